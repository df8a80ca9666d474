"""A ranking's verdict and caveats, in plain words."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from filmwise.correlations import CATALOGUE
from filmwise.data.dataset import ASSUMED_DT, SET_POINT, Dataset
from filmwise.data.groups.folds import (
    ENOUGH_GROUPS,
    ROWS,
    copy_count,
    group_count,
    inner_grouping,
    labelled,
)
from filmwise.data.groups.labels import settings_of
from filmwise.graph import walk
from filmwise.model.consensus import USUAL_MEMBERS
from filmwise.model.evaluation import lacks_dT_and_q, tube_means
from filmwise.model.glide import glide_notes
from filmwise.model.metrics import deviations
from filmwise.model.model import Model
from filmwise.model.prediction import state_notes
from filmwise.model.wording import left_out_of_fit, plural, singular
from filmwise.notes import listed
from filmwise.selection.results import FEW_GROUPS, Ranking, Result

FAR = 2.0
STRAY = 3.0  # times the deviation of the next worst group
ALMOST_CONSTANT = 1 / 3  # of the spread of h
NOTICEABLE = 0.5  # points of mean deviation
MOST_NAMED = 8
HOPELESS = 150.0  # per cent
SURPRISING = 1.5  # times the recommended model's deviation


def verdict(ranking: Ranking) -> str:
    """Say which model to use, and why if it is not the one with the lowest deviation."""
    best, choice = ranking.results[0], ranking.choice
    if best.scores.mean_deviation > HOPELESS:
        return (
            f"No model fits: the closest, {best.name}, is {best.scores.mean_deviation:,.0f} % off. "
            "Look for a wrong unit or column with `filmwise check`."
        )
    fitted = choice.fitted_deviation is not None
    basis = f" {left_out_of_fit(ranking.hold_out)}" if fitted else ""
    sentences = [
        f"Recommended: {choice.name}.",
        f"Mean deviation: {choice.scores.mean_deviation:.1f} %{basis}.",
    ]
    published = next((r for r in ranking.results if r.model.kind == "published"), None)
    if published and choice.model.kind != "published":
        score = published.scores.mean_deviation
        sentences.append(f"The best published correlation, {published.name}, has {score:.1f} %.")
    if best.scores.mean_deviation < choice.scores.mean_deviation - 1e-6:
        optimistic = "flattered" in best.marks and "flattered" not in choice.marks
        why = "its score is optimistic" if optimistic else "its lead may be chance"
        sentences.append(f"{best.name} is first in the table, but {why}.")
    if "flattered" in choice.marks:
        sentences.append("This score is optimistic: these points were used to develop the model.")
    if "unverified" in choice.marks:
        sentences.append("Its formula was not checked against its source.")
    if not ranking.can_tell:
        sentences.append(f"There are too few {plural(ranking.hold_out)} to tell the models apart.")
    if ranking.one_rig:
        sentences.append("This holds for this rig and fluid only.")
    return " ".join(sentences)


def expectation(ranking: Ranking) -> str:
    """Say what the rule that recommends achieves, and name a choice that spoils it."""
    expected, choices = ranking.expected_deviation, ranking.nested_choices
    if expected is None or choices is None or len(ranking.distinct) == 1:
        return ""
    text = (
        "Choosing among many models involves luck. When the choice is made without each "
        f"{singular(ranking.hold_out)} in turn, the chosen models have {expected:.1f} % on it."
    )
    if expected <= SURPRISING * ranking.choice.scores.mean_deviation + 1:
        return text
    absolute = np.abs([result.deviation for result in ranking.results])
    excess = absolute[choices, np.arange(len(choices))] - np.abs(ranking.choice.deviation)
    worst = int(np.bincount(choices, excess).argmax())
    labels, groups = labelled(ranking.data, ranking.hold_out)
    missing = labels[np.unique(groups[choices == worst])]
    without = missing[0] if len(missing) == 1 else f"some {plural(ranking.hold_out)}"
    return f"{text} Without {without}, the choice is {ranking.results[worst].name}."


def caveats(ranking: Ranking, results: Sequence[Result]) -> Iterator[str]:
    """Give the caveats on the data, on the recommended model, and on each of `results`."""
    data, choice = ranking.data, ranking.choice
    if ranking.folds is not None:
        yield from grouping_caveats(data, ranking.folds)
    if ranking.groups < FEW_GROUPS and ranking.can_tell and len(ranking.distinct) > 1:
        yield (
            f"There are only {ranking.groups} {plural(ranking.hold_out)}, so small differences "
            "between models may be chance."
        )
    yield from stray_group(data, choice.name, choice.deviation)
    yield from state_notes(data)
    yield from _warned_in_reduction(data)
    named, ranked = [r.model for r in results], [r.model for r in ranking.results]
    yield from glide_notes(named, data) or glide_notes(ranked, data)
    if tube_means(data).any():
        yield "Where x_in and x_out are given, each prediction is the mean along the tube."
    if (uncertainty := ranking.uncertainty) is not None:
        yield from _order_under_bias(ranking, float(np.nanmedian(uncertainty)))
    if optimistic := [r for r in results if "flattered" in r.marks]:
        yield _optimistic(optimistic)
    if dependent := [r for r in results if r.dT_span]:
        yield _assumed_dT(data, dependent)
    yield from target_leaks(data, [r.model for r in results])
    published = [r.predicted for r in ranking.results if r.model.kind == "published"]
    if len(published) >= 3 and (far := far_from_all(published, ranking.measured)).any():
        yield (
            f"{_of_the_points(far)} more than a factor of {FAR:g} from every correlation. The "
            f"first is {data.locate(int(far.argmax()))}. A unit may be wrong: see `filmwise check`."
        )
    if choice.in_range is not None and not choice.in_range.all():
        yield f"{_of_the_points(~choice.in_range)} outside the range of {choice.name}."
    for name in choice.model.built_on:
        if name in CATALOGUE and CATALOGUE[name].caution:
            yield f"{name}: {CATALOGUE[name].caution}"
    if withheld := [r.name for r in results if r.interval_given is False]:
        yield (
            f"For a new {singular(ranking.hold_out)}, no prediction interval is given for "
            f"{', '.join(withheld)}: the test did not confirm one."
        )
    for result in results:
        yield from (f"{result.name}: {note}" for note in result.warnings)


def _warned_in_reduction(data: Dataset) -> Iterator[str]:
    """Say how many points `filmwise reduce` marked with a warning."""
    if "reduced_by" in data and "warnings" in data and data["warnings"].dtype == object:
        warned = np.array([bool(text) for text in data["warnings"]])
        if warned.any():
            yield f"{_of_the_points(warned)} marked in the column `warnings` by `reduce`."


def _of_the_points(rows: np.ndarray) -> str:
    """Begin a sentence on the rows of a mask: "3 of the points are"."""
    return f"{rows.sum():,} of the points {'is' if rows.sum() == 1 else 'are'}"


def stray_group(data: Dataset, model: str, deviation: np.ndarray) -> Iterator[str]:
    """Name a group that a model misses far more than any other, as after a wrong unit."""
    labels, groups = labelled(data, data.grouped_by)
    if data.grouped_by == ROWS or len(labels) < 4:
        return
    means = np.bincount(groups, np.abs(deviation)) / np.bincount(groups)
    second, worst = np.argsort(means)[-2:]
    if means[worst] > STRAY * means[second] + 5:
        rest = np.abs(deviation[groups != worst]).mean()
        yield (
            f"{model} is {means[worst]:.0f} % off for {labels[worst]}{data.which(groups == worst)}"
            f", and {rest:.1f} % elsewhere. If those rows are faulty, leave them out with --where."
        )


def target_leaks(data: Dataset, models: Sequence[Model]) -> Iterator[str]:
    """Warn of models that read q where dT is almost constant, or the reverse: h is q/dT."""
    if data.plain or models[0].target != "h":
        return
    learned = [model for model in models if model.kind not in ("published", "refit")]
    with np.errstate(all="ignore"):
        implied = {
            ("q", "dT"): data.numbers("q") / data["h"],
            ("dT", "q"): data.numbers("dT") * data["h"],
        }
        spreads = {pair: np.log(values).std() for pair, values in implied.items()}
        spread_of_h = np.log(data["h"]).std()
    for (read, constant), spread in spreads.items():
        names = [model.name for model in learned if read in _learned_from(model)]
        if names and spread < ALMOST_CONSTANT * spread_of_h:
            yield (
                f"{constant} is almost constant, so {read} almost determines h = q/dT. These "
                f"models read {read}, and their scores are optimistic: {', '.join(names)}."
            )


def _learned_from(model: Model) -> Collection[str]:
    """List a model's inputs, less those that it only hands on to published correlations."""
    nodes = walk(model.expression, stop=lambda n: n.op == "named" and n.data in CATALOGUE)
    return {n.data for n in nodes if n.op == "variable"}


def _order_under_bias(ranking: Ranking, uncertainty: float) -> Iterator[str]:
    """Say so if a bias of the rig within its uncertainty would put another model first.

    A fitted model follows such a bias, so only the other models' deviations change.
    """

    def biased(result: Result, bias: float) -> float:
        if result.fitted_deviation is not None:
            return result.scores.mean_deviation
        true = ranking.measured / (1 + bias / 100)
        return float(np.abs(deviations(result.predicted, true)).mean())

    best, size = ranking.results[0], min(uncertainty, 50)
    for bias in (size, -size):
        first = min(ranking.results, key=lambda result: biased(result, bias))
        if biased(first, bias) < biased(best, bias) - NOTICEABLE:
            yield (
                f"If the rig reads {size:.1f} % too {'high' if bias > 0 else 'low'}, which its "
                f"uncertainty allows, then {first.name} is better than {best.name}."
            )
            return


def far_from_all(predictions: Sequence[np.ndarray], measured: np.ndarray) -> np.ndarray:
    """Find the rows that some correlation predicts, though none within a factor of FAR."""
    nearest = np.full(len(measured), np.nan)
    with np.errstate(all="ignore"):
        for predicted in predictions:
            nearest = np.fmin(nearest, np.abs(np.log(predicted / measured)))
    return nearest > np.log(FAR)


def grouping_caveats(data: Dataset, folds: np.ndarray) -> Iterator[str]:
    """Give the caveats on how rows were left out of the fits."""
    column = data.grouped_by
    count = group_count(data, column)
    if column == ROWS or count > len(data) / 2 > ENOUGH_GROUPS:
        cause = (
            "Rows are held out at random"
            if column == ROWS
            else f"Most {plural(column)} are one row"
        )
        yield (
            f"{cause}, so neighbouring points share their errors: the scores "
            "of fitted models, and all intervals, are optimistic for a new fluid or rig. "
            "Name the groups with --hold-out."
        )
    if copies := copy_count(data):
        yield (
            f"{copies:,} rows have a copy in another group. The first is "
            f"{data.locate(int(np.argmax(data.copies is not None and data.copies >= 0)))}. "
            "No model was trained on a copy of a row that it is scored on."
        )
    if column == ROWS:
        return
    if column in data.labels:
        yield _found_groups(data)
    sets = [data.take(folds != fold) for fold in np.unique(folds)]
    if fallbacks := sorted({inner_grouping(training) for training in sets} - {column}):
        yield (
            f"Some training folds have too few {plural(column)}, so models are tuned there "
            f"by leaving out {' or '.join(map(plural, fallbacks))}."
        )


def _found_groups(data: Dataset) -> str:
    """List the set points or levels that were found and are held out."""
    labels = labelled(data, data.grouped_by)[0]
    if data.grouped_by != SET_POINT:
        groups = listed(list(labels), MOST_NAMED)
        return f"{data.grouped_by} is held out in {len(labels)} groups: {groups}."
    levels: dict[tuple[str, str], set[float]] = {}
    for label in labels:
        for setting in settings_of(label):
            levels.setdefault((setting.name, setting.unit), set()).add(setting.value)
    conditions = "; ".join(
        f"{name} = {listed([f'{value:g}' for value in sorted(values)], MOST_NAMED)} {unit}".rstrip()
        for (name, unit), values in levels.items()
    )
    return f"{len(labels)} set points were found, and are held out: {conditions}."


def _optimistic(results: list[Result]) -> str:
    """Name the models that these points helped to develop."""
    text = (
        "These scores are optimistic, because the points were probably used to develop the model "
        f"or a part of it: {', '.join(result.name for result in results)}."
    )
    usual = list(USUAL_MEMBERS["h"])
    if any(result.model.details.get("members") == usual for result in results):
        text += " The members of the consensus were also chosen after seeing these points."
    return text


def _assumed_dT(data: Dataset, dependent: list[Result]) -> str:
    """Say that dT is assumed, and how much the scores depend on it."""
    spans = {r.name: r.dT_span for r in dependent if r.dT_span}
    moving = [
        f"{name} from {low:.1f} to {high:.1f} %"
        for name, (low, high) in spans.items()
        if abs(low - high) > NOTICEABLE
    ]
    lacking = lacks_dT_and_q(data).sum()
    text = f"dT = {ASSUMED_DT:g} K is assumed for {lacking:,} of the points, which lack dT and q."
    if not moving:
        return f"{text} A dT from 1 K to 10 K would change the mean deviation very little."
    return f"{text} A dT from 1 K to 10 K would move {listed(moving, 6)}."


def held_out_words(column: str) -> str:
    """Say what is held out: "each fluid held out"."""
    name = "set point" if column == SET_POINT else column
    return "shuffled rows held out" if column == ROWS else f"each {name} held out"
