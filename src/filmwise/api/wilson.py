"""`wilson`: the coolant's correlation, from runs at several flows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from filmwise.api import tell
from filmwise.api.manifest import is_folder, write_result, write_results
from filmwise.api.output import table_file
from filmwise.api.reducing import (
    Description,
    Logs,
    Sheets,
    input_files,
    read_rig,
    require_description,
)
from filmwise.api.signatures import public
from filmwise.files import PathLike, user_path
from filmwise.reduction.description import as_list
from filmwise.reduction.wilson import WilsonPlot, wilson_plot
from filmwise.report.wilson import constants, equations, runs_table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_FIGURES = (".png", ".pdf", ".svg")


class WilsonFit:
    """The result of `wilson`."""

    def __init__(self, plot: WilsonPlot, inputs: Sequence[PathLike] = ()) -> None:
        self._plot, self._inputs = plot, inputs

    def __repr__(self) -> str:
        values = ", ".join(f"{name} = {c['value']:.4g}" for name, c in self.constants.items())
        return f"<WilsonFit: {values}>"

    @property
    def equations(self) -> list[str]:
        """The fitted model, in the names of `constants`."""
        return equations(self._plot)

    @property
    def constants(self) -> dict[str, dict[str, Any]]:
        """Each constant's `value`, `unit` and `stderr`, which is None if it is fixed."""
        return {name: asdict(constant) for name, constant in constants(self._plot).items()}

    @property
    def uncertainty(self) -> float:
        """That of the coolant's coefficient at the middle flow, at k = 2, as a fraction."""
        return self._plot.fit.coolant_uncertainty

    @property
    def warnings(self) -> list[str]:
        """The doubts about the fit, and what the checks found."""
        return [*self._plot.warnings, *(finding.sentence() for finding in self._plot.findings)]

    @cached_property
    def runs(self) -> pd.DataFrame:
        """Each steady point in SI: its duty, UA, and the three fitted resistances."""
        return runs_table(self._plot)

    def figure(self) -> Figure:
        """Draw the Wilson plot."""
        from filmwise.report.figures.reduction import drawn
        from filmwise.report.figures.wilson import wilson_figure

        return drawn(partial(wilson_figure, self._plot))

    def save(self, out: PathLike) -> None:
        """Write the correlation (.json), the plot (.png), the runs (.csv), or all to a folder."""
        path, plot = user_path(out), self._plot
        if is_folder(out):
            from filmwise.report.figures.reduction import figure_files
            from filmwise.report.figures.wilson import wilson_figure

            named = figure_files({"wilson": partial(wilson_figure, plot)})
            named["runs.csv"] = table_file(self.runs, path / "runs.csv")
            if plot.form.dimensionless:
                named["coolant.json"] = plot.calibration().to_json()
            write_results(path, named, self._inputs, "wilson")
        elif path.suffix.lower() in _FIGURES:
            from filmwise.report.figures.style import saved

            write_result(path, saved(self.figure(), path.suffix.lower()[1:]), self._inputs)
        elif path.suffix.lower() == ".json":
            write_result(path, plot.calibration().to_json(), self._inputs)
        else:
            write_result(path, table_file(self.runs, path), self._inputs)


@public
def wilson(
    logs: Logs,
    config: Description | None = None,
    *,
    out: PathLike | None = None,
    tube: str | None = None,
    free: str | Sequence[str] | None = None,
    weights: str | None = None,
    set: Mapping[str, Any] | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    sheet: Sheets | None = None,
) -> WilsonFit:
    """Separate the coolant's resistance from the tube's by a Wilson plot.

    Parameters
    ----------
    logs : path, DataFrame or a list of them
        Runs at several flows of the coolant, as `reduce` takes them.
    config : path or dict, optional
        The rig's description, as for `reduce`.
    out : path, optional
        A .json file for the coolant's correlation, a .png, .pdf or .svg file for the plot, a .csv
        or .xlsx file for the runs, or a folder for all three.
    tube : {"liquid", "film", "shear", "constant"}, optional
        How the resistance inside the tube varies. By default "liquid" if its inlet and outlet
        temperatures are all that is given, and otherwise "film".
    free : list of str, optional
        What else is fitted: the exponents "n" and "n_tube", which are otherwise 0.8, or "R_wall".
    weights : {"uncertainty", "relative", "equal"}, default "uncertainty"
        Of each run's 1/UA. With no stated accuracies, the default is "relative".
    set, columns : dict, optional
        Entries that override those of the description's [set] and [columns].
    sheet : str, int or a list of them, optional
        The sheets of a workbook. By default, all that have the rig's columns.

    Returns
    -------
    WilsonFit
        With `constants`, `uncertainty`, `warnings`, `runs`, `figure()` and `save()`.

    References
    ----------
    J. W. Rose, Exp. Therm. Fluid Sci. 28 (2004) 77-86.

    Examples
    --------
    >>> fit = filmwise.wilson("examples/rig/water_runs.csv", "examples/rig/water_runs.toml")
    >>> round(fit.constants["C"]["value"], 3)
    0.031
    """
    require_description(logs, config, set, columns, sheet, out)
    result = run(logs, config, set, columns, sheet, tube, free, weights, out)
    tell(result.warnings)
    return result


def run(
    logs: Logs,
    config: Description | None,
    settings: Mapping[str, Any] | None,
    columns: Mapping[str, Any] | None,
    sheet: Sheets | None,
    tube: str | None,
    free: str | Sequence[str] | None,
    weights: str | None,
    out: PathLike | None,
) -> WilsonFit:
    rig = read_rig(config, settings, columns, sheet)
    options = {"tube": tube, "free": free, "weights": weights}
    rig.wilson |= {name: value for name, value in options.items() if value}
    plot = wilson_plot(as_list(logs), rig)
    tell(plot.notes)
    result = WilsonFit(plot, input_files(*plot.campaign.paths, config))
    if out:
        result.save(out)
    return result
