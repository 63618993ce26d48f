"""The company's own expectations, each of one table of the valuation."""

from collections.abc import Collection, Iterable
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.columns import key_of
from vm20.contracts.expectations import OF_BLANKS, SIGNATURES, TABLES
from vm20.contracts.results.close import COMPANY_SUITE
from vm20.contracts.settings.expectations import Expectations, OwnExpectation
from vm20.rules.checks.measures import Expectation, Measure, Validate, examples_of
from vm20.rules.variants import Tables


def company_suite(
    validate: Validate, suite: Expectations, tables: Tables, names: Collection[str]
) -> dict[str, Iterable[Measure]]:
    """Test those of its expectations that are of the tables `names`."""
    own = {name: each for name, each in suite.root.items() if each.table in names}
    return {COMPANY_SUITE: [_tested(validate, name, each, tables[each.table]) for name, each in own.items()]}


def _tested(validate: Validate, name: str, own: OwnExpectation, table: pd.DataFrame) -> Measure:
    """A blank fails, unless the company skips it. Great Expectations alone would let it by."""
    key = key_of(TABLES[own.table])
    rows = table[list(dict.fromkeys([*key, *own.columns, *own.where]))]
    for column, values in own.where.items():
        rows = rows[_plain(rows[column]).isin(_plain_value(values))]
    if own.skip_blanks:
        rows = rows.dropna(subset=own.columns)
    measure = _limits(name, own)
    if own.columns and rows.empty:
        return measure._replace(note=f"{own.table} has no rows for the expectation {name!r} to test.")

    is_blank = rows[[] if own.expectation in OF_BLANKS else own.columns].isna().any(axis=1)
    blank, present = rows[is_blank], rows[~is_blank]
    faults = [f"{len(blank):,} of {len(rows):,} rows are blank"] if len(blank) else []
    measure = measure._replace(passed=False, expectation=own.expectation)
    is_of_each_row, unexpected = SIGNATURES[own.expectation].is_of_each_row, present[:0]
    if len(present) or not own.columns:
        given = present[own.columns].apply(_plain) if own.columns else present[[]].assign(row=0)
        arguments = {argument: _plain_value(value) for argument, value in own.arguments.items()}
        [found] = validate(given, [Expectation(own.expectation, arguments)])
        unexpected = present.take(list(found.unexpected))
        observed = (len(present) - len(unexpected)) / len(rows) if is_of_each_row else found.observed
        measure = measure._replace(
            observed=np.nan if observed is None else float(observed), passed=found.success and blank.empty
        )
    if len(unexpected):
        faults.append(f"{len(unexpected):,} of {len(rows):,} rows do not meet it")
    named = (
        " ".join(map(str, row)).strip()
        for part in (unexpected, blank)
        for row in part[key].itertuples(index=False)
    )
    return measure._replace(note="; ".join(faults) or None, examples=examples_of(named))


def _limits(name: str, own: OwnExpectation) -> Measure:
    """An expectation of each row is measured by the share of rows that meet it."""
    if SIGNATURES[own.expectation].is_of_each_row:
        return Measure(name, expected=1, least=own.mostly or 1, most=1)
    bounds = (own.min_value, own.max_value) if own.value is None else (own.value, own.value)
    least, most = (np.nan if each is None else float(each) for each in bounds)
    return Measure(name, expected=least if least == most else np.nan, least=least, most=most)


def _plain(column: pd.Series) -> pd.Series:
    """Great Expectations compares pandas's dates and nullable numbers one by one, so it is given floats."""
    if pd.api.types.is_datetime64_dtype(column):
        return pd.Series(column.to_numpy("datetime64[D]").astype(float), column.index).where(column.notna())
    return column.astype(float) if column.dtype == "Int64" else column


def _plain_value(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_plain_value, value))
    return float(np.datetime64(value, "D").astype(int)) if isinstance(value, date) else value
