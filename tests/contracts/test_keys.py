"""What is derived from the declaration of the keys."""

import pandas as pd
import pytest

from vm20.contracts import keys
from vm20.contracts.columns import key_of, text
from vm20.contracts.inputs import INFORCE
from vm20.contracts.results.assumptions import (
    MORTALITY_SEGMENTS,
    PRUDENT_EXPENSES,
    PRUDENT_LAPSE,
    PRUDENT_MORTALITY,
)
from vm20.contracts.results.policies import PLAN_RATES, VALIDATED_INFORCE, VALUATION_MORTALITY
from vm20.rules.rate_cells import ByCell


def test_the_lists_are_in_the_order_of_the_stored_tables_and_the_messages():
    assert keys.CELL == ["plan", "sex", "risk_class", "issue_age", "min_face"]
    assert keys.POLICY_KEYS == ("sex", "risk_class", "issue_age", "policy_year", "attained_age", "min_face")
    assert keys.MORTALITY_SEGMENT == ["sex", "risk_class"]


def test_every_key_comes_from_the_inforce():
    assert set(keys.CELL_SOURCES) <= {*INFORCE.columns, keys.BASIS, "coverage_years"}
    assert all(VALIDATED_INFORCE.columns[twin].nullable for twin in keys.SECOND_LIFE.values())


def test_rates_go_by_cell_and_mortality_by_life():
    for schema in (PLAN_RATES, PRUDENT_LAPSE, PRUDENT_EXPENSES):
        assert key_of(schema) == [*keys.CELL, "policy_year"]
    assert key_of(VALUATION_MORTALITY) == [*keys.LIFE_CELL, keys.BASIS, "policy_year"]
    assert key_of(PRUDENT_MORTALITY) == [*keys.LIFE, "policy_year"]
    assert key_of(MORTALITY_SEGMENTS) == keys.MORTALITY_SEGMENT


def test_a_policy_takes_the_highest_band_of_its_own_plan_that_it_reaches():
    table = pd.DataFrame(
        {"plan": [*"AABB"], "min_face": [0.0, 100.0, 0.0, 500.0], "policy_year": 1, "rate": [1, 2, 3, 4]}
    )
    rates = ByCell(table, pd.DataFrame({"plan": [*"AABB"], "face_amount": [99.0, 100.0, 100.0, 501.0]}))
    assert list(rates["rate"][rates.cell, 1]) == [1, 2, 3, 4]


@pytest.mark.parametrize("options", [{"makes_segment": True}, {"of_life": True, "bands_of": "face_amount"}])
def test_a_key_that_mortality_could_not_follow_is_refused(options):
    with pytest.raises(ValueError, match="a life"):
        keys.Key("channel", "Channel", "how it was sold", text, **options)
