"""The fluids and measured conditions that a ranking covers, and that its equations hold for."""

import numpy as np

from filmwise.correlations import CATALOGUE
from filmwise.data.dataset import Dataset
from filmwise.model.evaluation import tube_means
from filmwise.notes import listed
from filmwise.report.axes import axis, shown
from filmwise.report.entries import Entry
from filmwise.report.equations import as_latex
from filmwise.report.prose import latex_sentence
from filmwise.report.wording import counted
from filmwise.selection.results import Ranking

MOST_FLUIDS = 6  # of more, the ranges are given for all together
MOST_NAMES = 30
CONDITIONS = {
    "d": "inner diameter",
    "G": "mass flux",
    "T_sat": "saturation temperature",
    "x": "vapour quality",
    "dT": "wall subcooling ΔT",
    "q": "heat flux",
    "W": "mass fraction of gas",
}


def equation_passage(ranking: Ranking, entry: Entry) -> str:
    """Write a model's equations for a paper, followed by its fluids and ranges."""
    lines = [latex_sentence(sentence) for sentence in equation_scope(ranking, entry)]
    return as_latex(entry.result.model) + "\n" + "\n".join(lines) + "\n"


def equation_scope(ranking: Ranking, entry: Entry) -> list[str]:
    """Say for which fluids and conditions a model was fitted, or else tested."""
    model = entry.result.model
    verb = "fitted to" if entry.fitted else "tested on"
    sentences = [f"The model was {verb} {points_and_fluids(ranking.data)}."]
    sentences += measured_ranges(ranking.data, model.inputs)
    source = CATALOGUE.get(model.name) if model.kind == "published" else None
    if source and source.fluids:
        sentences.append(f"It was published for these fluids: {source.fluids.rstrip('.')}.")
    return sentences


def points_and_fluids(data: Dataset) -> str:
    """Count the points and name their fluids: "61 points of R22 and R134a"."""
    points, fluids = counted(len(data), "point"), _fluids(data)
    if len(fluids) > MOST_NAMES:
        return f"{points} of {len(fluids)} fluids"
    return f"{points} of {listed(fluids)}" if fluids else points


def measured_ranges(data: Dataset, inputs: tuple[str, ...]) -> list[str]:
    """Give the range of each condition, in a sentence for each fluid if they are few.

    `inputs` are the columns that the models read. Those of the user's own get a range too.
    """
    own = [name for name in inputs if data.plain or not axis(data, name).symbol]
    names = own if data.plain else [*CONDITIONS, *own]
    fluids = _fluids(data)
    parts = {"The ranges are": data}
    if 1 < len(fluids) <= MOST_FLUIDS and (data["fluid"] != "").all():
        parts = {}
        for fluid in fluids:
            part = data.take(data["fluid"] == fluid)
            parts[f"For {fluid} ({counted(len(part), 'point')}), the ranges are"] = part

    sentences = []
    for opening, part in parts.items():
        ranges = [text for name in names if (text := _range(part, name))]
        if ranges:
            sentences.append(f"{opening}: {'; '.join(ranges)}.")
    return sentences


def _fluids(data: Dataset) -> list[str]:
    if data.plain or "fluid" not in data:
        return []
    return [fluid for fluid in data.label_texts("fluid") if fluid]


def _range(data: Dataset, name: str) -> str:
    """Word the range of one column in a laboratory's unit, or give "" if the data lack it."""
    if name not in data.columns or data.columns[name].dtype == object:
        return ""
    values, unit = shown(data, name), axis(data, name).unit
    if name == "T_sat" and not data.plain:
        values, unit = np.round(values - 273.15, 1), "°C"
    if name == "x" and tube_means(data).any():
        values = np.concatenate([values, data["x_in"], data["x_out"]])
    values = values[np.isfinite(values)]
    if not values.size:
        return ""
    low, high = _number(values.min()), _number(values.max())
    words = name if data.plain else CONDITIONS.get(name, name)
    span = low if low == high else f"{low} to {high}"
    return f"{words} {span} {unit}".rstrip()


def _number(value: float) -> str:
    """Round to three digits, but never into the whole part."""
    text = f"{value:.0f}" if 100 <= abs(value) < 1e6 else f"{value + 0.0:.3g}"
    return text.replace("-", "−")
