"""Where Pandera and Great Expectations, left to themselves, would let a wrong value by."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from pandera.errors import SchemaError, SchemaErrors

from vm20.contracts import columns
from vm20.resources.expectations import validate
from vm20.rules.checks.measures import Figure, Limit, Measure, check_figures, check_rows

WHOLE, FLAG, TEXT, DATE = columns.whole(""), columns.flag(""), columns.text(""), columns.date("")
DAY = pd.Timestamp("2025-12-31")


def validated(column, values):
    schema = columns.table("made", "", [], {"value": column})
    return columns.validated(schema, pd.DataFrame({"value": values}))["value"]


@pytest.mark.parametrize(
    ("column", "values"),
    [
        (WHOLE, [1.0, 1.7]),
        (WHOLE, np.array([1, 1.7], object)),
        (WHOLE, pd.Categorical([1.7])),
        (WHOLE, [1.0, np.nan]),
        (columns.whole("", None), [1e30]),
        (columns.whole("", blank=True), [np.nan, 1.7]),
        (FLAG, [1.0, np.nan]),
        (FLAG, [True, None]),
        (FLAG, [0, 2]),
        (FLAG, ["False"]),
        (TEXT, np.array(["a", None], object)),
        (TEXT, [np.nan]),
        (DATE, [DAY, DAY + pd.Timedelta(hours=23)]),
        (DATE, ["2025-12-31 23:00"]),
        (DATE, [DAY.tz_localize("America/New_York")]),
        (DATE, [0]),
    ],
)
@pytest.mark.filterwarnings("ignore:invalid value encountered in cast")
def test_a_value_that_its_column_would_change_is_refused(column, values):
    with pytest.raises((SchemaError, SchemaErrors), match="value"):
        validated(column, values)


@pytest.mark.parametrize(
    ("column", "values", "kept"),
    [
        (WHOLE, [1.0, 2.0], [1, 2]),
        (columns.whole("", blank=True), [np.nan, 2.0], [None, 2]),
        (FLAG, np.array([True, 0], object), [True, False]),
        (columns.text("", blank=True), np.array(["None", None, np.nan], object), ["None", None, None]),
        (columns.text("", blank=True), [np.nan], [None]),
        (columns.date("", blank=True), [date(2025, 12, 31), None], [DAY, None]),
        (columns.date("", blank=True), [np.nan], [None]),
    ],
)
def test_a_value_of_another_type_is_kept_and_a_blank_stays_blank(column, values, kept):
    assert [None if pd.isna(each) else each for each in validated(column, values)] == kept


@pytest.mark.long
def test_a_blank_figure_never_passes():
    rows = [
        (11, 10, 10, True),
        (13, 10, 10, False),
        (7, 10, 10, False),
        (0, 0, 0, True),
        (1, 0, 0, False),
        (None, 10, 10, False),
        (11, 10, None, False),
        (11, None, 10, None),
    ]
    table = pd.DataFrame(rows, columns=["observed", "expected", "scale", "passes"]).assign(measure="m")
    # Great Expectations cuts some of its lists short at 200.
    many = pd.concat([table] * 100)
    found = check_rows(validate, many.drop(columns="passes"), Limit(0.25))
    assert [each.passed for each in found] == list(many.passes)

    amounts = pd.DataFrame({"whole": [1.0, 2.0], "gapped": [1.0, np.nan]})
    figures = [Figure(Measure(name, least=0, most=5), name) for name in amounts]
    whole, gapped = check_figures(validate, amounts, figures)
    assert whole.passed and whole.observed == 3 and gapped.passed is False and np.isnan(gapped.observed)


def test_a_table_in_order_does_not_cost_its_contract_the_key():
    schema = columns.table("years", "", ["year"], {"year": columns.whole("a year")})
    columns.validated(schema, pd.DataFrame({"year": [1, 2]}))
    assert columns.key_of(schema) == ["year"]
