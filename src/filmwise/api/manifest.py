"""Writing results to a file, or to a folder in which nothing of an earlier run is then left."""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from filmwise.errors import FilmwiseError
from filmwise.files import PathLike, is_among, refuse_overwriting, user_path, write_atomically
from filmwise.notes import tell

MANIFEST = ".filmwise.json"  # for each command, the name and the hash of each file that it wrote
UNKNOWN = ""  # the hash of a file that a release without a manifest may have written


def is_folder(out: PathLike) -> bool:
    """Tell whether --out names a folder. The ending of `run_1.5` is no type of file."""
    is_typed = Path(out).suffix[1:].isalpha() and not str(out).endswith(("/", os.sep))
    return user_path(out).is_dir() or not is_typed


def write_result(path: Path, content: str | bytes, inputs: Sequence[PathLike]) -> None:
    """Write one file, unless it is among the `inputs`."""
    refuse_overwriting(path, inputs)
    write_atomically(path, content)


def check_folder(folder: Path) -> None:
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise FilmwiseError(f"{folder} is a file. --out names a folder here.")


def write_results(
    folder: Path,
    files: Mapping[str, str | bytes],
    inputs: Sequence[PathLike],
    command: str,
    unrecorded: Sequence[str] = (),
) -> None:
    """Write `files`, and remove those that `command` wrote before and does not write now.

    A file that the user has changed since, or that is among the `inputs`, is never lost.
    `unrecorded` has patterns of the files that releases without a manifest wrote.
    """
    check_folder(folder)
    for name in files:
        refuse_overwriting(folder / name, inputs)
    manifest = _read_manifest(folder)
    earlier = manifest.get(command, {})
    if unrecorded and not manifest:
        found = (path for pattern in unrecorded for path in sorted(folder.glob(pattern)))
        names = [*files, *(path.relative_to(folder).as_posix() for path in found)]
        earlier = dict.fromkeys(names, UNKNOWN)

    for name, content in files.items():
        _replace(folder / name, content, earlier.get(name))
    written, left = {name: _hash(folder / name) for name in files}, []
    for name, recorded in earlier.items():
        path = folder / name
        if name in files or not path.is_file() or folder.resolve() not in path.resolve().parents:
            continue
        if is_among(path, inputs):
            written[name] = recorded
        elif _hash(path) != recorded or not _removed(path):
            written[name] = recorded  # so that each later run names it too
            left.append(name)
    write_atomically(folder / MANIFEST, json.dumps(manifest | {command: written}, indent=1))
    if left:
        tell([f"These files in {folder} are not from this run, and were kept: {', '.join(left)}."])


def _replace(path: Path, content: str | bytes, recorded: str | None) -> None:
    """Write a file. What is there is copied first, unless it is as this command left it."""
    if not path.is_file() or recorded in (UNKNOWN, _hash(path)):
        write_atomically(path, content)
        return
    names = (path.with_stem(f"{path.stem}.earlier{number}") for number in count(1))
    copy = next(name for name in names if not name.exists())
    write_atomically(copy, path.read_bytes())
    write_atomically(path, content)
    if _hash(path) == _hash(copy):
        copy.unlink()
    else:
        tell([f"{path} was changed, or is not from this command. It is kept as {copy.name}."])


def _read_manifest(folder: Path) -> dict[str, dict[str, str]]:
    """Read the manifest. One that is missing or damaged lists nothing."""
    with suppress(OSError, ValueError, RecursionError):
        stored = json.loads((folder / MANIFEST).read_text("utf-8"))
        if isinstance(stored, dict):
            return {key: files for key, files in stored.items() if isinstance(files, dict)}
    return {}


def _hash(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _removed(path: Path) -> bool:
    with suppress(OSError):  # a viewer may have it open
        path.unlink()
    return not path.exists()
