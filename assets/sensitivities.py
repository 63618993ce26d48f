"""The extra runs: the DR without margins, sensitivity tests, the SR rearranged, and the NPR's run-off."""

from functools import partial

import numpy as np
import pandas as pd

from vm20.assets.inputs import SOURCES
from vm20.contracts.results.sensitivities import (
    AGGREGATION_EFFECTS,
    LOWER_STRATEGY_RESERVES,
    MARGIN_IMPACTS,
    NPR_RUN_OFF,
    SENSITIVITY_RESERVES,
    SENSITIVITY_TESTS,
)
from vm20.contracts.settings.sensitivities import STANDARD_TESTS, Materiality, Sensitivities
from vm20.contracts.vocabulary import STRATEGIES
from vm20.graph.artifact import Reruns, artifact
from vm20.resources.company.settings import SettingsWithFiles
from vm20.resources.plausibility.reporting import warn_of_units
from vm20.rules.analysis import sensitivities
from vm20.rules.analysis.aggregation import effects_in_subgroup
from vm20.rules.analysis.margin_impacts import impact_of_margin
from vm20.rules.analysis.run_off import later_npr_totals, npr_totals
from vm20.rules.analysis.shifts import EXCLUSIONS, shifted_variant
from vm20.rules.analysis.stochastic_reruns import StochasticInputs, StochasticReruns
from vm20.rules.bundles import tables_named_by
from vm20.rules.margins import ALL_MARGINS, MARGINS
from vm20.rules.projection.policy_model import PolicyModel
from vm20.rules.reserves.npr_inputs import NprInputs
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile, PlansFile
from vm20.rules.variants import Revaluation

_extra_run = partial(artifact, ui_group="reporting/sensitivities", on_request="sensitivities", modeled=True)
_FOR_THE_SR = tuple(tables_named_by(StochasticInputs))


@_extra_run(MARGIN_IMPACTS, reruns=Reruns(("dr_run_off",), held_fixed=EXCLUSIONS))
def margin_impacts(
    run: Run, valuation: Revaluation, deterministic_reserves: pd.DataFrame, dr_run_off: pd.DataFrame
) -> pd.DataFrame:
    """VM-31 3.D.11: measure how much each margin, and all of them together, add to the DR."""
    impacts, modeled = [pd.DataFrame()], set(deterministic_reserves["segment"])
    for margin in (*MARGINS, ALL_MARGINS):
        run.progress(margin.name)
        if (without := shifted_variant(valuation, [(margin.removal, None)], modeled)).segments:
            impact = impact_of_margin(dr_run_off, valuation.varied(without)["dr_run_off"])
            impacts.append(impact.assign(margin=margin.name))
    return pd.concat(impacts)


@_extra_run(
    SENSITIVITY_RESERVES,
    reruns=Reruns(("deterministic_reserves",), held_fixed=EXCLUSIONS),
    also_reads=(*SOURCES, *_FOR_THE_SR, "deterministic_reserves", "stochastic_reserves"),
    uses_cluster=True,
)
def sensitivity_reserves(
    run: Run,
    valuation: Revaluation,
    sensitivities_file: SettingsWithFiles[Sensitivities],
    company_file: CompanyFile,
    plans_file: PlansFile,
) -> pd.DataFrame:
    """9.A.7: value the company's own sensitivity tests, and the standard ones."""
    warn_of_units(run, sensitivities_file.files, company_file)
    sensitivities.refuse_unknown_plans(sensitivities_file, plans_file.settings.root)
    settings, tables = sensitivities_file.settings, [pd.DataFrame()]
    tests = sensitivities.SensitivityTests(run, valuation, with_sr=settings.stochastic)
    # The company's own come first, so that a fault in one is found without a long wait.
    for name, test in (settings.tests | (STANDARD_TESTS if settings.standard else {})).items():
        run.progress(name)
        if len(results := tests.results(test, f"{sensitivities_file.path}, tests.{name}")):
            tables.append(results.assign(test=name, description=test.description or name))
        elif name in settings.tests:
            run.warn(f"The sensitivity {name} reaches no policy that has a DR, so it has no result.")
    return pd.concat(tables)


@_extra_run(SENSITIVITY_TESTS)
def sensitivity_tests(
    run: Run,
    sensitivity_reserves: pd.DataFrame,
    category_minimum_reserves: pd.DataFrame,
    materiality_file: SettingsWithFiles[Materiality],
    company_file: CompanyFile,
) -> pd.DataFrame:
    """2.H: total the sensitivities by category, and judge whether each is material."""
    warn_of_units(run, materiality_file.files, company_file)
    if sensitivity_reserves.empty:
        return pd.DataFrame()
    results = sensitivities.with_category_totals(sensitivity_reserves, category_minimum_reserves)
    if materiality_file.is_given:
        return sensitivities.judge_materiality(results, materiality_file.settings)
    run.warn(
        f"There is no {materiality_file.path}, so the sensitivities are not judged. 2.H asks for a standard."
    )
    return results.assign(threshold=np.nan, outcome="not_judged")


@_extra_run(
    AGGREGATION_EFFECTS,
    reruns=Reruns(("fixed_cash_flows",), held_fixed=("post_level_tests",)),
    also_reads=_FOR_THE_SR,
    uses_cluster=True,
)
def aggregation_effects(run: Run, valuation: Revaluation, stochastic_reserves: pd.DataFrame) -> pd.DataFrame:
    """5.A: measure what the SR gains from valuing groups, and plans, together."""
    if stochastic_reserves.empty:
        return pd.DataFrame()
    reruns, rows = StochasticReruns(run, valuation), list[tuple[str, str, str, float, float]]()
    for subgroup, reported in stochastic_reserves.groupby("sr_subgroup"):
        run.progress(str(subgroup))
        rows += effects_in_subgroup(valuation, reruns, str(subgroup), reported)
    return pd.DataFrame(rows, columns=list(AGGREGATION_EFFECTS.columns))


@_extra_run(LOWER_STRATEGY_RESERVES, also_reads=_FOR_THE_SR, uses_cluster=True)
def lower_strategy_reserves(
    run: Run, valuation: Revaluation, stochastic_reserves: pd.DataFrame, strategy_comparison: pd.DataFrame
) -> pd.DataFrame:
    """7.E.1.g: finish the SR of any strategy that was dropped once it was seen to be the lower."""
    compared, subgroups = strategy_comparison, dict(iter(stochastic_reserves.groupby("sr_subgroup")))
    gaps = [
        (name, strategy) for strategy in STRATEGIES for name in compared["name"][compared[strategy].isna()]
    ]
    if not gaps:
        return pd.DataFrame()
    reruns = StochasticReruns(run, valuation)
    return pd.DataFrame(
        {"sr_subgroup": name, "strategy": strategy, "sr": reruns.sr(subgroups[name], [strategy])}
        for name, strategy in gaps
    )


@_extra_run(NPR_RUN_OFF)
def npr_run_off(
    run: Run,
    model: PolicyModel,
    basis: NprInputs,
    npr_mortality_tests: pd.DataFrame,
    net_premium_reserves: pd.DataFrame,
    company_file: CompanyFile,
) -> pd.DataFrame:
    """Section 3: project each group's NPR to later years, along the DR's scenario."""
    company, policies = company_file.settings, basis.policies
    totals = [npr_totals(policies.assign(lives=1.0), net_premium_reserves, 0)]
    for alike in model.kinds(policies):
        run.progress(alike["policy_group"].iloc[0])
        totals += later_npr_totals(model, basis, alike, npr_mortality_tests, company)
    return pd.concat(totals).groupby(["policy_group", "projection_year"], as_index=False).sum()
