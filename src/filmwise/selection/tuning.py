"""Nested tuning: each training set gets its own optuna study, scored on its own inner folds."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from dataclasses import fields, is_dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from filmwise.data.dataset import Dataset
from filmwise.data.groups.folds import inner_folds
from filmwise.errors import FilmwiseError
from filmwise.files import write_atomically
from filmwise.graph import Expr, walk
from filmwise.learners.base import one_standard_error_rule
from filmwise.learners.network.learner import Network
from filmwise.selection.workers import Task, Workers
from filmwise.version import __version__

RANDOM_TRIALS = 3  # the defaults among them; each later trial is guided by the scores so far
SHORT_RUN = 0.25  # the share of its training steps after which a trial may be pruned
WORST_LOSS = 1e9  # in place of an infinite one, which JSON cannot hold


class Journal:
    """The losses of finished runs, in a file. A seeded study asks for the same runs, and resumes.

    optuna's own storage cannot open the `tuning.json` of earlier releases, and would not restore
    the state of its sampler, so a resumed study would differ from an uninterrupted one.
    """

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.losses: dict[str, list[float]] = {}
        if path and path.is_file():
            try:
                # Earlier releases kept one number for a run, and not one for each fold.
                for key, losses in json.loads(path.read_bytes()).items():
                    self.losses[key] = [float(loss) for loss in np.atleast_1d(losses)]
            except (ValueError, TypeError, AttributeError) as error:
                raise FilmwiseError(f"{path} is damaged. Delete it to tune afresh.") from error

    def record(self, key: str, losses: list[float]) -> None:
        """Keep a run's loss on each inner fold, and write the file."""
        self.losses[key] = losses
        if self._path:
            write_atomically(self._path, json.dumps(self.losses, indent=0))


class Search:
    """The optuna study of one training set, with one trial under way at a time.

    References
    ----------
    Bergstra, Bardenet, Bengio and Kégl (2011), Algorithms for hyper-parameter optimization, NIPS.
    Akiba, Sano, Yanase, Ohta and Koyama (2019), Optuna, KDD.
    """

    def __init__(self, network: Network, data: Dataset, seed: int) -> None:
        import optuna

        self.data = data
        self._network = network
        self._defaults = network.settings_for(data)
        self._fingerprint = _fingerprint(network, data)
        self._completed: list[tuple[Network, list[float]]] = []
        self._study = optuna.create_study(
            sampler=optuna.samplers.TPESampler(n_startup_trials=RANDOM_TRIALS, seed=seed),
            pruner=optuna.pruners.MedianPruner(n_startup_trials=RANDOM_TRIALS),
        )
        self._study.enqueue_trial(
            {
                "depth": len(self._defaults.hidden),
                "width": self._defaults.hidden[0],
                "weight decay": self._defaults.weight_decay,
                "learning rate": self._defaults.learning_rate,
                "all inputs": True,
            }
        )

    def start_trial(self) -> None:
        """Ask optuna for the next settings."""
        self._trial = trial = self._study.ask()
        least_decay = min(1e-3, self._defaults.weight_decay)
        depth = trial.suggest_int("depth", 1, 3)
        width = trial.suggest_int("width", 8, 96, log=True)
        self._settings = replace(
            self._defaults,
            hidden=(width,) * depth,
            weight_decay=trial.suggest_float("weight decay", least_decay, 1, log=True),
            learning_rate=trial.suggest_float("learning rate", 2e-3, 0.04, log=True),
        )
        self._inputs = self._network.inputs
        if len(self._inputs) > 1 and not trial.suggest_categorical("all inputs", [True, False]):
            left_out = trial.suggest_categorical("left out", [item.name for item in self._inputs])
            self._inputs = tuple(item for item in self._inputs if item.name != left_out)

    def candidate(self, share: float = 1.0) -> Network:
        """Give the network of this trial, with a share of its training steps."""
        settings = replace(self._settings, steps=round(share * self._settings.steps))
        return replace(self._network, settings=settings, inputs=self._inputs)

    def key(self, share: float) -> str:
        """Name a run of this trial in the journal."""
        network = self.candidate(share)
        return f"{self._fingerprint} {network.settings} {[item.name for item in network.inputs]}"

    def survives(self, losses: list[float]) -> bool:
        """Report the short run, and prune the trial if it is worse than the median so far."""
        from optuna.trial import TrialState

        self._trial.report(sum(losses), step=0)
        if self._trial.should_prune():
            self._study.tell(self._trial, state=TrialState.PRUNED)
            return False
        return True

    def finish_trial(self, losses: list[float]) -> None:
        """Report the full run."""
        self._study.tell(self._trial, sum(losses))
        self._completed.append((self.candidate(), losses))

    def best(self) -> Network:
        """Give the best network, or the defaults if they are within one standard error of it."""
        finalists = [min(self._completed, key=lambda pair: sum(pair[1])), self._completed[0]]
        losses = np.array([losses for _, losses in finalists])
        return finalists[one_standard_error_rule(losses, np.arange(losses.shape[1]))][0]


def tuned(
    network: Network, sets: Sequence[Dataset], trials: int, workers: Workers, journal: Journal
) -> list[Network]:
    """Tune the network on each training set. The first of the `trials` is the defaults.

    The studies advance side by side, so that their runs can share the workers.
    """
    with _quiet_optuna():
        searches = [Search(network, data, network.options.seed + i) for i, data in enumerate(sets)]
        for number in range(1, trials + 1):
            label = f"{network.name}, trial {number} of {trials}"
            for search in searches:
                search.start_trial()

            survivors = searches
            if trials > RANDOM_TRIALS:  # or no trial could be pruned
                short = _run(searches, SHORT_RUN, label, workers, journal)
                survivors = [search for search, losses in short if search.survives(losses)]
            for search, losses in _run(survivors, 1.0, label, workers, journal):
                search.finish_trial(losses)
    return [search.best() for search in searches]


def _run(
    searches: Sequence[Search], share: float, label: str, workers: Workers, journal: Journal
) -> list[tuple[Search, list[float]]]:
    """Score the trial of each search with a share of its steps, unless the journal has that run."""
    pending = [search for search in searches if search.key(share) not in journal.losses]
    tasks = [
        Task(
            label,
            partial(_fold_losses, search.candidate(share), search.data),
            Network.effort * share,
            Network.libraries,
        )
        for search in pending
    ]
    for position, losses in workers.run(tasks, "tuning"):
        journal.record(pending[position].key(share), losses)
    return [(search, journal.losses[search.key(share)]) for search in searches]


def _fold_losses(network: Network, data: Dataset) -> list[float]:
    """Calculate each inner fold's part of the mean deviation."""
    return np.fmin(network.validate(data).fold_losses, WORST_LOSS).tolist()


@contextmanager
def _quiet_optuna() -> Iterator[None]:
    """Silence optuna for a while. Its verbosity is global, and the caller may use it too."""
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(max(verbosity, optuna.logging.WARNING))
    try:
        yield
    finally:
        optuna.logging.set_verbosity(verbosity)


def _fingerprint(network: Network, data: Dataset) -> str:
    """Hash everything but the tuned settings that could change a score."""
    folds = inner_folds(data, network.options.seed)
    facts = (__version__, network, data.columns, data.plain, data.grouped_by, folds)
    return hashlib.sha256(repr(_content(facts)).encode()).hexdigest()[:20]


def _content(item: Any) -> Any:
    """Convert an object to plain values, since the repr of a model or a graph omits its content."""
    if isinstance(item, Expr):
        position = {n: index for index, n in enumerate(walk(item))}
        return [(n.op, [position[a] for a in n.args], _content(n.data)) for n in position]
    if isinstance(item, np.ndarray):
        exact = repr(item.tolist()).encode() if item.dtype == object else item.tobytes()
        return item.shape, hashlib.sha256(exact).hexdigest()
    if is_dataclass(item):
        return type(item).__name__, [_content(getattr(item, f.name)) for f in fields(item)]
    if isinstance(item, Mapping):
        return [(key, _content(item[key])) for key in sorted(item, key=str)]
    if isinstance(item, Set):
        return sorted(map(_content, item), key=repr)
    return list(map(_content, item)) if isinstance(item, list | tuple) else item
