"""Training an ensemble for each training set, by the method that suits its size."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from filmwise.graph.tables import Ensemble
from filmwise.modelling.learner import most_cautious

FEW_ROWS = 600
MEMBERS = 8
DECAYS = (0.003, 0.03, 0.3, 3.0, 10.0)
MINI_BATCH_DECAY = 0.04


@dataclass(frozen=True)
class Lesson:
    """One training set, standardised."""

    z: np.ndarray  # (rows, inputs)
    y: np.ndarray
    weights: np.ndarray
    folds: np.ndarray  # its inner folds
    reach: np.ndarray  # the share of the output that each row gets while its fold is left out
    log_unit: float  # as for a Pupil
    hidden: tuple[int, ...]
    decay: float | None  # None: the usual one, or for few rows the best of DECAYS

    @property
    def fold_count(self) -> int:
        return int(self.folds.max()) + 1


@dataclass(frozen=True)
class Trained:
    ensemble: Ensemble
    unseen: np.ndarray  # for each row, the output of a network that has not seen its fold
    decay: float


def train(lessons: Sequence[Lesson], seed: int) -> list[Trained]:
    import torch

    alike = defaultdict(list)
    for index, lesson in enumerate(lessons):
        steps = _steps(len(lesson.y))
        alike[lesson.z.shape[1], lesson.hidden, steps, steps and lesson.fold_count].append(index)
    found: dict[int, Trained] = {}
    threads = torch.get_num_threads()
    torch.set_num_threads(1)  # the order of a sum, and so its last digits, depends on the threads
    try:
        for (_, _, steps, _), indices in alike.items():
            batch = [lessons[index] for index in indices]
            trained = _on_many_rows(batch, steps, seed) if steps else _on_few_rows(batch, seed)
            found.update(zip(indices, trained, strict=True))
    finally:
        torch.set_num_threads(threads)
    return [found[index] for index in range(len(lessons))]


def _steps(rows: int) -> int:
    """Of mini-batch training; 0 for second-order training."""
    return 0 if rows <= FEW_ROWS else 2000 if rows <= 5000 else 4000


def _on_few_rows(lessons: Sequence[Lesson], seed: int) -> list[Trained]:
    """Scouts, one for each inner fold and weight decay, choose the decay of the ensemble."""
    from filmwise.modelling.networks import second_order
    from filmwise.modelling.networks.batch import Pupil, Shape

    shape = Shape(lessons[0].z.shape[1], lessons[0].hidden)
    trials = [(s, decay) for s in lessons for decay in (DECAYS if s.decay is None else [s.decay])]
    scouts = [
        Pupil(s.z, s.y, s.weights, s.folds != fold, decay, (seed, fold))
        for s, decay in trials
        for fold in range(s.fold_count)
    ]
    teams = second_order.train(scouts, shape).split([s.fold_count for s, _ in trials])
    tried = defaultdict(list)
    for (s, decay), team in zip(trials, teams, strict=True):
        tried[id(s)].append((decay, _unseen(shape.ensemble(team), s)))
    chosen = []
    for s in lessons:
        losses = s.weights * np.abs(np.array([unseen for _, unseen in tried[id(s)]]) - s.y)
        chosen.append(tried[id(s)][most_cautious(losses, s.folds)])
    members = [
        Pupil(s.z, s.y, s.weights, s.folds >= 0, decay, (seed, member))
        for s, (decay, _) in zip(lessons, chosen, strict=True)
        for member in range(MEMBERS)
    ]
    teams = second_order.train(members, shape).split(MEMBERS)
    return [
        Trained(shape.ensemble(team), unseen, decay)
        for team, (decay, unseen) in zip(teams, chosen, strict=True)
    ]


def _on_many_rows(lessons: Sequence[Lesson], steps: int, seed: int) -> list[Trained]:
    """Each member leaves out one inner fold, which stops its training and calibrates it."""
    from filmwise.modelling.networks import mini_batch
    from filmwise.modelling.networks.batch import Pupil, Shape

    shape, count = Shape(lessons[0].z.shape[1], lessons[0].hidden), lessons[0].fold_count
    decays = [MINI_BATCH_DECAY if s.decay is None else s.decay for s in lessons]
    members = [
        Pupil(s.z, s.y, s.weights, s.folds != fold, decay, (seed, fold), s.log_unit)
        for s, decay in zip(lessons, decays, strict=True)
        for fold in range(count)
    ]
    ensembles = map(shape.ensemble, mini_batch.train(members, shape, steps, count).split(count))
    return [
        Trained(ensemble, _unseen(ensemble, s), decay)
        for ensemble, s, decay in zip(ensembles, lessons, decays, strict=True)
    ]


def _unseen(by_fold: Ensemble, lesson: Lesson) -> np.ndarray:
    chunks = np.array_split(lesson.z, len(lesson.z) // 4096 + 1)
    outputs = np.hstack([by_fold.members(chunk) for chunk in chunks])
    return outputs[lesson.folds, np.arange(len(lesson.y))] * lesson.reach
