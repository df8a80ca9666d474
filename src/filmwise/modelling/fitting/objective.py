"""What a fit minimises."""

from collections.abc import Sequence

import numpy as np

from filmwise.data.dataset import Dataset
from filmwise.errors import FilmwiseError
from filmwise.graph import Expr, derivative, variable
from filmwise.modelling.evaluation import Sensitivity, assuming_dT
from filmwise.modelling.learner import Options, row_weights
from filmwise.modelling.prediction import row_values

# The `relative` loss is the absolute deviation, rounded off within this distance of zero.
SMOOTHING = 0.02


class Objective:
    """The residuals of `expression` on `data`, as a function of the constants `free`."""

    def __init__(
        self,
        expression: Expr,
        left: Expr | None,
        data: Dataset,
        options: Options,
        free: Sequence[str],
    ) -> None:
        self.data, self.loss, self._target = data, options.loss, options.target
        self.robust = options.loss == "relative"
        self.measured = data[options.target]
        if self.loss != "squared" and (zero := self.measured == 0).any():
            raise FilmwiseError(
                f"{data.locate(int(zero.argmax()))}: {options.target} is 0, which has no "
                f"{self.loss} deviation. Use --loss squared."
            )
        self.predict = Sensitivity(expression, data, options.target, free)
        self.weights = row_weights(data, options, power=1 if self.robust else 2)
        self._left = None if left is variable(options.target) else left
        self.size = 1.0  # of a residual where the deviation is 100 %
        if self.loss == "squared":
            self._observed, slope = self._left_side(self.measured)
            if not np.isfinite(self._observed).all():
                row = data.locate(int(np.argmin(np.isfinite(self._observed))))
                raise FilmwiseError(f"{row}: the left side of the equation has no value.")
            sizes = np.abs(slope * self.measured)
            self.size = float(np.sqrt(np.mean(sizes**2))) or 1.0
            if not data.plain and (data.numbers("uncertainty") > 0).any():  # which is relative
                self.weights *= (self.size / sizes) ** 2

    def _left_side(self, target: np.ndarray) -> tuple[np.ndarray, np.ndarray | float]:
        """Its value, and its slope by the target."""
        if self._left is None:
            return target, 1.0
        data = self.data if self.data.plain else assuming_dT(self.data)
        outputs = [self._left, derivative(self._left, variable(self._target))]
        value, slope = row_values(outputs, data.with_columns(**{self._target: target}))
        return value, slope

    def residuals(self, values: np.ndarray, derivatives: bool = False) -> np.ndarray:
        """An array whose first row is the residuals; their derivatives follow if asked for."""
        result = self.predict(values, derivatives)
        with np.errstate(all="ignore"):
            if self.loss == "relative":
                result /= self.measured
                result[0] -= 1
            elif self.loss == "log":
                result[1:] /= result[0]
                result[0] = np.log(result[0] / self.measured)
            else:
                value, slope = self._left_side(result[0])
                result[1:] *= slope
                result[0] = value - self._observed
        np.copyto(result[1:], 0.0, where=~np.isfinite(result[1:]))  # 0 * inf, where a term fades
        return result

    def terms(self, values: np.ndarray, derivatives: bool = False) -> np.ndarray:
        """Like `residuals`, but reshaped and weighted so that their squares add up to the loss."""
        result = self.residuals(values, derivatives)
        root_weights = np.sqrt(self.weights)
        with np.errstate(all="ignore"):
            if not self.robust:
                return result * root_weights
            length = np.sqrt(result[0] ** 2 + SMOOTHING**2)
            factor = np.sqrt(2 / (length + SMOOTHING))  # the square is 2 (length - SMOOTHING)
            result[0] *= factor * root_weights
            result[1:] *= root_weights / (length * factor)
        return result

    def cost(self, values: np.ndarray) -> float:
        terms = self.terms(values)[0]
        with np.errstate(all="ignore"):
            total = float(terms @ terms)
        return total if np.isfinite(total) else np.inf
