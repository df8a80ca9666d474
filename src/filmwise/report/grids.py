"""Every model's scores in every class of a breakdown."""

import re
from dataclasses import dataclass

from filmwise.data.dataset import SET_POINT
from filmwise.model.metrics import Scores
from filmwise.notes import listed
from filmwise.report.series import by_value, without_units
from filmwise.report.wording import column_name
from filmwise.selection.results import Ranking

MOST_CLASSES = 60

# A cell is shaded by its mean deviation. The steps are fixed so that two reports can be compared,
# and darken evenly so that they survive printing in grey.
STEPS = (10, 20, 30, 50, 100)
SHADES = ("#fbf8ee", "#fbe3b0", "#f5b873", "#e5824d", "#b8452f", "#6b1d25")
FIRST_DARK = 4


@dataclass(frozen=True)
class Grid:
    key: str  # of the breakdown
    stem: str  # of its files' names
    title: str
    labels: list[str]  # of all classes
    scores: dict[str, dict[str, Scores]]  # by the model's name, then by label
    sizes: dict[str, int]  # the points in each class that is shown

    @property
    def headings(self) -> tuple[list[str], str]:
        """Give the headings of the classes that are shown, and a sentence on their units."""
        if self.key != SET_POINT:
            return list(self.sizes), ""
        labels, units = without_units(list(self.sizes))
        if not units:
            return labels, ""
        return labels, listed([f"{name} is in {unit}" for name, unit in units.items()]) + "."

    @property
    def note(self) -> str:
        """Say so if only some classes are shown."""
        total = len(self.labels)
        if total == len(self.sizes):
            return ""
        shown = f"The {len(self.sizes)} largest of {total:,} classes are shown."
        return f"{shown} {self.stem}.csv has all of them."


def grids(ranking: Ranking) -> list[Grid]:
    """Score every model in every class of every breakdown."""
    found: dict[str, Grid] = {}
    for key, breakdown in ranking.breakdowns.items():
        scores = {result.name: breakdown.scores(result) for result in ranking.results}
        labels = sorted(breakdown.rows, key=by_value) if key == SET_POINT else list(breakdown.rows)
        sizes = {label: len(breakdown.rows[label]) for label in labels}
        largest = set(sorted(sizes, key=lambda label: -sizes[label])[:MOST_CLASSES])
        # The key may be a user's header, and some file systems ignore case.
        stem = "by_" + re.sub(r"\W+", "_", key.lower())[:40]
        while stem in found:
            stem += "_"
        shown = {label: size for label, size in sizes.items() if label in largest}
        found[stem] = Grid(key, stem, column_name(breakdown.title), labels, scores, shown)
    return list(found.values())


def shade(deviation: float) -> int:
    """Find the position in SHADES of a mean deviation."""
    return sum(deviation > step for step in STEPS)
