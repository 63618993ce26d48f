"""The exclusion tests of Section 6."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from vm20.assets.artifact import Run, artifact
from vm20.assets.asset_arrays import Investments
from vm20.assets.cells import floats
from vm20.assets.groups import Groups
from vm20.assets.liabilities import Liabilities
from vm20.assets.policies import PlansInForce
from vm20.assets.scenario_arrays import Prescribed, Stochastic
from vm20.assets.stochastic import asset_paths
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.results.reserves import DEMONSTRATION_TESTS, EXCLUSION_TESTS, RATIO_TEST_RESERVES
from vm20.contracts.settings.company import Company, Group
from vm20.contracts.settings.plans import Plan
from vm20.contracts.settings.universal_life import UniversalLifePlan
from vm20.engine.reserves import exclusions as rules
from vm20.engine.reserves.deterministic import governing, run_deterministic
from vm20.engine.reserves.exclusions import Business, Outcome
from vm20.engine.reserves.ratio_test import RATIO_LIMIT, ratio_test
from vm20.engine.reserves.stochastic import cte70, one_year_rates, scenario_reserves
from vm20.engine.scenarios.prescribed import BASELINE_SCENARIO
from vm20.resources.folder import Files
from vm20.resources.settings import path_of, read_settings


@artifact(RATIO_TEST_RESERVES, "exclusion")
def ratio_test_reserves(
    run: Run, liabilities: Liabilities, investments: Investments, prescribed: Prescribed, groups: Groups
) -> pd.DataFrame:
    tables = [pd.DataFrame()]
    for group, segment in liabilities.segments.items():
        if groups.company.groups[group].stochastic_exclusion == "ratio_test":
            run.progress(group)
            solve = partial(
                run_deterministic,
                liabilities.of([group], "anticipated"),
                prescribed.sixteen(),
                keep="detailed",
            )
            strategy, solved = governing(
                investments.under_each_strategy(segment, solve), BASELINE_SCENARIO - 1
            )
            columns = {
                "scenario": np.arange(len(solved.discount_factors)) + 1,
                "adjusted_dr": solved.method_a[0] - groups.balances(group).deductions,
                "benefits": solved.flows[0].present_value_of_benefits(solved.discount_factors),
            }
            tables.append(pd.DataFrame(columns).assign(policy_group=group, strategy=strategy))
    return pd.concat(tables)


@artifact(DEMONSTRATION_TESTS, "exclusion")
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
        if elected.stochastic_exclusion != "demonstration" or rules.is_current(
            elected.stochastic_exclusion_year, run.valuation_date.year
        ):
            continue
        economy, solve = (
            stochastic.economy(),
            partial(run_deterministic, liabilities.of([group]), prescribed.for_dr()),
        )
        paths = asset_paths(run, liabilities, investments, economy, [group], balances).values()
        cte = max(
            cte70(scenario_reserves(each, one_year_rates(economy.curves, each.shape[1] - 1)))
            for each in paths
        )
        npr = net_premium_reserves[net_premium_reserves["policy_group"] == group]
        rows.append(
            {
                "policy_group": group,
                "dr": governing(investments.under_each_strategy(segment, solve))[1].method_a[0, 0]
                - balances.deductions,
                "net_npr": (npr["npr"] - npr["reinsurance_credit"] - npr["deferred_premium_asset"]).sum(),
                "sr": cte + balances.additional_sr - balances.deductions,
            }
        )
    return pd.DataFrame(rows)


@artifact(EXCLUSION_TESTS, "exclusion")
def exclusion_tests(
    run: Run,
    plans: PlansInForce,
    company_file: Files,
    ratio_test_reserves: pd.DataFrame,
    demonstration_tests: pd.DataFrame,
    net_premium_reserves: pd.DataFrame,
) -> pd.DataFrame:
    company, year = read_settings(company_file, Company), run.valuation_date.year
    in_force = [plan for _, plan, _ in plans]
    exemption = _exemption(company, path_of(company_file, Company), _business(in_force))
    rows = []

    def record(group: str, reserve: str, test: str, outcome: Outcome, **figures: Any) -> bool:
        rows.append({**figures, "policy_group": group, "reserve": reserve, "test": test, **outcome._asdict()})
        if not outcome.passed:
            name = test.replace("_", " ")
            run.warn(f"Group {group} does not pass the {name} for its {reserve.upper()}: {outcome.reason}.")
        return outcome.passed

    for group in sorted({plan.group for plan in in_force}):
        elected, business = (
            company.groups[group],
            _business([plan for plan in in_force if plan.group == group]),
        )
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


def _business(plans: list[Plan]) -> Business:
    universal = [plan for plan in plans if isinstance(plan, UniversalLifePlan)]
    return Business(
        term=any(plan.category == "term" for plan in plans),
        ulsg=any(plan.category == "ulsg" for plan in plans),
        material_guarantee=any(
            not each.non_material for plan in universal for each in plan.secondary_guarantees
        ),
        variable=any(plan.variable for plan in universal),
        indexed=any(plan.indexed for plan in universal),
    )


def _stochastic_test(
    elected: Group, year: int, scenarios: pd.DataFrame, demonstrated: pd.DataFrame
) -> tuple[Outcome, dict[str, Any]]:
    if elected.stochastic_exclusion == "ratio_test":
        scenarios = scenarios.sort_values("scenario")
        test = ratio_test(floats(scenarios["adjusted_dr"]), floats(scenarios["benefits"]))
        return Outcome(
            test.passed, f"the ratio is {test.ratio:.2%} against {RATIO_LIMIT:.0%}"
        ), test._asdict()
    if elected.stochastic_exclusion == "certification":
        return rules.certification(elected.stochastic_exclusion_year, year), {}
    if demonstrated.empty:
        return Outcome(True, f"demonstrated in {elected.stochastic_exclusion_year}"), {}
    return rules.demonstration(*demonstrated[["dr", "net_npr", "sr"]].iloc[0]), {}


def _exemption(company: Company, path: str, business: Business) -> Outcome | None:
    if not company.companywide_exemption:
        return None
    outcome = rules.companywide_exemption(company.companywide_exemption, business.material_guarantee)
    if outcome.passed and (business.term or business.ulsg):
        found = "would put term and guaranteed universal life under Model #830, which is not modeled"
        raise InputError(
            Problem(path, "companywide_exemption", found, "remove it, or value those policies elsewhere")
        )
    return outcome
