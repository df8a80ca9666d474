"""Columns that are taken as they are: all those of a plain table, and unknown ones of any."""

from collections.abc import Collection

import numpy as np

from filmwise.data.draft import Draft
from filmwise.data.notation import notations
from filmwise.data.table import Column
from filmwise.errors import FilmwiseError


def read_ordinary(
    draft: Draft, name: str, column: Column, wanted: Collection[str], how: str = ""
) -> None:
    """Numbers if every cell is one or the column is `wanted`; otherwise text."""
    if name in draft.values and not how:
        if name in wanted:
            raise FilmwiseError(f"{draft.table.file}: the header '{name}' appears twice.")
        name = spare_name(draft, name)
    numbers = column.numbers
    unit = column.unit or next(iter(numbers.units), "")
    others = {u: rows for u, rows in numbers.units.items() if notations(u) != notations(unit)}
    known = draft.values.get(name)
    if name not in wanted and (
        numbers.bad or others or (known is not None and known.dtype == object)
    ):
        if known is None or known.dtype == object:
            draft.put(name, column.texts.copy(), column.header, "", how)
        return
    draft.put(name, numbers.values.copy(), column.header, unit, how)
    if unit:
        draft.units.setdefault(name, unit)
    draft.reject_cells(name, column)
    for other, positions in others.items():
        where = np.isin(np.arange(len(draft.table)), positions)
        draft.reject(name, where, f"the cell is in {other}, but the column is in {unit}")


def spare_name(draft: Draft, name: str) -> str:
    number = 2
    while f"{name}_{number}" in (*draft.values, *draft.table.names):
        number += 1
    return f"{name}_{number}"
