"""The starting market, the Treasury scenarios and the funds' returns: generated, or read from files."""

from contextlib import suppress

import numpy as np
import pandas as pd

from vm20.contracts.problems import InputError
from vm20.contracts.results.economy import (
    PRESCRIBED_FUND_RETURNS,
    PRESCRIBED_SCENARIOS,
    SCENARIO_FILE_FINDINGS,
    SCENARIO_SOURCES,
    SCENARIO_STANDING,
    STARTING_MARKET,
    STOCHASTIC_FUND_RETURNS,
    STOCHASTIC_SCENARIOS,
)
from vm20.contracts.settings.economy import Market
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.scenarios import Scenarios
from vm20.contracts.vocabulary import SCENARIO_SETS
from vm20.engine.rates import BPS
from vm20.engine.scenarios.academy import mean_reversion_point
from vm20.graph.artifact import QuarterRun, artifact
from vm20.resources.company.business import has_projected_guarantees
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.settings import SettingsWithFiles, read_settings
from vm20.resources.readers.interest_history import read_treasury_curve, read_treasury_history
from vm20.resources.readers.scenario_files.sets import ScenarioSet
from vm20.rules.investments.funds_in_use import FundUsers
from vm20.rules.investments.scenario_arrays import TENOR_COLUMNS, returns_table, starting_curve
from vm20.rules.investments.scenario_generator import generate_prescribed_curves, generate_stochastic_curves
from vm20.rules.investments.scenario_standing import (
    is_prescribed_model,
    require_demonstration,
    sets_in_use,
    warn_if_not_prescribed,
    warn_of_subset,
)
from vm20.rules.reserves.phase_in import warn_if_on_old_scenarios
from vm20.rules.run import Run


def _are_generated(inputs: QuarterInputs) -> bool:
    """Scenarios from files are an input to be checked. Generating them is a projection."""
    with suppress(InputError):  # which scenarios_file will report
        return not read_settings(inputs.collect([PATHS[Scenarios]]), Scenarios).stochastic
    return True


@artifact(STARTING_MARKET, ui_group="scenarios", modeled=True)
def starting_market(run: Run, market_file: SettingsWithFiles[Market]) -> pd.DataFrame:
    """Appendix 1.C and 1.D: give the starting Treasury curve and the mean reversion point."""
    market = market_file.settings
    point = market.mean_reversion_point
    if market.treasury_history:
        history = read_treasury_history(market_file.files[market.treasury_history], run.valuation_date.year)
        point = mean_reversion_point(history)
    rates = market.treasury
    if market.treasury_file:
        rates = read_treasury_curve(market_file.files[market.treasury_file], run.valuation_date)
    curve = {f"treasury_{tenor}": rate for tenor, rate in rates.items()}
    return pd.DataFrame([{"mean_reversion_point": point, **curve}])


@artifact(PRESCRIBED_SCENARIOS, ui_group="scenarios", modeled=True)
def prescribed_scenarios(
    run: QuarterRun, starting_market: pd.DataFrame, scenarios_file: SettingsWithFiles[Scenarios]
) -> pd.DataFrame:
    """Appendix 1.E: read or generate the Treasury curves of the 16 test scenarios."""
    own = ScenarioSet("prescribed", scenarios_file, run.inputs)
    generator = own.generator()
    if not run.edition.allows_other_generators:
        warn_if_not_prescribed(run, "The 16 test scenarios, and so the DR's,", generator)
    if own.source:
        return own.read_curves(starting_curve(starting_market))
    return generate_prescribed_curves(starting_market, scenarios_file.settings)


@artifact(STOCHASTIC_SCENARIOS, ui_group="scenarios", needs_projection=_are_generated, modeled=True)
def stochastic_scenarios(
    run: QuarterRun, starting_market: pd.DataFrame, scenarios_file: SettingsWithFiles[Scenarios]
) -> pd.DataFrame:
    """7.G.2: read or generate the Treasury curves of the stochastic scenarios."""
    settings, own = scenarios_file.settings, ScenarioSet("stochastic", scenarios_file, run.inputs)
    generator = own.generator()
    if not run.edition.allows_other_generators:
        warn_if_not_prescribed(run, "The stochastic scenarios", generator)
    if own.source:
        scenarios = own.read_curves(starting_curve(starting_market))
    else:
        scenarios = generate_stochastic_curves(starting_market, settings)
    warn_of_subset(run, settings.count, own.selection(scenarios), own.path)
    return scenarios


@artifact(PRESCRIBED_FUND_RETURNS, ui_group="investments", modeled=True)
def prescribed_fund_returns(
    run: QuarterRun,
    prescribed_scenarios: pd.DataFrame,
    scenarios_file: SettingsWithFiles[Scenarios],
    users: FundUsers,
) -> pd.DataFrame:
    """Appendix 1.E: read or generate the funds' returns in the 16 test scenarios."""
    own = ScenarioSet("prescribed", scenarios_file, run.inputs)
    # `scenario_standing` speaks only for VM-20 business, and this is the first of the set to read the plans.
    if run.edition.allows_other_generators and has_projected_guarantees(
        users.plans_file.settings.root.values()
    ):
        warn_if_not_prescribed(run, "The scenarios of any projection under AG 38", own.generator())
    return returns_table(own.fund_returns(prescribed_scenarios, users.funds()))


@artifact(STOCHASTIC_FUND_RETURNS, ui_group="investments", modeled=True)
def stochastic_fund_returns(
    run: QuarterRun,
    stochastic_scenarios: pd.DataFrame,
    scenarios_file: SettingsWithFiles[Scenarios],
    users: FundUsers,
) -> pd.DataFrame:
    """7.G.2: read or generate the funds' stochastic returns, if anything follows a fund."""
    if not (needed := users.funds()):
        return pd.DataFrame()
    own = ScenarioSet("stochastic", scenarios_file, run.inputs)
    return returns_table(own.fund_returns(stochastic_scenarios, needed))


@artifact(SCENARIO_SOURCES, ui_group="scenarios", modeled=True)
def scenario_sources(
    run: QuarterRun,
    prescribed_scenarios: pd.DataFrame,
    stochastic_scenarios: pd.DataFrame,
    starting_market: pd.DataFrame,
    scenarios_file: SettingsWithFiles[Scenarios],
) -> pd.DataFrame:
    """7.G: record where each set of scenarios comes from, and whether that is the prescribed model."""
    settings, rows = scenarios_file.settings, []
    for name, scenarios in zip(SCENARIO_SETS, (prescribed_scenarios, stochastic_scenarios), strict=True):
        own = ScenarioSet(name, scenarios_file, run.inputs)
        source, generator = own.source, own.generator()
        starts = scenarios.loc[scenarios["month"] == 0, TENOR_COLUMNS].to_numpy()
        rows.append(
            {
                "scenario_set": name,
                "source": "generator" if not source else "goes" if source.goes_file else "academy",
                "path": own.path,
                "scenarios": len(starts),
                "years": scenarios["month"].max() // 12,
                "curve_gap_bps": round(np.abs(starts - starting_curve(starting_market)).max() / BPS, 2),
                "prescribed_model": is_prescribed_model(run, generator),
                "generator": generator,
                "selection": own.selection(scenarios),
                "demonstration": settings.demonstration,
            }
        )
    return pd.DataFrame(rows)


@artifact(
    SCENARIO_FILE_FINDINGS, ui_group="scenarios", modeled=True, only_for=["vm20", "projected_guarantees"]
)
def scenario_file_findings(run: QuarterRun, scenarios_file: SettingsWithFiles[Scenarios]) -> pd.DataFrame:
    """7.G.2.a: test each GOES file's headings, its other tenors and funds, and how its rates are read."""
    rows = []
    for own in (ScenarioSet(name, scenarios_file, run.inputs) for name in SCENARIO_SETS):
        for found in own.findings():
            rows.append({"scenario_set": own.name, **found._asdict()})
            if found.outcome == "doubtful":
                run.warn_material(f"{own.path}: {found.finding}")
    return pd.DataFrame(rows)


@artifact(SCENARIO_STANDING, ui_group="minimum_reserves", modeled=True)
def scenario_standing(
    run: Run,
    scenario_sources: pd.DataFrame,
    exclusion_tests: pd.DataFrame,
    group_minimum_reserves: pd.DataFrame,
    pre_reinsurance_minimum_reserves: pd.DataFrame,
    nonqualifying_treaty_tests: pd.DataFrame,
) -> pd.DataFrame:
    """7.G.3: require a demonstration for any set in use that is not from the prescribed generator."""
    in_use = sets_in_use(exclusion_tests, group_minimum_reserves, pre_reinsurance_minimum_reserves)
    if len(nonqualifying_treaty_tests) and "prescribed" in in_use:  # with that treaty, a test may have failed
        in_use = list(SCENARIO_SETS)
    warn_if_on_old_scenarios(run, group_minimum_reserves, scenario_sources)
    sets, others = scenario_sources["scenario_set"], require_demonstration(run, scenario_sources, in_use)
    return scenario_sources.assign(in_use=sets.isin(in_use), needs_demonstration=sets.isin(others))
