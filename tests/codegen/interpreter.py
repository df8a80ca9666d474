"""Runs a Modelica function from pymoca's syntax tree.

As in a Modelica tool, a division by zero, an argument outside a function's domain or a failed
assertion is an error, and so is a variable that was not declared or has the wrong type.
"""

import math
import operator
from functools import cache

from pymoca import ast


def _assert(condition, message):
    if not condition:
        raise ValueError(message)


BUILT_IN = {
    **{name: getattr(math, name) for name in ("exp", "log", "log10", "sqrt", "sin", "cos", "tan")},
    **{name: getattr(math, name) for name in ("tanh", "asin", "acos", "atan")},
    **{"+": operator.add, "*": operator.mul, "/": operator.truediv, "^": math.pow},
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"and": operator.and_, "or": operator.or_, "not": operator.not_},
    **{"abs": abs, "min": min, "max": max, "assert": _assert},
    "-": lambda a, b=None: -a if b is None else a - b,
    "size": lambda array, axis: len(array),
}


def value_or_nan(function, arguments):
    try:
        return call(function, function.classes, arguments)
    except (ValueError, ArithmeticError):
        return math.nan


def call(function, library, arguments):
    def prefixed(prefix):
        return [name for name, symbol in function.symbols.items() if prefix in symbol.prefixes]

    scope = {name: initial(symbol) for name, symbol in function.symbols.items()}
    scope.update(zip(prefixed("input"), arguments, strict=True))
    execute(function.statements, function, library, scope)
    [output] = prefixed("output")
    return scope[output]


def initial(symbol):
    if "constant" in symbol.prefixes:
        return constant(symbol)
    [[size, *_]] = symbol.dimensions
    return [None] * size.value if isinstance(getattr(size, "value", None), int) else None


@cache
def constant(symbol):
    rows = value(symbol.class_modification.arguments[0].value.modifications[0], {}, {})
    assert [len(rows), len(rows[0])] == [size.value for size in symbol.dimensions[0]]
    return rows


def execute(statements, function, library, scope):
    for statement in statements:
        if isinstance(statement, ast.ForStatement):
            [index] = statement.indices
            ends = index.expression.start, index.expression.stop
            first, last = (value(end, library, scope) for end in ends)
            for scope[index.name] in range(first, last + 1):
                execute(statement.statements, function, library, scope)
            continue
        result = value(statement.right, library, scope)
        for target in statement.left:
            assert isinstance(result, bool) == (
                function.symbols[target.name].type.name == "Boolean"
            )
            if (index := target.indices[0][0]) is None:
                scope[target.name] = result
            else:
                scope[target.name][value(index, library, scope) - 1] = result


def value(n, library, scope):
    if isinstance(n, ast.Primary):
        return n.value
    if isinstance(n, ast.ComponentRef):
        found = scope[n.name]
        for index in n.indices[0]:
            if index is not None and not isinstance(index, ast.Slice):
                found = found[value(index, library, scope) - 1]
        return found
    if isinstance(n, ast.Array):
        return [value(item, library, scope) for item in n.values]
    if isinstance(n, ast.IfExpression):
        holding = (i for i, test in enumerate(n.conditions) if value(test, library, scope))
        return value(n.expressions[next(holding, -1)], library, scope)
    name, arguments = str(n.operator), [value(item, library, scope) for item in n.operands]
    return (
        call(library[name], library, arguments) if name in library else BUILT_IN[name](*arguments)
    )
