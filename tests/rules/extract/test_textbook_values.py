"""Stored reserves against the Standard Ultimate Life Table at 5%.

The figures are those of Dickson, Hardy and Waters, Actuarial Mathematics for Life Contingent Risks.
"""

import math

import pytest
from block_checks import Valued

from plain.whole_extract.block import Block

FACE = 100_000
A_40, ANNUITY_40, ANNUITY_50 = 0.12106, 18.4578, 17.0245
ROUNDING = 0.5  # half a unit in the fifth decimal, on that face


def makeham(age):
    a, b, c = 0.00022, 2.7e-6, 1.124
    return 1 - math.exp(-a - b * c**age * (c - 1) / math.log(c))


@pytest.fixture(scope="module")
def reserve(tmp_path_factory):
    block = Block()
    block.tables["rates/sult.csv"] = [{"attained_age": age, "q": makeham(age)} for age in range(20, 121)]
    plan = {
        "kind": "whole_life",
        "reserve_basis": "crvm",
        "maturity_age": 121,
        "premium_rates": 15.0,
        "cash_values": 0,
        "valuation_table": {"file": "rates/sult.csv"},
        "valuation_interest": 0.05,
        "valuation_method": "net_level",
        "claim_timing": "curtate",
    }
    block.plan("LEVEL", plan)
    block.plan("CRVM", plan, valuation_method="crvm")
    block.plan("AT_ONCE", plan, claim_timing="semicontinuous")
    block.policy("level", "LEVEL", "2016-07-01", 40)  # ends this policy year aged 50
    block.policy("crvm", "CRVM", "2015-07-01", 39)  # likewise
    for name, code in (("paid_up", "LEVEL"), ("at_once", "AT_ONCE")):
        block.policy(name, code, "2016-07-01", 30, status="reduced_paid_up")
    valued = Valued(block, tmp_path_factory)
    return lambda policy_id: valued.row("model_830_reserves", policy_id)


def test_a_paid_up_policy_holds_the_single_premium(reserve):
    assert reserve("paid_up")["segmented_terminal_end"] == pytest.approx(FACE * A_40, abs=ROUNDING)


def test_claims_paid_at_once_add_i_over_delta(reserve):
    wanted = FACE * A_40 * 0.05 / math.log(1.05)
    assert reserve("at_once")["segmented_terminal_end"] == pytest.approx(wanted, abs=1.03 * ROUNDING)


def test_the_single_premium_over_the_level_premium_is_the_annuity(reserve):
    annuity = reserve("paid_up")["segmented_terminal_end"] / reserve("level")["valuation_net_premium"]
    assert annuity == pytest.approx(ANNUITY_40, abs=5e-5)


@pytest.mark.parametrize("policy_id", ["level", "crvm"])
def test_net_level_from_40_and_full_preliminary_term_from_39(reserve, policy_id):
    got = reserve(policy_id)
    assert got["valuation_net_premium"] == pytest.approx(FACE * A_40 / ANNUITY_40, abs=0.03)
    assert got["segmented_terminal_end"] == pytest.approx(FACE * (1 - ANNUITY_50 / ANNUITY_40), abs=0.6)
