"""How points were reduced: a stamp that each row carries, and the paragraph for a paper."""

from collections import Counter
from collections.abc import Iterable
from enum import StrEnum
from typing import Any

from filmwise.notes import listed
from filmwise.reduction.sections import Section
from filmwise.reduction.windows import Averaging

COLUMN = "reduced_by"
FIRST_ORDER, MONTE_CARLO, NO_ACCURACIES = "first order", "Monte Carlo", "no accuracies"
_PROGRAM, _PREHEATER = "filmwise reduce", "inlet by heat balance"

_AVERAGING = {
    Averaging.DETECTED: "Readings were averaged over windows of the log in which the flows, "
    "pressures and temperatures all stayed within set bands.",
    Averaging.GIVEN: "Readings were averaged over windows chosen by the authors.",
    Averaging.ROWS: "Each point was calculated from the mean readings of one steady state.",
}
_SECTIONS = {
    Section.OUTER_WALL: "The inner wall temperature was found from the outer one by radial "
    "conduction.",
    Section.NO_WALL: "The resistance of the film was found by subtracting those of the wall and "
    "the coolant from the overall resistance, which was based on the logarithmic mean temperature "
    "difference.",
    Section.THICK_WALL: "The temperature and the heat flux round the bore were found from "
    "temperatures on two radii in a thick wall, by a Fourier series solution of steady conduction "
    "in the radius and the angle.",
}
# A paper's words for the labels that would be unclear there.
_IN_A_PAPER = {
    "negative resistance": "negative resistance of the film",
    "h not determined": "temperature difference not clearly above zero",
    "superheated inlet, subcooled outlet": "superheated inlet with subcooled outlet",
    "coolant laminar": "laminar flow of the coolant",
    "coolant transitional": "transitional flow of the coolant",
    "doubtful coolant model": "a doubt about the Wilson plot",
    "very uncertain": "uncertainty above 50 %",
}

Facts = list[str]  # of one row's stamp


class Detail(StrEnum):
    """The facts of a stamp that have a value, as in "steady points: 15"."""

    BATCH = "batch"
    STEADY = "steady points"
    LEFT_OUT = "left out"  # a count and a cause
    COOLANT = "h_coolant"
    EXACT = "exact"
    SENSOR = "sensor not used"
    WARNING = "warning"


def stamp(
    section: Section,
    averaging: Averaging,
    preheater: bool,
    propagation: str,
    details: Iterable[tuple[Detail, str]] = (),
) -> str:
    """Write the cell of the column `reduced_by`. `propagation` is one of the three above."""
    facts = [section.value, averaging.value, propagation]
    if preheater:
        facts.append(_PREHEATER)
    facts += [f"{kind}: {' '.join(value.replace(';', ',').split())}" for kind, value in details]
    return f"{_PROGRAM}: {'; '.join(dict.fromkeys(facts))}"


def methods_paragraph(data: Any) -> str:
    """Describe the reduction of a Dataset's or a DataFrame's rows, in plain text.

    It is empty if no row came from `reduce`. It cites JCGM 100:2008, JCGM 101:2008 and, where
    they apply, Zięba and Ramza (2011) and Gnielinski (2009).
    """
    if COLUMN not in data:
        return ""
    rows = [
        cell.removeprefix(f"{_PROGRAM}: ").split("; ")
        for cell in data[COLUMN]
        if isinstance(cell, str) and cell.startswith(f"{_PROGRAM}: ")
    ]
    if not rows:
        return ""
    facts = set().union(*rows)
    which = "The points" if len(rows) == len(data) else f"Of the {len(data)} points, {len(rows)}"
    sentences = [f"{which} were reduced from the rig's readings with Filmwise."]
    sentences += [text for kind, text in _AVERAGING.items() if kind.value in facts]
    if facts & {Section.OUTER_WALL.value, Section.NO_WALL.value}:
        sentences.append("The duty was found from the coolant's flow and its rise in enthalpy.")
    sentences += [text for kind, text in _SECTIONS.items() if kind.value in facts]
    origins = _tally(rows, Detail.COOLANT)
    for origin, count in origins.items():
        subject = "The" if len(origins) == 1 else f"For {count} of the points, the"
        sentences.append(f"{subject} coolant's coefficient was {origin}.")
    if _PREHEATER in facts:
        sentences.append(
            "The inlet quality was found from a heat balance on the single-phase state upstream."
        )
    sentences.append(
        "The heat transfer coefficient is the heat flux divided by the difference between the "
        "equilibrium temperature, at the mean pressure and enthalpy, and the inner wall "
        "temperature."
    )
    for sensor, count in _tally(rows, Detail.SENSOR).items():
        sentences.append(
            f"The sensor {sensor} failed a check and was not used at {count} of the points."
        )
    sentences += _left_out_sentences(rows) + _uncertainty_sentences(rows)
    if warnings := _tally(rows, Detail.WARNING):
        count = sum(bool(_values(row, Detail.WARNING)) for row in rows)
        sentences.append(
            f"The checks gave a warning for {count} of the points, whose error may exceed the "
            f"stated uncertainty: {_with_counts(warnings)}."
        )
    return " ".join(sentences)


def _values(row: Facts, kind: Detail) -> list[str]:
    return [fact.removeprefix(f"{kind}: ") for fact in row if fact.startswith(f"{kind}: ")]


def _tally(rows: list[Facts], kind: Detail) -> Counter[str]:
    """Count the rows that have each value of a detail."""
    return Counter(value for row in rows for value in _values(row, kind))


def _with_counts(labels: Counter[str]) -> str:
    return listed([f"{_IN_A_PAPER.get(label, label)} ({count})" for label, count in labels.items()])


def _left_out_sentences(rows: list[Facts]) -> list[str]:
    """Count the steady points that were left out. Each row repeats the counts of its reduction."""
    kinds = (Detail.BATCH, Detail.STEADY, Detail.LEFT_OUT)
    batches = {tuple(tuple(_values(row, kind)) for kind in kinds): row for row in rows}
    steady, causes = 0, Counter[str]()
    for row in batches.values():
        counts = _values(row, Detail.STEADY)
        entries = [value.partition(" ") for value in _values(row, Detail.LEFT_OUT)]
        if not counts or not all(n.isdecimal() for n in [*counts, *(e[0] for e in entries)]):
            return [
                "Steady points that failed a check, such as those with a superheated inlet or a "
                "subcooled outlet, were left out. Their number is not recorded."
            ]
        steady += int(counts[0])
        for count, _, cause in entries:
            causes[cause] += int(count)
    if not causes:
        return ["No steady point was left out in the reduction."]
    verb = "was" if causes.total() == 1 else "were"
    return [
        f"Of the {steady} steady points, {causes.total()} {verb} left out in the reduction: "
        f"{_with_counts(causes)}."
    ]


def _uncertainty_sentences(rows: list[Facts]) -> list[str]:
    facts = set().union(*rows)
    if facts.isdisjoint({FIRST_ORDER, MONTE_CARLO}):
        return ["No accuracies were stated for the sensors, so none were propagated."]
    sentences = [
        "The stated accuracies of the sensors were propagated by the linear formula of the GUM "
        "(JCGM 100:2008), and uncertainties are given at a coverage factor of 2."
    ]
    if facts & {Averaging.DETECTED.value, Averaging.GIVEN.value}:
        sentences.append(
            "They include the scatter within each window, with allowance for its autocorrelation "
            "(Zięba and Ramza, 2011)."
        )
    if count := sum(MONTE_CARLO in row for row in rows):
        sentences.append(
            f"For {count} of the points, a Monte Carlo propagation (JCGM 101:2008) gave a "
            "different uncertainty of h, and its 95 % interval was used."
        )
    else:
        sentences.append(
            "A Monte Carlo propagation (JCGM 101:2008) gave the same uncertainty for every h."
        )
    exact = [name for names in _tally(rows, Detail.EXACT) for name in names.split(", ")]
    if exact:
        sentences.append(f"These inputs were taken as exact: {listed(list(dict.fromkeys(exact)))}.")
    sentences.append("The uncertainty of the fluids' properties is not included.")
    if count := sum(NO_ACCURACIES in row for row in rows):
        sentences.append(f"For {count} of the points, no accuracies were stated.")
    return sentences
