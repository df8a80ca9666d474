"""The measurements that ship with Filmwise: a CSV file and a TOML description for each set."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filmwise.files import bundled_folder


@dataclass(frozen=True)
class BundledSet:
    name: str
    points: int
    fluids: tuple[str, ...]
    target: str
    citation: str
    provenance: str
    caveats: tuple[str, ...] = ()
    flatters: tuple[str, ...] = ()


def bundled_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled_folder("datasets").glob("*.csv"))}


def description(path: Path) -> dict[str, Any]:
    entries = tomllib.loads(path.with_suffix(".toml").read_text("utf-8"))
    return {key: tuple(v) if isinstance(v, list) else v for key, v in entries.items()}
