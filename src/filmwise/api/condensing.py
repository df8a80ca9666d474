"""`condenser`: size or rate a condenser with a model of h."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from filmwise.api import tell
from filmwise.api.applying import finished_model
from filmwise.api.manifest import is_folder, write_result, write_results
from filmwise.api.notes import columns_used, prediction_notes, unused_settings
from filmwise.api.output import TABLE_SUFFIXES, table_file
from filmwise.api.settings import Settings
from filmwise.api.signatures import Conditions, Data, Models, public
from filmwise.coolant.calibration import load_calibration
from filmwise.data import Dataset, Table, as_given, open_tables
from filmwise.data.columns.bad_cells import row_list
from filmwise.equations.condition import rows_where
from filmwise.equations.syntax import is_equation
from filmwise.equations.terms import column_named
from filmwise.equations.text import parse
from filmwise.errors import FilmwiseError
from filmwise.exchanger.case import Method, completed, given
from filmwise.exchanger.reading import OWN, case_numbers, faults_of, read_cases
from filmwise.exchanger.results import UNITS
from filmwise.exchanger.sweep import Sweep, sweep
from filmwise.files import PathLike
from filmwise.graph import constants
from filmwise.learners.names import Choice, resolved
from filmwise.model import prediction, wording
from filmwise.model.consensus import for_tubes
from filmwise.model.model import Model
from filmwise.quantities import QUANTITIES
from filmwise.saturation import PROPERTIES

if TYPE_CHECKING:
    import pandas as pd

FIGURE_SUFFIXES = (".png", ".pdf", ".svg")
# What the solver reads, whatever the model.
USED = {*OWN, *PROPERTIES, "fluid", "T_sat", "d", "G", "L", "W", "M_gas", "inclination", "zeta"}
LOCAL_RESULTS = {"dT", "q", "h", "T_wall", "dp", "dpdz"}
LABELS = ("source", "series", "point", "units")
NO_CASE = (
    "Describe the condenser with --set, or give a file with a case in each row. "
    "`filmwise condenser --help` lists the names, with an example."
)


@dataclass(frozen=True)
class Design:
    """A finished run."""

    method: Method
    cases: Dataset
    results: pd.DataFrame  # a row for each case
    inputs: pd.DataFrame  # the same rows, as the user's files have them
    profile: pd.DataFrame  # empty unless it was asked for

    def table(self) -> pd.DataFrame:
        """Put each case's results after its inputs."""
        inputs = self.inputs.rename(columns={name: f"{name} (input)" for name in self.results})
        table = inputs.assign(**self.results)
        table.attrs["units"] = inputs.attrs.get("units", {}) | self.results.attrs["units"]
        return table

    def names(self) -> pd.Series | None:
        """Find the user's names for the cases: the column of labels that best tells them apart."""
        candidates = [
            self.inputs[reading.header]
            for reading in self.cases.readings
            if reading.header in self.inputs and _is_label(self.cases, reading.name)
        ]
        return max(candidates, key=lambda column: column.nunique(), default=None)


def _is_label(cases: Dataset, name: str) -> bool:
    if name in LABELS:
        return name != "units"
    is_text = name in cases.columns and cases[name].dtype == object
    return is_text and name not in (*OWN, *QUANTITIES)


@public
def condenser(
    model: Choice | None = None,
    data: Data | None = None,
    *,
    set: Conditions | None = None,
    friction: Choice | None = None,
    coolant_model: PathLike | None = None,
    dry_wall: bool | None = None,
    profile: bool | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    skip_bad_rows: bool | None = None,
    where: str | None = None,
    anchors: Models | None = None,
    out: PathLike | None = None,
    config: PathLike | None = None,
) -> pd.DataFrame:
    """Rate a condenser of a given length, or size one for a given outlet.

    Parameters
    ----------
    model : MODEL
        Of h: anything that `load_model` takes, a `Model`, or an equation with nothing to fit,
        such as "h = 3000".
    data : path, DataFrame or a list of them, optional
        A case in each row. Units are read from the headers, as in "d [mm]".
    set : dict
        What holds for every case, with units. The refrigerant: fluid, G or m_dot, T_sat or p, and
        x_in or T_in. The tube: d, d_outer and k_wall. The task: L to rate, or x_out, T_out or
        subcooling to size. The coolant: T_coolant_in, m_coolant, and h_coolant or d_shell.
        docs/condenser.md has the other names.
    friction : MODEL or "none", optional
        Of the pressure gradient. By default "muller_steinhagen_heck1986" in a smooth tube. With
        "none" the pressure stays at the inlet's.
    coolant_model : path, optional
        A file of `filmwise wilson`, which gives the coolant's coefficient.
    skip_bad_rows : bool, default False
        Leave out and list the rows with a bad cell. Otherwise each stays, with its `reason`.
    dry_wall : bool, default False
        Let no film form until the vapour is saturated, even where the wall is cold enough.
    profile : bool, default False
        Return the table along each tube, in place of a row for each case.
    ...
    out : path, optional
        A table (.csv, .xlsx, .json, .parquet), a figure (.png, .pdf, .svg), or a folder for all.

    Returns
    -------
    DataFrame
        A row for each case, in SI: `L`, `Q`, `T_coolant_out`, `T_out`, `x_out`, `dp`, `charge`,
        the range `L_low` to `L_high` or `Q_low` to `Q_high`, and the zones. A row of `data` that
        cannot be met has its `reason`. The one case of `set` raises an error with it.
        `warning` has what else to know of a case. `h_mean` refers to the inner surface of the
        tube, and the given `h_coolant` to the outer one.

    Examples
    --------
    >>> tube = {"fluid": "R134a", "d": "8mm", "d_outer": "10mm", "k_wall": 390, "G": 300}
    >>> water = {"T_coolant_in": "25degC", "m_coolant": "0.1kg/s", "h_coolant": 6000}
    >>> case = {**tube, **water, "T_sat": "40degC", "x_out": 0}
    >>> round(float(filmwise.condenser("cavallini2006", set=case, friction="none")["L"][0]), 2)
    4.27
    """
    settings = Settings.called_with(locals())
    design = run(settings)
    return design.profile if settings.profile else design.table()


def run(settings: Settings) -> Design:
    import pandas as pd

    if not settings.set and not settings.data:
        raise FilmwiseError(NO_CASE)
    tables, cases, method = _prepared(settings)
    draws = settings.out is not None and settings.out.suffix.lower() not in TABLE_SUFFIXES
    found = sweep(cases, method, profiles=settings.profile or draws)
    reasons = found.columns["reason"]
    if not settings.data and reasons[0]:
        raise FilmwiseError(reasons[0])
    if (reasons != "").all() and np.isnan(found.columns["Q_limit"]).all() and len({*reasons}) == 1:
        raise FilmwiseError(f"No case can be calculated. {reasons[0]}")
    numbers = case_numbers(tables, cases)
    tell(_notes(cases, method, found))
    tell(_case_notes(cases, numbers, found))

    inputs = as_given(tables, cases) if settings.data else pd.DataFrame(index=[0])
    results, profile = _results(cases, numbers, found), _profile(numbers, found)
    design = Design(method, cases, results, inputs, profile)
    if settings.out:
        _save(design, settings.out, settings)
    return design


def _prepared(settings: Settings) -> tuple[list[Table], Dataset, Method]:
    """Read the cases, and settle the models for them."""
    import pandas as pd

    wanted = {"h": settings}
    if settings.friction not in (None, "none"):
        wanted["dpdz"] = replace(settings, models=(settings.friction,), anchors=(), target="dpdz")
    equations = {target: text for target, each in wanted.items() if (text := _equation(each))}
    models = {t: finished_model(each) for t, each in wanted.items() if t not in equations}
    needs = [name for model in models.values() for name in model.inputs if name not in QUANTITIES]
    if clash := [name for name in needs if name in OWN]:
        raise FilmwiseError(
            f"The model reads a column of your own called {clash[0]}, but here that name is the "
            f"{OWN[clash[0]].description}. Rename the column, and fit the model again."
        )

    tables = open_tables(settings.data or [pd.DataFrame({"point": [1]})], sheet=settings.sheet)
    constant = {column_named(name, needs) or name: value for name, value in settings.set.items()}
    cases = read_cases(tables, needs, constant, settings.columns, settings.skip_bad_rows)
    if settings.where:
        cases = rows_where(settings.where, cases)
    tell(cases.notes)
    calibration = load_calibration(settings.coolant_model) if settings.coolant_model else None
    cases = completed(cases, calibration)

    # A row with a bad cell has no say in the choice of the models.
    sound = faults_of(cases) == ""
    usable = cases.take(sound) if sound.any() else cases
    models |= {target: _written_model(text, target, usable) for target, text in equations.items()}
    for target, model in models.items():
        prediction.check_units(model, usable)
        models[target] = for_tubes(model, usable)
    pressure_loss = settings.friction != "none"
    method = Method(models["h"], models.get("dpdz"), pressure_loss, calibration, settings.dry_wall)
    return tables, cases, method


def _equation(settings: Settings) -> str | None:
    """Give the MODEL's text if it is an equation."""
    if len(settings.models) != 1 or not isinstance(settings.models[0], str):
        return None
    if not is_equation(settings.models[0]):
        return None
    found = resolved(settings.models[0])
    return found if isinstance(found, str) else None


def _written_model(text: str, target: str, cases: Dataset) -> Model:
    """Make a model of an equation that has no constants to fit."""
    ones = np.ones(len(cases))
    local = cases.with_columns(**{target: ones, "dT": ones, "q": ones})
    equation = parse(text, local, target)
    if free := [name for name, c in constants(equation.prediction).items() if c.value is None]:
        raise FilmwiseError(
            f"The equation has {free[0]} to fit. Fit it first: "
            f'filmwise fit "{text}" DATA --out model.json. Then use model.json.'
        )
    return Model(text, "formula", target, equation.prediction, built_on=equation.built_on)


def _notes(cases: Dataset, method: Method, found: Sweep) -> Iterator[str]:
    """List what the user should know of the run as a whole."""
    model, reasons = method.model, found.columns["reason"]
    yield from model.notes
    if (solved := reasons == "").any():
        yield from prediction_notes(
            model, cases.take(solved).with_columns(dT=np.ones(solved.sum()))
        )
    yield from (wording.describe_case(model, case) for case in sorted(found.interval_cases))
    if (rows := solved & ~given(cases, "k_wall")).any():
        yield f"The wall's resistance is left out, because k_wall is not given{cases.which(rows)}."
    if (rows := given(cases, "h_coolant") & given(cases, "d_shell")).any():
        yield f"d_shell has no effect, because h_coolant is given{cases.which(rows)}."
    if method.pressure_loss and (rows := found.columns["friction"] == "none").any():
        yield f"There is no pressure loss for this kind of tube or for a gas{cases.which(rows)}."
    if (
        rows := (cases["e"] > 0) & (found.columns["L_condensing"] < 0.999 * found.columns["L"])
    ).any():
        yield f"Vapour and liquid alone are calculated as if there were no fins{cases.which(rows)}."

    used = USED | columns_used([model, *filter(None, [method.friction])])
    for reading in cases.readings:
        if reading.header and reading.name in LOCAL_RESULTS:
            yield f"'{reading.header}' has no effect, because {reading.name} is a result here."
    yield from unused_settings(cases, used | LOCAL_RESULTS)
    unknown = [
        f"'{reading.header}'"
        for reading in cases.readings
        if reading.name not in (*used, *QUANTITIES, *LABELS) and not reading.header.startswith("--")
    ]
    if unknown:
        yield f"These columns are copied to the results, but not used: {', '.join(unknown)}."


def _case_notes(cases: Dataset, numbers: np.ndarray, found: Sweep) -> Iterator[str]:
    """Name the cases that must not be overlooked, in a long table or in a profile."""
    for name, sentences in found.in_glide.items():
        first = min(sentences)
        if len(cases) == 1:
            yield sentences[first]
        else:
            yield (
                f"{name} lies inside the glide in {case_list(numbers[list(sentences)])}. "
                f"Case {numbers[first]}: {sentences[first]}"
            )
    refused = found.columns["reason"] != ""
    if (rows := ~refused & given(cases, "subcooling") & (cases.numbers("glide") > 0.5)).any():
        yield f"A blend's subcooling counts from its bubble point, not T_sat{cases.which(rows)}."
    if refused.any():
        yield (
            f"{refused.sum():,} of {len(cases):,} cases cannot be met: "
            f"{case_list(numbers[refused])}. Each has its `reason` in the table of cases."
        )


def case_list(numbers: np.ndarray) -> str:
    """Write the numbers of some cases, as in "cases 4, 7-9"."""
    return row_list(numbers, 5).replace("row", "case")


def _results(cases: Dataset, numbers: np.ndarray, found: Sweep) -> pd.DataFrame:
    """Leave out the range of a quantity that every case was given."""
    import pandas as pd

    rated = given(cases, "L")
    needless = ["L_low", "L_high"] if rated.all() else [] if rated.any() else ["Q_low", "Q_high"]
    results = pd.DataFrame({"case": numbers, **found.columns}).drop(columns=needless)
    results.attrs["units"] = {name: UNITS[name] for name in results if name in UNITS}
    return results


def _profile(numbers: np.ndarray, found: Sweep) -> pd.DataFrame:
    import pandas as pd

    if not found.profiles:
        return pd.DataFrame()
    table = pd.concat(map(pd.DataFrame, found.profiles))
    table = table.sort_values("case", kind="stable", ignore_index=True)
    table["case"] = numbers[table["case"]]
    table.attrs["units"] = {name: UNITS[name] for name in table if name in UNITS}
    return table


def _save(design: Design, out: Path, settings: Settings) -> None:
    """Write a table or a figure, as the name says, or a folder with all."""
    suffix = out.suffix.lower()
    if suffix not in TABLE_SUFFIXES and len(design.profile):
        from filmwise.report.figures.along_tube import MOST_CASES

        if design.profile["case"].nunique() > MOST_CASES:
            tell([f"The figure has the first {MOST_CASES} cases. Choose others with --where."])
    if is_folder(out):
        tables = {"cases.csv": design.table(), "profile.csv": design.profile}
        files = {name: table_file(table, out / name) for name, table in tables.items()}
        if len(design.profile):
            files |= {f"profile.{kind}": _figure(design, kind) for kind in ("png", "pdf")}
        write_results(out, files, settings.files, "condenser")
    elif suffix in FIGURE_SUFFIXES:
        write_result(out, _figure(design, suffix[1:]), settings.files)
    elif suffix in TABLE_SUFFIXES:
        table = design.profile if settings.profile else design.table()
        write_result(out, table_file(table, out), settings.files)
    else:
        known = ", ".join((*TABLE_SUFFIXES, *FIGURE_SUFFIXES))
        raise FilmwiseError(f"Nothing can be saved as {suffix}. Use {known}, or a folder.")


def _figure(design: Design, format: str) -> bytes:
    from filmwise.report.figures.along_tube import along_tube_file

    if design.profile.empty:
        raise FilmwiseError("There is nothing to draw, because no case can be met.")
    return along_tube_file(design.profile, format)
