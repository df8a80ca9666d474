"""Cross-validation: every prediction comes from a fit that never saw its row."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial
from itertools import groupby

import numpy as np

from filmwise.data.dataset import Dataset
from filmwise.data.groups.folds import (
    ROWS,
    folds_within_groups,
    group_count,
    holds_out_rigs,
    labelled,
    shuffled_folds,
    training_rows,
)
from filmwise.errors import FilmwiseError
from filmwise.learners.base import Fit, Learner, is_relative
from filmwise.learners.inputs import with_range_of_dT
from filmwise.model.digits import with_digits
from filmwise.model.evaluation import assuming_dT, lacks_dT_and_q
from filmwise.model.metrics import blocks_of, deviations
from filmwise.model.model import Model
from filmwise.model.prediction import in_range, new_group_rows, row_values, values, with_dT_and_q
from filmwise.selection.calibration import extrapolation_factor, new_group_half_width, residuals_of
from filmwise.selection.training_range import condition_ranges, training_ranges
from filmwise.selection.workers import Task

EXTRA_FOLDS = 5  # of shuffled rows, and within the groups
TASK_EFFORT = 12  # light fits travel together, up to this much: a refit on ten folds is one task
ROWS_IN_A_TASK = 200_000  # in all of its training sets, which are in memory together
FEW_ROWS = 400  # on which all fits of the networks take about as long as importing PyTorch
OTHER_DT = (1.0, 10.0)  # K


class Scheme(Enum):
    """What a split holds out."""

    NOTHING = auto()  # the fit to all rows, which is the one that is saved
    GROUPS = auto()  # whole groups: the score, and the interval for a new group
    WITHIN_GROUPS = auto()  # a part of each group: the interval inside the training range
    SHUFFLED = auto()  # random rows, as if there were no groups: the optimistic score


@dataclass(frozen=True)
class Split:
    scheme: Scheme
    held_out: np.ndarray  # a mask

    def training(self, data: Dataset) -> Dataset:
        """Take the rows that this split fits to."""
        if self.scheme is Scheme.NOTHING:
            return data
        rest = data.take(training_rows(data, self.held_out))
        return rest.regrouped(grouped_by=ROWS) if self.scheme is Scheme.SHUFFLED else rest


def splits_for(
    data: Dataset, folds: np.ndarray, wanted: Collection[Scheme], seed: int
) -> list[Split]:
    """List the fit to all rows, the folds of groups, and those of each further `wanted` scheme."""
    schemes = {Scheme.GROUPS: folds}
    if Scheme.WITHIN_GROUPS in wanted and holds_out_rigs(data):
        schemes[Scheme.WITHIN_GROUPS] = folds_within_groups(data, EXTRA_FOLDS, seed)
    if Scheme.SHUFFLED in wanted and data.grouped_by != ROWS:
        schemes[Scheme.SHUFFLED] = shuffled_folds(len(data), EXTRA_FOLDS, seed)
    splits = [Split(Scheme.NOTHING, np.zeros(len(data), dtype=bool))]
    for scheme, numbers in schemes.items():
        splits += [Split(scheme, numbers == fold) for fold in np.unique(numbers)]
    return splits


@dataclass(frozen=True)
class Fold:
    """What the fit to one training set says of the rows that it has not seen."""

    split: Split
    predicted: np.ndarray
    # In its training range, and of a group that it has seen. Only an interval needs this.
    familiar: np.ndarray | None = None
    at_other_dT: np.ndarray | None = None  # (OTHER_DT, rows)
    extrapolation: np.ndarray | None = None  # the factor that widens each row's interval
    half_width: float = math.nan  # for a new group, calibrated on the training set alone
    inner_deviations: np.ndarray | None = None  # for each block of groups, on the inner folds
    model: Model | None = None  # kept only if it has constants to compare


Outcome = Model | Fold | FilmwiseError


@dataclass(frozen=True)
class Validation:
    """A model fitted to all rows, and the folds that test it."""

    model: Model
    folds: tuple[Fold, ...]

    def folds_of(self, scheme: Scheme) -> list[Fold]:
        """Select the folds of one scheme."""
        return [fold for fold in self.folds if fold.split.scheme is scheme]

    def joined(self, field: str, scheme: Scheme = Scheme.GROUPS) -> np.ndarray:
        """Join an array of each fold into one, whose last axis runs over all rows."""
        folds = self.folds_of(scheme)
        rows = np.concatenate([np.flatnonzero(fold.split.held_out) for fold in folds])
        parts = np.concatenate([getattr(fold, field) for fold in folds], axis=-1)
        return parts[..., np.argsort(rows)]


def tasks(
    learners: Sequence[Learner], data: Dataset, splits: Sequence[Split], level: float | None
) -> Iterator[Task[list[Outcome]]]:
    """Divide the fits into tasks, whatever the workers. `learners` has one for each split."""
    for _, pairs in groupby(zip(learners, splits, strict=True), lambda pair: id(pair[0])):
        (learner, *_), own = zip(*pairs, strict=True)
        together = len(own) if learner.fits_share_work else int(TASK_EFFORT / learner.effort)
        most = max(1, min(together, ROWS_IN_A_TASK // len(data)))
        for part in np.array_split(np.arange(len(own)), math.ceil(len(own) / most)):
            work = partial(run_splits, learner, data, [own[index] for index in part], level)
            quick = "torch" in learner.libraries and len(data) <= FEW_ROWS
            yield Task(learner.name, work, learner.effort * len(part), learner.libraries, quick)


def run_splits(
    learner: Learner, data: Dataset, splits: Sequence[Split], level: float | None
) -> list[Outcome]:
    """Fit and test on each split. A failure is returned, so that it stops no other model.

    With no `level`, the inner folds that calibrate an interval are spared.
    """
    sets = [split.training(data) for split in splits]
    try:
        if learner.learns and min(map(len, sets)) < 2:
            why = "" if data.copies is None else ", once copies of its held-out rows are dropped"
            raise FilmwiseError(f"One training fold has too few rows to learn from{why}.")
        fits = zip(learner.fit_each(sets), sets, splits, strict=True)
        return [_test(learner, fit, training, split, data, level) for fit, training, split in fits]
    except FilmwiseError as error:
        return [error] * len(splits)
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        return [FilmwiseError(f"{learner.name} cannot be fitted: {error}.")] * len(splits)


def _test(
    learner: Learner, fit: Fit, training: Dataset, split: Split, data: Dataset, level: float | None
) -> Model | Fold:
    """Predict the held-out rows of one split, or finish the fit to all rows."""
    model, held_out = fit.model, data.take(split.held_out)
    if split.scheme is Scheme.SHUFFLED:
        return Fold(split, values(model, held_out))
    if split.scheme is Scheme.NOTHING:
        model = _with_training_ranges(learner, model, data)
        return with_digits(learner.with_diagnostics(model, data), data)

    predicted = values(model, held_out)
    if split.scheme is Scheme.WITHIN_GROUPS:
        familiar = in_range(_with_training_ranges(learner, model, training), held_out, predicted)
        seen = {data.grouped_by: training.label_texts(data.grouped_by)}
        return Fold(split, predicted, familiar & ~new_group_rows(seen, held_out))

    at_other_dT = predictions_at_other_dT(model, held_out, predicted)
    fold = Fold(split, predicted, at_other_dT=at_other_dT, model=model if model.constants else None)
    if level is None:
        return fold

    model = _with_training_ranges(learner, model, training)
    factor = extrapolation_factor(condition_ranges(model))
    inner = _predictions_for_unseen_groups(learner, fit, training)
    residuals = residuals_of(inner, training[model.target], is_relative(model, data))
    known, groups = np.isfinite(residuals), labelled(training, data.grouped_by)[1]
    return replace(
        fold,
        familiar=in_range(model, held_out, predicted),
        extrapolation=row_values([factor], with_dT_and_q(model, held_out, predicted))[0],
        half_width=new_group_half_width(residuals[known], groups[known], level),
        inner_deviations=_deviations_by_block(inner, model.target, data, split),
    )


def _with_training_ranges(learner: Learner, model: Model, training: Dataset) -> Model:
    """Add the ranges of the rows that a model was fitted to."""
    if learner.inputs:
        model = with_range_of_dT(model, training)
    return replace(model, ranges=training_ranges(model, training)) if learner.learns else model


def assumes_dT(model: Model, data: Dataset) -> bool:
    """Tell whether the model reads dT or q, and some row gives neither."""
    reads_one = not data.plain and not {"dT", "q"}.isdisjoint(model.inputs)
    return reads_one and bool(lacks_dT_and_q(data).any())


def predictions_at_other_dT(model: Model, data: Dataset, predicted: np.ndarray) -> np.ndarray:
    """Predict again with each of OTHER_DT in place of the assumed dT."""
    if not assumes_dT(model, data):
        return np.broadcast_to(predicted, (len(OTHER_DT), len(data)))
    return np.array([values(model, assuming_dT(data, dT)) for dT in OTHER_DT])


def _predictions_for_unseen_groups(learner: Learner, fit: Fit, training: Dataset) -> np.ndarray:
    """Predict each training row from a fit without its group, or give NaN."""
    groups = group_count(training, training.grouped_by)
    if groups > 2 or not learner.learns:
        return fit.out_of_fold()
    # With two groups the inner folds hold out series or rows, which say nothing of a new group.
    predicted = np.full(len(training), np.nan)
    for group in range(groups if groups == 2 else 0):
        held_out = labelled(training, training.grouped_by)[1] == group
        (fold,) = run_splits(learner, training, [Split(Scheme.WITHIN_GROUPS, held_out)], None)
        if isinstance(fold, Fold):
            predicted[held_out] = fold.predicted
    return predicted


def _deviations_by_block(
    predicted: np.ndarray, target: str, data: Dataset, split: Split
) -> np.ndarray | None:
    """Average the absolute deviations of a split's training rows over each block of groups.

    `predicted` may cover only a sample. A block with none of it gets the mean of all.
    """
    rows = training_rows(data, split.held_out)
    blocks = blocks_of(data)
    with np.errstate(all="ignore"):
        absolute = np.abs(deviations(predicted, data[target][rows]))
    known = np.isfinite(absolute)
    if not known.any():
        return None
    sums = np.bincount(blocks[rows][known], absolute[known], blocks.max() + 1)
    counts = np.bincount(blocks[rows][known], minlength=blocks.max() + 1)
    return np.where(counts > 0, sums / np.maximum(counts, 1), absolute[known].mean())


def assemble(learner: Learner, outcomes: Sequence[Outcome]) -> Validation | FilmwiseError:
    """Collect the outcomes of one learner's splits, or return the first failure among them."""
    for outcome in outcomes:
        if isinstance(outcome, FilmwiseError):
            return outcome
    (model,) = (outcome for outcome in outcomes if isinstance(outcome, Model))
    folds = tuple(outcome for outcome in outcomes if isinstance(outcome, Fold))
    return Validation(
        learner.with_fold_agreement(model, [f.model for f in folds if f.model]), folds
    )


def fitted_to_all(learner: Learner, data: Dataset) -> Model:
    """Fit to all rows with no folds, and so with no score and no prediction interval."""
    everything = Split(Scheme.NOTHING, np.zeros(len(data), dtype=bool))
    (model,) = run_splits(learner, data, [everything], None)
    if isinstance(model, FilmwiseError):
        raise model
    assert isinstance(model, Model)
    return model
