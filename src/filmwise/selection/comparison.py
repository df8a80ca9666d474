"""Models side by side at given conditions, with no measurements."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from filmwise.data.dataset import Dataset


@dataclass(frozen=True)
class Comparison:
    """One set of conditions, over a range of x. Each array has an entry for each row of `data`."""

    title: str  # the conditions, in words
    data: Dataset
    target: str
    predicted: Mapping[str, np.ndarray]  # by model; NaN where it has no value
    in_range: Mapping[str, np.ndarray | None]  # None: no range is published
    consensus: np.ndarray
    members: tuple[str, ...]  # of the consensus
    spread: np.ndarray  # per cent: half the span from the lower to the upper quartile of models
    regime: np.ndarray | None  # labels
