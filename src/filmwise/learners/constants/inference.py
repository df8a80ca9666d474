"""A fitted model's standard errors and intervals, and the constants that are undetermined."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, compress
from typing import Any

import numpy as np

from filmwise.learners.constants.objective import Objective
from filmwise.learners.constants.roles import MAX_EXPONENT_ERROR, MAX_RELATIVE_ERROR, Roles
from filmwise.learners.constants.uncertainty import Covariance, estimate_covariance
from filmwise.model.model import Model
from filmwise.model.wording import singular

STRONGLY_CORRELATED = 0.95
LARGE_EFFECT = 0.5  # the relative change in the predictions, if one constant moves by its error
NO_ERRORS = "The standard errors cannot be estimated from these data."


@dataclass(frozen=True)
class ErrorAnalysis:
    """The uncertainty of some fitted constants, if all other constants are exact."""

    objective: Objective
    names: tuple[str, ...]
    values: np.ndarray
    roles: Roles
    residuals: np.ndarray
    jacobian: np.ndarray
    floored: bool = False  # see `estimate_covariance`

    def select(self, kept: np.ndarray) -> "ErrorAnalysis":
        """Keep the constants of a mask, and take the others as exact."""
        names, roles = tuple(compress(self.names, kept)), self.roles.select(kept)
        values, jacobian = self.values[kept], self.jacobian[kept]
        return replace(self, names=names, values=values, roles=roles, jacobian=jacobian)

    def without(self, name: str) -> "ErrorAnalysis":
        """Take one more constant as exact."""
        return self.select(np.array(self.names) != name)

    @cached_property
    def covariance(self) -> Covariance | None:
        """The covariance of the constants, or None if it cannot be estimated."""
        objective = self.objective
        groups = None if objective.has_classical_errors else objective.groups
        return estimate_covariance(
            self.residuals, self.jacobian, objective.weights, groups, objective.robust, self.floored
        )

    @property
    def stderr(self) -> np.ndarray:
        """The standard errors, which are infinite if they cannot be estimated."""
        return self.covariance.stderr if self.covariance else np.full(len(self.names), np.inf)

    @property
    def error_ratios(self) -> np.ndarray:
        """Each standard error over its limit: below 1, the constant is well determined."""
        single_group = self.covariance.single_group if self.covariance else True
        return np.where(single_group, np.inf, self.roles.error_ratios(self.values, self.stderr))

    def undetermined(self) -> list[str]:
        """List the constants to fix, by backward elimination, so that the rest are determined.

        The result must not depend on the units of the inputs. An exponent's error does not. The
        error of the factor before a power does, so the other constants are judged with the
        exponents fixed. See docs/methods.md, "Undetermined constants".
        """
        coefficients = self.select(~self.roles.dimensionless)
        worst = self._worst_exponent() or coefficients._worst_coefficient()
        return [worst, *self.without(worst).undetermined()] if worst else []

    def _worst_exponent(self) -> str | None:
        """Name the exponent with the largest error, of those whose error is too large."""
        limits = np.maximum(MAX_EXPONENT_ERROR, MAX_RELATIVE_ERROR * np.abs(self.values))
        too_large = np.where(self.roles.dimensionless & (self.stderr >= limits), self.stderr, 0)
        return self.names[too_large.argmax()] if too_large.any() else None

    def _worst_coefficient(self) -> str | None:
        """Name the constant whose error most affects the predictions, if any is undetermined.

        One that is merely near zero has a large relative error, but little effect. The part of
        an effect that an intercept makes up for depends on the inputs' zeros, and is left out.
        """
        intercepts = np.linalg.qr(self.jacobian[self.roles.intercept].T)[0]
        jacobian = self.jacobian - self.jacobian @ intercepts @ intercepts.T
        effects = self.stderr * np.sqrt(np.mean(jacobian**2, axis=1)) / self.objective.scale
        imprecise = self.stderr >= MAX_RELATIVE_ERROR * np.abs(self.values)
        if len(self.names) < 2 or not (imprecise & (effects > LARGE_EFFECT)).any():
            return None
        # Two collinear terms have the same effect, and rounding must not choose between them.
        effects = np.where(self.roles.leading, -1, effects)
        return self.names[np.isclose(effects, effects.max(), rtol=1e-6, atol=0).argmax()]

    def attach_to(self, model: Model) -> Model:
        """Give a model its standard errors, 95 % t-intervals and strongly correlated pairs."""
        if not self.names:
            return model
        if (covariance := self.covariance) is None:
            return replace(model, notes=(*model.notes, NO_ERRORS))

        estimates, stderr = dict(model.constants), covariance.stderr
        group = singular(self.objective.grouping)
        for i, name in enumerate(self.names):
            old, half_width = estimates[name], float(covariance.half_width[i])
            if covariance.single_group[i] or not np.isfinite(half_width):
                note = f"no standard error, because only one {group} determines the value"
                estimates[name] = replace(old, note=note)
            else:
                low, high = old.value - half_width, old.value + half_width
                estimates[name] = replace(old, stderr=float(stderr[i]), low=low, high=high)

        correlation = covariance.matrix / np.outer(stderr, stderr)
        pairs: list[Any] = [
            [self.names[i], self.names[j], float(correlation[i, j])]
            for i, j in combinations(np.flatnonzero(~covariance.single_group), 2)
            if abs(correlation[i, j]) > STRONGLY_CORRELATED
        ]
        return replace(model, constants=estimates, details={**model.details, "correlated": pairs})
