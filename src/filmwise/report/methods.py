"""The methods section of a paper, filled in for one ranking. docs/methods.md has the equations."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from filmwise.correlations import CATALOGUE, Reference
from filmwise.correlations.references import GORIN_2016, REFERENCES
from filmwise.data import duplicates
from filmwise.data.dataset import SET_POINT
from filmwise.data.groups.folds import ROWS, labelled
from filmwise.graph import walk
from filmwise.model.evaluation import tube_means
from filmwise.model.wording import describe_errors, describe_intervals, plural, singular
from filmwise.notes import listed
from filmwise.quantities import QUANTITIES
from filmwise.reduction.methods import methods_paragraph
from filmwise.report import method_references as literature
from filmwise.report import wording
from filmwise.report.axes import axis
from filmwise.report.entries import (
    best_published,
    comparisons,
    definitions,
    entries,
    every_entry,
    featured,
)
from filmwise.report.prose import Cited, Paragraph, Sentence, with_citations
from filmwise.report.scope import measured_ranges, points_and_fluids
from filmwise.report.wording import counted, percent
from filmwise.saturation import PROPERTIES
from filmwise.selection.recommendation import NEAR
from filmwise.selection.results import MARKS, SIGNS, Ranking
from filmwise.selection.ties import ALPHA, FEWEST_GROUPS, SCREEN
from filmwise.version import __version__

MOST_NAMES = 12  # of sources, groups or models in one sentence
KINDS = {
    "published": "published correlation",
    "refit": "refitted correlation",
    "formula": "fitted equation",
    "network": "neural network",
    "baseline": "baseline model",
}
LOSSES = {
    "relative": "the absolute relative deviation, smoothed near zero",
    "log": "the squared logarithm of predicted over measured",
    "squared": "the squared difference between the two sides of the equation",
}


def methods(ranking: Ranking) -> list[Paragraph]:
    """Write the paragraphs that apply to this ranking."""
    writers: dict[str, Callable[[Ranking], Iterable[Sentence]]] = {
        "Data reduction": data_reduction,
        "Data": _data,
        "Range of the data": _ranges,
        "Fluid properties": _properties,
        "Models": _models,
        "Cross-validation": _cross_validation,
        "Scores and tests": _tests,
        "Choice of a model": _choice,
        "Fitted constants": _constants,
        "Prediction intervals": _prediction_intervals,
    }
    paragraphs = [Paragraph(heading, list(write(ranking))) for heading, write in writers.items()]
    return [paragraph for paragraph in paragraphs if paragraph.sentences]


def data_reduction(ranking: Ranking) -> list[Sentence]:
    """Say how the points were reduced from a rig's readings, if the data record that."""
    return with_citations(methods_paragraph(ranking.data), literature.OF_REDUCTION)


def _data(ranking: Ranking) -> Iterator[Sentence]:
    """Say where the points come from and which rows are used."""
    data = ranking.data
    yield f"The data are {points_and_fluids(data)}."
    sources = data.label_texts("source") if "source" in data else []
    if len(sources) > 1:
        yield f"They come from {len(sources)} sources{_named(sources)}."
    citations = dict.fromkeys(part.citation.rstrip(".") for part in data.provenance)
    published = list(dict.fromkeys(_reference(text) for text in citations if text))
    if published:
        share = "Some of the" if "" in citations else "The"
        yield Cited(f"{share} measurements are taken from the literature.", published)
    if account := wording.rows_used(ranking):
        yield from account
    elif methods_paragraph(data):  # which counts the steady points that never became rows
        yield "All rows that remained after the reduction are used."
    else:
        yield "No row of measurements is left out."
    if repeats := sum(len(rows) - 1 for rows in duplicates(data)):
        subject = "1 row repeats" if repeats == 1 else f"{repeats:,} rows repeat"
        yield f"{subject} another row exactly. Each repeat is counted as a point."

    if ranking.uncertainty is not None:
        median = np.median(ranking.uncertainty[ranking.uncertainty > 0])
        yield f"The median of the stated measurement uncertainty is {percent(median)} %."
    yield from _tube_means(ranking)


def _reference(citation: str) -> Reference:
    """Find a data set's citation among the correlations' references, so that it is listed once."""
    for known in REFERENCES.values():
        parts = [*(surname for surname, _ in known.names), str(known.year), known.title]
        in_full = known.title and all(part.casefold() in citation.casefold() for part in parts)
        if in_full or (known is GORIN_2016 and citation.startswith("Gorin 2016, Table")):
            return known
    return Reference("", None, venue=citation, seen=True)


def _ranges(ranking: Ranking) -> Iterator[Sentence]:
    """Give the ranges of the measured conditions."""
    inputs = dict.fromkeys(name for result in ranking.results for name in result.model.inputs)
    yield from measured_ranges(ranking.data, tuple(inputs))


def _tube_means(ranking: Ranking) -> Iterator[Sentence]:
    """Say how measurements that are means along the tube were predicted."""
    means = tube_means(ranking.data)
    if not means.any():
        return
    which = "all points" if means.all() else f"{means.sum():,} of the points"
    yield f"For {which}, the measured value is a mean between an inlet and an outlet quality."
    average = "harmonic" if ranking.target == "h" else "arithmetic"
    yield f"An equation predicts it as the {average} mean of its local values over that span."
    nodes = (node for result in ranking.results for node in walk(result.model.expression))
    if any(node.op == "learned" for node in nodes):
        yield "The learned part of a model is evaluated at the middle of the span."


def _properties(ranking: Ranking) -> Iterator[Sentence]:
    """Name the source of each fluid's properties."""
    data = ranking.data
    if data.plain:
        return
    present = data.label_texts("fluid") if "fluid" in data else []
    fluids_of: dict[str, list[str]] = {}
    for fluid in present:
        if fluid in data.property_sources and data.looked_up:
            fluids_of.setdefault(data.property_sources[fluid], []).append(fluid)

    if fluids_of:
        opening = "Liquid and vapour properties were evaluated at saturation."
        uses_coolprop = any("CoolProp" in source for source in fluids_of)
        yield Cited(opening, [literature.BELL_2014]) if uses_coolprop else opening
    for source, fluids in fluids_of.items():
        yield f"For {listed(fluids)}, they come from {_in_words(source)}."
    if fluids_of and (data.numbers("glide") > 0.5).any():
        yield (
            "For a zeotropic blend, the saturation temperature is the mean of the bubble and dew "
            "temperatures."
        )
    given = [name for name in PROPERTIES if name in data.columns and name not in data.looked_up]
    given = [name for name in given if name != "p"]  # the pressure is a measured condition
    if given:
        yield f"Where the data give the {_in_words(listed(given))}, those values were used."


def _in_words(text: str) -> str:
    """Replace the symbols of properties, such as mu_v, by their names."""
    symbols = "|".join(name for name in PROPERTIES if name != "p")
    return re.sub(rf"\b(?:{symbols})\b", lambda match: QUANTITIES[match[0]].description, text)


def _models(ranking: Ranking) -> Iterator[Sentence]:
    """Say which models were compared, and how their constants were fitted."""
    counts = Counter(result.model.kind for result in ranking.results)
    kinds = listed([counted(counts[kind], noun) for kind, noun in KINDS.items() if counts[kind]])
    target = axis(ranking.data, ranking.target).words
    yield f"Filmwise {__version__} was used to compare the measured {target} with {kinds}."

    used = {name for result in ranking.results for name in result.model.built_on}
    references = sorted({CATALOGUE[name].reference for name in used & CATALOGUE.keys()}, key=str)
    if references:
        yield Cited("The correlations are those given in the literature.", references)
    others = [e for e in every_entry(ranking) if e.result.model.kind not in ("published", "refit")]
    if others and len(others) < len(ranking.results):
        labels = listed([entry.label for entry in others])
        yield f"Besides correlations and their refits, the comparison includes: {labels}."
    yield from definitions(others)
    for mark, meaning in MARKS.items():
        if count := sum(mark in result.marks for result in ranking.results):
            yield f"For {counted(count, 'model')}, the sign {SIGNS[mark]} marks an {meaning}."
    if ranking.not_ranked:
        unranked = counted(len(ranking.not_ranked), "other model")
        yield f"{unranked} could not be scored on all of these points."
    if any(result.dT_span for result in ranking.results):
        yield wording.ASSUMPTION

    fitted = [entry.result.model for entry in every_entry(ranking) if entry.fitted]
    losses = [model.details["loss"] for model in fitted if "loss" in model.details]
    if losses:
        loss = Counter(losses).most_common(1)[0][0]
        yield f"The constants were fitted by minimising {LOSSES[loss]}."
        if ranking.uncertainty is not None:
            power = "inverse" if loss == "relative" else "inverse square"
            yield f"In these fits, each point was weighted by the {power} of its uncertainty."
    if fitted and ranking.equal_sources:
        yield "Each source had the same total weight in a fit."


def _cross_validation(ranking: Ranking) -> Iterator[Sentence]:
    """Say what was held out."""
    column = ranking.hold_out
    if ranking.folds is None:
        yield "No model was fitted, so no points were held out for the scores."
        return
    folds = int(ranking.folds.max()) + 1
    if column == ROWS:
        yield f"Fitted models were scored by cross-validation on {folds} random folds."
        yield "Neighbouring points share their errors, so these scores are optimistic for new data."
    else:
        yield Cited(
            "Fitted models were scored by grouped cross-validation.", [literature.ROBERTS_2017]
        )
        labels = labelled(ranking.data, column)[0]
        names = [f"{label:.12g}" if isinstance(label, float) else str(label) for label in labels]
        named = "" if column == SET_POINT else _named(names)
        yield f"The groups were the {ranking.groups:,} {plural(column)}{named}."
        if column == SET_POINT:
            yield "The points of one set point were measured at the same nominal conditions."
        if folds == ranking.groups:
            yield f"Each {singular(column)} was held out in turn, and predicted from the rest."
        else:
            yield f"They were divided into {folds} folds."
            yield "Each fold was held out in turn, and predicted from the rest."
    yield Cited(
        "Every choice that depends on the measurements was made again inside each training set.",
        [literature.VARMA_2006],
    )
    yield from wording.copies(ranking)
    yield "The reported equations and constants come from a final fit to all points."
    yield f"The random seed was {ranking.seed}."


def _tests(ranking: Ranking) -> Iterator[Sentence]:
    """Define the scores, their intervals and the test for ties."""
    groups = plural(ranking.hold_out)
    yield "The deviation of a point is predicted / measured − 1, in per cent."
    yield "The score of a model is its mean absolute deviation, called the mean deviation below."
    yield "The bias is the mean of the deviations with their signs."
    yield "All models were scored on the same points, and all points had the same weight."
    if any(result.interval for result in ranking.results):
        yield Cited(
            f"The 95 % interval of a score comes from a jackknife over the {groups}, with "
            "Student's t.",
            [literature.EFRON_1993],
        )
    if len(ranking.distinct) == 1:
        return
    if ranking.groups < FEWEST_GROUPS:
        yield f"With fewer than {FEWEST_GROUPS} {groups}, no test between models was made."
        return
    if not ranking.can_tell:
        yield from wording.too_few_groups(ranking)
        yield "The order of the models may therefore be due to chance."
        return
    yield Cited(
        "Each model was compared with the best by a modified form of Hsu's multiple comparison "
        "with the best.",
        [literature.HSU_1996],
    )
    yield Cited(
        f"This is a one-sided paired t-test at the {100 * ALPHA:g} % level on the logarithm of the "
        f"mean deviation in each {singular(ranking.hold_out)}, with Dunnett's critical value.",
        [literature.DUNNETT_1955],
    )
    yield "It departs from Hsu's procedure in three ways."
    yield (
        f"First, a model with more than {SCREEN:g} times the best mean deviation was tested on its "
        "own, with Student's t."
    )
    yield "Second, each pair of models had its own variance, where Hsu pools the variances."
    yield "Third, models that give the same predictions were counted once."
    yield "Models that are not significantly worse than the best are called tied."
    yield "A tie does not show that two models are equal."


def _choice(ranking: Ranking) -> Iterator[Sentence]:
    """Give the rule that recommends a model, and its outcome."""
    among = entries(ranking)
    chosen = featured(among)
    if len(among) > 1:
        yield "One model was chosen by Filmwise's own rule."
        yield from _candidates(ranking)
        yield (
            f"The rule takes the simplest candidate with at most {NEAR:g} times the deviation of "
            "the best candidate."
        )
        if any(result.marks for result in ranking.results):
            yield "A model with an optimistic score or an unverified formula comes last."
        yield f"The chosen model is {chosen.label}."

    result = chosen.result
    subject = "Its mean deviation" if len(among) > 1 else f"The mean deviation of {chosen.label}"
    interval = f" (95 % interval: {wording.span(result.interval)} %)" if result.interval else ""
    yield f"{subject} is {percent(result.scores.mean_deviation)} %{interval}."
    for mark in result.marks:
        yield f"This is an {MARKS[mark]}."
    yield from comparisons(ranking, chosen)
    for rival in best_published(among):
        if rival is not chosen and not result.comparisons["best_published"]:
            deviation = percent(rival.result.scores.mean_deviation)
            yield f"The best published correlation, {rival.label}, has {deviation} %."

    if ranking.expected_deviation is not None and len(among) > 1:
        yield Cited(
            "The rule itself was tested by nested cross-validation.", [literature.VARMA_2006]
        )
        yield (
            "For each fold it chose a model without that fold. The models chosen in this way had "
            f"a mean deviation of {percent(ranking.expected_deviation)} % on their folds."
        )


def _candidates(ranking: Ranking) -> Iterator[Sentence]:
    """Say which models the rule chose from. Ties are named only where the tables mark them."""
    pool = "all tied models" if ranking.can_tell else "all models"
    if not any(result.in_consensus for result in ranking.results):
        yield f"{pool.capitalize()} were candidates."
        return
    condition = f"had at most {SCREEN:g} times the deviation of the best model"
    if ranking.can_tell:
        condition = f"tied with the best model and had at most {SCREEN:g} times its deviation"
    yield (
        "The candidates were the consensus of correlations and the refits of its members, "
        f"if they {condition}."
    )
    yield f"If there was no such model, {pool} were candidates."


def _constants(ranking: Ranking) -> Iterator[Sentence]:
    """Say how the recommended model's constants were chosen, and what their errors mean."""
    chosen = featured(entries(ranking))
    if chosen.fitted:
        yield from describe_errors(chosen.result.model)


def _prediction_intervals(ranking: Ranking) -> Iterator[Sentence]:
    """Say how the recommended model's prediction intervals were found, and how well they cover."""
    result = featured(entries(ranking)).result
    if ranking.folds is None or result.interval_coverage is None:
        return
    if "intervals" not in result.model.details:
        return
    yield "The prediction intervals of the chosen model come from the residuals of held-out points."
    yield Cited(
        "For a new point in the training range, the interval is a conformal quantile of "
        "cross-validated residuals, centred on the fit to all points.",
        [literature.BARBER_2021],
    )
    yield Cited(
        f"For a new {singular(ranking.hold_out)}, it is the prediction interval of a one-way "
        "random-effects model, with the group means taken about zero.",
        [literature.FRANCQ_2019],
    )
    for text in describe_intervals(result.model):
        yield text.replace("is -", "is −")


def _named(names: list[str]) -> str:
    """List a few names in brackets, and many not at all."""
    return f" ({'; '.join(names)})" if len(names) <= MOST_NAMES else ""
