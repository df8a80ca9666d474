"""What a name means in an equation or among a learned model's inputs."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from filmwise.correlations import CATALOGUE
from filmwise.data.dataset import Dataset
from filmwise.errors import FilmwiseError, suggestion
from filmwise.graph import Expr, named, number, variable
from filmwise.modelling.evaluation import assuming_dT, reads
from filmwise.modelling.learner import Options, explain_gaps
from filmwise.modelling.prediction import row_values
from filmwise.quantities import QUANTITIES
from filmwise.saturation import PROPERTIES
from filmwise.state import GROUPS, State

KNOWN_TARGETS = tuple(dict.fromkeys(entry.target for entry in CATALOGUE.values()))
USUAL_INPUTS = ("Re_eq", "Re_l", "Pr_l", "Xtt", "J_v", "p_r", "Fr_lo")
# The groups stand for these, or they are results. Any other quantity that varies is an input too.
_COVERED = {
    *("d", "d_h", "L", "G", "m_dot", "x", "x_in", "x_out", "T_sat", "T_wall", "dT", "q"),
    *("Nu", "uncertainty", *PROPERTIES, *KNOWN_TARGETS),
}


@dataclass(frozen=True)
class Term:
    name: str
    expression: Expr
    role: str
    positive: bool = False  # on every row that it covers, so that it has a logarithm


def identifier(header: str) -> str:
    """How a header such as `Tube Diameter` is written in an equation."""
    return re.sub(r"\W+", "_", header).strip("_")


def column_named(name: str, headers: Iterable[str]) -> str | None:
    headers = list(headers)
    return name if name in headers else next((h for h in headers if identifier(h) == name), None)


def term(name: str, data: Dataset) -> Term | None:
    """A column comes before a group of the same name: the user's `Bo` may be a Bond number."""
    s, column = State(), column_named(name, data.columns)
    if not data.plain and name == "T_wall":
        return Term(name, named(name, s.T_sat - s.dT), "wall temperature, T_sat - dT")
    if column is not None:
        if data[column].dtype == object:
            raise FilmwiseError(f"The column '{column}' holds text, not numbers.")
        if data.plain or column not in QUANTITIES:
            return Term(column, variable(column), "column")
        origin = "property" if column in PROPERTIES else "column"
        return Term(name, variable(column), f"{origin}: {QUANTITIES[column].description}")
    if data.plain:
        return None
    if name == "a":
        return Term(name, s.a_butterworth, f"group: {GROUPS['a_butterworth']}")
    if name in GROUPS:
        return Term(name, getattr(s, name), f"group: {GROUPS[name]}")
    if name in QUANTITIES and not QUANTITIES[name].text:
        return Term(name, variable(name), f"quantity: {QUANTITIES[name].description}")
    return None


def _same_as(target: str) -> set[str]:
    return {"h", "Nu", "HTC"} if target in ("h", "Nu") else {target}


def refuse_dT_with_q(columns: Collection[str], target: str) -> None:
    """A user's own Bo or Ja is made of the measured q or dT, so it counts as that."""
    sides = [{"dT", "T_wall", "Ja"}.intersection(columns), {"q", "Bo"}.intersection(columns)]
    if target in ("h", "Nu") and all(sides):
        raise FilmwiseError(
            f"A model may read {min(sides[0])} or {min(sides[1])}, not both: h = q/dT would leak."
        )


def refuse_leaks(expressions: Sequence[Expr], target: str, where: str) -> None:
    if leaked := _same_as(target).intersection(reads(*expressions)):
        raise FilmwiseError(
            f"'{leaked.pop()}' cannot be {where}: it would leak the measured {target} "
            "into its own prediction."
        )


def scale_of(target: str, data: Dataset) -> Expr:
    """What makes a known target dimensionless, so that what is learned carries to other tubes."""
    s = State()
    scales = {"h": s.k_l / s.d, "dpdz": s.G**2 / (s.rho_l * s.d)}
    scales["dp"] = scales["dpdz"] * s.L
    scale = None if data.plain else scales.get(target)
    return scale if scale is not None and _available(scale, data) else number(1)


def inputs_for(data: Dataset, options: Options) -> tuple[Term, ...]:
    """What learned models see. Only the columns' names and signs are consulted."""
    if options.inputs:
        found = [_chosen(name, data) for name in dict.fromkeys(options.inputs)]
    else:
        found = _usual(data, options.target)
    if not found:
        raise FilmwiseError(f"There is no numeric column to predict {options.target} from.")
    expressions = [item.expression for item in found]
    refuse_leaks(expressions, options.target, "an input")
    refuse_dT_with_q(reads(*expressions), options.target)
    return tuple(
        Term(t.name, t.expression, t.role, t.role.startswith("group") or not (column <= 0).any())
        for t, column in zip(found, input_values(found, data), strict=True)
    )


def _chosen(name: str, data: Dataset) -> Term:
    if found := term(name, data):
        return found
    hint = suggestion(name, [*data.columns, *([] if data.plain else GROUPS)])
    raise FilmwiseError(f"The input '{name}' is neither a column nor a group.{hint}")


def _usual(data: Dataset, target: str) -> list[Term]:
    def varies(name: str) -> bool:
        column = data[name]
        return column.dtype != object and bool(np.isfinite(column).all() and np.ptp(column) > 0)

    if data.plain:
        labels = (*_same_as(target), data.grouped_by, "source", "series", "fluid", "uncertainty")
        return [_chosen(n, data) for n in data.columns if n not in labels and varies(n)]
    s = State()
    groups = [Term(name, getattr(s, name), "group") for name in USUAL_INPUTS]
    groups = [group for group in groups if _available(group.expression, data)]
    others = [n for n in data.columns if n in QUANTITIES and n not in _COVERED and n != target]
    return groups + [_chosen(name, data) for name in others if varies(name)]


def _available(expression: Expr, data: Dataset) -> bool:
    return all(name in data for name in reads(expression))


def input_values(inputs: Sequence[Term], data: Dataset) -> np.ndarray:
    """An array (inputs, rows)."""
    return row_values([t.expression for t in inputs], data if data.plain else assuming_dT(data))


def input_gaps(inputs: Sequence[Term], data: Dataset) -> np.ndarray:
    found = input_values(inputs, data)
    lowest = np.array([0 if t.positive else -np.inf for t in inputs])[:, None]
    missing = np.count_nonzero((found > lowest) & (found < np.inf), axis=0) < len(inputs)
    return explain_gaps(missing, reduce(add, (t.expression for t in inputs)), data, "")
