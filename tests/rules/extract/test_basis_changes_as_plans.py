"""A plan whose basis changes with the date of issue holds what separate plans would."""

from datetime import date

import pandas as pd
import pytest
from block_checks import Valued, same_flows

from plain.whole_extract.block import Block

BLOCK = Block()
CSO = {year: {"name": f"{year} CSO"} for year in (1958, 1980, 2001, 2017)}
OLDEST = {
    "valuation_table": CSO[1958] | {"female_setback": 3},
    "extended_term_table": CSO[1958] | {"multiple": 1.2},
    "deficiency_table": CSO[1958] | {"female_setback": 6},
    "valuation_interest": 0.035,
    "valuation_method": "net_level",
    "claim_timing": "curtate",
    "claim_interest": "on_proof",
}
NEWER = {"valuation_table": CSO[1980], "valuation_interest": "statutory", "valuation_method": "crvm"}
CURTATE = {"claim_timing": "curtate", "claim_interest": "on_proof"}
CONTINUOUS = {"claim_timing": "continuous", "formula_method": "mid_terminal"}
CHANGES = [
    {"issued_from": date(1986, 1, 1)} | NEWER,
    {"issued_from": date(1993, 7, 1)} | CONTINUOUS,
    {"issued_from": date(2005, 1, 1), "valuation_table": CSO[2001]},
    {"issued_from": date(2019, 1, 1), "valuation_table": CSO[2017]},
]
# The first and the last day of issue of each basis, and the whole of its terms.
ERAS = {
    "oldest": ("1980-01-01", "1985-12-31", OLDEST | {"reserve_basis": "crvm"}),
    "newer": ("1986-01-01", "1993-06-30", NEWER | CURTATE | {"reserve_basis": "crvm"}),
    "continuous": ("1993-07-01", "1999-12-31", NEWER | CONTINUOUS | {"reserve_basis": "crvm"}),
    "model_830": ("2000-01-01", "2004-12-31", NEWER | CONTINUOUS | {"reserve_basis": "model_830"}),
    "on_2001": (
        "2005-01-01",
        "2017-12-31",
        CONTINUOUS | {"valuation_table": CSO[2001], "reserve_basis": "model_830"},
    ),
    "vm20_2001": ("2018-01-01", "2018-12-31", {"valuation_table": CSO[2001]}),
    "vm20_2017": ("2019-01-01", "2025-06-01", {"valuation_table": CSO[2017]}),
}
DESIGNS = {
    "life": {"kind": "whole_life", "maturity_age": 100, "premium_rates": 6.0, "cash_values": 0},
    "term": {"kind": "term", "expiry_age": 80, "premium_rates": [2.0] * 20 + [9.0]},
}
for design, terms in DESIGNS.items():
    dates = {"model_830_from": date(2000, 1, 1), "vm20_from": date(2018, 1, 1)}
    BLOCK.plan(design, terms | OLDEST | dates, reserve_basis="crvm", basis_changes=CHANGES)
    for era, (*days, basis) in ERAS.items():
        for plan, name in ((design, "one"), (BLOCK.plan(f"{design}-{era}", terms | basis), "split")):
            for day in days:
                BLOCK.policy(f"{name}-{design}-{day}", plan, day, 30, sex="F", premium_mode="quarterly")
            if design == "life":
                expiry = {"status": "extended_term", "expiry_date": date(2035, 5, 5)}
                BLOCK.policy(f"{name}-extended-{era}", plan, days[0], 30, sex="F", **expiry)


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    return Valued(BLOCK, tmp_path_factory)


@pytest.mark.parametrize(
    ("table", "rows"), [("model_830_reserves", 25), ("formula_reserves", 25), ("net_premium_reserves", 10)]
)
def test_reserves(valued, table, rows):
    found = (
        valued.product[table].drop(columns=["plan", "policy_group"], errors="ignore").set_index("policy_id")
    )
    one, split = (
        found[found.index.str.startswith(name)].rename(lambda each: each.split("-", 1)[1]).sort_index()
        for name in ("one", "split")
    )
    assert len(one) == rows
    pd.testing.assert_frame_equal(one, split, rtol=1e-10)


@pytest.mark.parametrize("design", DESIGNS)
def test_cash_flows(valued, design):
    split = pd.concat(valued.fixed_flows(f"{design}-{era}") for era in ("vm20_2001", "vm20_2017"))
    same_flows(valued.fixed_flows(design), split.groupby("month").sum(numeric_only=True))
