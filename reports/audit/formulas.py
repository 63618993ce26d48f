"""One formula, written once, as Python that gives its value and as a spreadsheet's formula.

A formula is a Python expression of names, always vm20's own text. A column's name stands for its cell in the
same row, `prev(name)` and `next(name)` for those above and below, and `name[3]` for that of year or month 3.
"""

import ast
import math
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

import pandas as pd

_DAY_ZERO = date(1899, 12, 30)

# Each operator in a spreadsheet, and how tightly it binds there.
_OPERATORS = {ast.Add: ("+", 2), ast.Sub: ("-", 2), ast.Mult: ("*", 3), ast.Div: ("/", 3), ast.Pow: ("^", 4)}
_COMPARISONS = {ast.Eq: "=", ast.NotEq: "<>", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_AS_FUNCTIONS = {ast.FloorDiv: "INT({}/{})", ast.Mod: "MOD({},{})"}
_OF_COLUMNS = {"total": "SUM", "largest": "MAX", "smallest": "MIN", "total_where": "SUMIF"}
_TIGHTEST = 9


def serial(day: date) -> int:
    """A date as a spreadsheet counts it."""
    return day.toordinal() - _DAY_ZERO.toordinal()


def day_of(number: float) -> date:
    return _DAY_ZERO + timedelta(int(number))


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "MIN": lambda *values: min(values),
    "MAX": lambda *values: max(values),
    "LN": math.log,
    "EXP": math.exp,
    "YEAR": lambda number: day_of(number).year,
    "MONTH": lambda number: day_of(number).month,
    "EDATE": lambda number, months: serial(pd.Timestamp(day_of(number)) + pd.DateOffset(months=int(months))),
    "total": math.fsum,
    "largest": max,
    "smallest": min,
    "total_where": lambda keys, key, values: sum(
        value for own, value in zip(keys, values, strict=True) if own == key
    ),
}


class Name(NamedTuple):
    """What a name in a formula stands for."""

    defined: str  # in the workbook
    letter: str = ""  # of a column
    first: int = 0  # the year or month of a column's first row


class Translation(NamedTuple):
    """The Python finds values in `held` by their defined names, and both take the row as `row`."""

    python: str
    sheet: str
    binding: int = _TIGHTEST

    def within(self, binding: int) -> str:
        return self.sheet if self.binding >= binding else f"({self.sheet})"


def translate(formula: str, find: Callable[[str], Name]) -> Translation:
    def name_of(node: ast.expr) -> Name:
        assert isinstance(node, ast.Name)
        return find(node.id)

    def cell(node: ast.expr, offset: int, row: str) -> Translation:
        name = name_of(node)
        if not name.letter:
            return Translation(f"held[{name.defined!r}]", name.defined)
        return Translation(f"held[{name.defined!r}][row + {offset}]", f"{name.letter}{{{row}}}")

    def call(python: str, sheet: str, parts: Sequence[Translation]) -> Translation:
        return Translation(
            python.format(*(each.python for each in parts)),
            f"{sheet}({','.join(each.sheet for each in parts)})",
        )

    def visit(node: ast.expr) -> Translation:
        match node:
            case ast.Constant(int() | float() as value):
                return Translation(repr(value), repr(value).upper())
            case ast.Name():
                return cell(node, 0, "row")
            case ast.Call(ast.Name("prev"), [column]):
                return cell(column, -1, "above")
            case ast.Call(ast.Name("next"), [column]):
                return cell(column, 1, "below")
            case ast.Subscript(column, index):
                name, place = name_of(column), visit(index)
                shifted = place.sheet if name.first else f"{place.within(2)}+1"
                return Translation(
                    f"held[{name.defined!r}][int({place.python}) - {name.first}]",
                    f"INDEX({name.defined},{shifted})",
                )
            case ast.Call(ast.Name(function), arguments):
                whole = [function in _OF_COLUMNS and place != 1 for place in range(len(arguments))]
                parts = [
                    Translation(f"held[{name_of(each).defined!r}]", name_of(each).defined)
                    if is_column
                    else visit(each)
                    for each, is_column in zip(arguments, whole, strict=True)
                ]
                sheet = _OF_COLUMNS.get(function, function.upper())
                python = function if function in _OF_COLUMNS else sheet
                return call(f"{python}({', '.join(['{}'] * len(parts))})", sheet, parts)
            case ast.IfExp(test, body, otherwise):
                return call("({1} if {0} else {2})", "IF", [visit(test), visit(body), visit(otherwise)])
            case ast.BoolOp(operator, values):
                word = type(operator).__name__.lower()
                # A spreadsheet's AND looks at every part, so Python must too.
                return call(
                    f"{'all' if word == 'and' else 'any'}([{', '.join(['{}'] * len(values))}])",
                    word.upper(),
                    list(map(visit, values)),
                )
            case ast.Compare(left, [comparison], [right]):
                one, other = visit(left), visit(right)
                python = ast.unparse(
                    ast.Compare(ast.Name(one.python), [comparison], [ast.Name(other.python)])
                )
                return Translation(
                    f"({python})", f"{one.within(2)}{_COMPARISONS[type(comparison)]}{other.within(2)}", 1
                )
            case ast.BinOp(left, operator, right):
                one, other = visit(left), visit(right)
                python = f"({ast.unparse(ast.BinOp(ast.Name(one.python), operator, ast.Name(other.python)))})"
                if type(operator) in _AS_FUNCTIONS:
                    return Translation(
                        python, _AS_FUNCTIONS[type(operator)].format(one.within(3), other.within(4))
                    )
                mark, binding = _OPERATORS[type(operator)]
                return Translation(python, f"{one.within(binding)}{mark}{other.within(binding + 1)}", binding)
        raise ValueError(f"a spreadsheet has no counterpart of {ast.unparse(node)}")

    return visit(ast.parse(formula, mode="eval").body)
