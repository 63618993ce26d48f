"""3.B.5.c: the guarantee period that gives the greatest reserve."""

import numpy as np
import pandas as pd
import pytest

from vm20.assets.npr import Basis, value_universal_life
from vm20.contracts.vocabulary import GUARANTEES

from explained import calculations, check_explanations
from older_block import set_guarantee
from plain.random_company import write_permanent_company
from support import Valuation, bundle, first_quick, reserve_case


def test_every_period_is_tried_unless_the_plan_says_otherwise(tmp_path):
    valuation = Valuation(folder := reserve_case("ulsg_shorter_period", tmp_path))
    assert valuation["net_premium_reserves"].npr[0] == pytest.approx(81_439.64, abs=0.005)
    assert valuation["ulsg_npr_details"].sg_years[0] == 25
    assert "3.B.5.c" not in valuation.warnings_of("npr_conditions")

    set_guarantee(folder, "A", test_every_period=False)
    departing = Valuation(folder)
    assert departing["net_premium_reserves"].npr[0] == pytest.approx(36_210.63, abs=0.005)
    assert "from 36,211 to 81,440" in departing.warnings_of("npr_conditions")


def test_the_longest_period_and_the_governing_one_are_explained(tmp_path):
    valuation = Valuation(reserve_case("ulsg_shorter_period", tmp_path))
    check_explanations(valuation)
    [(_, work)] = calculations(valuation)
    shown = {step.label: step.value for step in work.steps}
    assert shown["Periods tried"] == 121 - 50 - 4 and shown["Years in the one that gives the most"] == 25
    assert [label.split()[-1] for label in shown if "reserve with the guarantee" in label] == ["121", "75"]


@pytest.mark.parametrize("seed", first_quick(range(10), 2))
def test_the_search_finds_the_greatest_of_the_periods_valued_one_by_one(tmp_path, seed):
    """From far behind to overfunded, and with interest so low that some funds must pass the face."""
    valuation = Valuation(tmp_path, write_permanent_company(tmp_path, seed))
    basis, tests, rng = (
        bundle(valuation, Basis),
        valuation["npr_mortality_tests"],
        np.random.default_rng(seed),
    )
    policies = basis.policies.query("category == 'ulsg'").sample(200, replace=True, random_state=seed)
    policies = policies.reset_index(drop=True)
    for balance in ("account_value", *GUARANTEES):
        policies[balance] += policies.face_amount * (rng.random(200) ** 5 - 0.01)
    charges = valuation["fund_charges"]
    guarantee = charges.scale.isin(GUARANTEES)
    last = (
        (charges.policy_year * charges.ends_period)
        .groupby([charges[key] for key in ("scale", "plan", "sex", "risk_class", "issue_age", "min_face")])
        .transform("max")
    )
    if seed % 2:
        charges = charges.assign(interest=charges.interest.mask(guarantee & (charges.policy_year > 12), 0.0))

    def with_guarantee(ends):
        tried = charges.assign(ends_period=charges.ends_period.mask(guarantee, ends))
        found = value_universal_life(basis.on(basis.valuation_date, policies), tried, tests, "ulsg")
        return found.reserve_with_sg

    each = [with_guarantee(charges.policy_year == last.clip(upper=n)) for n in range(1, last.max() + 1)]
    greatest = pd.concat(each, axis=1).max(axis=1)
    assert (greatest > each[-1] + 1).any()
    np.testing.assert_allclose(with_guarantee(charges.policy_year <= last), greatest, rtol=0, atol=1e-6)
