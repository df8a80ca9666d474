"""`export`."""

from filmwise.api import tell
from filmwise.api.manifest import write_result
from filmwise.api.predicting import finished_model
from filmwise.api.settings import Settings
from filmwise.api.signatures import Conditions, Models, public
from filmwise.api.tubes import for_one_tube
from filmwise.errors import FilmwiseError
from filmwise.files import PathLike
from filmwise.learners.external import refuse_external
from filmwise.learners.names import Choice


@public
def export(
    model: Choice,
    to: str | None = None,
    out: PathLike | None = None,
    *,
    fluid: str | None = None,
    given: str = "dT",
    guard: bool = False,
    set: Conditions | None = None,
    target: str | None = None,
    anchors: Models | None = None,
) -> str | bytes:
    """Write a model as self-contained code.

    Parameters
    ----------
    model : MODEL
        Anything that `load_model` takes, or a `Model`.
    to : str, optional
        "python", "c", "fortran", "matlab", "modelica", "excel", "onnx" or "latex". By default,
        what the name of `out` implies.
    out : path, optional
        The file to write.
    fluid : str, optional
        Build in this fluid's properties, as functions of T_sat in K.
    given : {"dT", "q"}
        Which of the two the code takes: dT in K, or q in W/m2.
    guard : bool, default False
        Make the code safe for a transient simulation: finite and positive for any x, dT, q and G,
        zero and reverse flow included. Its values at ordinary conditions do not change.
    set : dict, optional
        The tube that "consensus" is for, such as {"inclination": -90}. By default, a smooth
        horizontal one.
    ...

    Returns
    -------
    str or bytes
        What the file holds. The code takes and gives SI.

    Examples
    --------
    >>> "double" in filmwise.export("shah1979", "c", fluid="R134a")
    True
    """
    from filmwise.codegen import FORMATS, format_named, render
    from filmwise.codegen.formats import check_file_name

    options = {"models": model, "out": out, "set": set, "target": target, "anchors": anchors}
    settings = Settings.of(options, options)
    path = settings.out
    to = to and (format_named(to) or to)
    implied = format_named(path.suffix) if path else None
    if (to := to or implied) is None:
        raise FilmwiseError(f"Name a format with --to: {', '.join(FORMATS)}.")
    if to in FORMATS and implied not in (None, to):
        tell([f"{path} will hold {to}, though its name suggests {implied}."])
    tell(check_file_name(path, to) if path else ())
    found = for_one_tube(finished_model(settings), settings.set, fluid)
    refuse_external(found, "exported")
    name = path.stem if path else None
    content = render(found, to, fluid=fluid, given=given, name=name, guard=guard)  # type: ignore[arg-type]
    if path:
        write_result(path, content, settings.files)
    return content
