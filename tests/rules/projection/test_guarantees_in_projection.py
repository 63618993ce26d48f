"""Secondary guarantees in the projection: catching up, withdrawals and loans."""

import pytest

from older_block import change_settings, only, set_guarantee, set_terms
from support import Valuation, reserve_case

pytestmark = pytest.mark.long

LAPSE = "assumptions/lapse.toml"


@pytest.fixture
def cliff(tmp_path):
    """Each of its three policies must pay 12,000 a year, and has 1,000,000 of face."""
    return reserve_case("guarantee_cliff", tmp_path / "company")


def dr(folder):
    return Valuation(folder)["deterministic_reserves"].set_index("policy_group").dr


def forfeited(folder):
    return Valuation(folder)["forfeited_guarantees"].set_index("policy_group")


def flows(folder, group):
    return Valuation(folder)["liability_cash_flows"].query("policy_group == @group").set_index("month")


def test_a_cent_short_forfeits_no_guarantee(cliff):
    assert dr(cliff).tolist() == pytest.approx([138_836] * 3, abs=2)
    assert not forfeited(cliff).policies.any()


@pytest.mark.parametrize(
    ("required", "planned", "paid"), [([30.0] * 10, 30_000, 180_000), ([200.0], 0, 200_000)]
)
def test_a_cent_short_forfeits_no_guarantee_once_premiums_have_stopped(cliff, required, planned, paid):
    def reserve(short):
        terms = {"planned_premium": str(planned), "cumulative_premiums": str(paid - short)}
        return dr(only(cliff, "exact_1", account_value="120000", **terms)).exact

    set_terms(cliff, "exact", premium_years=10)
    set_guarantee(cliff, "exact", premium_rates=[*required, 0.0])
    assert reserve(0.01) == pytest.approx(reserve(0), abs=1)
    set_terms(cliff, "exact", LAPSE, catch_up=0)
    assert reserve(0.01) < reserve(0) - 50_000


def test_with_no_catching_up_it_does_and_is_counted(cliff):
    set_terms(only(cliff, "cent_short_1"), "cent_short", LAPSE, catch_up=0)
    assert dr(cliff).cent_short == pytest.approx(-35_137, abs=1)
    found, lives = forfeited(cliff).loc["cent_short"], flows(cliff, "cent_short").policies
    assert (found.policies, found.face_amount, found.catch_up_premiums) == (1, 1_000_000, 0)
    assert found.expected_face_amount == pytest.approx(1e6 * lives[lives > 0].iloc[-1], rel=0.02)


def test_a_share_of_owners_gives_that_share_of_the_cash_flows(cliff):
    def claims(share):
        set_terms(cliff, "cent_short", LAPSE, catch_up=share)
        return flows(cliff, "cent_short").death_benefits.sum()

    only(cliff, "cent_short_1", account_value="0", planned_premium="6000")
    assert claims(0.25) == pytest.approx(0.25 * claims(1.0) + 0.75 * claims(0.0), rel=0.01)


def test_a_shadow_account_that_is_a_little_behind_is_kept(cliff):
    def as_shadow(plans):
        shadow = {"kind": "shadow_account", "to_age": 121, "interest": 0.0, "coi_rates": 1.0}
        plans["exact"]["secondary_guarantees"] = [shadow]

    def reserve(balance, premium):
        terms = {"shadow_account": balance, "planned_premium": premium, "cumulative_premiums": ""}
        return dr(only(cliff, "exact_1", account_value="0", **terms)).exact

    change_settings(cliff / "plans.toml", as_shadow)
    kept = reserve("0", "12000")
    assert kept > 100_000
    assert [reserve("-1", "12000"), reserve("0", "11998")] == pytest.approx([kept, kept], abs=50)


def test_owners_give_up_by_degrees_and_one_who_pays_nothing_is_billed_little(cliff):
    def reserve(premium):
        return dr(only(cliff, "exact_1", planned_premium=str(premium))).exact

    assert reserve(11_000) > reserve(12_000) > reserve(9500) > reserve(7000)
    assert reserve(9500) == pytest.approx(reserve(9499), abs=200)
    assert flows(only(cliff, "exact_1", planned_premium="0"), "exact").premiums.sum() < 10 * 1000


def test_catch_up_premiums_that_make_a_profit_are_warned_of(cliff):
    only(cliff, "exact_1", planned_premium="0", account_value="0", cumulative_premiums="360000")
    set_guarantee(cliff, "exact", premium_rates=60.0)
    set_terms(cliff, "exact", LAPSE, catch_up=0)
    without = dr(cliff).exact
    assert "Catch-up" not in Valuation(cliff).warnings_of("forfeited_guarantees")
    set_terms(cliff, "exact", LAPSE, catch_up=1.0)
    assert "Catch-up premiums lower the DR of exact" in Valuation(cliff).warnings_of("forfeited_guarantees")
    assert forfeited(cliff).catch_up_effect.exact == pytest.approx(dr(cliff).exact - without, rel=1e-3)


def test_the_prescribed_patterns_are_not_caught_up(cliff):
    def sensitivities(share):
        set_terms(cliff, "dollar_behind", LAPSE, catch_up=share)
        return Valuation(cliff)["funding_sensitivities"].dr.tolist()

    only(cliff, "dollar_behind_1")
    assert sensitivities(1.0) == sensitivities(0.0)


def test_minimum_premiums_cover_a_loan_and_withdrawals(cliff):
    set_terms(
        only(cliff, "exact_1", loan_balance="5000"), "exact", loans={"interest": 0.0, "credited_rate": 0.0}
    )
    set_terms(cliff, "exact", LAPSE, premium_pattern="minimum", withdrawal_rates=0.12, rates=0.0)
    assert flows(cliff, "exact").premiums[1] == pytest.approx(1000 + 5000 + 0.01 * 15_000)
    assert forfeited(cliff).policies.exact == 0


def test_withdrawals_empty_the_shadow_account(tmp_path):
    folder = reserve_case("withdrawals", tmp_path / "company")
    assert not flows(folder, "withdrawing").policies.loc[480:].any()
    assert flows(folder, "keeping").policies[480] > 0
    assert forfeited(folder).policies.to_dict() == {"keeping": 0, "withdrawing": 1}


def test_withdrawals_come_off_cumulative_premiums(cliff):
    """The owner pays just what is required, so is billed in the end for all that was withdrawn."""
    set_terms(only(cliff, "exact_1"), "exact", LAPSE, withdrawal_rates=[0.0] * 6 + [0.5, 0.0], rates=0.0)
    months = flows(cliff, "exact").query("policies > 0")
    withdrawn, paid = (months[name] / months.policies for name in ("surrender_benefits", "premiums"))
    assert (paid - 1000).sum() == pytest.approx(withdrawn.sum()) and withdrawn.sum() > 5000
