"""What treaties must do to the reserves, whatever the arithmetic inside."""

import numpy as np
import pandas as pd
import pytest

from vm20.engine.reserves.ratio_test import RatioTest, ratio_with_yrt_relief
from vm20.rules.editions.manuals import MANUAL_2024

from support import CHECK_COMPANY, PERMANENT_COMPANY, Valuation, copy_of, edit, edit_table, plans_of, treaty

pytestmark = pytest.mark.long

RESERVES = ["npr", "deferred_premium_asset", "dr", "sr", "minimum_reserve"]


def groups(valuation, table="group_minimum_reserves"):
    return valuation[table].set_index("policy_group")[RESERVES]


def to_the_cent(got, wanted):
    pd.testing.assert_frame_equal(got, wanted, rtol=0, atol=0.011)


@pytest.fixture(scope="module", params=[CHECK_COMPANY, PERMANENT_COMPANY], ids=["term", "permanent"])
def gross(request):
    return Valuation(request.param)


@pytest.fixture
def folder(gross, tmp_path):
    return copy_of(gross.inputs.company, tmp_path)


def test_ceding_everything_with_full_allowances_leaves_nothing(gross, folder):
    treaty(folder, "first", kind="coinsurance", plans=plans_of(folder), share=0.3, full_allowances=True)
    treaty(
        folder,
        "rest",
        kind="coinsurance",
        plans=plans_of(folder),
        share=1,
        after=["first"],
        full_allowances=True,
    )
    net = Valuation(folder)
    assert groups(net).abs().max().max() < 0.005
    assert net["policy_allocation"].minimum_reserve.max() == 0
    to_the_cent(groups(net, "pre_reinsurance_minimum_reserves"), groups(gross))
    credit = net["reinsurance_credits"].reinsurance_credit
    assert list(credit) == pytest.approx(list(gross["category_minimum_reserves"].minimum_reserve), abs=0.011)


def test_a_half_quota_share_halves_the_npr_and_with_full_allowances_everything(gross, folder):
    treaty(folder, "half", kind="coinsurance", plans=plans_of(folder), share=0.5, full_allowances=True)
    net = Valuation(folder)
    npr = net["net_premium_reserves"]
    assert list(npr.npr) == list(gross["net_premium_reserves"].npr)
    assert list(npr.reinsurance_credit) == pytest.approx(list(npr.npr / 2))
    to_the_cent(groups(net), groups(gross) / 2)


@pytest.mark.parametrize(
    "terms",
    [
        {"kind": "coinsurance", "share": 0, "allowances": 0.5},
        {"kind": "yrt", "share": 1, "retention": 1e9, "guaranteed": True, "premium_rates": 5},
    ],
)
def test_a_treaty_that_cedes_nothing_changes_nothing(gross, folder, terms):
    treaty(folder, "idle", plans=plans_of(folder), **terms)
    net = Valuation(folder)
    pd.testing.assert_frame_equal(net["policy_allocation"], gross["policy_allocation"], check_exact=True)
    pd.testing.assert_frame_equal(groups(net), groups(gross), check_exact=True)
    assert not net["reinsurance_credits"].reinsurance_credit.any()
    assert "Treaty idle reinsures nothing" in net.warnings


def test_non_guaranteed_yrt_takes_its_npr_credit_off_the_modeled_reserves(gross, folder):
    treaty(
        folder, "yrt", kind="yrt", guaranteed=False, plans=plans_of(folder), share=0.4, default_margin=0.25
    )
    net = Valuation(folder)
    credit = groups(gross).npr - groups(net).npr
    assert (credit > 0).all()
    for reserve in ("dr", "sr"):  # 8.C.18, with the provision of 8.C.15
        assert list(groups(net)[reserve]) == pytest.approx(
            list(groups(gross)[reserve] - 0.75 * credit), abs=0.011
        )
    assert net["pre_reinsurance_deterministic_reserves"].empty
    to_the_cent(groups(net, "pre_reinsurance_minimum_reserves"), groups(gross))


def test_the_reserve_before_reinsurance_is_that_of_the_company_without_treaties(gross, folder):
    first, *others = plans_of(folder)
    treaty(folder, "modco", kind="modified_coinsurance", plans=[first], share=0.6, allowances=0.1)
    treaty(folder, "fixed", kind="yrt", guaranteed=True, plans=[first], share=0.3, premium_rates=9)
    treaty(folder, "yrt", kind="yrt", guaranteed=False, plans=others, share=1, retention=200_000)
    net = Valuation(folder)
    to_the_cent(groups(net, "pre_reinsurance_minimum_reserves"), groups(gross))
    before = net["pre_reinsurance_stochastic_reserves"]
    assert len(before) == 1 and before.starting_assets[0] == pytest.approx(before.sr[0], rel=0.02)  # 8.D.2.c


def test_modco_keeps_the_reserve_and_funds_withheld_do_not(permanent_company):
    terms = {"plans": plans_of(permanent_company), "share": 1, "full_allowances": True}
    treaty(permanent_company, "all", kind="modified_coinsurance", **terms)
    modco, npr = groups(Valuation(permanent_company)), groups(Valuation(PERMANENT_COMPANY)).npr
    for reserve in ("npr", "dr", "sr", "minimum_reserve"):
        assert list(modco[reserve]) == pytest.approx(list(npr), abs=0.011)
    edit(permanent_company / "treaties.toml", "modified_coinsurance", "funds_withheld")
    withheld = Valuation(permanent_company)
    assert not groups(withheld).minimum_reserve.any()
    assert withheld["treaty_balances"].deposit.sum() == pytest.approx(npr.sum(), abs=0.02)


def test_a_deposit_at_no_interest_that_is_due_in_a_year_is_worth_less_than_its_balance(company):
    terms = {"plans": ["T10", "T15", "T20"], "share": 1, "full_allowances": True}
    treaty(company, "all", kind="modified_coinsurance", deposit_interest=0, deposit_run_off=[0], **terms)
    (company / "2025-12-31/balances.toml").write_text("[treaties.all]\ndeposit = 1200.0\n")
    valuation = Valuation(company)
    factors = valuation["naer_paths"].query("segment == 'level_term' and month <= 12").discount_factor
    assert groups(valuation).dr["level_term"] == pytest.approx(100 * factors.sum(), abs=0.005)


def test_assumed_yrt_is_held_at_half_a_years_cost(company):
    edit_table(company / "2025-12-31/inforce.csv", lambda table: table[table.policy_id == "0000001"])
    treaty(company, "in", kind="yrt", direction="assumed", guaranteed=False, plans=["T10"], share=0.4)
    valuation = Valuation(company)
    [q] = valuation["valuation_mortality"].query("policy_year == 6").q
    [reserves] = groups(valuation).itertuples()
    assert reserves.npr == pytest.approx(0.4 * 250_000 * q / 2, abs=0.005)  # 3.B.8
    assert [reserves.dr, reserves.sr] == pytest.approx([reserves.npr] * 2, abs=0.005)  # 8.C.18
    assert reserves.deferred_premium_asset == 0


def test_what_one_company_cedes_another_assumes(company, tmp_path):
    """With no expenses, their cash flows add up to those of the whole policies."""
    costs = "per_policy = 0\nper_death = 0\nshare_of_premium = 0\ninflation = 0\nmargin = 0\n"
    (company / "assumptions/expense.toml").write_text(costs)
    edit_table(company / "2025-12-31/inforce.csv", lambda table: table[table.plan == "T15"])
    whole, flows = Valuation(company)["fixed_cash_flows"], []
    for direction in ("ceded", "assumed"):
        party = copy_of(company, tmp_path / direction)
        terms = {"plans": ["T15"], "direction": direction, "share": 0.3, "allowances": [0.8, 0.1]}
        treaty(party, "quota", kind="coinsurance", recapture={"after_years": 9, "fee": 2}, **terms)
        treaty(party, "yrt", kind="yrt", guaranteed=True, premium_rates=4, retention=50_000, **terms)
        flows.append(
            Valuation(party)["fixed_cash_flows"].query("basis == 'prudent'").net_cash_flow.to_numpy()
        )
    assert flows[0] + flows[1] == pytest.approx(whole.query("basis == 'prudent'").net_cash_flow.to_numpy())
    assert np.abs(flows[1]).sum() > 0.2 * np.abs(flows[0]).sum()


def test_a_margin_for_an_impaired_reinsurer_raises_the_dr_but_not_the_ratio(company):
    treaty(company, "half", kind="coinsurance", plans=plans_of(company), share=0.5, allowances=0.1)
    sound = Valuation(company)
    before = groups(sound).dr, sound["exclusion_tests"].ratio[0]
    edit(company / "treaties.toml", "share", "default_margin = 0.2\nshare")
    impaired = Valuation(company)
    assert (groups(impaired).dr > before[0]).all()
    assert impaired["exclusion_tests"].ratio[0] == pytest.approx(before[1], rel=0.05)


@pytest.mark.parametrize(("rate", "costly"), [(60, True), (0.01, False)])
def test_a_treaty_that_does_not_qualify_counts_only_if_it_would_lower_surplus(company, rate, costly):
    unreinsured = groups(Valuation(company))
    treaty(company, "yrt", kind="yrt", guaranteed=True, plans=["T15"], share=0.9, premium_rates=rate)
    as_if = groups(Valuation(company)).minimum_reserve.sum()
    edit(company / "treaties.toml", "share", "qualifies = false\nshare")
    valuation = Valuation(company)

    assert (as_if > unreinsured.minimum_reserve.sum()) == costly
    wanted = max(as_if, unreinsured.minimum_reserve.sum())
    assert valuation["policy_allocation"].minimum_reserve.sum() == pytest.approx(wanted, abs=0.02)
    to_the_cent(groups(valuation).iloc[:, :4], unreinsured.iloc[:, :4])
    [credit] = valuation["reinsurance_credits"].reinsurance_credit
    assert credit == pytest.approx(unreinsured.minimum_reserve.sum() - wanted, abs=0.02)
    assert "does not qualify" in valuation.warnings


def test_relief_for_yrt_follows_the_formula_of_6a2c():
    gross, net = RatioTest(100, 140, 1000, 0.04, True), RatioTest(80, 116, 300, 0.12, False)
    assert ratio_with_yrt_relief(net, gross, MANUAL_2024.ratio_limit) == pytest.approx(0.04 * 0.45 / 0.40)
    assert np.isnan(ratio_with_yrt_relief(net, gross._replace(ratio=0.061), MANUAL_2024.ratio_limit))
    assert np.isnan(ratio_with_yrt_relief(net._replace(a=-80), gross, MANUAL_2024.ratio_limit))


def ratio_tested_t15(company):
    edit_table(company / "2025-12-31/inforce.csv", lambda table: table[table.plan == "T15"])
    edit(company / "company.toml", '"none"', '"ratio_test"')
    [test] = Valuation(company)["exclusion_tests"].itertuples()
    return test


def test_a_group_that_fails_only_net_of_yrt_passes_with_the_relief(company):
    gross = ratio_tested_t15(company)
    # Rates near the expected claims leave the reserve much as it was, and take away most of the benefits.
    rates = Valuation(company)["prudent_mortality"].assign(rate=lambda table: 1000 * table.anticipated_q)
    rates[["sex", "risk_class", "issue_age", "policy_year", "rate"]].to_csv(
        company / "rates/yrt.csv", index=False
    )
    treaty(
        company,
        "yrt",
        kind="yrt",
        guaranteed=True,
        plans=["T15"],
        share=0.98,
        premium_rates="rates/yrt.csv",
        premium_mode="monthly",
    )
    valuation = Valuation(company)
    [net] = valuation["exclusion_tests"].itertuples()
    assert gross.ratio < 0.06 < net.ratio and net.passed and valuation["stochastic_reserves"].empty
    assert net.ratio_gross_of_yrt == pytest.approx(gross.ratio)
    increases = [(each.b - each.a) / each.a for each in (net, gross)]
    assert net.ratio_with_relief == pytest.approx(gross.ratio * increases[0] / increases[1])


def test_each_basis_takes_its_own_exclusion_test(company):
    assert ratio_tested_t15(company).passed
    treaty(company, "most", kind="coinsurance", plans=["T15"], share=0.995)
    valuation = Valuation(company)
    assert (
        not valuation["exclusion_tests"].passed[0] and valuation["pre_reinsurance_exclusion_tests"].passed[0]
    )
    assert (
        groups(valuation).sr.notna().all()
        and groups(valuation, "pre_reinsurance_minimum_reserves").sr.isna().all()
    )


def test_a_recapture_that_was_due_already_is_warned_of(company):
    treaty(company, "old", kind="coinsurance", plans=["T20"], share=0.5, recapture={"after_years": 2})
    valuation = Valuation(company)
    overdue = len(valuation["validated_inforce"].query("plan == 'T20' and policy_year > 2"))
    assert f"still covers {overdue} policies" in valuation.warnings_of("validated_cessions")
