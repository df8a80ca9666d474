"""Inputs and target as a regressor sees them, scaled on the training rows alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from filmwise.data.dataset import Dataset
from filmwise.graph import Expr, exp, log, named, number
from filmwise.modelling.evaluation import predictions
from filmwise.modelling.model import Range
from filmwise.modelling.terms import Term, input_values

# Of a logarithm. It keeps noise in a nearly constant input from passing for a trend.
LEAST_SPREAD = 0.05


@dataclass(frozen=True)
class Features:
    expressions: tuple[Expr, ...]
    values: np.ndarray  # (rows, inputs)
    ranges: tuple[Range, ...]

    @classmethod
    def of(cls, inputs: Sequence[Term], data: Dataset) -> "Features":
        """Standardised, and logarithms where an input is a group or spans a wide ratio."""
        expressions, columns, ranges = [], [], []
        for item, column in zip(inputs, input_values(inputs, data), strict=True):
            value, low, high = item.expression, float(column.min()), float(column.max())
            ranges.append(Range(item.name, value, low, high))
            if item.positive and (item.role.startswith("group") or _evener_in_logs(column)):
                value, column = log(value), np.log(column)
                spread = max(column.std(), LEAST_SPREAD)
            else:
                spread = column.std() if high > low else LEAST_SPREAD * abs(low) or 1.0
            centre = column.mean() if high > low else column[0]
            expressions.append(named(f"z_{item.name}", (value - centre) / spread))
            columns.append((column - centre) / spread)
        return cls(tuple(expressions), np.column_stack(columns), tuple(ranges))


def _evener_in_logs(column: np.ndarray) -> bool:
    def skew(values: np.ndarray) -> float:
        return abs(np.mean((values - values.mean()) ** 3)) / values.std() ** 3

    return bool(np.ptp(column) > 0 and skew(np.log(column)) < skew(column) + SKEW)


SKEW = 0.75


@dataclass(frozen=True)
class Response:
    """The target's departure from `base`: its log ratio, or its difference if it can be negative."""

    base: Expr
    base_values: np.ndarray
    relative: bool
    centre: float
    spread: float
    values: np.ndarray  # standardised

    @classmethod
    def of(cls, base: Expr, data: Dataset, target: str, centred: bool = True) -> "Response":
        measured, base_values = data[target], predictions(base, data, target)
        relative = bool((measured > 0).all() and (base_values > 0).all())
        departure = np.log(measured / base_values) if relative else measured - base_values
        centre = float(departure.mean()) if centred else 0.0
        spread = float(np.sqrt(np.mean((departure - centre) ** 2))) or 1.0
        return cls(base, base_values, relative, centre, spread, (departure - centre) / spread)

    def expression(self, standardised: Expr) -> Expr:
        departure = self.spread * standardised
        departure = self.centre + departure if self.centre else departure
        if not self.relative:
            return self.base + departure
        return exp(departure) if self.base is number(1) else self.base * exp(departure)

    def undo(self, standardised: np.ndarray) -> np.ndarray:
        departure = self.centre + self.spread * standardised
        return (
            self.base_values * np.exp(departure) if self.relative else self.base_values + departure
        )
