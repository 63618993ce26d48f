"""Single clauses of Sections 4 to 7, Appendix 1, AG 38 8D and C-2, on figures that can be worked by hand."""

import shutil
from math import sqrt

import numpy as np
import pandas as pd
import pytest

from vm20.contracts.settings.company import Group
from vm20.contracts.vocabulary import TENOR_YEARS
from vm20.engine.investments.portfolio import AssetPaths
from vm20.engine.liabilities import cash_flows as columns
from vm20.engine.reserves.collar import collar_limits
from vm20.engine.reserves.deterministic import share_among_groups
from vm20.engine.reserves.exclusions import Business, deterministic_bar
from vm20.engine.reserves.passes import YearEnds, project_block
from vm20.engine.reserves.projection import book_yield, project
from vm20.engine.reserves.stochastic import discounted_deficiencies, one_year_rates
from vm20.engine.scenarios.funds import prescribed_returns
from vm20.engine.scenarios.prescribed import prescribed_equity_shocks
from vm20.rules.investments.scenario_arrays import Prescribed
from vm20.rules.projection.liabilities import Liabilities

from older_block import INFORCE, only, set_terms, under_section_8d, with_older_guarantees
from support import SEPTEMBER, YEAR_END, Valuation, asset_models, bundle, close, edit_table, treaty

pytestmark = pytest.mark.long

LOAN, SEPARATE_ACCOUNT = 10_000, 25_000
UNDER_8C = ["2007-01-01", "2008-02-29", "2009-06-15", "2010-06-16", "2011-12-01", "2012-12-31"]


@pytest.fixture
def borrower(permanent_company):
    """One variable policy with a loan."""
    only(permanent_company, "0000009", loan_balance=LOAN)
    set_terms(
        permanent_company,
        "GUL121",
        loans={"interest": 0.05, "credited_rate": 0.03},
        variable={"funds": {"Growth": {"mapping": {"US": 1.0}}}},
    )
    (permanent_company / f"{YEAR_END}/fund_values.csv").write_text(
        f"policy_id,fund,value\n0000009,Growth,{SEPARATE_ACCOUNT}\n"
    )
    return Valuation(permanent_company)


def test_the_dr_includes_opening_loans_and_the_separate_account(borrower):
    flows, paths = borrower["liability_cash_flows"], borrower["naer_paths"]
    factors = np.append(1, paths.discount_factor)[: len(flows) + 1]
    outgo = -(flows.net_at_start @ factors[:-1] + flows.net_at_end @ factors[1:])
    [row] = borrower["deterministic_reserves"].itertuples()
    close(row.method_a - outgo, LOAN + SEPARATE_ACCOUNT, atol=0.01)
    close(row.method_b - paths.opening_assets[0], LOAN + SEPARATE_ACCOUNT, atol=0.01)


def test_the_srs_assets_include_loans_and_the_separate_account_from_the_start(borrower):
    groups, economy = (
        bundle(borrower, Liabilities).of(["guaranteed_ul"]),
        bundle(borrower, Prescribed).for_dr(),
    )
    model, general = asset_models(borrower, "guaranteed_ul", economy)["company"], 60_000.0
    start = general + LOAN + SEPARATE_ACCOUNT
    found = YearEnds(*project_block(groups, model, economy, start)[:, 0])
    close([found.assets[0], found.loans_and_separate_account[0]], [start, LOAN + SEPARATE_ACCOUNT])

    flows = project(model, groups, economy, np.array([general]), "detailed").flows[0].of_scenario(0)
    assert flows.loans[11] > 0 and flows.separate_account[11] > 0
    general += flows.net_cash_flow[:12].sum() + found.net_earnings[1]
    close(found.assets[1], general + flows.loans[11] + flows.separate_account[11], atol=0.01)


@pytest.mark.parametrize(
    ("terms", "kept"),
    [
        ({"kind": "yrt", "guaranteed": False}, 1),
        ({"kind": "coinsurance"}, 0.5),
        ({"kind": "modified_coinsurance"}, 1),
    ],
)
def test_the_separate_accounts_reserve_is_at_least_the_cash_value_that_is_kept(
    permanent_company, terms, kept
):
    folder = permanent_company
    only(folder, "0000001", account_value=150_000)
    funds = {"funds": {"Growth": {"mapping": {"US": 1.0}}}}
    set_terms(folder, "GUL121", variable=funds, surrender_charges=40.0)  # on a face of 250,000
    (folder / f"{YEAR_END}/fund_values.csv").write_text("policy_id,fund,value\n0000001,Growth,150000\n")
    set_terms(folder, "groups", f"{YEAR_END}/balances.toml", guaranteed_ul={"additional_reserve": 5000.0})
    treaty(folder, "half", plans=["GUL121"], share=0.5, **terms)
    close(Valuation(folder)["policy_allocation"].separate_account_reserve, [kept * 140_000], atol=0.01)


def test_groups_share_a_remainder_by_the_size_of_their_own_values():
    close(share_among_groups(110, np.array([60.0, -20, 20])), [60 + 30, -20 + 10, 20 + 10])
    close(share_among_groups(80, np.array([75.0, 25])), [75 - 15, 25 - 5])


def test_c_of_the_ratio_test_has_deaths_maturities_surrenders_and_dividends_and_nothing_else():
    flows = np.full((2, columns.COLUMNS), 7.0)
    flows[:, columns.CLAIMS] = 1000, 2000
    flows[:, columns.MATURITIES] = 0, 500
    flows[:, columns.SURRENDERS] = 100, 200
    flows[:, columns.DIVIDENDS] = 10, 20
    deaths = 1000 * (1 + 0.9) / 2 + 2000 * (0.9 + 0.8) / 2
    found = columns.CashFlows.of(flows).present_value_of_benefits(np.array([1, 0.9, 0.8]))
    close(found, deaths + 110 + 720 * 0.9)


@pytest.mark.parametrize(("ulsg", "indexed"), [(True, True), (True, False), (False, True)])
def test_indexed_ulsg_keeps_its_dr_though_its_guarantee_is_not_material(ulsg, indexed):
    business = Business(term=False, ulsg=ulsg, material_guarantee=False, variable=False, indexed=indexed)
    bar = deterministic_bar(Group(deterministic_exclusion="net_premium_test"), business, True)
    assert bool(bar) == (ulsg and indexed)


@pytest.mark.parametrize(("direction", "barred"), [("assumed", True), ("ceded", False)])
def test_guaranteed_yrt_that_is_assumed_bars_the_net_premium_test(permanent_company, direction, barred):
    only(permanent_company, "0000003")
    elections = {
        "segment": "whole_life",
        "stochastic_exclusion": "certification",
        "stochastic_exclusion_year": 2025,
        "deterministic_exclusion": "net_premium_test",
    }
    set_terms(permanent_company, "groups", "company.toml", whole_life=elections)
    terms = {"guaranteed": True, "premium_rates": 2.0, "plans": ["WL"], "share": 0.5}
    treaty(permanent_company, "yrt", kind="yrt", direction=direction, **terms)
    outcome = Valuation(permanent_company)["exclusion_tests"].set_index("reserve").loc["dr"]
    assert outcome.passed != barred and ("guaranteed YRT" in outcome.reason) == barred


def test_the_book_yield_compounds_the_last_twelve_months_income_without_gains():
    invested = np.array([[1000.0], [-500], [0]]) * np.arange(1, 27)
    rates = np.array([0.09] * 13 + [0.003] * 6 + [0.005] * 6 + [0.09])
    paths = AssetPaths(
        invested=invested,
        income=invested * rates,
        gains=np.full((3, 26), 40.0),
        closing=2 * invested,
        borrowing_rate=np.full((3, 26), 0.002),
    )
    earned, with_no_assets = 1.003**6 * 1.005**6 - 1, 1.002**12 - 1
    close(book_yield(paths, 24), [earned, earned, with_no_assets])


def test_the_book_yield_does_not_leap_where_assets_turn_into_a_loan():
    invested = np.array([[0.01], [-0.01]]) + 1000.0 * np.arange(6, -7, -1)
    income = invested * np.where(invested > 0, 0.002, 0.006)
    above, below = book_yield(AssetPaths(invested, income, 0 * income, invested, 0 * income + 0.006), 12)
    assert above == pytest.approx(below, abs=1e-6) and 1.002**6 * 1.006**6 < 1 + above < 1.002**5 * 1.006**7


@pytest.mark.parametrize(
    ("reserve", "npr", "least", "most"),
    [
        (1000, 500, 980, 1020),
        (1000, 1500, 980, 1500),
        (-1000, -50, -1020, 0),
        (-1000, 300, -1020, 300),
    ],
)
def test_the_limits_of_the_collar(reserve, npr, least, most):
    close(collar_limits(np.array([reserve]), np.array([npr])), [[least], [most]])


@pytest.mark.parametrize(("share", "warned"), [(0.97, True), (0.99, False), (1.01, False), (1.03, True)])
def test_starting_assets_outside_the_collar_are_warned_of(company, share, warned):
    edit_table(company / INFORCE, lambda table: table[:1])
    set_terms(company, "", "assumptions/expense.toml", per_policy=5000.0)  # so that the NPR is no limit
    valuation = Valuation(company)
    given = {
        f"{name}_reserves": valuation[f"{name}_reserves"].eval(f"starting_assets = {share} * {reserve}")
        for name, reserve in (("deterministic", "dr"), ("stochastic", "sr"))
        if len(valuation[f"{name}_reserves"])
    }
    assert ("outside the collar" in Valuation(company, **given).warnings_of("asset_collar")) == warned


def test_equity_shocks_add_up_to_each_scenarios_percentile():
    shocks, months = prescribed_equity_shocks(360, 0.25), np.arange(1, 361)
    totals = dict(enumerate(shocks.cumsum(axis=1), 1))
    for high, low in ((1, 2), (3, 4), (5, 6), (7, 8), (13, 14), (15, 16)):
        close([totals[high], totals[low]], [1.282 * np.sqrt(months), -1.282 * np.sqrt(months)])
    close([totals[9], totals[10]], 0)
    close(shocks[10, :96], ([-0.25] * 24 + [0.25] * 24) * 2)
    close(totals[12], -sqrt(240) * np.minimum(months / 240, 1))


def test_funds_in_the_16_scenarios_grow_to_their_percentiles_and_bonds_follow_the_curve():
    curves = np.tile(0.02 + 0.001 * np.array(list(TENOR_YEARS.values())), (16, 121, 1))
    curves[:, 2:] += 0.01
    shocks = prescribed_equity_shocks(120, 0.25)
    medians, volatilities = np.array([0.07, 0.06, 0.08, 0.09]), np.array([0.15, 0.17, 0.2, 0.25])
    returns = prescribed_returns(medians, volatilities, curves, shocks)
    close((1 + returns[8, :, :4]).prod(axis=0), (1 + medians) ** 10)
    close((returns[0] - returns[8])[:, :4].sum(axis=0), 1.282 * volatilities * sqrt(10))

    level = (np.array([0.02025, 0.027, 0.03]) + np.array([-0.00445, -0.00153, 0.00704])) / 12
    rising = level + 0.01 / 12 - 0.01 * np.array([-0.07148, 3.65043, 5.81293])
    close(returns[:, :2, 4:], [[level, rising]] * 16)


def test_the_sr_is_discounted_at_the_one_year_rate_of_each_years_start():
    scenario, month, tenor = np.meshgrid([0, 1], range(31), list(TENOR_YEARS.values()), indexing="ij")
    found = one_year_rates(10_000 * scenario + 100 * month + tenor, 4)
    close(found, [[1, 1201, 2401, 3001], [10_001, 11_201, 12_401, 13_001]])
    deficiencies = discounted_deficiencies(np.full((1, 3), -100.0), np.array([[0.02, 0.04]]))
    close(deficiencies, [[100, 100 / 1.021, 100 / 1.021 / 1.042]])


def test_8ds_a_rated_return_weights_issue_years_by_their_formula_reserves(permanent_company):
    folder = under_section_8d(with_older_guarantees(permanent_company, alone=True, issues=UNDER_8C))
    yields = {"2007": 0.07, "2008": 0.06, "2009": 0.055, "2010": 0.04, "2011": 0.03, "2012": 0.01}
    set_terms(folder, "ag38", "company.toml", a_rated_yields=yields)
    valuation = Valuation(folder)
    reserves = valuation["whole_policy_reserves"].sort_values("policy_id").reserve
    close(valuation["section_8d_paths"].a_rated_return, reserves @ list(yields.values()) / reserves.sum())


@pytest.mark.parametrize(("assumed", "counted"), [(None, 1), (0.4, 0.4)])
def test_8ds_thresholds_count_direct_and_assumed_face_before_any_is_ceded(
    permanent_company, assumed, counted
):
    folder = under_section_8d(with_older_guarantees(permanent_company, issues=UNDER_8C))
    if assumed:
        treaty(folder, "in", kind="coinsurance", direction="assumed", plans=["OLD"], share=assumed)
    treaty(folder, "out", kind="coinsurance", plans=["OLD", "WL"], share=0.25)
    policies = pd.read_csv(folder / INFORCE)
    others, older = policies.groupby(policies.plan == "OLD").face_amount.sum()
    [scope] = Valuation(folder)["section_8d_scope"].itertuples()
    close([scope.face_amount, scope.permanent_face], [counted * older, counted * older + others])


def test_paid_up_additions_are_at_risk(permanent_company):
    only(permanent_company, "0000003", paid_up_additions=30_000)
    set_terms(permanent_company, "WL", paid_up_values=400.0)
    valuation = Valuation(permanent_company)
    reserve = valuation["policy_allocation"].minimum_reserve
    close(valuation["net_amounts_at_risk"].net_amount_at_risk, 1_030_000 - reserve, atol=0.01)


def test_decreasing_term_has_this_years_benefit_at_risk(legacy):
    only(legacy, "0000002")  # 100,000, in its twelfth year
    set_terms(legacy, "X20", death_benefits=[1000.0 - 40 * year for year in range(20)])
    valuation = Valuation(legacy)
    reserve = valuation["formula_reserves"].reserve
    close(valuation["net_amounts_at_risk"].net_amount_at_risk, 56_000 - reserve, atol=0.01)


@pytest.mark.parametrize(("retroceded", "kept"), [(None, 500_000), (0.4, 300_000)])
def test_assumed_yrt_is_at_risk_less_what_is_retroceded(legacy, retroceded, kept):
    only(legacy, "0000006")  # 1,000,000
    yrt = {"kind": "yrt", "guaranteed": False, "plans": ["X30"]}
    treaty(legacy, "in", direction="assumed", share=0.5, **yrt)
    if retroceded:
        treaty(legacy, "out", share=retroceded, **yrt)
    valuation = Valuation(legacy)
    reserve = valuation["formula_reserves"].reserve
    close(valuation["net_amounts_at_risk"].net_amount_at_risk, kept - reserve, atol=0.01)


@pytest.mark.parametrize("category", ["ulsg", "term", "all_other"])
def test_the_earlier_factors_are_alike_for_every_individual_category(company, category):
    given = pd.DataFrame({"category": [category], "pricing_flexibility": False, "net_amount_at_risk": [30e9]})
    [row] = Valuation(company, net_amounts_at_risk=given)["c2_charges"].itertuples()
    close(row.earlier_charge, (0.5 * 2.23 + 4.5 * 1.46 + 20 * 1.17 + 5 * 0.87) * 1e6)
    close(row.after_tax_charge, 0.79 * row.charge)


@pytest.mark.parametrize(("more", "year_before"), [([], 105), (["2024-09-30,60,10"], 50)])
def test_a_september_margin_is_set_against_year_ends_for_want_of_septembers(company, more, year_before):
    shutil.copytree(company / str(YEAR_END), company / str(SEPTEMBER))
    rows = ["2021-12-31,2,1", "2022-12-31,80,10", "2023-12-31,3,1", "2024-12-31,120,15", "2025-09-30,110,20"]
    heading = "date,total_adjusted_capital,authorized_control_level"
    (company / "capital_positions.csv").write_text("\n".join([heading, *rows, *more]))
    found = Valuation(company, SEPTEMBER)["capital_margins"]
    wanted = [[0, 90, 0], [1, year_before, 90 - year_before], [3, 70, 20]]
    close(found[["years_before", "margin", "change_since"]], wanted)
