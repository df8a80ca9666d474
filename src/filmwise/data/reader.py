"""Clean CSV files, DataFrames and the bundled sets as a Dataset."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

import numpy as np

from filmwise.data.bundled import BundledSet, bundled_paths, description
from filmwise.data.dataset import Dataset, Provenance
from filmwise.errors import FilmwiseError, suggestion
from filmwise.files import PathLike
from filmwise.quantities import QUANTITIES

if TYPE_CHECKING:
    import pandas as pd

Source = Union[PathLike, "pd.DataFrame"]
_UNITS = {"mm": (1e-3, 0.0), "degC": (1.0, 273.15), "kW/m2": (1e3, 0.0), "%": (0.01, 0.0)}


@dataclass(frozen=True)
class Table:
    file: str
    frame: pd.DataFrame
    about: Mapping[str, Any]

    @property
    def names(self) -> list[str]:
        return [header.split(" [")[0] for header in self.frame]


def open_tables(sources: Sequence[Source], *, sheet: str | None = None) -> list[Table]:
    import pandas as pd

    bundled, tables = bundled_paths(), []
    for source in sources or list(bundled):
        if isinstance(source, pd.DataFrame):
            tables.append(Table("DataFrame", source, {}))
            continue
        path = bundled.get(str(source), Path(source))
        if not path.is_file():
            raise FilmwiseError(f"There is no file {source}.")
        about = description(path) if source in bundled else {}
        frame = pd.read_csv(path, float_precision="round_trip")
        tables.append(Table(path.stem if about else path.name, frame, about))
    return tables


def _si(name: str, values: Any, unit: str) -> Any:
    if unit not in ("", QUANTITIES[name].unit, *_UNITS):
        raise FilmwiseError(f"Cannot convert {name} from {unit}.")
    scale, offset = _UNITS.get(unit, (1.0, 0.0))
    return values * scale + offset


def parse_value(name: str, text: str | float, fluid: str | None = None) -> float:
    match = re.fullmatch(r"([-+.\d]+(?:e[-+]?\d+)?)\s*(.*)", str(text))
    if not match:
        raise FilmwiseError(f"{name}: '{text}' is not a number.")
    return _si(name, float(match[1]), match[2])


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
    import pandas as pd

    frames, provenance = [], []
    for table in tables:
        frame = table.frame.set_axis(table.names, axis=1)
        for header, name in zip(table.frame, table.names, strict=True):
            if not plain and name in QUANTITIES and not QUANTITIES[name].text:
                frame[name] = _si(name, frame[name], header[len(name) + 2 : -1])
        for name, value in settings.items():
            frame[name] = value if QUANTITIES[name].text else parse_value(name, value)
        if not plain and "source" not in frame:
            frame["source"] = table.file
        frames.append(frame)
        about = {key: value for key, value in table.about.items() if key != "target"}
        sources = tuple(frame["source"].unique()) if "source" in frame else ()
        provenance.append(Provenance(table.file, len(frame), sources=sources, **about))
    found = {
        name: column.to_numpy(float if column.dtype.kind in "iuf" else object)
        for name, column in pd.concat(frames).items()
    }
    given, origins = set(found), {}
    if not plain:
        from filmwise.saturation import PROPERTIES, find_fluid

        for label in np.unique(found["fluid"]):
            fluid, rows = find_fluid(label), found["fluid"] == label
            origins[fluid.name] = fluid.source
            for name, values in fluid.saturated(found["T_sat"][rows], PROPERTIES).items():
                if name not in given:
                    found.setdefault(name, np.full(len(rows), np.nan))[rows] = values
    for name in [*needs, *([target] if target else [])]:
        if name not in found:
            raise FilmwiseError(f"There is no column '{name}'.{suggestion(name, found)}")
    return Dataset(
        found,
        np.concatenate([np.full(len(t.frame), t.file, dtype=object) for t in tables]),
        np.concatenate([np.arange(len(t.frame)) + 2 for t in tables]),
        plain=plain,
        units={} if plain else {n: QUANTITIES[n].unit for n in found if n in QUANTITIES},
        looked_up=frozenset(found.keys() - given),
        property_sources=origins,
        provenance=tuple(provenance),
    )


def as_given(tables: Sequence[Table], data: Dataset) -> pd.DataFrame:
    import pandas as pd

    parts = [table.frame.iloc[data.rows[data.files == table.file] - 2] for table in tables]
    return pd.concat(parts, ignore_index=True)


def to_frame(data: Dataset, *, properties: bool) -> pd.DataFrame:
    frame = data.to_frame().drop(columns=[] if properties else list(data.looked_up))
    frame.attrs["units"] = dict(data.units)
    return frame


def duplicates(data: Dataset) -> list[np.ndarray]:
    groups = data.to_frame().groupby(list(data.columns), dropna=False).indices.values()
    return [rows for rows in groups if len(rows) > 1]


def bundled_sets() -> list[BundledSet]:
    return [
        BundledSet(t.file, len(t.frame), tuple(t.frame["fluid"].unique()), **t.about)
        for t in open_tables([])
    ]


def csv_text(frame: pd.DataFrame) -> str:
    return frame.to_csv(index=False, lineterminator="\n")
