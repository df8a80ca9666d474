"""A whole ranking: common rows, folds, fits, scores and advice."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from filmwise.correlations import CATALOGUE
from filmwise.data.dataset import Dataset
from filmwise.data.folds import ROWS, labelled, outer_folds
from filmwise.errors import FilmwiseError
from filmwise.modelling.learner import Finished, Learner, explain_gaps
from filmwise.modelling.model import Model
from filmwise.modelling.networks.learners import Network
from filmwise.selection import advice, validation
from filmwise.selection.breakdowns import breakdowns
from filmwise.selection.coverage import common_rows, describe
from filmwise.selection.metrics import deviations, margin, mean_deviation, scores, tied
from filmwise.selection.ranking import Apart, Ranking, Result
from filmwise.selection.tuning import Journal, tuned
from filmwise.selection.validation import Validation
from filmwise.selection.workers import Workers

FEWEST_ROWS = 4


@dataclass(frozen=True)
class Plan:
    folds: int | None = None
    level: float = 90.0
    seed: int = 0
    tune: int = 0
    journal: Path | None = None
    shuffled: bool = True  # also score on shuffled rows
    workers: Workers = field(default_factory=Workers)


def validate(
    learners: Sequence[Learner], data: Dataset, plan: Plan
) -> tuple[np.ndarray | None, Iterator[Validation | FilmwiseError]]:
    """The folds, and the outcome for each learner."""
    fitted = [learner for learner in learners if not isinstance(learner, Finished)]
    if fitted and len(data) < FEWEST_ROWS:
        raise FilmwiseError(f"Fitting needs {FEWEST_ROWS} rows or more; there are {len(data)}.")
    folds = outer_folds(data, plan.folds, plan.seed) if fitted else None
    work, tasks, journal = {}, [], Journal(plan.journal if plan.tune else None)
    for learner in fitted:
        assert folds is not None
        shuffled = plan.shuffled and learner.learns and data.grouped_by != ROWS
        splits = validation.splits(folds, shuffled, plan.seed)
        each: Sequence[Learner] = [learner] * len(splits)
        if plan.tune and isinstance(learner, Network):
            sets = [split.training(data) for split in splits]
            each = tuned(learner, sets, plan.tune, plan.workers, journal)
        work[learner.name] = splits
        tasks += [(learner.name, t) for t in validation.tasks(each, data, splits, plan.level)]

    def outcomes() -> Iterator[Validation | FilmwiseError]:
        results = chain.from_iterable(plan.workers.run(tasks))
        for learner in learners:
            if isinstance(learner, Finished):
                yield validation.unfitted(learner, data)
                continue
            splits = work[learner.name]
            try:
                own = list(islice(results, len(splits)))
                yield validation.assemble(learner, data, splits, own, plan.level)
            except FilmwiseError as error:
                if len(own) < len(splits):
                    raise
                yield error
        next(results, None)

    return folds, outcomes()


def rank(data: Dataset, learners: Sequence[Learner], plan: Plan) -> Ranking:
    target, notes = learners[0].options.target, []
    if (zero := data[target] == 0).any():
        notes.append(f"{zero.sum()} rows with {target} = 0 are left out: they have no deviation.")
        data = data.take(~zero)
    data, ranked, apart, left_out = common_rows(learners, data)
    folds, outcomes = validate(ranked, data, plan)
    groups, results = labelled(data, data.grouped_by)[1], []
    for learner, outcome in zip(ranked, outcomes, strict=True):
        if isinstance(outcome, FilmwiseError):
            apart.append(Apart(learner.name, learner.kind, str(outcome).rstrip(".")))
        elif (missing := np.isnan(outcome.held_out.predicted)).any():
            gaps = explain_gaps(missing, outcome.model.expression, data, target)
            apart.append(Apart(learner.name, learner.kind, f"held out, {describe(gaps, data)}"))
        else:
            results.append(_result(learner, outcome, data, groups, plan))
    if not results:
        raise FilmwiseError(f"No model can be ranked. {apart[-1].model}: {apart[-1].reason}.")
    results.sort(key=lambda result: result.scores.mean_deviation)
    best = np.abs(results[0].deviation)
    results = [replace(r, tied=tied(np.abs(r.deviation), best, groups)) for r in results]
    ranking = Ranking(
        data, target, tuple(results), tuple(apart), breakdowns(data), folds, plan.level, plan.seed
    )
    recommended, recommendation = advice.recommend(ranking)
    caveats = (*notes, *left_out, *advice.caveats(ranking, recommended))
    return replace(
        ranking, recommended=recommended.name, recommendation=recommendation, caveats=caveats
    )


def _result(
    learner: Learner, outcome: Validation, data: Dataset, groups: np.ndarray, plan: Plan
) -> Result:
    measured, held = data[learner.options.target], outcome.held_out
    deviation = deviations(held.predicted, measured)
    found, reach = scores(deviation), margin(np.abs(deviation), groups)
    mean = found.mean_deviation

    def score(predicted: np.ndarray | None) -> float | None:
        return None if predicted is None else mean_deviation(predicted, measured)

    at_1, at_10 = (None, None) if held.at_other_dT is None else map(score, held.at_other_dT)
    finished = isinstance(learner, Finished)
    return Result(
        model=outcome.model if finished else documented(outcome, data, plan),
        predicted=held.predicted,
        deviation=deviation,
        scores=found,
        interval=None if reach is None else (max(mean - reach, 0.0), mean + reach),
        tied=True,
        in_range=held.inside,
        band=held.band,
        fitted_deviation=score(outcome.fitted),
        shuffled_deviation=score(outcome.shuffled),
        interval_coverage=_coverage(held.band, measured),
        dT_span=None if at_1 is None or at_10 is None else (at_1, at_10),
        marks=_marks(outcome.model, data, finished),
    )


def _coverage(band: np.ndarray | None, measured: np.ndarray) -> float | None:
    if band is None:
        return None
    return float(100 * np.mean((band[0] <= measured) & (measured <= band[1])))


def _marks(model: Model, data: Dataset, finished: bool) -> tuple[str, ...]:
    present = set() if data.plain or "source" not in data else set(data["source"])
    shaped = {n for p in data.provenance if present.intersection(p.sources) for n in p.flatters}
    trained_on = set(model.details.get("data", {}).get("names", ())) if finished else set()
    trained_here = finished and model.details.get("data", {}).get("fingerprint")
    flattered = (
        shaped.intersection(model.built_on)
        or trained_on.intersection(p.name for p in data.provenance if p.name != "DataFrame")
        or (trained_here and trained_here == data.fingerprint())
    )
    unverified = any(CATALOGUE[n].verified == "C" for n in model.built_on if n in CATALOGUE)
    return ("flattered",) * bool(flattered) + ("unverified",) * unverified


def documented(outcome: Validation, data: Dataset, plan: Plan) -> Model:
    """A fitted model with the record of how it came about."""
    model, held = outcome.model, outcome.held_out
    measured = data[model.target]
    fitted = held.predicted if outcome.fitted is None else outcome.fitted
    record = {
        "score": {
            "mean_deviation": mean_deviation(held.predicted, measured),
            "hold_out": data.grouped_by,
            "fitted_deviation": mean_deviation(fitted, measured),
            "interval_coverage": _coverage(held.band, measured),
            "points": len(data),
        },
        "data": {
            "names": [p.name for p in data.provenance],
            "points": len(data),
            "fingerprint": data.fingerprint(),
            "fluids": list(data.property_sources),
            "citations": [p.citation for p in data.provenance if p.citation],
        },
        "properties": dict(data.property_sources),
        "seed": plan.seed,
    }
    return replace(model, details={**model.details, **record})
