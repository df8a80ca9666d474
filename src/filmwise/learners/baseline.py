"""What a new model has to beat: boosting and a Gaussian process."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from filmwise.data.dataset import Dataset
from filmwise.data.groups.folds import inner_folds
from filmwise.equations.terms import Term
from filmwise.graph import learned
from filmwise.graph.tables import Forest, Table
from filmwise.learners import gaussian_process
from filmwise.learners.base import Fit, Learner, row_weights
from filmwise.learners.features import Features, Response
from filmwise.learners.inputs import input_gaps, inputs_for, scale_of
from filmwise.learners.registry import Context, register

MOST_GP_ROWS = 1000
OutOfFold = Callable[[], np.ndarray]


@dataclass(frozen=True, kw_only=True)
class GeneralRegressor(Learner):
    """A general-purpose regressor, kept as plain arrays so that its file needs no pickle."""

    inputs: tuple[Term, ...]

    def why_unpredictable(self, data: Dataset) -> np.ndarray:
        """Say for each row why it cannot be predicted, or give "" if it can."""
        return input_gaps(self.inputs, data)

    def fit_each(self, sets: Sequence[Dataset]) -> list[Fit]:
        """Fit the model to each training set."""
        return [self._fit(data) for data in sets]

    def _fit(self, data: Dataset) -> Fit:
        """Standardise the inputs and the target, regress, and build the model's expression."""
        target = self.options.target
        features = Features.of(self.inputs, data, target)
        response = Response.of(scale_of(target, data), data, target)
        folds, weights = inner_folds(data, self.options.seed), row_weights(data, self.options)
        table, out_of_fold = self.regress(features.values, response.values, weights, folds)
        expression = response.expression(learned(table, features.expressions))
        return Fit(
            self.model(expression, data, ranges=features.ranges),
            lambda: response.undo(out_of_fold()),
        )

    @abstractmethod
    def regress(
        self, z: np.ndarray, y: np.ndarray, weights: np.ndarray, folds: np.ndarray
    ) -> tuple[Table, OutOfFold]:
        """Fit y to z. Also give a function that predicts each row without its fold."""


@dataclass(frozen=True, kw_only=True)
class Boosting(GeneralRegressor):
    """Gradient-boosted trees."""

    effort: ClassVar[float] = 8
    libraries: ClassVar[tuple[str, ...]] = ("sklearn",)

    def regress(
        self, z: np.ndarray, y: np.ndarray, weights: np.ndarray, folds: np.ndarray
    ) -> tuple[Table, OutOfFold]:
        """Fit boosted trees to y, and give a function that refits them without each fold."""

        def out_of_fold() -> np.ndarray:
            """Predict each training row from a fit without its inner fold."""
            found = np.empty(len(y))
            merged = folds % 3  # each fold costs a whole fit
            for out in (merged == fold for fold in np.unique(merged)):
                found[out] = self.booster(z[~out], y[~out], weights[~out]).predict(z[out])
            return found

        return forest_of(self.booster(z, y, weights)), out_of_fold

    def booster(self, z: np.ndarray, y: np.ndarray, weights: np.ndarray) -> Any:
        """Fit scikit-learn's histogram gradient boosting."""
        from sklearn.ensemble import HistGradientBoostingRegressor

        booster = HistGradientBoostingRegressor(
            max_iter=300 if len(y) > 5000 else 100,
            min_samples_leaf=int(np.clip(len(y) // 15, 1, 20)),
            early_stopping=False,  # it would validate on shuffled rows
            random_state=self.options.seed,
        )
        if np.ptp(weights) == 0:
            return booster.fit(z, y)
        # With weights, scikit-learn takes longer to find its bins than to grow the trees.
        return booster.fit(np.apply_along_axis(_binned, 0, z, booster.max_bins), y, weights)


def _binned(column: np.ndarray, bins: int) -> np.ndarray:
    """Move each value to the nearest of at most `bins` quantiles."""
    if len(np.unique(column)) <= bins:
        return column
    levels = np.quantile(column, np.linspace(0, 1, bins), method="nearest")
    return levels[np.searchsorted((levels[:-1] + levels[1:]) / 2, column)]


def forest_of(booster: Any) -> Forest:
    """Copy a booster's trees to arrays. They are private, so a test compares the predictions."""
    trees = [stage[0].nodes for stage in booster._predictors]
    sizes = [len(tree) for tree in trees]
    roots, nodes = np.cumsum([0, *sizes[:-1]]), np.concatenate(trees)
    leaf, first = nodes["is_leaf"] > 0, np.repeat(roots, sizes)
    left, right = (
        np.where(leaf, np.arange(len(leaf)), nodes[s] + first) for s in ("left", "right")
    )
    value = np.where(leaf, nodes["value"] + booster._baseline_prediction.item() / len(trees), 0)
    return Forest(
        roots, nodes["feature_idx"].astype(int), nodes["num_threshold"], left, right, value
    )


@dataclass(frozen=True, kw_only=True)
class GaussianProcess(GeneralRegressor):
    """Gaussian process regression."""

    effort: ClassVar[float] = 8

    def why_unpredictable(self, data: Dataset) -> np.ndarray:
        """Say why a row lacks an input, or that the rows are too many."""
        if len(data) > MOST_GP_ROWS:
            return np.full(len(data), f"too slow beyond {MOST_GP_ROWS:,} rows", dtype=object)
        return super().why_unpredictable(data)

    def regress(
        self, z: np.ndarray, y: np.ndarray, weights: np.ndarray, folds: np.ndarray
    ) -> tuple[Table, OutOfFold]:
        """Fit a Gaussian process to y, and give its predictions without each fold."""
        kernel, out_of_fold = gaussian_process.fit(z, y, folds)
        return kernel, lambda: out_of_fold


@register("gbm", "baseline", label="Gradient boosting")
def gbm(context: Context) -> Boosting:
    """scikit-learn's gradient boosting."""
    inputs = inputs_for(context.data, context.options)
    return Boosting(name="gbm", kind="baseline", options=context.options, inputs=inputs)


@register("gp", "baseline", label="Gaussian process")
def gp(context: Context) -> GaussianProcess:
    """A Gaussian process, with a length for each input."""
    inputs = inputs_for(context.data, context.options)
    return GaussianProcess(name="gp", kind="baseline", options=context.options, inputs=inputs)
