"""The engine against the slow, obvious versions in plain/, on random companies that use every option."""

import numpy as np
import pandas as pd
import pytest

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.results.reserves import LAPSES_ON
from vm20.engine.liabilities.group import GroupLiabilities
from vm20.engine.reserves.projection import project
from vm20.rules.investments.scenario_arrays import Prescribed
from vm20.rules.projection.liabilities import flows_of

from explained import check_explanations
from plain import assets, liabilities, mortality, npr
from plain.company import Company
from plain.random_company import write_company
from support import Case, Valuation, asset_models, bundle, close, first_quick

SEEDS = 30
FLOWS = {
    "premiums": "premiums",
    "death_benefits": "death_benefits",
    "surrender_benefits": "surrender_benefits",
    "expenses": "expenses",
    "net_at_start": "start_of_month",
    "net_at_end": "end_of_month",
}


@pytest.fixture(scope="module", params=first_quick(range(SEEDS), 1))
def case(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("random") / "company"
    day = write_company(folder, request.param)
    return Case(Company(folder, day), Valuation(folder, day))


def test_mortality_segments(case):
    got = case.engine["mortality_segments"].set_index(["sex", "risk_class"])
    got["industry_multiple"] = (
        case.engine["prudent_mortality"].groupby(["sex", "risk_class"]).industry_multiple.max()
    )
    wanted = pd.DataFrame.from_dict(mortality.segments(case.plain), orient="index").sort_index()
    assert list(got.index) == list(wanted.index)
    close(got[wanted.columns], wanted)


def test_mortality_rates(case):
    rates = case.engine["prudent_mortality"]
    lives = list(rates[["sex", "risk_class", "issue_age", "policy_year"]].itertuples(index=False))
    close(rates.q, [mortality.prudent_q(case.plain, *life) for life in lives], atol=0)
    close(rates.anticipated_q, [mortality.anticipated_q(case.plain, *life) for life in lives], atol=0)


def test_net_premium_reserves(case):
    multiples = case.engine["npr_mortality_tests"].set_index("policy_group").cso_multiple.to_dict()
    assert multiples == pytest.approx(npr.group_multiples(case.plain), rel=1e-8)
    wanted = pd.DataFrame.from_dict(npr.reserves(case.plain), orient="index")
    close(
        case.engine["net_premium_reserves"].set_index("policy_id").loc[wanted.index, wanted.columns],
        wanted,
        1e-5,
    )


@pytest.mark.parametrize("basis", ["prudent", "anticipated"])
def test_cash_flows(case, basis):
    tests = case.engine["post_level_tests"]
    lapsed = frozenset(tests.policy_id[tests[LAPSES_ON[basis]]])
    for group, got in case.engine["fixed_cash_flows"].query("basis == @basis").groupby("policy_group"):
        wanted = pd.DataFrame(liabilities.group_cash_flows(case.plain, group, basis == "prudent", lapsed))
        months = range(max(len(got), len(wanted)))
        close(
            got.reset_index()[list(FLOWS)].reindex(months, fill_value=0),
            wanted[list(FLOWS.values())].reindex(months, fill_value=0),
        )


def test_post_level_profits_at_the_first_pass_earned_rates(case):
    # With nobody lapsed by the test, the DR's own path is that of the first pass.
    kept = case.engine["post_level_tests"].assign(lapses_entirely=False)
    before = {
        name: table
        for name, table in case.engine.made.items()
        if name in ARTIFACTS.with_ancestors("post_level_tests")
    }
    inputs = case.engine.inputs
    first_pass = Valuation(inputs.company, inputs.valuation_date, **before | {"post_level_tests": kept})[
        "naer_paths"
    ]
    policies = {policy.policy_id: policy for policy in case.plain.policies}
    groups_in = case.engine["validated_inforce"].groupby("segment").policy_group.nunique()
    for test in case.engine["post_level_tests"].itertuples():
        path = first_pass[first_pass.segment == case.plain.segment_of(test.policy_group)]
        factors = [1.0, *path.discount_factor, *[0.0] * 1500]
        profit = liabilities.post_level_profit(case.plain, policies[test.policy_id], factors)
        # The first pass takes a segment as one group, so it steadies small assets' rates a little less.
        shared = groups_in[case.plain.segment_of(test.policy_group)] > 1
        allowed = 1e-7 + shared * 5e-3 * (test.inflows + test.outflows)
        assert test.inflows - test.outflows == pytest.approx(profit, rel=1e-7, abs=allowed)
        assert test.lapses_entirely == (profit > 0)
        if not test.lapses_entirely:
            profit = liabilities.post_level_profit(
                case.plain, policies[test.policy_id], factors, prudent=False
            )
        assert test.lapses_without_margins == (profit > 0)


def test_default_costs(case):
    got = case.engine["asset_default_costs"].set_index(["asset_id", "projection_year"]).bps.to_dict()
    assert got == pytest.approx(assets.default_costs(case.plain))


@pytest.mark.parametrize(("strategy", "scenario", "funding"), [("company", 5, 1.0), ("alternative", 3, -0.2)])
def test_asset_paths(case, strategy, scenario, funding):
    group = case.engine["liability_cash_flows"].policy_group[0]
    flows = flows_of(case.engine["liability_cash_flows"], group)
    flows = type(flows)(*(column[:180] for column in flows))
    segment = case.plain.segment_of(group)
    model = asset_models(case.engine, segment)[strategy]
    economy = bundle(case.engine, Prescribed).sixteen().part([scenario - 1])
    curves = economy.curves
    size = (flows.death_benefits + flows.surrender_benefits).sum()

    got = project(model, [GroupLiabilities(flows, [])], economy, np.array([0.1 * funding * size])).paths

    timed = pd.DataFrame({"start_of_month": flows.net_at_start, "end_of_month": flows.net_at_end})
    by_month = timed.to_dict("records")
    wanted = pd.DataFrame(
        assets.project(case.plain, segment, by_month, curves[0].tolist(), got.closing[0, 0], strategy)
    )
    months = slice(1, len(wanted))
    close(got.invested[0, months], wanted.invested[:-1], 1e-9 * size)
    close(got.gains[0, months], wanted.gains[:-1], 1e-9 * size)
    close((got.income + got.gains)[0, months], wanted.earnings[:-1], 1e-9 * size)
    close(got.closing[0, months], wanted.closing[:-1], 1e-9 * size)


def test_the_whole_valuation_holds_together(case):
    engine = case.engine
    dr = engine["deterministic_reserves"]
    largest_balance = engine["naer_paths"].invested_assets.abs().max()
    close(dr.method_a, dr.method_b, atol=2e-4 * largest_balance)

    for row in engine["stochastic_reserves"].itertuples():
        paths = engine["scenario_asset_paths"].query("policy_group == @row.policy_group")
        reserves = [
            assets.scenario_reserve(list(path.assets), list(path.one_year_treasury)[1:])
            for _, path in paths.groupby("scenario")
        ]
        assert row.sr == pytest.approx(assets.cte70(reserves) + row.additional_amount - row.pimr, abs=1e-6)
        assert row.starting_assets - row.pimr == pytest.approx(row.cte70 - row.pimr, rel=0.002, abs=0.001)

    [category] = engine["category_minimum_reserves"].itertuples()
    allocation = engine["policy_allocation"]
    assert (100 * allocation.minimum_reserve).round().sum() == round(100 * category.minimum_reserve)
    assert category.minimum_reserve >= category.npr


def test_explain_works_every_policy_out_to_the_same_figures(case):
    check_explanations(case.engine)
