"""The curves in the data: rows that differ, in the main, only in vapour quality."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from filmwise.data.dataset import Dataset
from filmwise.report.axes import axis, shown

MOST_SERIES = 96
MOST_POINTS = 40  # of one series


@dataclass(frozen=True)
class Series:
    name: str
    source: str
    rows: np.ndarray  # by rising x
    size: int  # before any thinning


def series(data: Dataset, rng: np.random.Generator) -> tuple[list[Series], int]:
    """Those to be plotted, and how many there are. With no `series` column, conditions tell."""
    if data.plain or "x" not in data:
        return [], 0
    named = "series" in data
    keys = ["source", "fluid", *(["series"] if named else ["d", "G", "T_sat"])]
    frame = pd.DataFrame({"file": data.files, **{key: data[key] for key in keys if key in data}})
    usable = np.flatnonzero(np.isfinite(data["x"]))
    groups = frame.iloc[usable].groupby(list(frame), sort=False, dropna=False).ngroup().to_numpy()
    curves = np.flatnonzero(np.bincount(groups) >= 2)
    found = []
    for group in some(curves, MOST_SERIES, rng):
        whole = usable[groups == group]
        rows = some(whole, MOST_POINTS, rng)
        first = data.take(rows[:1])
        name = str(first["series"][0]) if named else _conditions(first)
        source = str(first["source"][0] if "source" in data else first.files[0])
        found.append(Series(name, source, rows[np.argsort(data["x"][rows])], len(whole)))
    return found, len(curves)


def some(items: np.ndarray, most: int, rng: np.random.Generator) -> np.ndarray:
    return items if len(items) <= most else np.sort(rng.choice(items, most, replace=False))


def _conditions(row: Dataset) -> str:
    parts = [str(row["fluid"][0])] if "fluid" in row else []
    for column, unit in (("d", axis(row, "d").unit), ("G", ""), ("T_sat", "K")):
        if np.isfinite(value := shown(row, column)[0]):
            parts.append(f"{value:.4g} {unit}" if unit else f"{column} {value:.4g}")
    return ", ".join(parts)
