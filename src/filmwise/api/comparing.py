"""`compare`: the correlations side by side, with no measurements."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from filmwise.api import tell
from filmwise.api.manifest import write_result
from filmwise.api.notes import columns_used, unused_settings
from filmwise.api.output import TABLE_SUFFIXES, table_file
from filmwise.api.predicting import finished_model, load_model
from filmwise.api.settings import Settings
from filmwise.api.signatures import Conditions, Models, public
from filmwise.correlations import CATALOGUE
from filmwise.data import Dataset, csv_text, open_tables, read
from filmwise.data.columns.overrides import symbol
from filmwise.errors import FilmwiseError
from filmwise.files import PathLike
from filmwise.learners.names import resolved
from filmwise.model.consensus import for_tubes
from filmwise.model.evaluation import dT_notes
from filmwise.model.glide import glide_notes
from filmwise.model.model import Model
from filmwise.model.prediction import state_notes
from filmwise.model.published import offered
from filmwise.selection.side_by_side import Comparison, compare_models

if TYPE_CHECKING:
    import pandas as pd

QUALITIES = tuple(np.round(np.arange(0.1, 1, 0.1), 1))
NEEDED = ("fluid", "d", "G", "T_sat")
# Each set holds the ways to give one condition.
_ALTERNATIVES = (
    {"T_sat", "p"},
    {"G", "m_dot", "w_v"},
    {"dT", "T_wall", "q"},
    {"inclination", "orientation"},
)
PLOTTED = 81
PLOT_SUFFIXES = (".png", ".pdf", ".svg")


@public
def compare(
    *,
    set: Conditions | None = None,
    x: Iterable[float] | str | None = None,
    cases: Sequence[Conditions] | None = None,
    models: Models | None = None,
    target: str | None = None,
    anchors: Models | None = None,
    out: PathLike | None = None,
    config: PathLike | None = None,
) -> pd.DataFrame:
    """Set the correlations side by side over a range of x, with no measurements.

    Parameters
    ----------
    set : dict
        The conditions, with units: fluid, d, G or the vapour velocity w_v, and T_sat.
    x : list of float, optional
        Vapour qualities. By default, 0.1 to 0.9.
    cases : list of dict, optional
        Several sets of conditions, each of which adds to `set` or overrides it.
    models : MODEL or a list of them, optional
        Anything that `load_model` takes, or "published", which is the default.
    ...
    out : path, optional
        A plot (.png, .pdf, .svg), a table (.csv, .xlsx), or a folder for both.

    Returns
    -------
    DataFrame
        A row for each case and x, with each model's value in SI, the `consensus`, their `spread`
        in per cent, the flow `regime`, and which are `out_of_range` or `unverified`.

    Examples
    --------
    >>> tube = {"fluid": "R134a", "d": "8mm", "G": 300, "T_sat": "40degC"}
    >>> filmwise.compare(set=tube, x=[0.2, 0.8])["shah1979"].round().tolist()
    [2029.0, 4013.0]
    """
    return table(run(Settings.called_with(locals())))


def _with_shared(case: Mapping[str, Any], shared: Mapping[str, Any]) -> dict[str, Any]:
    """Add the shared conditions, but not one that the case gives in another way: T_sat by p."""
    symbols = {name: symbol("--set", name, ["w_v"]) for name in (*shared, *case)}
    own = {symbols[name] for name in case}
    groups = [group for group in _ALTERNATIVES if own & group]
    if "W" in symbols.values():  # with a gas, p and T_sat are independent
        groups = [group for group in groups if "p" not in group]
    displaced = set().union(*groups) - own
    return {**{n: value for n, value in shared.items() if symbols[n] not in displaced}, **case}


def run(settings: Settings) -> list[Comparison]:
    cases = [_with_shared(case, settings.set) for case in settings.cases or [{}]]
    if not cases[0]:
        raise FilmwiseError(
            "Give the conditions: --set fluid=R134a --set d=8mm --set G=300 --set T_sat=40degC"
        )
    qualities, notes = settings.x or QUALITIES, []
    if settings.x and any("x" in case for case in cases):
        notes.append("--x has no effect beside --set x.")
    for name in settings.set:
        if any(name in case for case in settings.cases):
            notes.append(f"The cases that give {name} use their own value, and not that of --set.")
        if any(name not in case for case in cases):
            notes.append(f"The cases that give {name} in another way do not use that of --set.")
    found = [_compared(case, qualities, settings) for case in cases]
    for each in found:
        used = columns_used(each.models) | {"x"}
        notes += [*each.data.notes, *dT_notes(used, each.data), *state_notes(each.data)]
        notes += glide_notes(each.models, each.data)
        notes += unused_settings(each.data, used)
    tell(notes)
    if settings.out:
        for path, content in _files(found, cases, settings.out, settings).items():
            write_result(path, content, settings.files)
    return found


def _files(
    found: Sequence[Comparison], cases: Sequence[Mapping[str, Any]], out: Path, settings: Settings
) -> dict[Path, str | bytes]:
    """A plot or a table, as the name says; or a folder with both."""
    from filmwise.report import comparison_figure

    if (suffix := out.suffix.lower()) in TABLE_SUFFIXES:
        return {out: table_file(table(found), out)}
    if suffix[1:].isalpha() and suffix not in PLOT_SUFFIXES and not out.is_dir():
        kinds = ", ".join((*PLOT_SUFFIXES, *TABLE_SUFFIXES))
        raise FilmwiseError(f"Cannot write a {suffix} file. --out takes {kinds}, or a folder.")
    qualities = settings.x or QUALITIES
    fine = np.linspace(min(qualities), max(qualities), PLOTTED)
    curves = [_compared(case, fine, settings) for case in cases]
    if suffix in PLOT_SUFFIXES:
        return {out: comparison_figure(curves, suffix[1:])}
    plots = {out / f"compare.{s}": comparison_figure(curves, s) for s in ("png", "pdf")}
    return {**plots, out / "compare.csv": csv_text(table(found))}


def _compared(
    case: Mapping[str, Any], qualities: Sequence[float] | np.ndarray, settings: Settings
) -> Comparison:
    data = _conditions(dict(case), qualities)
    choices = [resolved(choice, settings.plugged_in) for choice in settings.models]
    named: list[Model] = [load_model(choice) for choice in choices if choice != "published"]
    target = settings.target or (named[0].target if named else "h")
    if not named or "published" in choices:
        ids = [name for name in offered(data, target) if not CATALOGUE[name].is_form]
        own = [c for c in settings.plugged_in if c.target == target and not c.is_form]
        named = [*map(load_model, (*ids, *own)), *named]
    if not named or not all(name in data for name in NEEDED if name in named[0].inputs):
        lacking = [name for name in NEEDED if name not in data]
        hint = (
            f" Give {', '.join(lacking)} with --set."
            if lacking
            else " Name some with -m, or see `filmwise models` for each one's tube."
        )
        raise FilmwiseError(f"No correlation for {target} applies to these conditions.{hint}")
    mean = finished_model(replace(settings, models=("consensus",), target=target))
    mean, *named = (for_tubes(model, data) for model in (mean, *named))
    for model in named:
        if model.target != target or model.plain:
            raise FilmwiseError(f"{model.name} does not predict {target} from these conditions.")
    title = ", ".join(
        str(value)
        if name == "fluid"
        else f"{name} = {value if isinstance(value, str) else f'{value:g}'}"
        for name, value in case.items()
    )
    return compare_models(title, data, named, mean)


def _conditions(case: dict[str, Any], qualities: Sequence[float] | np.ndarray) -> Dataset:
    """The vapour velocity w_v may stand in for G, which then varies with x."""
    import pandas as pd

    velocity = case.pop("w_v", None)
    frame = pd.DataFrame({"point": [1]} if "x" in case else {"x [-]": qualities})
    placeholder = {} if velocity is None else {"G": "100 kg/(m2 s)"}
    data = read(open_tables([frame]), plain=False, target=None, settings=placeholder | case)
    if velocity is None:
        return data
    try:
        speed = float(str(velocity).removesuffix("m/s"))
    except ValueError:
        speed = np.nan
    if not 0 < speed < np.inf or "G" in case or not (data["x"] > 0).all():
        raise FilmwiseError("w_v is a speed in m/s. It replaces G, and needs x above 0.")
    return data.with_columns(G=speed * data.numbers("rho_v") / data["x"])


def table(comparisons: Sequence[Comparison]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame([row for comparison in comparisons for row in comparison.rows()])
