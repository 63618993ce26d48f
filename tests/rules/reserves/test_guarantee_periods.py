"""3.B.5.c: the guarantee period that gives the greatest reserve."""

from unittest.mock import patch

import numpy as np
import pytest

from vm20.contracts.vocabulary import GUARANTEES
from vm20.engine.fund import FIRST_GUARANTEE
from vm20.engine.npr.universal_life import universal_life_reserves
from vm20.rules.reserves.npr import value_universal_life
from vm20.rules.reserves.npr_inputs import NprInputs

from explained import calculations, check_explanations
from older_block import set_guarantee
from plain.random_company import write_permanent_company
from support import Valuation, bundle, first_quick, reserve_case


@pytest.mark.long
def test_every_period_is_tried_unless_the_plan_says_otherwise(tmp_path):
    valuation = Valuation(folder := reserve_case("ulsg_shorter_period", tmp_path))
    assert valuation["net_premium_reserves"].npr[0] == pytest.approx(81_439.64, abs=0.005)
    assert valuation["ulsg_npr_details"].sg_years[0] == 25
    assert "3.B.5.c" not in valuation.warnings_of("npr_conditions")

    set_guarantee(folder, "A", test_every_period=False)
    departing = Valuation(folder)
    assert departing["net_premium_reserves"].npr[0] == pytest.approx(36_210.63, abs=0.005)
    assert "from 36,211 to 81,440" in departing.warnings_of("npr_conditions")


@pytest.mark.long
def test_the_longest_period_and_the_governing_one_are_explained(tmp_path):
    valuation = Valuation(reserve_case("ulsg_shorter_period", tmp_path))
    check_explanations(valuation)
    [(_, work)] = calculations(valuation)
    shown = {step.label: step.value for step in work.steps}
    assert shown["Periods tried"] == 121 - 50 - 4 and shown["Years in the one that gives the most"] == 25
    assert [label.split()[-1] for label in shown if "reserve with the guarantee" in label] == ["121", "75"]


@pytest.mark.long
@pytest.mark.parametrize("seed", first_quick(range(10), 1))
def test_the_search_finds_the_greatest_of_the_periods_valued_one_by_one(tmp_path, seed):
    """From far behind to overfunded, and with interest so low that some funds must pass the face."""
    valuation = Valuation(tmp_path, write_permanent_company(tmp_path, seed))
    basis, rng, count = bundle(valuation, NprInputs), np.random.default_rng(seed), 300
    policies = basis.policies.query("category == 'ulsg'").sample(count, replace=True, random_state=seed)
    policies = policies.reset_index(drop=True)
    for balance in ("account_value", *GUARANTEES):
        policies[balance] += policies.face_amount * (rng.random(count) ** 5 - 0.01)
    charges = valuation["fund_charges"]
    if seed % 2:
        late = charges.scale.isin(GUARANTEES) & (charges.policy_year > 12)
        charges = charges.assign(interest=charges.interest.mask(late, 0.0))
    with patch("vm20.rules.reserves.npr.universal_life_reserves", wraps=universal_life_reserves) as engine:
        tests = valuation["npr_mortality_tests"]
        value_universal_life(basis.on(basis.valuation_date, policies), charges, tests, "ulsg")
    block = engine.call_args.args[0]

    def with_guarantee(at_most, shorter):
        years = block.funds.years.copy()
        years[:, FIRST_GUARANTEE:] = years[:, FIRST_GUARANTEE:].clip(max=at_most)
        funds = block.funds._replace(years=years, ends_period=np.full_like(block.funds.ends_period, shorter))
        return universal_life_reserves(block._replace(funds=funds), np.ones(count)).reserve_with_sg

    longest = block.funds.years.max()
    each = [with_guarantee(years, shorter=False) for years in range(1, longest + 1)]
    greatest = np.fmax.reduce(each)
    assert (greatest > each[-1] + 1).any()
    np.testing.assert_allclose(with_guarantee(longest, shorter=True), greatest, rtol=0, atol=1e-6)
