"""The starting market, the Treasury scenarios and the funds' returns: generated, or read from files."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.contracts.problems import InputError, Problem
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
from vm20.contracts.settings.scenarios import ScenarioFiles, Scenarios
from vm20.contracts.settings.universal_life import UniversalLifePlan
from vm20.contracts.vocabulary import FUNDS, SCENARIO_SETS, TENOR_YEARS
from vm20.engine.arrays import Floats, Ints
from vm20.engine.rates import BPS
from vm20.engine.scenarios.academy import TWENTY_YEARS, StartingMarket, mean_reversion_point, treasury_curves
from vm20.engine.scenarios.funds import prescribed_returns, stochastic_returns, with_blends
from vm20.engine.scenarios.prescribed import TEST_SCENARIOS, prescribed_equity_shocks, prescribed_shocks
from vm20.engine.scenarios.stochastic import FULL_SET, PICKER_COUNTS, pick, significance, stochastic_curves
from vm20.engine.threads import in_blocks
from vm20.graph.artifact import QuarterRun, artifact
from vm20.published.prescribed import fund_model
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.settings import SettingsWithFiles, read_settings
from vm20.resources.readers.interest_history import read_treasury_curve, read_treasury_history
from vm20.resources.readers.scenario_files.read import read_curves, read_fund_returns
from vm20.resources.readers.scenario_files.series import CUT_SHORT, RETURN_DECIMALS, Opener
from vm20.rules.investments.scenario_arrays import (
    RETURN_COLUMNS,
    TENOR_COLUMNS,
    as_array,
    as_table,
    source_numbers,
)
from vm20.rules.policies.variable_accounts import variable_plans
from vm20.rules.settings_files import InvestmentFile, PlansFile

# A thousandth of a basis point is fine enough, and lets DuckDB store a table in a third of the space.
_GENERATED_DECIMALS = 7


@artifact(STARTING_MARKET, ui_group="scenarios", modeled=True)
def starting_market(run: QuarterRun, market_file: SettingsWithFiles[Market]) -> pd.DataFrame:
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
    settings = scenarios_file.settings
    _warn_if_not_prescribed(run, "The 16 test scenarios, and so the DR's,", settings.prescribed)
    if source := settings.prescribed:
        numbers, curves = read_curves(
            source, scenarios_file.files, run.inputs.opened, _curve(starting_market)
        )
        if list(numbers) != list(range(1, TEST_SCENARIOS + 1)):
            found = f"has {len(numbers):,} scenarios, numbered {numbers[0]} to {numbers[-1]}"
            raise InputError(Problem(_path(source), "", found, f"give the 16, numbered from 1; {CUT_SHORT}"))
        return _curves_table(curves, numbers)
    shocks = prescribed_shocks(
        12 * settings.years, settings.spread_shock_ratio, settings.inverted_curve_shock
    )
    return _generated_table(treasury_curves(generator_market(starting_market), shocks))


def _are_generated(inputs: QuarterInputs) -> bool:
    """Scenarios from files are an input to be checked. Generating them is a projection."""
    with suppress(InputError):  # which scenarios_file will report
        return not read_settings(inputs.collect([PATHS[Scenarios]]), Scenarios).stochastic
    return True


@artifact(STOCHASTIC_SCENARIOS, ui_group="scenarios", needs_projection=_are_generated, modeled=True)
def stochastic_scenarios(
    run: QuarterRun, starting_market: pd.DataFrame, scenarios_file: SettingsWithFiles[Scenarios]
) -> pd.DataFrame:
    settings = scenarios_file.settings
    count, source = settings.count, settings.stochastic
    _warn_if_not_prescribed(run, "The stochastic scenarios", source)
    if count not in PICKER_COUNTS:
        run.warn(f"{count} scenarios is not one of the Academy picker's sets, {PICKER_COUNTS} (7.G.2.c).")
    if not source:
        return _generated_table(
            stochastic_curves(generator_market(starting_market), count, 12 * settings.years, settings.seed)
        )

    numbers, curves = read_curves(source, scenarios_file.files, run.inputs.opened, _curve(starting_market))
    if len(numbers) == FULL_SET and count < FULL_SET:
        run.warn(
            f"{count:,} of the scenarios in {_path(source)} are picked by the Academy's measure (7.G.2.c)."
        )
        picked = pick(significance(curves[TWENTY_YEARS]), count)
        numbers, curves = numbers[picked], curves[:, picked]
    if len(numbers) != count:
        remedy = f"{CUT_SHORT}; if it is whole, set count = {len(numbers)} in scenarios.toml"
        raise InputError(Problem(_path(source), "", f"has {len(numbers):,} scenarios, not {count:,}", remedy))
    return _curves_table(curves, numbers)


@dataclass
class FundUsers:
    """What the prescribed funds' returns are needed for."""

    plans_file: PlansFile
    validated_holdings: pd.DataFrame
    investment_file: InvestmentFile

    def funds(self) -> list[str]:
        plans, proxies = (
            self.plans_file.settings.root,
            self.investment_file.settings.proxies,
        )
        used = {
            plan.indexed.fund
            for plan in plans.values()
            if isinstance(plan, UniversalLifePlan) and plan.indexed
        }
        mappings = [
            fund.mapping for account in variable_plans(plans).values() for fund in account.funds.values()
        ]
        held = set(self.validated_holdings["proxy_fund"].dropna())
        mappings += [proxy.mapping for name, proxy in proxies.items() if name in held]
        return [fund for fund in FUNDS if fund in used or any(mapping[fund] for mapping in mappings)]


@artifact(PRESCRIBED_FUND_RETURNS, ui_group="scenarios", modeled=True)
def prescribed_fund_returns(
    run: QuarterRun,
    prescribed_scenarios: pd.DataFrame,
    scenarios_file: SettingsWithFiles[Scenarios],
    users: FundUsers,
) -> pd.DataFrame:
    returns = _fund_returns(
        run.inputs.opened, "prescribed", prescribed_scenarios, scenarios_file, users.funds()
    )
    return as_table(returns, RETURN_COLUMNS, first_month=1)


@artifact(STOCHASTIC_FUND_RETURNS, ui_group="scenarios", modeled=True)
def stochastic_fund_returns(
    run: QuarterRun,
    stochastic_scenarios: pd.DataFrame,
    scenarios_file: SettingsWithFiles[Scenarios],
    users: FundUsers,
) -> pd.DataFrame:
    if not (needed := users.funds()):
        return pd.DataFrame()
    returns = _fund_returns(run.inputs.opened, "stochastic", stochastic_scenarios, scenarios_file, needed)
    return as_table(returns, RETURN_COLUMNS, first_month=1)


def all_series(
    opened: Opener, name: str, scenarios: pd.DataFrame, scenarios_file: SettingsWithFiles[Scenarios]
) -> dict[str, Floats]:
    """Every tenor and fund that a set has, by [scenario, month], whether the company uses it or not."""
    curves = as_array(scenarios, TENOR_COLUMNS).transpose(2, 0, 1)
    series = zip(
        (*TENOR_YEARS, *FUNDS),
        (*curves, *_fund_returns(opened, name, scenarios, scenarios_file, [])),
        strict=True,
    )
    return {each: values for each, values in series if not np.isnan(values[0, 0])}


def _fund_returns(
    opened: Opener,
    name: str,
    scenarios: pd.DataFrame,
    scenarios_file: SettingsWithFiles[Scenarios],
    needed: list[str],
) -> Floats:
    """Of one set, by [fund, scenario, month - 1]: NaN for a fund that files lack, unless `needed`."""
    settings, months = scenarios_file.settings, int(scenarios["month"].max())
    if source := getattr(settings, name):
        return read_fund_returns(
            source, scenarios_file.files, opened, needed, source_numbers(scenarios), months
        )
    curves = as_array(scenarios, TENOR_COLUMNS)
    returns = np.empty((len(FUNDS), len(curves), months))

    def generate(first: int, stop: int) -> None:
        if name == "prescribed":
            shocks = prescribed_equity_shocks(months, settings.volatile_equity_shock)
            medians, volatilities = np.array([settings.equity_medians, settings.equity_volatilities])
            basic = prescribed_returns(medians, volatilities, curves, shocks)
        else:
            basic = stochastic_returns(
                fund_model(), curves[first:stop], np.arange(first, stop) + 1, settings.seed
            )
        returns[:, first:stop] = (
            with_blends(basic.round(_GENERATED_DECIMALS)).round(RETURN_DECIMALS).transpose(2, 0, 1)
        )

    list(in_blocks(generate, len(curves), 100))
    return returns


@artifact(SCENARIO_SOURCES, ui_group="scenarios", modeled=True)
def scenario_sources(
    run: QuarterRun,
    prescribed_scenarios: pd.DataFrame,
    stochastic_scenarios: pd.DataFrame,
    starting_market: pd.DataFrame,
    scenarios_file: SettingsWithFiles[Scenarios],
) -> pd.DataFrame:
    settings, rows = scenarios_file.settings, []
    for name, scenarios in zip(SCENARIO_SETS, (prescribed_scenarios, stochastic_scenarios), strict=True):
        source = getattr(settings, name)
        starts = scenarios.loc[scenarios["month"] == 0, TENOR_COLUMNS].to_numpy()
        rows.append(
            {
                "scenario_set": name,
                "source": "generator" if not source else "goes" if source.goes_file else "academy",
                "path": _path(source) if source else None,
                "scenarios": len(starts),
                "years": scenarios["month"].max() // 12,
                "curve_gap_bps": round(np.abs(starts - _curve(starting_market)).max() / BPS, 2),
                "prescribed_model": _is_prescribed_model(run, source),
            }
        )
    return pd.DataFrame(rows)


def _is_prescribed_model(run: QuarterRun, source: ScenarioFiles | None) -> bool:
    return bool(source and source.goes_file) == run.edition.prescribes_goes(run.valuation_date)


def _warn_if_not_prescribed(run: QuarterRun, which: str, source: ScenarioFiles | None) -> None:
    if _is_prescribed_model(run, source):
        return
    if not source:
        run.warn(
            f"{which} come from vm20's version of the Academy's model, which is NOT the prescribed generator "
            "from 2026 on. To file, import the NAIC's GOES scenarios (7.G)."
        )
    elif source.goes_file:
        run.warn(f"{which} are in GOES's layout, but GOES is the prescribed generator only from 2026 (7.G).")
    else:
        run.warn(
            f"{which} are in the Academy's layout. Its model is not the prescribed one from 2026 on (7.G)."
        )


def _path(source: ScenarioFiles) -> str:
    return str(source.academy_folder or source.goes_file)


def _curve(starting_market: pd.DataFrame) -> Floats:
    return np.array(starting_market[TENOR_COLUMNS].iloc[0], np.float64)


def generator_market(table: pd.DataFrame) -> StartingMarket:
    market = StartingMarket(_curve(table), table["mean_reversion_point"].iloc[0])
    if np.isnan(market.mean_reversion_point):
        remedy = "the generator needs it: give one of mean_reversion_point, treasury_history"
        raise InputError(Problem(PATHS[Market], "mean_reversion_point", "is missing", remedy))
    if market.curve[TWENTY_YEARS] < 0.002:
        remedy = "that is too low for the generator (0.045 is 4.5%): correct it, or import scenarios"
        raise InputError(Problem(PATHS[Market], "treasury.20y", f"is {market.curve[TWENTY_YEARS]:g}", remedy))
    return market


def _generated_table(curves: Floats) -> pd.DataFrame:
    return _curves_table(
        curves.round(_GENERATED_DECIMALS, out=curves).transpose(2, 0, 1), np.arange(len(curves)) + 1
    )


def _curves_table(curves: Floats, numbers: Ints) -> pd.DataFrame:
    table = as_table(curves, TENOR_COLUMNS, first_month=0)
    return table.assign(source_scenario=np.repeat(numbers, curves.shape[2]))
