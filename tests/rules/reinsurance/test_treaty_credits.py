"""The credit that each treaty is given (8.B.1, 8.C.18, 8.D.1)."""

import pytest

from support import Valuation, edit, edit_table, reserve_case, treaty

pytestmark = pytest.mark.long

YRT = {"kind": "yrt", "guaranteed": False, "plans": ["T20"]}
HALF_A_YEARS_COST = 500_000 * 0.00191 / 2


@pytest.fixture
def case(tmp_path):
    return reserve_case("yrt_treaty_credit", tmp_path)


@pytest.fixture
def nearly_due(case):
    """A policy in its first year with a month of cover left, so its NPR is far below half a year's cost."""
    (case / "treaties.toml").unlink()
    dates = {"issue_date": "2025-02-01", "paid_to_date": "2026-02-01"}
    edit_table(case / "2025-12-31/inforce.csv", lambda table: table.assign(**dates))
    return case


def shares_of_the_npr(folder):
    valuation = Valuation(folder)
    [npr] = valuation["net_premium_reserves"].npr
    return (valuation["npr_reinsurance_credits"].set_index("treaty").reinsurance_credit / npr).to_dict()


def by_treaty(folder):
    valuation = Valuation(folder)
    credits = valuation["treaty_credits"].set_index("treaty").reinsurance_credit
    assert credits.sum() == pytest.approx(valuation["reinsurance_credits"].reinsurance_credit.sum(), abs=0.02)
    assert credits.index.notna().all()
    return credits


def test_non_guaranteed_yrt_has_only_its_npr_credit_beside_coinsurance(case):
    assert by_treaty(case)["yrt"] == pytest.approx(HALF_A_YEARS_COST)


def test_non_guaranteed_yrt_bears_its_own_provision_for_default(case):
    edit(case / "treaties.toml", "guaranteed=false", "guaranteed=false\ndefault_margin=0.2")
    assert Valuation(case)["group_minimum_reserves"].governs[0] != "NPR"
    assert by_treaty(case)["yrt"] == pytest.approx(0.8 * HALF_A_YEARS_COST)


def test_a_treaty_that_does_not_qualify_takes_no_part_of_anothers_credit(case):
    treaty(case, "unlicensed", kind="coinsurance", plans=["T20"], share=0.1, qualifies=False)
    addition = Valuation(case)["nonqualifying_treaty_tests"].addition.sum()
    assert by_treaty(case)["unlicensed"] == pytest.approx(-addition, abs=0.01)


def test_each_credit_is_at_most_the_treatys_share_of_the_npr(nearly_due):
    treaty(nearly_due, "tenth", **YRT, share=0.1)
    treaty(nearly_due, "fixed", **YRT | {"guaranteed": True}, share=0.2, premium_rates=2)
    treaty(nearly_due, "quota", kind="coinsurance", plans=["T20"], share=0.3)
    assert shares_of_the_npr(nearly_due) == pytest.approx({"tenth": 0.1, "fixed": 0.2, "quota": 0.3})


def test_a_retrocession_is_held_to_its_share_of_what_was_assumed(nearly_due):
    treaty(nearly_due, "in", kind="coinsurance", direction="assumed", plans=["T20"], share=0.4)
    treaty(nearly_due, "on", **YRT, share=0.25)
    assert shares_of_the_npr(nearly_due) == pytest.approx({"in": 0, "on": 0.25})
