"""The mean temperature difference between a tube's fluid and its coolant."""

import numpy as np


def log_mean(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Calculate the logarithmic mean of two differences. It is NaN if their signs differ."""
    gap = (first - second) / second
    with np.errstate(invalid="ignore"):
        return np.where(gap == 0, second, second * gap / np.log1p(gap))
