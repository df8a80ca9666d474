"""Tables as one validated Dataset."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from filmwise.data.cells import as_text
from filmwise.data.conversion import read_numbers
from filmwise.data.dataset import ASSUMED, ASSUMED_DT, Dataset, Provenance
from filmwise.data.draft import Draft
from filmwise.data.fluids import identify_fluids
from filmwise.data.interpretation import Request, read_physical, read_plain, setting
from filmwise.data.limits import check_size
from filmwise.data.notation import notations
from filmwise.data.options import check_columns, constant_column, symbol
from filmwise.data.problems import describe
from filmwise.data.table import Table
from filmwise.errors import FilmwiseError
from filmwise.quantities import QUANTITIES


def read(
    tables: Sequence[Table],
    *,
    plain: bool,
    target: str | None,
    needs: Collection[str] = (),
    settings: Mapping[str, str | float] = {},
    columns: Mapping[str, str] = {},
    skip_bad_rows: bool = False,
) -> Dataset:
    """Join the tables. Unless `plain`, known quantities are recognised, converted and checked.

    `target` and `needs` must have a number in every row. `settings` are constant columns, and
    `columns` maps names to the headers that hold them.
    """
    check_size("The data", rows=sum(map(len, tables)))
    if not plain:
        own = [target or "", *needs]
        settings = {symbol("--set", name, own): value for name, value in settings.items()}
        columns = {symbol("--column", name, own): header for name, header in columns.items()}
    check_columns(tables, columns)
    request = Request(target, needs, settings, columns)
    with np.errstate(all="ignore"):  # a derived value that overflows is reported as a bad cell
        drafts = [(read_plain if plain else read_physical)(table, request) for table in tables]
    notes = [f"{draft.table.file}: {note}" for draft in drafts for note in draft.notes]
    notes += _bad_rows(drafts, skip_bad_rows)
    if not plain or len(drafts) > 1:
        _label(drafts)
    units, conflicts = _units(drafts, request.wanted)
    notes += [
        f"Left out '{name}', since the files have it in different units." for name in conflicts
    ]
    names = dict.fromkeys(n for draft in drafts for n in draft.values if n not in conflicts)
    looked_up = {n for n in names if all(n in d.looked_up or n not in d.values for d in drafts)}
    fluids = dict.fromkeys(fluid for draft in drafts for fluid in draft.fluids)
    data = Dataset(
        {name: _joined(drafts, name) for name in sorted(names, key=looked_up.__contains__)},
        np.concatenate([np.full(len(table), table.file, dtype=object) for table in tables]),
        np.concatenate([table.rows for table in tables]),
        plain=plain,
        units=units,
        looked_up=frozenset(looked_up),
        property_sources={fluid.name: fluid.source for fluid in fluids},
        readings=tuple(reading for draft in drafts for reading in draft.readings),
        provenance=tuple(map(_provenance, drafts)),
        notes=tuple(dict.fromkeys(notes + _glide_notes(drafts))),
        positions=np.arange(sum(map(len, tables))),
    )
    if not plain and ASSUMED in data and "dT" in data:  # it must not pass for a measurement
        assumed = (data[ASSUMED] == "dT") & (data["dT"] == ASSUMED_DT)
        data = data.with_columns(dT=np.where(assumed, np.nan, data["dT"]))
    bad = np.concatenate([draft.bad for draft in drafts])
    return data.take(~bad) if bad.any() else data


def parse_value(name: str, text: str | float, fluid: str | None = None) -> float:
    """A value such as "40degC" or "8 mm" in SI. A bare number takes its one plausible unit."""
    if name not in QUANTITIES or QUANTITIES[name].text:
        return float(constant_column(name, text, 1, numeric=True).numbers.values[0])
    draft = Draft(Table(name, (), np.array([1])))
    if fluid:
        draft.values["fluid"] = np.array([fluid], dtype=object)
        identify_fluids(draft)
    try:
        read_numbers(draft, setting(name, text, 1))
    except FilmwiseError as error:  # the value need not have come from --set
        raise FilmwiseError(str(error).replace("--set ", "")) from None
    for problem in draft.problems.values():
        raise FilmwiseError(f"{name}: {problem.cause}.")
    return float(draft[name][0])


def _bad_rows(drafts: Sequence[Draft], skip: bool) -> list[str]:
    problems = [problem for draft in drafts for _, problem in sorted(draft.problems.items())]
    if not problems:
        return []
    count = sum(int(draft.bad.sum()) for draft in drafts)
    listed = f"{count:,} bad row{'s' * (count > 1)}:\n{describe(problems)}"
    if all(draft.bad.all() for draft in drafts):
        raise FilmwiseError(f"No row can be used. Found {listed}")
    if not skip:
        raise FilmwiseError(f"Found {listed}\nMend the cells, or add --skip-bad-rows.")
    return [f"Skipped {listed}"]


def _label(drafts: Sequence[Draft]) -> None:
    """A file's name stands for a missing source, and for a series where other rows have one."""
    for name in ["source", *["series"] * any("series" in draft.values for draft in drafts)]:
        for draft in drafts:
            given = _as_labels(draft[name])
            draft.values[name] = np.where(given == "", draft.table.file, given)


def _units(drafts: Sequence[Draft], wanted: Collection[str]) -> tuple[dict[str, str], list[str]]:
    """Each column's unit, and the columns whose files disagree about it."""
    first: dict[str, tuple[str, str]] = {}
    conflicts = []
    for draft in drafts:
        for name, unit in draft.units.items():
            known, file = first.setdefault(name, (unit, draft.table.file))
            if unit == known or set(notations(unit)[:1]) & set(notations(known)[:1]):
                continue
            if name in wanted:
                raise FilmwiseError(
                    f"'{name}' is in {known} in {file}, but in {unit} in {draft.table.file}. "
                    "Such columns are not converted."
                )
            conflicts.append(name)
    return {name: unit for name, (unit, _) in first.items() if name not in conflicts}, conflicts


def _joined(drafts: Sequence[Draft], name: str) -> np.ndarray:
    parts = [draft[name] for draft in drafts]
    text = any(part.dtype == object for part in parts)
    return np.concatenate([_as_labels(part) for part in parts] if text else parts)


def _as_labels(values: np.ndarray) -> np.ndarray:
    if values.dtype == object:
        return values
    distinct, codes = np.unique(values, return_inverse=True)
    return np.array([as_text(value) for value in distinct], dtype=object)[codes]


def _provenance(draft: Draft) -> Provenance:
    table, kept = draft.table, ~draft.bad
    about = {key: value for key, value in table.about.items() if key != "target"}
    sources = tuple(filter(None, dict.fromkeys(_as_labels(draft["source"])[kept])))
    return Provenance(table.file, int(kept.sum()), table.path, sources=sources, **about)


def _glide_notes(drafts: Sequence[Draft]) -> list[str]:
    """Which temperature T_sat is, for the blends where it matters."""
    return [
        f"{fluid.name}: {note}"
        for draft in drafts
        for fluid, rows in draft.fluids.items()
        if (draft["glide"][rows] > 0.5).any()
        for note in fluid.notes[:1]
    ]
