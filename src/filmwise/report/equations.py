"""A model's equations with its constants in place, typeset for a page or for a paper."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape

from filmwise.codegen.listing import Listing, printed_digits, standard_groups, stated
from filmwise.codegen.mathml import MathML, math_element
from filmwise.codegen.notation import ATOM
from filmwise.codegen.typeset import Latex, Typeset, escaped
from filmwise.graph import Expr, named, node, number, rewrite, variable, variables, walk
from filmwise.graph.tables import Ensemble, Nearest
from filmwise.model.model import Model
from filmwise.model.wording import describe_alternatives
from filmwise.notes import listed
from filmwise.quantities import QUANTITIES
from filmwise.report.entries import label
from filmwise.report.wording import capitalised, typeset_units
from filmwise.state import GROUPS, g

NO_EQUATION = "{} has no equation to print: its form is learned from the data."
WEIGHTS = "The network's weights are too many to print here: filmwise export --to latex lists them."
LINE = '<div style="overflow-x:auto;overflow-y:hidden;padding:.4em 0;text-align:left">{}</div>'
MOST_LINES = 12  # of more, only the result shows at first


@dataclass(frozen=True)
class Equations:
    lines: list[str]  # the result last; none if the model has no closed form
    definitions: list[str]  # of the standard groups in them
    meanings: dict[str, str]  # of the names that they use
    note: str = ""


def printable(model: Model) -> bool:
    """A network is, but for its weights. Trees, kernels and other people's regressors are not."""
    tables = (n.data for n in walk(model.expression) if n.op == "learned")
    return all(isinstance(table, Ensemble | Nearest) for table in tables)


def written(model: Model, notation: Typeset, by_name: bool = False) -> Equations:
    """`by_name` leaves the constants as symbols."""
    if not printable(model):
        return Equations([], [], {}, NO_EQUATION.format(label(model)))
    expression = rewrite(stated(model), _with_named_inputs)
    if by_name:
        expression = rewrite(
            expression, lambda n: variable(n.data.name) if n.op == "constant" else n
        )
    nodes = list(walk(expression))
    known = standard_groups()
    groups = [n for n in reversed(nodes) if n in known]
    meanings = {name: _meaning(model, name) for name in variables(expression)}
    meanings |= {group.data: GROUPS[group.data] for group in groups}
    taken = {model.target, *(n.data for n in nodes if n.op in ("variable", "named"))}
    if number(g) in nodes and not model.plain and "g" not in taken:
        notation.familiar = {**notation.familiar, g: (notation.symbol("g"), ATOM)}
        meanings["g"] = f"gravity, {g} m/s2"

    def lines(output: Expr, name: str) -> list[str]:
        return Listing(output, name, notation, known).lines

    meanings[model.target] = _meaning(model, model.target)
    return Equations(
        lines(expression, model.target),
        [line for group in groups for line in lines(group.args[0], group.data)],
        {
            name: capitalised(typeset_units(meanings[name]))
            for name in sorted(meanings, key=str.lower)
            if meanings[name]
        },
        WEIGHTS * any(n.op == "learned" for n in nodes),
    )


def _with_named_inputs(n: Expr) -> Expr:
    """A network's scaled inputs would not fit between its brackets."""
    if n.op != "learned":
        return n
    return node(n.op, *(named(f"z{i}", arg) for i, arg in enumerate(n.args, 1)), data=n.data)


def _meaning(model: Model, name: str) -> str:
    known, unit = not model.plain and name in QUANTITIES, model.unit(name)
    words = QUANTITIES[name].description if known else ""
    return ", ".join(part for part in (words, unit) if part not in ("", "-"))


def as_html(model: Model) -> str:
    def block(lines: list[str]) -> str:
        return "".join(LINE.format(math_element(line)) for line in lines)

    def folded(summary: str, content: str) -> str:
        return f"<details><summary>{summary}</summary>{content}</details>" if content else ""

    notation = MathML(printed_digits(model))
    found = written(model, notation)
    steps = found.lines[:-1] if len(found.lines) > MOST_LINES else []
    form = written(model, notation, by_name=True).lines if model.constants and not steps else []
    meanings = "".join(
        f"<dt>{math_element(notation.symbol(name))}</dt><dd>{escape(text)}</dd>"
        for name, text in found.meanings.items()
    )
    parts = [
        block(found.lines[len(steps) :]),
        f"<p>{escape(found.note)}</p>" if found.note else "",
        folded(f"The {len(steps)} steps that lead to it", block(steps)),
        folded("With its constants by name", block(form)),
        folded("Its groups", block(found.definitions)),
        folded("Its symbols", meanings and f'<dl class="terms">{meanings}</dl>'),
    ]
    return f'<div class="equations">{"".join(parts)}</div>'


def as_latex(model: Model) -> str:
    """A passage for a paper: the equations, their groups and symbols, and the range."""

    def block(lines: list[str], environment: str) -> str:
        body = " \\\\\n".join(f"  {line}" for line in lines)
        return f"{{\\allowdisplaybreaks\\begin{{{environment}}}\n{body}\n\\end{{{environment}}}}}%"

    notation = Latex(printed_digits(model))
    found = written(model, notation)
    parts = [f"% {escaped(label(model))}. Needs \\usepackage{{amsmath}}."]
    if found.lines:
        parts.append(block(found.lines, "gather"))
    if found.definitions:
        parts += ["where", block(found.definitions, "gather*")]
    if found.meanings:
        terms = (f"${notation.symbol(name)}$: {escaped(t)}" for name, t in found.meanings.items())
        parts.append(";\n".join(terms) + ".")
    if found.lines and (limits := list(_limits(model, notation))):
        parts.append(f"Its range is {listed(limits)}.")
    parts += map(escaped, describe_alternatives(model))
    return "\n".join([*parts, *filter(None, [escaped(found.note).replace("--", "-{}-")])]) + "\n"


def _limits(model: Model, notation: Latex) -> Iterator[str]:
    rounded = Latex(digits=4)
    for limit in model.ranges:
        low, high = (rounded.write(number(end)) for end in (limit.low, limit.high))
        name, unit = notation.symbol(limit.name), model.unit(limit.name)
        above, below = math.isfinite(limit.low), math.isfinite(limit.high)
        if above or below:
            text = (
                f"{name} = {low}"
                if low == high
                else rf"{low} \le " * above + name + rf" \le {high}" * below
            )
            yield f"${text}$" if unit in ("", "-") else f"${text}$~{escaped(typeset_units(unit))}"
