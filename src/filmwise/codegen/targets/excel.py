"""A workbook of live formulas, with one row to fill down. Loops are unrolled into columns."""

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

from openpyxl import Workbook
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from filmwise.codegen.arrays import LAYOUT, matrices
from filmwise.codegen.export import Export
from filmwise.codegen.header import header
from filmwise.codegen.names import Names, one_line
from filmwise.codegen.notation import (
    ATOM,
    COMPARISON,
    PRODUCT,
    SUM,
    Form,
    Notation,
    calls,
    infix,
    power,
)
from filmwise.codegen.routine import Assign, Routine, Step
from filmwise.errors import FilmwiseError
from filmwise.graph import Expr, sqrt, substitute, variable
from filmwise.graph.tables import Ensemble, Table

ROW = 3  # under the names and the units
MOST_COLUMNS = 16384
USAGE = (
    f"On the sheet Model, type over the shaded inputs in row {ROW}. They are only an example.",
    f"For more points, select the whole of row {ROW}, working columns included, and fill it down.",
)


class Formula(Notation):
    forms: ClassVar[Mapping[str, Form]] = {
        **calls(**{op: op.upper() for op in ("abs", "exp", "log10", "sqrt", "not")}),
        **calls(**{op: op.upper() for op in ("sin", "cos", "tan", "tanh")}),
        **calls(log="LN", arcsin="ASIN", arccos="ACOS", arctan="ATAN"),
        **{op: Form(f"{op.upper()}({{}},{{}})") for op in ("min", "max", "and", "or")},
        "add": infix("+", SUM),
        "sub": infix("-", SUM),
        "mul": infix("*", PRODUCT),
        "div": infix("/", PRODUCT),
        "pow": power("^"),
        "neg": Form("-{}", SUM, (ATOM,)),  # a spreadsheet reads -a^2 as (-a)^2
        "lt": infix("<", COMPARISON),
        "le": infix("<=", COMPARISON),
        "gt": infix(">", COMPARISON),
        "ge": infix(">=", COMPARISON),
        "where": Form("IF({},{},{})"),
        "only": Form("IF({},{},NA())"),
    }

    def phrase(self, n: Expr) -> tuple[str, int]:
        if n.op == "finite":  # a blank cell would count as 0
            return f"COUNT({','.join(map(self.write, n.args))})={len(n.args)}", COMPARISON
        if n.op == "pow" and _odd_root(n.args[1]):  # a spreadsheet takes those of a negative base
            n = sqrt(n.args[0]) ** (2 * n.args[1].data)
        return super().phrase(n)

    def literal(self, value: float) -> str:
        return repr(value).removesuffix(".0").upper()


def _odd_root(exponent: Expr) -> bool:
    small = exponent.op == "number" and 0 < abs(exponent.data) < 1
    return small and math.isclose(abs(1 / exponent.data) % 2, 1)


class Book:
    def __init__(self, export: Export) -> None:
        self._export, self._routine = export, Routine(export, Names())
        self.workbook = Workbook()
        self._sheet = self.workbook.worksheets[0]
        self._sheet.title = "Model"
        self._columns = 0
        self._cells: dict[Expr, Expr] = {}  # for each variable, the cell that now holds it
        self._about()
        self._first_rows = {table: self._store(table) for table in self._routine.tables}
        self._inputs()
        self._result = self._column(
            export.model.target, None, export.model.unit(export.model.target)
        )
        self._sheet[self._result].font = Font(bold=True)
        self._follow(self._routine.steps[:-1])
        self._sheet[self._result] = f"={Formula().write(self._placed(self._routine.steps[-1]))}"
        working = (get_column_letter(c) for c in (len(export.inputs) + 2, self._columns))
        self._sheet.column_dimensions.group(*working)
        self._sheet.freeze_panes = f"A{ROW}"

    def _about(self) -> None:
        sheet = self.workbook.create_sheet("About")
        sections = {"Use": USAGE, **header(self._export)}
        lines = [
            (title, i, line) for title, part in sections.items() for i, line in enumerate(part)
        ]
        for row, (title, index, line) in enumerate(lines, 1):
            _text(sheet, row, 1, "" if index else title, bold=True)
            _text(sheet, row, 2, line)
        sheet.column_dimensions["A"].width = max(map(len, sections))

    def _store(self, table: Table) -> list[int]:
        """Put a table's matrices on the sheet Weights, and return the row where each starts."""
        if "Weights" not in self.workbook:
            self.workbook.create_sheet("Weights")
        sheet, first_rows = self.workbook["Weights"], []
        for label, matrix in matrices(table).items():
            sheet.append([f"{self._routine.tables[table]} {label}. {LAYOUT[type(table)]}."])
            first_rows.append(sheet.max_row + 1)
            for numbers in matrix.tolist():
                sheet.append(numbers)
        return first_rows

    def _inputs(self) -> None:
        example = self._export.survey.example()
        for column, name in self._routine.arguments.items():
            cell = self._column(column, example[column], self._export.model.unit(column))
            self._sheet[cell].fill = PatternFill("solid", fgColor="FFF2CC")
            self._cells[variable(name)] = variable(cell)

    def _column(self, title: str, content: str | float | None, unit: str = "") -> str:
        self._columns += 1
        if self._columns > MOST_COLUMNS:
            raise FilmwiseError(
                f"{self._export.model.name}, given {self._export.given}, needs more than the "
                f"{MOST_COLUMNS} columns of a worksheet for its iterations. Choose another format."
            )
        _text(self._sheet, 1, self._columns, title, bold=True)
        _text(self._sheet, 2, self._columns, unit)
        return self._sheet.cell(ROW, self._columns, content).coordinate

    def _placed(self, step: Step) -> Expr:
        assert isinstance(step, Assign)
        return substitute(step.value, self._cells)

    def _follow(self, steps: Sequence[Step], suffix: str = "") -> None:
        for step in steps:
            if not isinstance(step, Assign):
                for count in range(1, step.times + 1):
                    self._follow(step.body, f"{suffix} #{count}")
                continue
            value = self._placed(step)
            if value.args:
                formula = self._lookup(value) if value.op == "learned" else Formula().write(value)
                value = variable(self._column(step.name + suffix, f"={formula}"))
            self._cells[variable(step.name)] = value

    def _block(self, title: str, formulas: Iterable[str]) -> str:
        """The range of new, adjacent columns."""
        cells = [self._column(f"{title} {i}", f"={f}") for i, f in enumerate(formulas, 1)]
        return f"{cells[0]}:{cells[-1]}"

    def _lookup(self, n: Expr) -> str:
        table, name = n.data, self._routine.tables[n.data]
        z, first_rows = (
            self._block(f"{name} input", map(Formula().write, n.args)),
            self._first_rows[table],
        )
        if not isinstance(table, Ensemble):
            rows = range(first_rows[0], first_rows[0] + len(table.centres))
            squares = (f"SUMXMY2({z},{_stored(row, len(n.args))})" for row in rows)
            return f"MIN({self._block(f'{name} centre', squares)})"
        signals = [z] * len(table.weights[0])
        for layer, (weights, first) in enumerate(zip(table.weights, first_rows, strict=True), 1):
            _, width, units = weights.shape
            sums = [
                [_neuron(signal, first + member * units + unit, width) for unit in range(units)]
                for member, signal in enumerate(signals)
            ]
            if layer < len(table.weights):
                signals = [
                    self._block(f"{name} {member} layer {layer} unit", (f"TANH({s})" for s in row))
                    for member, row in enumerate(sums, 1)
                ]
        return f"AVERAGE({self._block(f'{name} member', (row[0] for row in sums))})"


def _stored(row: int, width: int) -> str:
    return f"Weights!$A${row}:${get_column_letter(width)}${row}"


def _neuron(signal: str, row: int, width: int) -> str:
    bias = f"Weights!${get_column_letter(width + 1)}${row}"
    return f"SUMPRODUCT({signal},{_stored(row, width)})+{bias}"


def _text(sheet: Worksheet, row: int, column: int, text: str, bold: bool = False) -> None:
    """A cell that stays text, even if it begins with = and is edited."""
    if text:
        cell = sheet.cell(row, column, one_line(text))
        cell.data_type, cell.quotePrefix, cell.font = "s", True, Font(bold=bold)


def render(export: Export) -> bytes:
    file = io.BytesIO()
    Book(export).workbook.save(file)
    return file.getvalue()
