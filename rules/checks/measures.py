"""The two ways in which our suites put a table to Great Expectations: a figure of it, or each of its rows."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.settings.base import Settings

_EXAMPLES = 5


class Expectation(NamedTuple):
    """One that is built into Great Expectations, by its name there."""

    name: str
    arguments: Mapping[str, Any]


class Finding(NamedTuple):
    success: bool
    observed: Any  # of an expectation of the whole table
    unexpected: Sequence[int]  # of an expectation of each row, the places of those that do not meet it


Validate = Callable[[pd.DataFrame, Sequence[Expectation]], list[Finding]]


class Measure(NamedTuple):
    """A row of a table of checks. With no `passed`, a note says why nothing was compared."""

    measure: str
    observed: float = np.nan
    expected: float = np.nan
    least: float = np.nan
    most: float = np.nan
    passed: bool | None = None
    expectation: str | None = None
    note: str | None = None
    examples: str | None = None
    plan: str | None = None
    issue_year: int | None = None
    binding: bool = True  # whether a failure holds up a close


class Limit(NamedTuple):
    most: float
    binding: bool = True

    @classmethod
    def binding_if_given(cls, section: Settings, key: str) -> "Limit":
        """A default of ours cannot know the company's business, so it only asks for a review."""
        return cls(getattr(section, key), key in section.model_fields_set)


class Figure(NamedTuple):
    """A measure with its limits, whose value is the "sum", "mean", "min" or "max" of a column over `per`.

    With no column, it is the number of rows.
    """

    measure: Measure
    column: str | None = None
    statistic: str = "sum"
    per: float = 1.0

    @property
    def expectation(self) -> Expectation:
        least, most = float(self.measure.least * self.per), float(self.measure.most * self.per)
        if self.column is None:
            counts = {"min_value": int(np.ceil(least)), "max_value": int(np.floor(most))}
            return Expectation("expect_table_row_count_to_be_between", counts)
        arguments = {"column": self.column, "min_value": least, "max_value": most}
        return Expectation(f"expect_column_{self.statistic}_to_be_between", arguments)


def examples_of(names: Iterable[object]) -> str | None:
    return ", ".join(map(str, islice(names, _EXAMPLES))) or None


def check_figures(validate: Validate, table: pd.DataFrame, figures: Sequence[Figure]) -> Iterator[Measure]:
    """A column with a blank has no figure, and fails. Great Expectations would leave the blank out."""
    given = table[list(dict.fromkeys(each.column for each in figures if each.column))].astype(float)
    expectations = [each.expectation for each in figures]
    findings = validate(given if len(given.columns) else given.assign(row=0), expectations)
    for figure, expectation, found in zip(figures, expectations, findings, strict=True):
        is_whole = found.observed is not None and not (figure.column and given[figure.column].isna().any())
        yield figure.measure._replace(
            observed=found.observed / figure.per if is_whole else np.nan,
            passed=found.success and is_whole,
            expectation=expectation.name,
        )


def check_rows(
    validate: Validate, rows: pd.DataFrame, limit: Limit, may_fall: bool = False, may_rise: bool = False
) -> Iterator[Measure]:
    """Limit the gap between each row's `observed` and `expected`, as a share of its `scale`.

    A row is not compared if it has no `expected`, or if `lacking` says why. Other columns are a measure's.
    """
    rows = rows.reset_index(drop=True)
    lacking = rows.pop("lacking") if "lacking" in rows else pd.Series(None, rows.index, object)
    lacking = lacking.mask(rows["expected"].isna(), "Last quarter has no such figure.")
    compared = rows[lacking.isna()]
    gap = compared["observed"] - compared["expected"]
    # A blank, which Great Expectations would pass over, is put beyond any limit.
    shares = (gap / compared["scale"]).mask(gap == 0, 0).astype(float)
    table = shares.fillna(-np.inf if may_rise else np.inf).to_frame("gap")
    limits = {"min_value": None if may_fall else -limit.most, "max_value": None if may_rise else limit.most}
    expectation = Expectation("expect_column_values_to_be_between", {"column": "gap", **limits})
    failed = set(compared.index[list(validate(table, [expectation])[0].unexpected)] if len(table) else ())
    for place, (row, why) in enumerate(zip(rows.to_dict("records"), lacking, strict=True)):
        allowed = limit.most * row.pop("scale")
        measure = Measure(**{str(key): value for key, value in row.items() if pd.notna(value)})
        if isinstance(why, str):
            yield measure._replace(note=why)
        else:
            yield measure._replace(
                least=np.nan if may_fall else measure.expected - allowed,
                most=np.nan if may_rise else measure.expected + allowed,
                passed=place not in failed,
                expectation=expectation.name,
                binding=limit.binding,
            )
