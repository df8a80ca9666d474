"""One run of lmfit's Levenberg-Marquardt, with exact derivatives and scaled constants."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from filmwise.modelling.fitting.objective import Objective

MANY_ROWS = 5000
WALL = 1e100  # stands for a residual that has no value, so that the step to it is rejected


@dataclass(frozen=True)
class Limits:
    """What holds the constants back. Each array has an entry for each constant."""

    low: np.ndarray
    high: np.ndarray
    vary: np.ndarray
    centre: np.ndarray
    pull: np.ndarray  # (pull * (value - centre))^2 is added to the loss

    def varying(self, vary: np.ndarray) -> "Limits":
        return replace(self, vary=vary)

    def clip(self, values: np.ndarray) -> np.ndarray:
        return np.clip(values, self.low, self.high)


@dataclass(frozen=True)
class Solution:
    values: np.ndarray
    cost: float
    converged: bool


def solve(
    objective: Objective, start: np.ndarray, limits: Limits, tolerance: float, evaluations: int
) -> Solution:
    import lmfit

    start, which = limits.clip(start), np.flatnonzero(limits.vary)
    if not which.size:
        return Solution(start, objective.cost(start), True)
    scale = np.where(start == 0, 1.0, np.abs(start))
    parameters = lmfit.Parameters()
    for i in which:
        low, high = limits.low[i] / scale[i], limits.high[i] / scale[i]
        margin = 1e-3 * min(1.0, high - low)  # on a bound, lmfit's mapping has no slope
        value = np.clip(start[i] / scale[i], low + margin, high - margin)
        parameters.add(f"c{i}", value, min=low, max=high)
    system = _System(objective, limits, start, scale)
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        result = lmfit.Minimizer(system.residuals, parameters, nan_policy="propagate").leastsq(
            Dfun=system.jacobian,
            col_deriv=True,
            ftol=tolerance,
            xtol=tolerance,
            max_nfev=evaluations,
        )
    # MINPACK's codes 6 to 8 mean that rounding allows no further gain.
    converged = not result.aborted and result.ier != 5 and system.best.cost < WALL
    return replace(system.best, converged=converged)


class _System:
    """The least-squares problem as lmfit wants it. It remembers the best point that was tried."""

    def __init__(
        self, objective: Objective, limits: Limits, start: np.ndarray, scale: np.ndarray
    ) -> None:
        self._objective, self._limits, self._start, self._scale = objective, limits, start, scale
        self._condense = len(objective.data) > MANY_ROWS
        self._last: tuple[bytes, np.ndarray] = (b"", start)
        self.best = Solution(start, np.inf, False)

    def residuals(self, parameters: Any) -> np.ndarray:
        return self._rows(parameters, derivatives=self._condense)[0].copy()

    def jacobian(self, parameters: Any) -> np.ndarray:
        return self._rows(parameters, derivatives=True)[1:].copy()

    def _rows(self, parameters: Any, derivatives: bool) -> np.ndarray:
        limits, vary = self._limits, self._limits.vary
        values = self._start.copy()
        values[vary] = [p.value for p in parameters.values()] * self._scale[vary]
        if self._last[0] == values.tobytes() and len(self._last[1]) > derivatives:
            return self._last[1]
        terms = self._objective.terms(values, derivatives)
        if self._condense:
            terms = _condensed(terms)
        pulls = np.vstack([limits.pull * (values - limits.centre), np.diag(limits.pull)])
        rows = np.hstack([terms, pulls[: len(terms)]])
        if derivatives:
            rows = np.vstack([rows[:1], rows[1:][vary] * self._scale[vary, None]])
        if not (cost := float(rows[0] @ rows[0])) < WALL:
            rows = np.full_like(rows, WALL)
        elif cost <= self.best.cost:
            self.best = Solution(values, cost, False)
        self._last = (values.tobytes(), rows)
        return rows


def _condensed(terms: np.ndarray) -> np.ndarray:
    """A square array with the same inner products, which is all that the method uses."""
    products = terms @ terms.T
    if not np.isfinite(products).all():
        return np.full_like(products, np.nan)
    norms = np.sqrt(np.diag(products))
    safe = np.where(norms > 0, norms, 1.0)
    sizes, directions = np.linalg.eigh(products / np.outer(safe, safe))
    return norms[:, None] * directions * np.sqrt(np.maximum(sizes, 0))
