"""Where Pandera and Great Expectations, left to themselves, would let a wrong value by."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from pandera.errors import SchemaError, SchemaErrors

from vm20.contracts import columns
from vm20.resources.expectations import within_limits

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
def test_a_blank_limit_is_no_limit_but_a_blank_figure_fails():
    rows = [
        (1, 0, 2, True),
        (3, 0, 2, False),
        (3, 0, None, True),
        (-1, 0, None, False),
        (3, None, 2, False),
        (3, None, None, True),
        (None, 0, 2, False),
        (None, None, 2, False),
        (None, None, None, False),
    ]
    measures = pd.DataFrame(rows, columns=["observed", "least", "most", "passes"])
    assert within_limits("suite", measures).tolist() == measures.passes.tolist()


def test_a_table_in_order_does_not_cost_its_contract_the_key():
    schema = columns.table("years", "", ["year"], {"year": columns.whole("a year")})
    columns.validated(schema, pd.DataFrame({"year": [1, 2]}))
    assert columns.key_of(schema) == ["year"]
