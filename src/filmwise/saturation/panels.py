"""Curves as Chebyshev series on panels that are halved until the series fit."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

Array = NDArray[np.float64]

_DEGREE = 12
_NODES = chebyshev.chebpts2(_DEGREE + 1)  # with both ends, so no kink hides beside an edge
_TOLERANCE = 2e-8  # on the last terms, which understate the error at a kink about tenfold
_NARROWEST = 1e-7  # K
# The glide may pass through zero, so its error is measured against 1 K at least.
SMALLEST_SCALE = {"glide": 1.0}


@dataclass(frozen=True)
class Panels:
    """One curve. It is NaN where it has no value, and where no series fits it."""

    edges: Array
    series: Array  # term, panel
    unresolved: NDArray[np.bool_]  # by panel: values exist, but no series fits them

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        series = np.array(stored["series"]).T
        return cls(np.array(stored["edges"]), series, np.array(stored["unresolved"]))

    def __call__(self, T: Array) -> Array:
        panel = self._panel(T)
        low, high = self.edges[panel], self.edges[panel + 1]
        x = (2 * T - low - high) / (high - low)
        # Clenshaw's recurrence. chebval would need every term of every point in memory at once.
        twice_x, last, before = 2 * x, np.zeros_like(x), np.zeros_like(x)
        for term in self.series[:0:-1]:
            last, before = term[panel] + twice_x * last - before, last
        values = self.series[0][panel] + x * last - before
        return np.where(self.edges[-1] >= T, values, np.nan)

    def defers(self, T: Array) -> NDArray[np.bool_]:
        """Where only the source can give the value."""
        return self.unresolved[self._panel(T)] | (self.edges[-1] < T)

    def _panel(self, T: Array) -> NDArray[np.intp]:
        return np.searchsorted(self.edges[1:-1], T, side="right")


def fit_panels(
    curves: Callable[[Array], Mapping[str, Array]], low: float, high: float, budget: int
) -> dict[str, dict[str, Any]]:
    """Fit each of `curves`, trying about `budget` panels at most; the result is fit for JSON."""
    edges = np.linspace(low, high, 5)
    # Widest first, so that a noisy stretch cannot use up the budget before the rest is done.
    queue: deque[tuple[float, float, list[str] | None]]
    queue = deque((edges[i], edges[i + 1], None) for i in range(4))
    done: dict[str, list[tuple[float, list[float], bool]]] = {}
    while queue:
        start, end, names = queue.popleft()
        budget -= 1
        values = curves(np.interp(_NODES, (-1, 1), (start, end)))
        again = []
        for name in names or values:
            series = _series(values[name], SMALLEST_SCALE.get(name, 0.0))
            unresolved = bool(np.isnan(series[0]) and not np.isnan(values[name]).all())
            if unresolved and len(queue) < budget and end - start > _NARROWEST:
                again.append(name)
            else:
                done.setdefault(name, []).append((start, series.tolist(), unresolved))
        if again:
            middle = (start + end) / 2
            queue += [(start, middle, again), (middle, end, again)]
    fitted = {}
    for name, panels in done.items():
        starts, terms, flags = zip(*sorted(panels), strict=True)
        fitted[name] = {"edges": [*starts, high], "series": terms, "unresolved": flags}
    return fitted


_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))


def _series(values: Array, smallest_scale: float) -> Array:
    """The series through `values`, or NaN where it has not converged."""
    series = _TO_SERIES @ values
    converged = np.abs(series[-3:]).max() <= _TOLERANCE * max(np.abs(values).min(), smallest_scale)
    return series if converged else np.full_like(series, np.nan)
