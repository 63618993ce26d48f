"""Reading the inputs and figures of a worked example from its page of the manual.

    example = WorkedExample("methods/net-premium-reserve.md")
    example["Face amount"]             # the last cell of the table row that starts so
    example["Mean reserve"]            # or the result of a line `Mean reserve = (1 + 2) / 2 = 1.50`
    example.column("Premium")          # the cells under that heading
    example.shows("Mean reserve", x)   # asserts that x rounds to the figure, or a list to the column
    example.check_arithmetic()         # works out every such line of the `text` blocks

A cell that is a number, such as `$1,250.00`, `-3` or `4.5%`, is a `Figure`. Any other cell is its text.
"""

import ast
import operator
import re
from math import exp, log, sqrt
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"
NUMBER = r"\$?\d+(?:,\d{3})*(?:\.\d+)?%?"
FUNCTIONS = {"ln": log, "exp": exp, "sqrt": sqrt, "min": min, "max": max}
OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}


class Figure(float):
    """A number as printed. `unit` is the size of its last digit."""

    def __new__(cls, text):
        digits, scale = re.sub(r"[$,%]", "", text), 100 if text.endswith("%") else 1
        figure = super().__new__(cls, float(digits) / scale)
        figure.unit = 10.0 ** -len(digits.partition(".")[2]) / scale
        return figure

    def is_near(self, value, units=0.5):
        return abs(self - value) <= units * self.unit * (1 + 1e-6)


def read_cell(text):
    text = text.strip().strip("*`")
    return Figure(text) if re.fullmatch(rf"-?{NUMBER}", text) else text


def worked_out(expression):
    """The value of arithmetic as the manual writes it, with `x` to multiply and `^` for a power."""

    def value(node):
        match node:
            case ast.Constant(number):
                return number
            case ast.UnaryOp(ast.USub(), operand):
                return -value(operand)
            case ast.BinOp(left, sign, right):
                return OPERATORS[type(sign)](value(left), value(right))
            case ast.Call(ast.Name(name), arguments):
                return FUNCTIONS[name](*map(value, arguments))
        raise ValueError(f"not arithmetic: {expression}")

    plain = re.sub(NUMBER, lambda number: repr(float(Figure(number[0]))), expression)
    return value(ast.parse(plain.replace(" x ", " * ").replace("^", "**"), mode="eval").body)


class WorkedExample:
    """The section of a page under `heading`, with its subsections."""

    def __init__(self, page, heading="Worked example"):
        text = (DOCS / page).read_text(encoding="utf-8")
        (start,) = re.finditer(rf"^(#+) {re.escape(heading)}$", text, re.MULTILINE)
        self.text = re.split(rf"^#{{1,{len(start[1])}}} ", text[start.end() :], flags=re.MULTILINE)[0]
        self.tables = [
            [[read_cell(cell) for cell in line.split("|")[1:-1]] for line in (header, *rows)]
            for header, _, *rows in map(str.splitlines, re.findall(r"(?:^\|.*\n)+", self.text, re.MULTILINE))
        ]
        # A line that starts with a space carries on the one before. One that ends in no figure is a formula.
        blocks = "".join(re.findall(r"^```text\n(.*?)^```", self.text, re.MULTILINE | re.DOTALL))
        lines = [re.split(r" += +", line) for line in re.sub(r"\n +", " ", blocks).splitlines()]
        self.steps = [
            (name, workings, read_cell(result))
            for name, *workings, result in (line for line in lines if len(line) > 1)
            if isinstance(read_cell(result), Figure)
        ]

    def __getitem__(self, name):
        found = [row[-1] for _, *rows in self.tables for row in rows if row[0] == name]
        found += [result for step, _, result in self.steps if step == name]
        assert len(found) == 1, f"{len(found)} rows or lines are named {name!r}"
        return found[0]

    def column(self, heading):
        """Without its empty cells."""
        found = [
            [row[header.index(heading)] for row in rows] for header, *rows in self.tables if heading in header
        ]
        assert len(found) == 1, f"{len(found)} tables have a column {heading!r}"
        return [cell for cell in found[0] if cell != ""]

    def shows(self, name, value, units=0.5):
        """`units` is the leeway in the last printed digit."""
        pairs = (
            zip(self.column(name), value, strict=True) if hasattr(value, "__len__") else [(self[name], value)]
        )
        for figure, each in pairs:
            assert figure.is_near(each, units), f"{name}: the page has {figure}, and the calculation {each}"

    def check_arithmetic(self, units=1):
        """The page's operands are rounded, so by default a result may be out by one in its last digit."""
        assert self.steps
        for name, workings, result in self.steps:
            for value in map(worked_out, workings):
                assert result.is_near(value, units), (
                    f"{name}: the page has {result}, and its arithmetic {value}"
                )
