"""Whole life and universal life against the plain versions, on random companies that use every option."""

import numpy as np
import pandas as pd
import pytest
from negative_rates import with_falling_rates

from vm20.contracts.vocabulary import FUNDS
from vm20.engine.reserves.projection import book_yield, project
from vm20.rules.investments.scenario_arrays import Prescribed, Stochastic
from vm20.rules.projection.liabilities import Liabilities

from changed_company import RandomCompany
from explained import check_explanations
from plain import npr, permanent
from plain.company import Company
from plain.random_company import write_permanent_company
from support import Case, Valuation, asset_models, bundle, close

pytestmark = pytest.mark.long

FLOWS = [
    *("premiums", "death_benefits", "surrender_benefits", "dividends", "expenses", "loan_cash_flow"),
    *("separate_account_transfers", "hedge_cash_flow", "revenue_sharing", "loans", "separate_account"),
    *("net_at_start", "net_at_end"),
]


NEGATIVE = "negative rates"


@pytest.fixture(scope="module", params=[*range(16), NEGATIVE])
def case(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("random") / "company"
    day = write_permanent_company(folder, 8 if request.param == NEGATIVE else request.param)
    if request.param == NEGATIVE:  # that company has term, ULSG, participating, indexed and variable plans
        with_falling_rates(folder, day)
    return Case(Company(folder, day), Valuation(folder, day))


def permanent_groups(case):
    inforce = case.engine["validated_inforce"]
    return inforce[inforce.kind != "term"].groupby("policy_group").segment.first().items()


def test_net_premium_reserves(case):
    wanted = pd.DataFrame.from_dict(npr.reserves(case.plain), orient="index")
    got = case.engine["net_premium_reserves"].set_index("policy_id")
    close(got.loc[wanted.index, wanted.columns], wanted, atol=0.005)


def test_universal_life_workings(case):
    wanted = pd.DataFrame.from_dict(npr.universal_life_details(case.plain), orient="index")
    model_585 = case.engine["model_585_details"].rename(
        columns={"reserve_before_floors": "reserve_without_sg"}
    )
    got = pd.concat([case.engine["ulsg_npr_details"], model_585]).set_index("policy_id").loc[wanted.index]
    close(got.sg_lapse_rate, wanted.sg_lapse_rate, atol=1e-9)
    close(got[wanted.columns], wanted, atol=0.005)


def test_the_sums_of_the_net_premium_test(case):
    sums = (
        case.engine["net_premium_reserves"]
        .groupby("policy_group")[["future_net_premiums", "future_gross_premiums"]]
        .sum()
    )
    for group, _ in permanent_groups(case):
        close(sums.loc[group], npr.net_premium_test(case.plain, group), atol=0.005)


def check_cash_flows(case, basis, in_the_dr):
    economy = (
        bundle(case.engine, Prescribed).for_dr() if in_the_dr else bundle(case.engine, Stochastic).economy()
    )
    for group, segment in permanent_groups(case):
        model, liabilities = (
            asset_models(case.engine, segment)["company"],
            bundle(case.engine, Liabilities).of([group], basis),
        )
        paths, _, [flows] = project(model, liabilities, economy, np.full(len(economy), 2e5), keep="detailed")

        scenario, months = len(economy) // 3, flows.premiums.shape[1]
        returns = np.nan_to_num(economy.fund_returns[scenario])
        plain_economy = permanent.Economy(
            earned=[None, *(book_yield(paths, month)[scenario] for month in range(12, months + 1, 12))],
            curves=economy.curves[scenario].tolist(),
            fund_growth={fund: [None, *(1 + returns[:, place])] for place, fund in enumerate(FUNDS)},
            deterministic=in_the_dr,
        )
        wanted = pd.DataFrame(
            permanent.group_cash_flows(case.plain, group, plain_economy, basis == "prudent")
        )
        wanted = wanted.rename(columns={"start_of_month": "net_at_start", "end_of_month": "net_at_end"})
        got = pd.DataFrame(flows.of_scenario(scenario)._asdict())
        for column in FLOWS:
            np.testing.assert_allclose(
                got[column],
                wanted[column].reindex(got.index, fill_value=0),
                rtol=1e-6,
                atol=1e-3,
                err_msg=f"{group} {column}",
            )


@pytest.mark.parametrize(("basis", "in_the_dr"), [("prudent", True), ("anticipated", False)])
def test_cash_flows_on_the_rates_that_the_assets_earn(case, basis, in_the_dr):
    check_cash_flows(case, basis, in_the_dr)


CROSSING = [0.001, 0.1] * 30  # below and above every drawn rate, in alternate years


@pytest.mark.parametrize(
    ("edition", "choices"),
    [
        (2026, {"no_cash_value_rates": CROSSING}),
        (2026, {"own_no_cash_value_rates": CROSSING}),
        (2026, {"own_no_cash_value_rates": CROSSING, "more_conservative": "own"}),
        (2026, {"own_no_cash_value_rates": CROSSING, "more_conservative": "study"}),
        (2024, {"no_cash_value_rates": CROSSING}),
    ],
    ids=["ordinary rates", "lower rate", "own", "study", "2024"],
)
def test_lapses_with_no_cash_value(tmp_path, edition, choices):
    """9.D.5. As drawn, the study's rate is never the higher, so the two editions would agree."""
    company = RandomCompany(tmp_path, write_permanent_company(tmp_path, 3))
    with company.settings("company.toml") as settings:
        settings["valuation_manual"] = edition
    with company.settings("assumptions/lapse.toml") as lapse:
        for plan in lapse.values():
            if "no_cash_value_rates" in plan:
                plan |= choices
    check_cash_flows(Case(Company(tmp_path, company.day), company.valuation), "prudent", in_the_dr=True)


def test_the_quick_kernel_and_any_split_of_scenarios_give_the_same_assets(case):
    economy = bundle(case.engine, Stochastic).economy()
    for group, segment in permanent_groups(case):
        model, liabilities = (
            asset_models(case.engine, segment)["company"],
            bundle(case.engine, Liabilities).of([group]),
        )
        whole = project(model, liabilities, economy, np.full(len(economy), 2e5), keep="detailed")
        part = project(model, liabilities, economy.part(slice(3, 6)), np.full(3, 2e5))
        np.testing.assert_allclose(part.paths.closing, whole.paths.closing[3:6], rtol=1e-9, atol=1e-3)
        np.testing.assert_allclose(part.outside_assets, whole.outside_assets[3:6], rtol=1e-9, atol=1e-6)
        # The general account rolls forward, month by month.
        moved = whole.flows[0].net_cash_flow + whole.paths.income[:, 1:] + whole.paths.gains[:, 1:]
        np.testing.assert_allclose(
            np.diff(whole.paths.closing), moved, atol=1e-10 * np.abs(whole.paths.closing).max()
        )


def test_methods_a_and_b_agree_with_loans_and_separate_accounts(case):
    dr = case.engine["deterministic_reserves"]
    close(dr.method_a, dr.method_b, atol=2e-4 * case.engine["naer_paths"].invested_assets.abs().max())


def test_explain_works_every_policy_out_to_the_same_figures(case):
    check_explanations(case.engine)
