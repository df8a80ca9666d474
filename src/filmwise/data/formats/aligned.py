"""Text whose columns are set apart by spaces."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from filmwise.data.formats.heading import SAMPLE, has_numbers

_BRACKETS = r"\[[^\[\]]{0,60}\]|\((?:[^()]|\([^()]{0,60}\)){0,60}\)"
# A cell is a word, or a name with the bracketed unit after it; or else words one space apart.
WORDS = re.compile(rf'"[^"]*"|(?=[^\W\d])\S+ (?:{_BRACKETS})(?!\S)|(?:{_BRACKETS}|[^ \t])+')
PHRASES = re.compile(r"[^ \t]+(?: [^ \t]+)*")
_MARK = re.compile(r"^\s*[#%]+ ")


def split_aligned(lines: Sequence[str], cell: re.Pattern[str]) -> list[list[str]]:
    rows = [_split(line, cell) for line in lines]
    numeric = [i for i, row in enumerate(rows[:SAMPLE]) if has_numbers(row)]
    if not numeric:
        return rows
    # A row with blank cells is short, and only the positions of the others show which they are.
    counts = Counter(len(rows[i]) for i in numeric)
    header = rows[max(numeric[0] - 1, 0)]
    width = max(counts.most_common(1)[0][0], len(header) if len(header) in counts else 0)
    full = [_spans(lines[i], cell) for i in numeric if len(rows[i]) == width]
    full += [
        _spans(line, cell)
        for line, row in zip(lines[: numeric[0]], rows, strict=False)
        if len(row) == width
    ][-1:]
    extents = [(min(a for a, _ in s), max(b for _, b in s)) for s in zip(*full, strict=False)]
    for i, row in enumerate(rows):
        if 1 < len(row) < width:
            rows[i] = _placed(row, _spans(lines[i], cell), extents) or row
    return rows


def _split(line: str, cell: re.Pattern[str]) -> list[str]:
    mark = _MARK.match(line)
    row = [text.strip('"') for text in cell.findall(line, mark.end() if mark else 0)]
    return [f"#{row[0]}", *row[1:]] if mark and row else row


def _spans(line: str, cell: re.Pattern[str]) -> list[tuple[int, int]]:
    mark = _MARK.match(line)
    return [match.span() for match in cell.finditer(line, mark.end() if mark else 0)]


def _placed(
    row: list[str], spans: list[tuple[int, int]], extents: list[tuple[int, int]]
) -> list[str] | None:
    """The row with its blanks, if each cell lies under one column and no two under the same."""
    if any(left[1] >= right[0] for left, right in pairwise(extents)):
        return None
    placed = [""] * len(extents)
    for text, (start, end) in zip(row, spans, strict=True):
        under = [i for i, (left, right) in enumerate(extents) if start < right and left < end]
        if len(under) != 1 or placed[under[0]]:
            return None
        placed[under[0]] = text
    return placed
