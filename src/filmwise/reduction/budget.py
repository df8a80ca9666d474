"""The uncertainty budget: how much each reading adds to the uncertainty of a result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from filmwise.notes import listed
from filmwise.reduction.campaign import Campaign
from filmwise.reduction.propagation import COVERAGE_FACTOR
from filmwise.reduction.readings import Array
from filmwise.reduction.results import PERIMETER_MEAN, REPORTED, Reduced

if TYPE_CHECKING:
    import pandas as pd

SCATTER = "scatter in the window"
_AS_LARGE = 0.9  # of the largest share: such a source is named along with it


@dataclass(frozen=True)
class Line:
    """One reading, or several whose errors correlate, which cannot be told apart."""

    source: str
    accuracy: str  # as stated
    variance: Array  # that it adds to the result, at each point


@dataclass(frozen=True)
class Advice:
    """Which sensors are most worth improving, and what that would gain."""

    sources: list[str]
    now: float  # the median first-order uncertainty of h, as a fraction
    halved: float  # the same if those sensors were twice as accurate


def budget_lines(reduced: Reduced, name: str, angle: int | None = None) -> list[Line]:
    """Split the first-order variance of a result by its sources."""
    campaign, uncertainty = reduced.campaign, reduced.uncertainties[reduced.key(name, angle)]
    lines = []
    for members in _independent_sets(campaign):
        stated = [accuracy.text for i in members if (accuracy := campaign.accuracies[i])]
        readings = list(dict.fromkeys(campaign.inputs[i].reading for i in members))
        if stated and not reduced.used.isdisjoint(readings):
            part = uncertainty.contributions[members]
            variance = (part * (campaign.correlation[np.ix_(members, members)] @ part)).sum(axis=0)
            lines.append(Line(listed(readings), "; ".join(dict.fromkeys(stated)), np.abs(variance)))
    if any(len(window.rows) > 1 for window in campaign.windows):
        lines.append(Line(SCATTER, "", uncertainty.scatter**2))
    return lines


def shares(reduced: Reduced) -> tuple[list[Line], Array]:
    """Give the sources of h's uncertainty, largest first, and their shares at the kept points."""
    lines = budget_lines(reduced, "h")
    if not lines or not reduced.kept.any():
        return [], np.empty((0, 0))
    variances = np.nan_to_num([line.variance[reduced.kept] for line in lines])
    if not variances.any():
        return [], np.empty((0, 0))
    parts = variances / np.maximum(variances.sum(axis=0), 1e-300)
    order = np.argsort(-parts.mean(axis=1), kind="stable")
    return [lines[index] for index in order], parts[order]


def advise(reduced: Reduced) -> Advice | None:
    """Find the sources that are most worth improving."""
    lines, parts = shares(reduced)
    if not lines:
        return None
    means = parts.mean(axis=1)
    leading = means >= _AS_LARGE * means[0]
    u = (reduced.uncertainties["h"].first_order / reduced.values["h"])[reduced.kept]
    halved = u * np.sqrt(1 - 0.75 * parts[leading].sum(axis=0))
    return Advice(
        [line.source for line, leads in zip(lines, leading, strict=True) if leads],
        COVERAGE_FACTOR * float(np.nanmedian(u)),
        COVERAGE_FACTOR * float(np.nanmedian(halved)),
    )


def budget_table(reduced: Reduced) -> pd.DataFrame:
    """Tabulate, for each point, result and source, the standard uncertainty in SI and its share."""
    import pandas as pd

    parts, kept = [], reduced.kept
    places: list[int | None] = [None, *range(len(reduced.angles))]
    for angle in places:
        for name in REPORTED:
            if name not in reduced.values or (
                angle is not None and reduced.key(name, angle) == name
            ):
                continue
            lines = budget_lines(reduced, name, angle)
            total = np.maximum(sum(line.variance for line in lines), 1e-300)
            for line in lines:
                part = {"point": np.flatnonzero(kept) + 1, "quantity": name, "source": line.source}
                if reduced.angles:
                    part["phi"] = PERIMETER_MEAN if angle is None else reduced.angles[angle]
                part["standard_uncertainty"] = np.sqrt(line.variance[kept])
                part["share_of_variance"] = (line.variance / total)[kept]
                parts.append(pd.DataFrame(part))
    if not parts:
        names = ["point", "quantity", "source", "standard_uncertainty", "share_of_variance"]
        return pd.DataFrame(columns=names)
    return pd.concat(parts).sort_values("point", kind="stable", ignore_index=True)


def _independent_sets(campaign: Campaign) -> list[list[int]]:
    """Group the inputs that belong to one reading, or are linked by correlations."""
    readings = np.array([source.reading for source in campaign.inputs])
    linked = (campaign.correlation != 0) | (readings[:, None] == readings)
    while ((wider := linked @ linked) != linked).any():
        linked = wider
    distinct = dict.fromkeys(tuple(np.flatnonzero(row).tolist()) for row in linked)
    return [list(members) for members in distinct]
