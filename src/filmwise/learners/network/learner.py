"""`ann`, a plain ensemble, and `anchored`, an ensemble that corrects physics near the data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from filmwise.data.dataset import Dataset
from filmwise.data.groups.folds import inner_folds
from filmwise.equations.terms import Term
from filmwise.graph import Expr, learned, named
from filmwise.graph.tables import Ensemble
from filmwise.learners.base import (
    Fit,
    Learner,
    Options,
    one_standard_error_rule,
    row_weights,
    sample,
)
from filmwise.learners.consensus import Consensus, first_gaps
from filmwise.learners.features import Features, Response
from filmwise.learners.inputs import input_gaps, inputs_for, kept_finite, scale_of
from filmwise.learners.network import diagnosis, fading
from filmwise.learners.network.hyperparameters import MEMBERS, Hyperparameters
from filmwise.learners.power_law import PowerLaw
from filmwise.learners.registry import Context, register
from filmwise.model.details import Architecture, Details
from filmwise.model.evaluation import predictions
from filmwise.model.model import Model

SCORED_ROWS = 5000  # enough to compare settings and to calibrate on
TRUSTS = (1.0, 0.75, 0.5, 0.25, 0.0)  # the share of a correction that is applied
UNTRUSTED = "The network did not help on groups that it had not seen, so this is its anchor alone."


@dataclass(frozen=True)
class InnerValidation:
    """What networks predict for the inner folds that they were trained without."""

    predicted: np.ndarray  # for each training row; NaN on those that are not scored
    fold_losses: np.ndarray
    trust: float


@dataclass(frozen=True, kw_only=True)
class Network(Learner):
    """An ensemble of networks. With an anchor, it learns the departure from that."""

    inputs: tuple[Term, ...]
    anchor: Consensus | None = None
    settings: Hyperparameters | None = None  # None: the defaults for the number of rows

    uses: ClassVar[tuple[str, ...]] = ("tune",)
    effort: ClassVar[float] = 20
    libraries: ClassVar[tuple[str, ...]] = ("torch",)

    def why_unpredictable(self, data: Dataset) -> np.ndarray:
        """Say for each row why it cannot be predicted, or give "" if it can."""
        own = input_gaps(self._inputs, data)
        return (
            own if self.anchor is None else first_gaps([own, self.anchor.why_unpredictable(data)])
        )

    def for_rows(self, data: Dataset) -> "Network":
        """Adapt the anchor to the rows that will be ranked."""
        return replace(self, anchor=self.anchor and self.anchor.for_rows(data))

    def fit_each(self, sets: Sequence[Dataset]) -> list[Fit]:
        """Fit the model to each training set."""
        fit = self._fit_correction if self.anchor else self._fit_plain
        return [fit(data) for data in sets]

    def validate(self, data: Dataset) -> InnerValidation:
        """Cross-validate the settings on the inner folds, without training a final ensemble."""
        return self._train_and_validate(data, *self._standardise(data), members=0)[1]

    def settings_for(self, data: Dataset) -> Hyperparameters:
        """Give the tuned settings, or else the defaults for these rows."""
        anchored = self.anchor is not None
        return self.settings or Hyperparameters.default(len(data), data.plain, anchored)

    @property
    def _inputs(self) -> tuple[Term, ...]:
        """Where an input has no logarithm, a correction fades out and leaves the anchor."""
        return kept_finite(self.inputs) if self.anchor else self.inputs

    def _base(self, data: Dataset) -> Expr:
        """Give what the network's output is a departure from: the fitted anchor, or a scale."""
        if self.anchor is None:
            return scale_of(self.options.target, data)
        return self.anchor.fit_each([data])[0].model.expression

    def _standardise(self, data: Dataset) -> tuple[Features, Response]:
        """Standardise the inputs, and the target's departure from its base."""
        target = self.options.target
        response = Response.of(self._base(data), data, target, centred=self.anchor is None)
        return Features.of(self._inputs, data, target), response

    def _fit_plain(self, data: Dataset) -> Fit:
        """Train the ensemble. The networks of the inner folds wait until an interval needs them."""
        features, response = self._standardise(data)
        ensemble = self._train(data, features, response, np.tile(response.values, (MEMBERS, 1)))
        output = named("network", learned(ensemble, features.expressions))
        details: Details = {"network": self._architecture(data)}
        expression = response.expression(output)
        model = self.model(expression, data, ranges=features.ranges, details=details)
        return Fit(model, lambda: self.validate(data).predicted)

    def _fit_correction(self, data: Dataset) -> Fit:
        """Train the ensemble on the anchor's errors, and apply as much as the inner folds trust."""
        assert self.anchor is not None
        features, response = self._standardise(data)
        ensemble, inner = self._train_and_validate(data, features, response, MEMBERS)
        output = named("network", learned(ensemble, features.expressions))
        share = fading.fade(features.values, features.expressions, self.options.seed)
        if inner.trust < 1:
            share = named("trust", inner.trust) * share
        details: Details = {
            "network": {**self._architecture(data), "trust": inner.trust},
            "members": [member.name for member in self.anchor.members],
        }
        model = self.model(
            response.expression(share * output),
            data,
            ranges=features.ranges,
            details=details,
            notes=() if inner.trust else (UNTRUSTED,),
        )
        return Fit(model, lambda: inner.predicted)

    def _train(
        self, data: Dataset, features: Features, response: Response, targets: np.ndarray
    ) -> Ensemble:
        """Train a network on each row of `targets`, in which NaN marks what it must not see."""
        from filmwise.learners.network.ensemble import train_ensemble

        return train_ensemble(
            features.values,
            np.nan_to_num(targets),
            np.where(np.isnan(targets), 0, row_weights(data, self.options)),
            response.log_scale,
            self.settings_for(data),
            self.options.seed,
        )

    def _train_and_validate(
        self, data: Dataset, features: Features, response: Response, members: int
    ) -> tuple[Ensemble, InnerValidation]:
        """Train `members` networks on all rows, and one more without each inner fold.

        They train as one stack, since much of the time of a step is the same for any number.
        """
        folds = inner_folds(data, self.options.seed)
        held_out = folds == np.arange(folds.max() + 1)[:, None]
        fold_targets = self._targets_by_fold(data, response, held_out)
        targets = [np.where(held_out, np.nan, fold_targets), *[response.values] * members]
        stack = self._train(data, features, response, np.vstack(targets))
        by_fold, final = _split(stack, len(held_out))
        return final, self._score(by_fold, data, features, response, folds, fold_targets)

    def _score(
        self,
        by_fold: Ensemble,
        data: Dataset,
        features: Features,
        response: Response,
        folds: np.ndarray,
        fold_targets: np.ndarray,
    ) -> InnerValidation:
        """Score each network on the fold that it has not seen, and choose the trust."""
        seed, z = self.options.seed, features.values
        rows = sample(len(data), SCORED_ROWS, seed)
        outputs = by_fold.members(z[rows])[folds[rows], np.arange(len(rows))]
        trusts = TRUSTS if self.anchor else TRUSTS[:1]
        if self.anchor:
            outputs *= fading.out_of_fold_fade(z, folds, rows, seed)
        errors = np.outer(trusts, outputs) - fold_targets[folds[rows], rows]
        # A NaN is a row on which the anchor of that fold has no value, whatever the trust.
        losses = np.nan_to_num(response.deviations(errors)) * row_weights(data, self.options)[rows]
        chosen = one_standard_error_rule(losses, folds[rows])

        standardised = np.full(len(data), np.nan)
        standardised[rows] = response.values[rows] + errors[chosen]
        fold_losses = np.bincount(folds[rows], losses[chosen], len(fold_targets)) / len(rows)
        return InnerValidation(response.undo(standardised), fold_losses, trusts[chosen])

    def _targets_by_fold(
        self, data: Dataset, response: Response, held_out: np.ndarray
    ) -> np.ndarray:
        """Give the targets (folds, rows). A fitted anchor is fitted again without each fold."""
        if self.anchor is None or not self.anchor.learns:
            return np.broadcast_to(response.values, held_out.shape)
        bases = [self._base(data.take(~rows)) for rows in held_out]
        target = self.options.target
        return np.array([response.against(predictions(base, data, target)) for base in bases])

    def _architecture(self, data: Dataset) -> Architecture:
        """Describe the networks and their training, for the model file."""
        settings = self.settings_for(data)
        return {
            "inputs": [item.name for item in self.inputs],
            "method": "Adam",
            "hidden": list(settings.hidden),
            "members": MEMBERS,
            "weight_decay": settings.weight_decay,
        }

    def with_diagnostics(self, model: Model, data: Dataset) -> Model:
        """Add warnings on how the fitted network behaves."""
        return diagnosis.diagnose(model, data, self.options.seed)


@register("ann", "network", label="Neural network")
def ann(context: Context) -> Network:
    """An ensemble of plain networks."""
    inputs = inputs_for(context.data, context.options)
    return Network(name="ann", kind="network", options=context.options, inputs=inputs)


@register("anchored", "network", label="Anchored network")
def anchored(context: Context) -> Network:
    """The consensus, times an ensemble's correction that fades away from the data."""
    data, options = context.data, context.options
    if context.has_consensus:
        anchor = context.consensus()
    else:
        # A power law stands in. The user's starting values, bounds and loss are for other models.
        own = replace(options, start={}, bounds={}, fixed={}, free=(), loss=Options.loss)
        law = PowerLaw.of(data, own)
        anchor = Consensus(name="consensus", kind="baseline", options=own, members=(law,))
    return Network(
        name="anchored",
        kind="network",
        options=options,
        inputs=inputs_for(data, options),
        anchor=anchor,
        geometry=anchor.geometry,
        built_on=anchor.built_on,
        saw_these_rows=anchor.saw_these_rows,
    )


def _split(ensemble: Ensemble, count: int) -> tuple[Ensemble, Ensemble]:
    """Split an ensemble into its first `count` members and the others."""

    def part(members: slice) -> Ensemble:
        weights = tuple(layer[members].copy() for layer in ensemble.weights)
        return Ensemble(weights, tuple(layer[members].copy() for layer in ensemble.biases))

    return part(slice(count)), part(slice(count, None))
