"""Figures that show every point: parity, residuals and the flow map."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from filmwise.notes import listed
from filmwise.report import wording
from filmwise.report.axes import Scale, deviation_scale, parity_scale, scale
from filmwise.report.entries import Entry, basis, leaders
from filmwise.report.figures import style
from filmwise.report.figures.style import GREY, INK, SMALL, Sheet, label, name, sheet
from filmwise.report.flow_map import FlowMap
from filmwise.report.points import Points
from filmwise.selection.results import Ranking

BANDS = {20: "--", 30: ":"}
MOST_PANELS = 6
CROWDED = 300  # points
OFF_SCALE = "Crosses on the frame are points that are off the scale."


def parity(ranking: Ranking, entry: Entry, points: Points) -> Sheet:
    """Plot one model's predictions against the measurements."""
    predicted = points.predicted(entry.result)
    both = parity_scale(points.measured[points.sample], predicted[points.sample])
    bars = points.error is not None and len(points.sample) <= CROWDED
    caption = [
        f"Predicted against measured {points.target.words} for {entry.label}, "
        f"on {wording.counted(len(ranking.data), 'point')}.",
    ]
    if bars:
        caption.append("Horizontal bars are the measurement uncertainty.")
    caption += _notes(ranking, [entry], points, both.holds(predicted))
    figure = sheet(3.5, caption)
    axes = figure.subplots()
    if bars and points.error is not None:
        x, y = points.measured[points.sample], predicted[points.sample]
        error = points.error[points.sample]
        axes.hlines(y, x - error, x + error, color="#aab2bc", linewidth=0.4, zorder=1.5)
    bands = _parity_panel(axes, entry, points, both, name(entry.marked))
    axes.set(xlabel=label(points.target, "Measured"), ylabel=label(points.target, "Predicted"))
    axes.legend(
        handles=bands, loc="lower right", handlelength=2.2, handletextpad=0.5, borderaxespad=0.8
    )
    style.legend_above(figure, style.class_keys(points.legend))
    return figure


def parity_grid(ranking: Ranking, among: Sequence[Entry], points: Points) -> Sheet:
    """Draw the parity plots of the leading models, on shared axes."""
    shown = leaders(among, MOST_PANELS)
    predicted = np.array([points.predicted(entry.result) for entry in shown])
    both = parity_scale(points.measured[points.sample], predicted[:, points.sample].ravel())
    across = 2 if len(shown) in (2, 4) else 3
    down, width = math.ceil(len(shown) / across), style.PAGE if across == 3 else style.MIDDLE
    panels = "; ".join(f"{style.letter(i)} {entry.label}" for i, entry in enumerate(shown))
    caption = [
        f"Predicted against measured {points.target.words}, "
        f"for {wording.counted(len(ranking.data), 'point')}: {panels}.",
        *_notes(ranking, shown, points, np.asarray(both.holds(predicted).all(axis=0))),
    ]
    figure = sheet(0.55 + 2.25 * down, caption, width)
    for index, (axes, entry) in enumerate(
        zip(style.panels(figure, len(shown), across), shown, strict=True)
    ):
        title = textwrap.fill(f"{style.letter(index)} {name(entry.marked)}", 40)
        bands = _parity_panel(axes, entry, points, both, title, small=True)
        style.label_edge(
            axes,
            index,
            len(shown),
            across,
            label(points.target, "Measured"),
            label(points.target, "Predicted"),
        )
    style.legend_above(figure, [*style.class_keys(points.legend), *bands])
    return figure


def _parity_panel(
    axes: Axes, entry: Entry, points: Points, both: Scale, title: str, small: bool = False
) -> list[Line2D]:
    """Draw one parity plot, and return a line of each band for the legend."""
    line = np.array([both.low, both.high] if both.low * both.high > 0 else [both.low, 0, both.high])
    axes.fill_between(line, 0.8 * line, 1.2 * line, color="#eef1f4", linewidth=0, zorder=0)
    axes.plot(line, line, color=INK, linewidth=0.7)
    bands = []
    for width, dashes in BANDS.items():
        lines = np.outer(line, [1 - width / 100, 1 + width / 100])
        bands += axes.plot(line, lines, dashes, color=GREY, lw=0.7, label=f"±{width} %")[:1]
    result, scores = entry.result, entry.result.scores
    predicted, inside = points.predicted(result), points.in_range(result)
    _scatter(axes, points, points.measured, predicted, both, both, inside, small)
    summary = (
        f"Mean deviation {wording.percent(scores.mean_deviation)} %\n"
        f"Bias {wording.signed(scores.bias)} %\n"
        f"{wording.share(scores.within_20)} % within ±20 %"
    )
    size = SMALL if small else None
    axes.text(0.04, 0.96, summary, transform=axes.transAxes, va="top", size=size, linespacing=1.3)
    axes.set_title(title)
    axes.set_box_aspect(1)
    return bands


def residuals(ranking: Ranking, entry: Entry, points: Points) -> Sheet:
    """Plot one model's deviations against each condition."""
    deviation = entry.result.deviation[points.rows]
    y_scale, count = deviation_scale(deviation[points.sample]), len(points.conditions)
    against = listed([condition.words for condition, _ in points.conditions])
    caption = [
        f"Deviation of {entry.marked} from the measurements (predicted / measured − 1) against "
        f"{against}. Dashed lines are ±20 %, and dotted lines are ±30 %.",
        *_notes(ranking, [entry], points, y_scale.holds(deviation)),
    ]
    across = min(count, 2)
    figure = sheet(0.35 + 1.5 * (math.ceil(count / 2) if count > 1 else 1.6), caption)
    for index, axes in enumerate(style.panels(figure, count, across)):
        condition, values = points.conditions[index]
        axes.axhline(0, color=INK, linewidth=0.7)
        for width, dashes in BANDS.items():
            for level in (-width, width):
                axes.axhline(level, linestyle=dashes, color=GREY, linewidth=0.6)
        x_scale, inside = scale(values[points.sample]), points.in_range(entry.result)
        _scatter(axes, points, values, deviation, x_scale, y_scale, inside, small=True)
        style.set_scale(axes, "x", x_scale, 2 if x_scale.log else 5)
        axes.set(xlabel=label(condition), ylabel="" if index % across else "Deviation, %")
        axes.tick_params(labelleft=not index % across)
    style.legend_above(figure, style.class_keys(points.legend))
    return figure


def flow_map(ranking: Ranking, points: Points, chart: FlowMap) -> Sheet:
    """Plot the measured points on the flow map."""
    caption = [
        "The measured points on the flow map of Cavallini et al. (2006). Below the boundary, "
        "gravity controls the film, and the heat transfer coefficient depends on ΔT.",
        chart.note,
        points.sample_note,
        *wording.rows_used(ranking),
    ]
    figure = sheet(3.1, caption)
    axes = figure.subplots()
    for (title, line), dashes in zip(chart.boundaries.items(), ["-", "--"], strict=False):
        axes.plot(*line, dashes, color=INK, label=title, zorder=3)
    everywhere = np.ones(len(points.rows), dtype=bool)
    _scatter(axes, points, chart.x, chart.y, chart.x_scale, chart.y_scale, everywhere)
    regime: dict[str, Any] = {"transform": axes.transAxes, "color": GREY}
    axes.text(0.96, 0.96, style.typeset(chart.above), ha="right", va="top", **regime)
    axes.text(0.04, 0.04, style.typeset(chart.below), **regime)
    axes.set(xlabel=label(chart.x_axis), ylabel=label(chart.y_axis))
    axes.legend(loc="lower left", handletextpad=0.5, bbox_to_anchor=(0.02, 0.08))
    style.legend_above(figure, style.class_keys(points.legend))
    return figure


def _scatter(
    axes: Axes,
    points: Points,
    x: np.ndarray,
    y: np.ndarray,
    x_scale: Scale,
    y_scale: Scale,
    inside: np.ndarray,
    small: bool = False,
) -> None:
    """Plot the sample with the symbol of each class, filled for the points `inside` the range."""
    x, y, inside, symbols = (values[points.sample] for values in (x, y, inside, points.symbols))
    style.set_scale(axes, "x", x_scale, 5 if small else 6)
    style.set_scale(axes, "y", y_scale, 5 if small else 6)
    look: dict[str, Any] = {"ms": 2.9 if small else 3.6, "mew": 0.5}
    if len(x) > CROWDED / 3:
        look["ms"] -= 0.7
    if len(x) > CROWDED:
        look = {"ms": 1.8, "mew": 0.4, "alpha": 0.7}
    for index in np.unique(symbols)[::-1]:
        for filled in (True, False):
            rows = (symbols == index) & (inside == filled) & y_scale.holds(y)
            if rows.any():
                axes.plot(x[rows], y[rows], **style.symbol(index, filled), **look)
    beyond = (y < y_scale.low) | (y > y_scale.high)
    if beyond.any():
        edge = y[beyond].clip(y_scale.low, y_scale.high)
        axes.plot(x[beyond], edge, "x", color=INK, clip_on=False)


def _notes(
    ranking: Ranking, shown: Sequence[Entry], points: Points, on_scale: np.ndarray
) -> list[str]:
    """Write the end of the caption of a scatter plot."""
    notes = []
    if not all(points.in_range(entry.result)[points.sample].all() for entry in shown):
        notes.append("Open symbols are outside the model's range.")
    if not on_scale[points.sample].all():
        notes.append(OFF_SCALE)
    return [*notes, points.sample_note, *basis(ranking, shown)]
