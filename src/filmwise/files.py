"""Where bundled files live, and how output is written without losing anything."""

import os
import secrets
from collections.abc import Iterable
from pathlib import Path

from filmwise.errors import FilmwiseError

PathLike = str | os.PathLike[str]


def bundled_folder(name: str) -> Path:
    """`datasets` or `configs`: inside an installed wheel, or at the root of a checkout."""
    package = Path(__file__).parent
    in_wheel = package / "_bundled" / name
    return in_wheel if in_wheel.is_dir() else package.parents[1] / name


def refuse_overwriting(output: PathLike, inputs: Iterable[PathLike]) -> None:
    """Stop if `output` is one of `inputs`, under any name or link."""
    for source in inputs:
        if os.path.exists(output) and os.path.exists(source) and os.path.samefile(output, source):
            raise FilmwiseError(f"{output} is an input of this run. Choose another --out.")


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Write the whole file, or leave what was there."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if Path(path).is_char_device() or Path(path).is_fifo():
            Path(path).write_bytes(data)  # a pipe or the null device must not be replaced
            return
        final = Path(path).resolve()
        final.parent.mkdir(parents=True, exist_ok=True)
        draft = final.parent / f".{secrets.token_hex(8)}.tmp"
        try:
            draft.write_bytes(data)
            draft.replace(final)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise FilmwiseError(f"Cannot write {path}: {error.strerror}.") from error
