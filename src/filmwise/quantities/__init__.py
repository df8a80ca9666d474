"""The quantities that a data file can hold. The tables are the TOML files beside this module."""

import tomllib
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Quantity:
    name: str
    description: str
    unit: str  # the unit inside Filmwise, for people to read: SI, "-" for a pure number
    default: float | None = None  # taken where a file has no such column, or the cell is blank


def _load() -> dict[str, Quantity]:
    tables = (
        tomllib.loads(f.read_text("utf-8")) for f in sorted(Path(__file__).parent.glob("*.toml"))
    )
    return {name: Quantity(name, **entry) for table in tables for name, entry in table.items()}


QUANTITIES = _load()
