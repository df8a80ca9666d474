"""Results to stdout; notes, errors and progress to stderr."""

from __future__ import annotations

import json
import math
import re
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

QUIET_SECONDS = 5  # between lines of progress in a log
ENOUGH_DONE = 0.05  # since the first report; less says little about the pace


def _printable(text: str) -> str:
    """Text from a user's file must not steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def width() -> int:
    return min(shutil.get_terminal_size().columns, 120)


def wrapped(text: str, indent: str = "", most: int | None = None) -> list[str]:
    """In at most `most` lines for each paragraph. A per cent sign or a unit is not torn."""
    options: dict[str, Any] = {"break_on_hyphens": False, "max_lines": most, "placeholder": " ..."}
    paragraphs = re.sub(r" (?=%|[sK]\))", "\0", _printable(text)).split("\n")
    each = (textwrap.wrap(p, width(), subsequent_indent=indent, **options) for p in paragraphs)
    return [line.replace("\0", " ") for lines in each for line in lines or [""]]


def say(text: str = "", indent: str = "") -> None:
    print("\n".join(wrapped(text, indent)))


def say_each(items: Iterable[str]) -> None:
    for item in items:
        say(f"- {item}", indent="  ")


def complain(text: str) -> None:
    print(_printable(text), file=sys.stderr)


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2))


def print_frame(frame: pd.DataFrame, format: str | None) -> None:
    from filmwise.api.output import json_text
    from filmwise.data import csv_text

    print(json_text(frame) if format == "json" else csv_text(frame), end="")


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> None:
    print("\n".join(table_lines(headers, rows, left)))


def table_lines(headers: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> list[str]:
    """The first `left` columns are text, which folds if need be; the others are numbers."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, padding=(0, 0, 0, 1), pad_edge=False, show_header=any(headers))
    for index, header in enumerate(headers):
        words = index < left
        table.add_column(
            Text(_printable(header)),
            justify="left" if words else "right",
            no_wrap=not words,
            overflow="fold",
        )
    for row in rows:
        table.add_row(*(Text(_printable(cell)) for cell in row))
    console = Console(width=width())
    with console.capture() as captured:
        console.print(table)
    return [line.rstrip() for line in captured.get().splitlines()]


def figure(value: float | None, decimals: int = 1) -> str:
    """A percentage in at most five characters."""
    if value is None or math.isnan(value):
        return "-"
    if abs(value) >= 9999.5:
        return f"{value:.0e}".replace("e+0", "e").replace("e+", "e")
    return f"{value:.{decimals if abs(value) < 99.95 else 0}f}"


def digits(value: float | None, count: int = 6) -> str:
    return "-" if value is None else f"{value:.{count}g}"


@contextmanager
def progress() -> Iterator[Callable[[str, float], None]]:
    """One changing line on a terminal; elsewhere a line every few seconds."""
    live = sys.stderr.isatty()
    start = last = time.monotonic()
    first = reached = 0.0

    def update(label: str, done: float) -> None:
        nonlocal start, last, first, reached
        now = time.monotonic()
        # A stage's pace is taken from its first result on, since the time before goes on imports.
        if reached == 0 or done < reached:
            start, first = now, done
        reached = done
        line = f"{_how_far(done, done - first, now - start)}{_printable(label)}"[: width() - 1]
        if live:
            print(f"{line:<{width() - 1}}", end="\r", file=sys.stderr, flush=True)
        elif now - last > QUIET_SECONDS:
            last = now
            complain(line)

    try:
        yield update
    finally:
        if live:
            print(" " * (width() - 1), end="\r", file=sys.stderr, flush=True)


def _how_far(done: float, gained: float, seconds: float) -> str:
    """Say what share is done, and estimate the time left from the share `gained` in `seconds`."""
    if gained < ENOUGH_DONE or done >= 1 or seconds < 1:
        return ""
    left = seconds * (1 - done) / gained
    time_left = f"{left / 60:.0f} min" if left > 90 else f"{5 * math.ceil(left / 5)} s"
    return f"{math.floor(100 * done)} %, about {time_left} left: "
