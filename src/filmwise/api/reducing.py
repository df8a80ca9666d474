"""`reduce`: from a rig's readings to points of h, with their uncertainty."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filmwise.api import tell
from filmwise.api.manifest import is_folder, write_result, write_results
from filmwise.api.output import table_file
from filmwise.api.signatures import public
from filmwise.coolant.calibration import load_calibration
from filmwise.data import Source
from filmwise.errors import FilmwiseError
from filmwise.files import PathLike, user_path, write_atomically
from filmwise.reduction.budget import budget_table
from filmwise.reduction.description import Rig, as_list, describe, load_description
from filmwise.reduction.log import open_logs
from filmwise.reduction.pipeline import reduce_logs
from filmwise.reduction.results import Reduced, methods_text, points_table, windows_table
from filmwise.reduction.template import template

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Logs = Source | Sequence[Source]
Description = PathLike | Mapping[str, Any]
Sheets = str | int | Sequence[str]


class Reduction:
    """All that `reduce` found. The tables are DataFrames in SI."""

    def __init__(self, reduced: Reduced, inputs: Sequence[PathLike] = ()) -> None:
        self._reduced, self._inputs = reduced, inputs

    def __repr__(self) -> str:
        kept = self._reduced.kept
        return f"<Reduction: {len(kept)} steady points, {len(kept) - kept.sum()} left out>"

    @cached_property
    def points(self) -> pd.DataFrame:
        """The two-phase points, which are data for `rank` and `fit`."""
        return points_table(self._reduced)

    @cached_property
    def perimeter_means(self) -> pd.DataFrame:
        """For a thick wall, one row for each steady point. Otherwise the same as `points`."""
        return points_table(self._reduced, perimeter_means=True)

    @cached_property
    def windows(self) -> pd.DataFrame:
        """Every steady point, also those left out: its rows, mean readings and energy balance."""
        return windows_table(self._reduced)

    @cached_property
    def budget(self) -> pd.DataFrame:
        """Each source's part in the uncertainty of h, x, q, dT and G, at each point."""
        return budget_table(self._reduced)

    @property
    def checks(self) -> list[str]:
        """What the checks found, as sentences."""
        return [finding.sentence() for finding in self._reduced.findings]

    @property
    def methods(self) -> str:
        """A paragraph on the reduction, for a paper."""
        return methods_text(self._reduced)

    def figure(self, name: str = "log") -> Figure:
        """Draw "log", "points", "budget" or "perimeter". Several logs are "log_1", "log_2", ..."""
        from filmwise.report.figures.reduction import drawn, reduction_figures

        drawings = reduction_figures(self._reduced)
        if name not in drawings:
            raise FilmwiseError(f"There is no figure '{name}'. There are: {', '.join(drawings)}.")
        return drawn(drawings[name])

    def save(self, out: PathLike) -> None:
        """Write the points to a .csv or .xlsx file, or everything to a folder."""
        path = user_path(out)
        if not is_folder(out):
            write_result(path, table_file(self.points, path), self._inputs)
            return
        from filmwise.report.reduction import reduction_files

        write_results(path, reduction_files(self._reduced), self._inputs, "reduce")


@public
def reduce(
    logs: Logs,
    config: Description | None = None,
    *,
    out: PathLike | None = None,
    coolant_model: PathLike | None = None,
    set: Mapping[str, Any] | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    sheet: Sheets | None = None,
    seed: int = 0,
    full_output: bool = False,
) -> pd.DataFrame | Reduction:
    """Reduce a rig's readings to steady points of h, with their uncertainty.

    Parameters
    ----------
    logs : path, DataFrame or a list of them
        A logger's files, or rows that are already means. Units are read from the headers.
    config : path or dict, optional
        The rig's description: a TOML file, or a dict of the same tables. With no `config`, `set`
        or `columns`, a description to fill in is written, and an error says where.
    out : path, optional
        A .csv or .xlsx file for the points, or a folder for the budget and the figures too.
    coolant_model : path, optional
        The coolant's correlation, as `wilson` saved it.
    set, columns : dict, optional
        Entries that override those of the description's [set] and [columns].
    sheet : str, int or a list of them, optional
        The sheets of a workbook. By default, all that have the rig's columns.
    seed : int, default 0
        For Monte Carlo. The same seed gives the same numbers.
    full_output : bool, default False
        Return a `Reduction`, which has the windows, the budget, the checks and the figures too.

    Returns
    -------
    DataFrame or Reduction
        The points in SI, in order of time. `uncertainty` is that of h at k = 2, as a fraction.

    References
    ----------
    JCGM 100:2008, Guide to the expression of uncertainty in measurement.

    JCGM 101:2008, Propagation of distributions using a Monte Carlo method.

    Examples
    --------
    >>> points = filmwise.reduce("examples/rig/log.csv", "examples/rig/rig.toml")
    >>> len(points)
    15
    """
    from filmwise.report.reduction import advice_sentences

    require_description(logs, config, set, columns, sheet, out)
    result = run(logs, config, set, columns, sheet, coolant_model, out, seed)
    tell([*result.checks, *advice_sentences(result._reduced)])
    return result if full_output else result.points


def run(
    logs: Logs,
    config: Description | None,
    settings: Mapping[str, Any] | None,
    columns: Mapping[str, Any] | None,
    sheet: Sheets | None,
    coolant_model: PathLike | None,
    out: PathLike | None,
    seed: int | None,
) -> Reduction:
    if seed is not None and (not isinstance(seed, int) or seed < 0):
        raise FilmwiseError(f"--seed must be a whole number that is not negative, not {seed}.")
    calibration = None if coolant_model is None else load_calibration(coolant_model)
    rig = read_rig(config, settings, columns, sheet)
    if calibration:  # it replaces any other way to the coolant's coefficient
        if "h_coolant" in rig:
            rig.notes.append("--coolant-model is used, and not the description's h_coolant.")
        rig.constants.pop("h_coolant", None)
        rig.equations.pop("h_coolant", None)
        rig.columns["h_coolant"] = []
    reduced = reduce_logs(as_list(logs), rig, calibration, seed or 0)
    tell(reduced.notes)
    result = Reduction(reduced, input_files(*reduced.campaign.paths, config, coolant_model))
    if out:
        result.save(out)
    return result


def read_rig(
    config: Description | None,
    settings: Mapping[str, Any] | None,
    columns: Mapping[str, Any] | None,
    sheet: Sheets | None,
) -> Rig:
    if config is not None and not isinstance(config, Mapping):
        config = load_description(config)
    return describe(config or {}, settings, columns, sheet)


def require_description(
    logs: Logs,
    config: Description | None,
    settings: Mapping[str, Any] | None,
    columns: Mapping[str, Any] | None,
    sheet: Sheets | None,
    out: PathLike | None,
) -> None:
    if config is None and not settings and not columns:
        path = write_template(logs, sheet, out)
        raise FilmwiseError(f"The rig is not described yet. Fill in {path}, and give it as config.")


def write_template(logs: Logs, sheet: Sheets | None, out: PathLike | None) -> Path:
    """Write a description to fill in. It never replaces a file."""
    is_named = out is not None and Path(out).suffix.lower() == ".toml"
    path = user_path(out if is_named and out else "rig.toml")
    if path.exists():
        raise FilmwiseError(
            f"{path} exists already. To use it, add --config {path}. For a new description to "
            "fill in, add --out new_rig.toml."
        )
    write_atomically(path, template(open_logs(as_list(logs), describe({}, sheet=sheet))[0]))
    return path


def input_files(*given: object) -> list[PathLike]:
    return [item for item in given if isinstance(item, str | os.PathLike)]
