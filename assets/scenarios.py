"""The starting market, the Treasury scenarios and the funds' returns: generated, or read from files."""

from contextlib import suppress

import numpy as np
import pandas as pd

from vm20.contracts.problems import InputError
from vm20.contracts.results.economy import (
    PRESCRIBED_FUND_RETURNS,
    PRESCRIBED_SCENARIOS,
    SCENARIO_SOURCES,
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
from vm20.engine.scenarios.stochastic import PICKER_COUNTS
from vm20.graph.artifact import QuarterRun, artifact
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.settings import SettingsWithFiles, read_settings
from vm20.resources.readers.interest_history import read_treasury_curve, read_treasury_history
from vm20.resources.readers.scenario_files.sets import (
    fund_returns,
    read_prescribed_set,
    read_stochastic_set,
    source_path,
)
from vm20.rules.investments.funds_in_use import FundUsers
from vm20.rules.investments.scenario_arrays import RETURN_COLUMNS, TENOR_COLUMNS, as_table, starting_curve
from vm20.rules.investments.scenario_generator import (
    generate_prescribed_curves,
    generate_stochastic_curves,
    is_prescribed_model,
    warn_if_not_prescribed,
)


def _are_generated(inputs: QuarterInputs) -> bool:
    """Scenarios from files are an input to be checked. Generating them is a projection."""
    with suppress(InputError):  # which scenarios_file will report
        return not read_settings(inputs.collect([PATHS[Scenarios]]), Scenarios).stochastic
    return True


@artifact(STARTING_MARKET, ui_group="scenarios", modeled=True)
def starting_market(run: QuarterRun, market_file: SettingsWithFiles[Market]) -> pd.DataFrame:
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
    settings = scenarios_file.settings
    warn_if_not_prescribed(run, "The 16 test scenarios, and so the DR's,", settings.prescribed)
    if source := settings.prescribed:
        curve = starting_curve(starting_market)
        return read_prescribed_set(source, scenarios_file.files, run.inputs.opened, curve)
    return generate_prescribed_curves(starting_market, settings)


@artifact(STOCHASTIC_SCENARIOS, ui_group="scenarios", needs_projection=_are_generated, modeled=True)
def stochastic_scenarios(
    run: QuarterRun, starting_market: pd.DataFrame, scenarios_file: SettingsWithFiles[Scenarios]
) -> pd.DataFrame:
    """7.G.2: read or generate the Treasury curves of the stochastic scenarios."""
    settings = scenarios_file.settings
    count, source = settings.count, settings.stochastic
    warn_if_not_prescribed(run, "The stochastic scenarios", source)
    if count not in PICKER_COUNTS:
        run.warn(f"{count} scenarios is not one of the Academy picker's sets, {PICKER_COUNTS} (7.G.2.c).")
    if source:
        curve = starting_curve(starting_market)
        return read_stochastic_set(source, scenarios_file.files, run.inputs.opened, curve, count, run.warn)
    return generate_stochastic_curves(starting_market, settings)


@artifact(PRESCRIBED_FUND_RETURNS, ui_group="investments", modeled=True)
def prescribed_fund_returns(
    run: QuarterRun,
    prescribed_scenarios: pd.DataFrame,
    scenarios_file: SettingsWithFiles[Scenarios],
    users: FundUsers,
) -> pd.DataFrame:
    """Appendix 1.E: read or generate the funds' returns in the 16 test scenarios."""
    returns = fund_returns(
        run.inputs.opened, "prescribed", prescribed_scenarios, scenarios_file, users.funds()
    )
    return as_table(returns, RETURN_COLUMNS, first_month=1)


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
    returns = fund_returns(run.inputs.opened, "stochastic", stochastic_scenarios, scenarios_file, needed)
    return as_table(returns, RETURN_COLUMNS, first_month=1)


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
        source = getattr(settings, name)
        starts = scenarios.loc[scenarios["month"] == 0, TENOR_COLUMNS].to_numpy()
        rows.append(
            {
                "scenario_set": name,
                "source": "generator" if not source else "goes" if source.goes_file else "academy",
                "path": source_path(source) if source else None,
                "scenarios": len(starts),
                "years": scenarios["month"].max() // 12,
                "curve_gap_bps": round(np.abs(starts - starting_curve(starting_market)).max() / BPS, 2),
                "prescribed_model": is_prescribed_model(run, source),
            }
        )
    return pd.DataFrame(rows)
