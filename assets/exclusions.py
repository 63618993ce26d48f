"""The exclusion tests of Section 6."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.results.reserves import DEMONSTRATION_TESTS, EXCLUSION_TESTS, RATIO_TEST_RESERVES
from vm20.contracts.settings.company import Group
from vm20.contracts.settings.plans import Plan
from vm20.contracts.settings.universal_life import UniversalLifePlan
from vm20.contracts.vocabulary import GROSS_OF_YRT
from vm20.engine.reserves import exclusions as rules
from vm20.engine.reserves.deterministic import governing, run_deterministic
from vm20.engine.reserves.exclusions import Business, Outcome
from vm20.engine.reserves.ratio_test import RATIO_LIMIT, RatioTest, ratio_test, ratio_with_yrt_relief
from vm20.engine.reserves.stochastic import cte70_of_paths, one_year_rates
from vm20.engine.scenarios.prescribed import BASELINE_SCENARIO
from vm20.graph.artifact import artifact
from vm20.rules.columns import floats
from vm20.rules.investments.asset_model import Investments
from vm20.rules.investments.scenario_arrays import Prescribed, Stochastic
from vm20.rules.policies.non_material import has_material_guarantee, overruled
from vm20.rules.policies.plans_in_force import PlansInForce
from vm20.rules.policies.routing import exemption_of
from vm20.rules.policies.selections import Vm20Cessions, require_policies, under_vm20
from vm20.rules.projection.groups import Groups
from vm20.rules.projection.liabilities import Liabilities, ceding_yrt
from vm20.rules.reserves.exclusions import is_to_be_demonstrated
from vm20.rules.reserves.stochastic import asset_paths
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile


@artifact(RATIO_TEST_RESERVES, ui_group="exclusion", needs_projection=True, modeled=True, by_segment=True)
def ratio_test_reserves(
    run: Run, liabilities: Liabilities, investments: Investments, prescribed: Prescribed, groups: Groups
) -> pd.DataFrame:
    def adjusted(group: str, basis: str) -> pd.DataFrame:
        solve = partial(run_deterministic, liabilities.of([group], basis), keep="detailed")
        share = liabilities.derivative_share([group])
        runs = investments.under_each_strategy(
            liabilities.segments[group], prescribed.sixteen(), solve, share
        )
        strategy, solved = governing(runs, BASELINE_SCENARIO - 1)
        columns = {
            "scenario": np.arange(len(solved.discount_factors)) + 1,
            "adjusted_dr": solved.method_a[0] + groups.last_steps([group], margins=False)["net"].iloc[0],
            "benefits": solved.flows[0].present_value_of_benefits(solved.discount_factors),
        }
        return pd.DataFrame(columns).assign(policy_group=group, strategy=strategy)

    tables = [pd.DataFrame()]
    for group in liabilities.segments:
        if groups.company.groups[group].stochastic_exclusion == "ratio_test":
            run.progress(group)
            table = adjusted(group, "anticipated")
            tries_relief = group in ceding_yrt(liabilities.sensitive.book) and not _ratio_test(table).passed
            gross = adjusted(group, GROSS_OF_YRT) if tries_relief else table[:0]
            tables.append(table.join(gross[["adjusted_dr", "benefits"]].add_suffix("_gross_of_yrt")))
    return pd.concat(tables)


def _ratio_test(scenarios: pd.DataFrame, suffix: str = "") -> RatioTest:
    scenarios = scenarios.sort_values("scenario")
    return ratio_test(floats(scenarios[f"adjusted_dr{suffix}"]), floats(scenarios[f"benefits{suffix}"]))


@artifact(DEMONSTRATION_TESTS, ui_group="exclusion", needs_projection=True, modeled=True, by_segment=True)
def demonstration_tests(
    run: Run,
    liabilities: Liabilities,
    investments: Investments,
    prescribed: Prescribed,
    stochastic: Stochastic,
    net_premium_reserves: pd.DataFrame,
    groups: Groups,
) -> pd.DataFrame:
    rows = []
    for group, segment in liabilities.segments.items():
        elected, balances = groups.company.groups[group], groups.balances(group)
        if not is_to_be_demonstrated(elected, run.valuation_date.year):
            continue
        economy, net = stochastic.economy(), groups.last_steps([group])["net"].iloc[0]
        paths = asset_paths(run, liabilities, investments, economy, [group], balances).values()
        cte = max(
            cte70_of_paths(assets, one_year_rates(economy.curves, assets.shape[1] - 1))
            for _, (assets, *_) in paths
        )
        solve, share = (
            partial(run_deterministic, liabilities.of([group])),
            liabilities.derivative_share([group]),
        )
        runs = investments.under_each_strategy(segment, prescribed.for_dr(), solve, share)
        npr = net_premium_reserves[net_premium_reserves["policy_group"] == group]
        rows.append(
            {
                "policy_group": group,
                "dr": governing(runs)[1].method_a[0, 0] + net,
                "net_npr": (npr["npr"] - npr["reinsurance_credit"] - npr["deferred_premium_asset"]).sum(),
                "sr": cte + balances.additional_sr + net,
            }
        )
    return pd.DataFrame(rows)


@artifact(EXCLUSION_TESTS, ui_group="exclusion", modeled=True, by_segment=True)
def exclusion_tests(
    run: Run,
    plans: PlansInForce,
    company_file: CompanyFile,
    ratio_test_reserves: pd.DataFrame,
    demonstration_tests: pd.DataFrame,
    net_premium_reserves: pd.DataFrame,
    validated_cessions: Vm20Cessions,
) -> pd.DataFrame:
    company, year = company_file.settings, run.valuation_date.year
    policies = require_policies(under_vm20(plans.validated_inforce))
    in_force, material = [], set()
    for code, plan, lives in PlansInForce(policies, plans.plans_file):
        in_force.append(plan)
        if has_material_guarantee(plan, lives):
            material.add(plan.group)
        if why := overruled(plan, lives):
            run.warn(f"Plan {code} is marked non_material, but counts as material, as {why} (VM-01).")
    exemption = exemption_of(company, plans.plans_file.settings.root, plans.validated_inforce)
    if exemption and exemption.passed and any(plan.category != "all_other" for plan in in_force):
        found = "puts term and guaranteed universal life under Model #830, but some is on the vm20 basis"
        remedy = 'give those plans reserve_basis = "model_830", or remove the exemption'
        raise InputError(Problem(company_file.path, "companywide_exemption", found, remedy))
    rows = []

    def record(group: str, reserve: str, test: str, outcome: Outcome, **figures: Any) -> bool:
        rows.append({**figures, "policy_group": group, "reserve": reserve, "test": test, **outcome._asdict()})
        if not outcome.passed:
            name = test.replace("_", " ")
            run.warn(f"Group {group} does not pass the {name} for its {reserve.upper()}: {outcome.reason}.")
        return outcome.passed

    assumed_yrt = validated_cessions.query("direction == 'assumed' and kind == 'yrt' and modeled")[
        "policy_group"
    ]
    for group in sorted(run.in_scope(policies)["policy_group"].unique()):
        elected, business = (
            company.groups[group],
            _business([plan for plan in in_force if plan.group == group], group in material),
        )
        business = business._replace(modeled_yrt_assumed=bool((assumed_yrt == group).any()))
        if exemption:
            for reserve in ("sr", "dr"):
                record(group, reserve, "companywide_exemption", exemption)
            if exemption.passed:
                continue
        excluded = False
        if elected.stochastic_exclusion != "none":
            outcome, figures = _stochastic_test(
                elected, year, _own(ratio_test_reserves, group), _own(demonstration_tests, group)
            )
            bar = rules.stochastic_bar(elected, business)
            excluded = record(
                group, "sr", elected.stochastic_exclusion, Outcome(False, bar) if bar else outcome, **figures
            )
        if elected.deterministic_exclusion != "none":
            if bar := rules.deterministic_bar(elected, business, excluded):
                outcome = Outcome(False, bar)
            elif elected.deterministic_exclusion == "certification":
                outcome = rules.certification(elected.deterministic_exclusion_year, year)
            else:
                outcome = rules.net_premium_test(
                    *_own(net_premium_reserves, group)[["future_net_premiums", "future_gross_premiums"]].sum()
                )
            if record(group, "dr", elected.deterministic_exclusion, outcome) and business.ulsg:
                run.warn(f"Group {group} has no DR on your finding that its guarantees are non-material.")
    return pd.DataFrame(rows).reindex(columns=list(EXCLUSION_TESTS.columns))


def _own(table: pd.DataFrame, group: str) -> pd.DataFrame:
    return table[table["policy_group"] == group]


def _business(plans: list[Plan], material_guarantee: bool) -> Business:
    universal = [plan for plan in plans if isinstance(plan, UniversalLifePlan)]
    return Business(
        term=any(plan.category == "term" for plan in plans),
        ulsg=any(plan.category == "ulsg" for plan in plans),
        material_guarantee=material_guarantee,
        variable=any(plan.variable for plan in universal),
        indexed=any(plan.indexed for plan in universal),
    )


def _stochastic_test(
    elected: Group, year: int, scenarios: pd.DataFrame, demonstrated: pd.DataFrame
) -> tuple[Outcome, dict[str, Any]]:
    if elected.stochastic_exclusion == "ratio_test":
        return _ratio_outcome(scenarios)
    if elected.stochastic_exclusion == "certification":
        return rules.certification(elected.stochastic_exclusion_year, year), {}
    if demonstrated.empty:
        return Outcome(True, f"demonstrated in {elected.stochastic_exclusion_year}"), {}
    return rules.demonstration(*demonstrated[["dr", "net_npr", "sr"]].iloc[0]), {}


def _ratio_outcome(scenarios: pd.DataFrame) -> tuple[Outcome, dict[str, Any]]:
    test = _ratio_test(scenarios)
    if np.isnan(test.ratio):
        return Outcome(False, "there is no ratio, as no benefits are retained"), test._asdict()
    reason = f"the ratio is {test.ratio:.2%} against {RATIO_LIMIT:.0%}"
    if scenarios["adjusted_dr_gross_of_yrt"].isna().all():
        return Outcome(test.passed, reason), test._asdict()
    gross = _ratio_test(scenarios, "_gross_of_yrt")
    relieved = ratio_with_yrt_relief(test, gross)
    reason += f", {gross.ratio:.2%} gross of YRT"
    reason += ", and 6.A.2.c gives no relief" if np.isnan(relieved) else f", and {relieved:.2%} under 6.A.2.c"
    figures = {**test._asdict(), "ratio_gross_of_yrt": gross.ratio, "ratio_with_relief": relieved}
    return Outcome(relieved < RATIO_LIMIT, reason), figures
