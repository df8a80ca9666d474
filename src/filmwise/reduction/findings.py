"""What a check has to say about some points."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from filmwise.data.columns.bad_cells import row_list


@dataclass(frozen=True)
class Finding:
    label: str  # a few words, for a table's cell
    text: str  # what it means, and what to do
    points: tuple[int, ...]  # counted from 0
    excludes: bool = False  # whether the points are kept out of the results

    def sentence(self, noun: str = "Point") -> str:
        numbers = row_list(np.array(self.points) + 1, 12).partition(" ")[2]
        count = len(self.points)
        place = f"{noun}s {numbers}" if count > 1 else f"{noun} {numbers}"
        if self.excludes:
            place += f" ({count} left out)" if count > 1 else " (left out)"
        return f"{place}: {self.text}"


def finding(label: str, text: str, points: np.ndarray, excludes: bool = False) -> list[Finding]:
    """Make a finding about the points with these numbers, or none if there are no such points."""
    return [Finding(label, text, tuple(points.tolist()), excludes)] if len(points) else []


def merged(findings: Sequence[Finding]) -> list[Finding]:
    """Join the findings that say the same of different points. Exclusions come first."""
    points: dict[tuple[str, str, bool], set[int]] = {}
    for each in sorted(findings, key=lambda each: not each.excludes):
        points.setdefault((each.label, each.text, each.excludes), set()).update(each.points)
    return [
        Finding(label, text, tuple(sorted(numbers)), excludes)
        for (label, text, excludes), numbers in points.items()
    ]
