"""Treaties on older business, and AG 38 Sections 1 to 6, each against a plainer way of saying the same."""

import pandas as pd
import pytest

from older_block import INFORCE, set_terms, with_older_guarantees
from support import YEAR_END, Valuation, copy_of, edit_table, refusal, treaty

pytestmark = pytest.mark.long

X10_POLICY = "0000016"  # issued at 59, and in its twelfth year


def reserves(folder, table="formula_reserves"):
    return Valuation(folder)[table].set_index("policy_id")


@pytest.fixture
def level(legacy, tmp_path):
    """The same company, with X10's first premium guaranteed for 30 years in its rate table."""
    folder = copy_of(legacy, tmp_path / "level")

    def held(rates):
        first = rates.groupby(["sex", "risk_class", "issue_age"]).rate.transform("first")
        return rates.assign(rate=rates.rate.mask(rates.policy_year.astype(int) <= 30, first))

    edit_table(folder / "rates/x10_premiums.csv", held)
    return reserves(folder)


def test_coinsurance_takes_its_share_and_modified_coinsurance_none(legacy):
    whole = reserves(legacy)
    treaty(legacy, "quota", kind="coinsurance", plans=["X20"], share=0.4)
    treaty(legacy, "modco", kind="modified_coinsurance", plans=["X30"], share=0.5)
    treaty(legacy, "unlicensed", kind="coinsurance", plans=["X10"], share=0.5, qualifies=False)
    kept, got = whole.plan.map({"X10": 1, "X20": 0.6, "X30": 1}), reserves(legacy)
    assert got.reserve.tolist() == pytest.approx((kept * whole.reserve).tolist(), abs=0.02)
    assert got.pre_reinsurance_reserve.tolist() == whole.reserve.tolist()
    collected = whole.plan.map({"X10": 1, "X20": 0.6, "X30": 0.5}) * whole.deferred_premium_asset
    assert got.deferred_premium_asset.tolist() == pytest.approx(collected.tolist())
    total = Valuation(legacy)["total_statutory_reserves"]
    assert total.reinsurance_credit.sum() == pytest.approx(
        0.4 * whole.reserve[whole.plan == "X20"].sum(), abs=0.1
    )


def test_yrt_takes_half_a_years_cost(legacy):
    treaty(legacy, "excess", kind="yrt", guaranteed=False, plans=["X30"], retention=400_000, share=1.0)
    # 2001 CSO female nonsmoker ultimate, at 58.
    assert reserves(legacy).reinsurance_credit["0000006"] == pytest.approx(600_000 * 0.00626 / 2)


def test_yrt_takes_no_more_than_its_share_of_a_small_reserve(legacy):
    treaty(legacy, "tenth", kind="yrt", guaranteed=False, plans=["X30"], share=0.1)
    whole = Valuation(legacy)["whole_policy_reserves"].assign(reserve=10.0)
    credits = Valuation(legacy, whole_policy_reserves=whole)["formula_reinsurance_credits"]
    assert set(credits.reinsurance_credit.round(9)) == {1.0}


def test_assumed_business_holds_only_its_share(legacy):
    whole = reserves(legacy).query("plan == 'X20'")
    treaty(legacy, "in", kind="coinsurance", direction="assumed", plans=["X20"], share=0.3)
    treaty(legacy, "on", kind="coinsurance", plans=["X20"], share=0.5)
    got = reserves(legacy).loc[whole.index]
    assert got.deficiency_reserve.tolist() == pytest.approx((0.3 * whole.deficiency_reserve).tolist())
    assert got.reserve.tolist() == pytest.approx((0.15 * whole.reserve).tolist(), abs=0.02)


@pytest.mark.parametrize("because", ["specified_event", "refund_on_increase", "second_company"])
def test_sections_1_to_3_treat_the_first_premium_as_guaranteed(legacy, level, because):
    before = reserves(legacy)
    set_terms(legacy, "X10", level_premium={"years": 30, "because": because})
    assert reserves(legacy).reserve.tolist() == level.reserve.tolist()
    assert level.reserve[X10_POLICY] > 10 * before.reserve[X10_POLICY]
    assert reserves(legacy, "model_830_reserves").first_segment_years[X10_POLICY] == 30


def test_section_3_allows_credit_only_for_what_the_reinsurer_holds(legacy, level):
    treaty(legacy, "shield", kind="coinsurance", plans=["X10"], share=0.5, level_premium_years=30)
    valuation, half = Valuation(legacy), level.reserve[level.plan == "X10"].sum() / 2
    assert valuation["formula_reserves"].reserve.tolist() == level.reserve.tolist()
    assert "is disallowed, as its reinsurer has no reserve in balances.toml" in valuation.warnings
    for held, credit in ((half - 1, 0), (half + 1, half)):
        set_terms(legacy, "reinsurer_reserves", "balances.toml", shield=held)
        assert reserves(legacy).reinsurance_credit.sum() == pytest.approx(credit, abs=0.1)
    set_terms(legacy, "reinsurer_reserves", "balances.toml", shelled=1.0)
    assert "reinsurer_reserves.shelled: is not a ceded treaty" in refusal(legacy, "formula_reserves")


def test_section_4_values_the_premium_net_of_guaranteed_refunds(legacy):
    set_terms(legacy, "X20", premium_rates=[4.0] * 20 + [400.0])
    net = reserves(legacy)
    set_terms(legacy, "X20", premium_rates=[54.0] * 20 + [400.0], guaranteed_refunds=[50.0] * 20 + [0.0])
    assert reserves(legacy).reserve.tolist() == pytest.approx(net.reserve.tolist(), abs=0.01)
    assert net.deficiency_reserve["0000002"] > 0


def test_section_5_continues_the_guarantee_through_the_reentry_period(legacy):
    set_terms(legacy, "X10", premium_rates=[5.0] * 30 + [400.0])
    continued = reserves(legacy)
    reentry = {"after_years": 10, "years": 20, "premium_rates": 5.0}
    set_terms(legacy, "X10", premium_rates=[5.0] * 10 + [400.0], reentry=reentry)
    assert reserves(legacy).reserve.tolist() == continued.reserve.tolist()
    set_terms(legacy, "X10", expiry_age=None, coverage_years=25)
    assert "cover ends before its re-entry period does" in refusal(legacy)


def test_section_6_gives_the_reinsurer_a_level_segment(legacy, level):
    treaty(
        legacy,
        "in",
        kind="coinsurance",
        direction="assumed",
        plans=["X10"],
        share=0.5,
        level_premium_years=30,
    )
    assert reserves(legacy).reserve[X10_POLICY] == pytest.approx(level.reserve[X10_POLICY] / 2, abs=0.01)


@pytest.mark.parametrize("terms", [{}, {"level_premium_years": 30}])
def test_guaranteed_yrt_assumed_is_valued_on_the_treatys_own_rates(legacy, tmp_path, terms):
    edit_table(legacy / INFORCE, lambda table: table[table.plan == "X10"])
    ages = pd.DataFrame({"attained_age": range(30, 95)})
    ages.assign(rate=0.5 * 1.07 ** (ages.attained_age - 30)).to_csv(legacy / "rates/yrt.csv", index=False)
    direct = copy_of(legacy, tmp_path / "direct")
    own = {"level_premium": {"years": 30, "because": "specified_event"}} if terms else {"exemption": "yrt"}
    set_terms(direct, "X10", premium_rates="rates/yrt.csv", policy_fee=0.0, **own)
    yrt = {"kind": "yrt", "guaranteed": True, "premium_rates": "rates/yrt.csv"}
    treaty(legacy, "in", direction="assumed", plans=["X10"], share=0.25, **yrt, **terms)
    wanted = reserves(direct)
    assert reserves(legacy).reserve.tolist() == pytest.approx((wanted.reserve / 4).tolist(), abs=0.01)
    assert wanted.deficiency_reserve.min() > 0


def test_level_premiums_by_treaty_are_refused_under_vm20(company):
    treaty(company, "shield", kind="coinsurance", plans=["T10"], share=0.5, level_premium_years=30)
    assert "only for fixed premiums under Model #830" in refusal(company)


def test_a_treatys_deposit_is_shared_with_its_older_policies(permanent_company):
    folder = with_older_guarantees(permanent_company)
    treaty(
        folder,
        "held",
        kind="funds_withheld",
        plans=["GUL121", "OLD"],
        share=0.5,
        deposit_interest=0.04,
        deposit_run_off=[0.5],
    )
    valuation = Valuation(folder)
    default, older = (
        valuation["treaty_balances"].deposit.sum(),
        valuation["whole_policy_reserves"].reserve.sum() / 2,
    )
    set_terms(folder, "treaties", f"{YEAR_END}/balances.toml", held={"deposit": 2 * float(default + older)})
    assert Valuation(folder)["treaty_balances"].deposit.sum() == pytest.approx(2 * default)


def test_a_deposit_that_no_reserve_uses_is_refused(legacy):
    set_terms(legacy, "treaties", f"{YEAR_END}/balances.toml", none={"deposit": 1.0})
    assert "treaties.none: is not a treaty in force that has a deposit" in refusal(legacy, "formula_reserves")
