"""Numbers and phrases that the page, the tables and the figures must all put alike."""

import re
import statistics
import unicodedata
from collections.abc import Sequence

from filmwise.data.dataset import ASSUMED_DT, SET_POINT
from filmwise.data.groups.folds import ROWS
from filmwise.model.model import Estimate, Model
from filmwise.model.wording import left_out_of_fit, plural
from filmwise.notes import counted as counted
from filmwise.selection.results import MARKS, SIGNS, TIE, TIE_SIGN, Ranking
from filmwise.selection.row_account import describe_rows

ASSUMPTION = f"Where neither ΔT nor q is given, ΔT = {ASSUMED_DT:g} K is assumed."
MEAN_DEVIATION = "the mean of the absolute deviations; a deviation is predicted / measured − 1"
TIE_NOTE = f"{TIE_SIGN} {TIE.capitalize()}."
WITHHELD = "it has no prediction interval for a new group"
BLANK = "–"


def percent(value: float | None, sign: str = "") -> str:
    """Format a percentage to one decimal, unless it is very small or very large."""
    if value is None:
        return BLANK
    size = abs(value)
    if 0 < size < 0.095:
        style = ".1g"
    elif size < 999.95:
        style = ".1f"
    elif size < 1e5:
        style = ".0f"
    else:
        style = ".3g"
    return format(value, sign + style).replace("-", "−")


def signed(value: float | None) -> str:
    return percent(value, "+")


def share(value: float | None) -> str:
    """Format a share in whole per cent. Only none is 0, and only all is 100."""
    if value is None:
        return BLANK
    if 0 < value < 1:
        return "<1"
    return ">99" if 99 < value < 100 else f"{value:.0f}"


def span(ends: tuple[float, float] | None) -> str:
    return BLANK if ends is None else f"{percent(ends[0])} to {percent(ends[1])}"


def breadth(text: str) -> int:
    """Measure a text in Latin letters, of which a Chinese character takes two."""
    return sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in text)


def shortened(text: str, length: int) -> str:
    """Cut a text in the middle, because long names tend to differ at their ends."""
    text = " ".join(text.split())
    if breadth(text) <= length:
        return text
    length = length * len(text) // breadth(text)
    tail = length // 3
    return f"{text[: length - tail - 1]}…{text[-tail:]}"


def capitalised(text: str) -> str:
    """Capitalise a text, unless it begins with a symbol, whose case has a meaning."""
    return text[0].upper() + text[1:] if re.match(r"[a-z]{3}[a-z ]", text) else text


def typeset_units(text: str) -> str:
    """Raise the exponents of units: m2 becomes m²."""
    return re.sub(r"(?<=[/(])([ms])([23])\b", lambda m: m[1] + "²³"[int(m[2]) - 2], text)


def mark_note(mark: str) -> str:
    """Write the footnote that explains a mark."""
    return f"{SIGNS[mark]} {capitalised(MARKS[mark])}."


def column_name(column: str) -> str:
    return "set point" if column == SET_POINT else column


def too_few_groups(ranking: Ranking) -> list[str]:
    """Say so if the groups are too few for a test between the models."""
    if ranking.can_tell:
        return []
    return [f"There are too few {plural(ranking.hold_out)} to tell the models apart."]


def rows_used(ranking: Ranking) -> list[str]:
    """Account for the rows that were read and are not scored."""
    return describe_rows(ranking.data, ranking.target)


def holding_out(ranking: Ranking) -> list[str]:
    """Say what the fitted models were scored on."""
    if ranking.folds is None:
        return []
    folds = f"{ranking.folds.max() + 1} folds"
    if ranking.hold_out != ROWS:
        folds = f"{ranking.groups:,} {plural(ranking.hold_out)} in {folds}"
    return [f"Fitted models are scored {left_out_of_fit(ranking.hold_out)} ({folds})."]


def copies(ranking: Ranking) -> list[str]:
    """Say how many rows have a copy in another group, and how the fits dealt with them."""
    if not ranking.copies:
        return []
    sentences = [f"{ranking.copies:,} rows have a copy in another group."]
    if ranking.folds is not None:
        sentences.append("No model was trained on a copy of a row that it is scored on.")
    return sentences


def method(ranking: Ranking) -> list[str]:
    """Say in brief how the scores came about."""
    return [*rows_used(ranking), *holding_out(ranking), *copies(ranking)]


def standing(model: Model, estimate: Estimate) -> str:
    """Say why a constant has no standard error."""
    if estimate.note or estimate.stderr is not None:
        return estimate.note
    if model.kind == "published":
        return "as published"
    return "fixed at the published value" if estimate.value == estimate.published else ""


def reach(ends: Sequence[float]) -> float:
    """Choose the end of an axis of deviations, so that one bad model does not squeeze the rest."""
    end = 1.1 * min(max(ends), 2 * statistics.median_low(ends))
    return float(f"{end:.2g}") or 1.0
