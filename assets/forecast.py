"""The company at later dates: the forecast of its reserves and income, and cash flow testing."""

from dataclasses import dataclass
from functools import partial

import pandas as pd

from vm20.assets import inputs
from vm20.assets.capital import charge
from vm20.contracts.paths import SALES_PATH
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.results.forecast import (
    CASH_FLOW_TESTING,
    FORECAST_FIGURES,
    FORECAST_FILES,
    FORECAST_RETURNS,
    FORECAST_STAND_INS,
    INCOME_FORECAST,
    RESERVE_FORECAST,
    SURPLUS_PATHS,
)
from vm20.contracts.settings.forecast import Forecast
from vm20.graph.artifact import QuarterRun, Reruns, artifact, source
from vm20.resources.company.future_files import FutureFiles
from vm20.resources.company.settings import SettingsWithFiles
from vm20.resources.company.written_quarters import files_of_quarter
from vm20.resources.plausibility.reporting import warn_of_units
from vm20.rules.forecast import cash_flow_test, income
from vm20.rules.forecast.book import BOOK_STEPS
from vm20.rules.forecast.company import Company, long_run_rate
from vm20.rules.forecast.periods import along_paths
from vm20.rules.settings_files import CompanyFile, ForecastFile
from vm20.rules.variants import Revaluation, Variant

_GROUP = "reporting/forecast"

forecast_file = source(
    "forecast_file",
    _GROUP,
    "The dates, paths and sales of the forecast, and the assumptions of cash flow testing (VM-30 Section 2).",
    Forecast,
    SALES_PATH,
    on_request="forecast",
    of_every_company=True,
)

_SOURCES = (
    *(getattr(inputs, name) for name in inputs.SOURCES),
    *(
        inputs.statement_file,
        charge.capital_file,
        charge.c2_factors_file,
        charge.group_life_file,
        forecast_file,
    ),
)
_result = partial(artifact, ui_group=_GROUP, on_request="forecast", of_every_company=True)
_projection = partial(
    _result,
    also_reads=[*(each.name for each in _SOURCES), "policy_reserves", "total_statutory_reserves"],
    needs_projection=True,
    uses_cluster=True,
    reruns=Reruns((*BOOK_STEPS, *cash_flow_test.RESERVE_STEPS)),
)


@dataclass
class Future:
    run: QuarterRun
    valuation: Revaluation
    forecast_file: SettingsWithFiles[Forecast]
    company_file: CompanyFile
    validated_inforce: pd.DataFrame

    def __post_init__(self) -> None:
        if file := self.run.inputs.file(inputs.EARLY_RUN_PATH):
            found, remedy = (
                "takes the DR and SR from another date",
                "start from a quarter that is valued in full",
            )
            raise InputError(Problem(file.path, "", found, remedy))
        paths, settings = (path for each in _SOURCES for path in each.paths), self.forecast_file.settings
        self.files = FutureFiles(
            self.run.inputs, paths, settings, self.validated_inforce, self._imported_point
        )

    def _imported_point(self) -> float:
        return long_run_rate(
            self.valuation.varied(Variant(inputs=self.files.opening()))["stochastic_scenarios"]
        )

    def company(self) -> Company:
        warn_of_units(self.run, self.forecast_file.files, self.company_file)
        return Company(self.run, self.valuation, self.forecast_file, self.files)


@_projection(FORECAST_FIGURES)
def forecast_figures(future: Future) -> pd.DataFrame:
    """2.A: roll the company forward along each outer path, and value it at each date."""
    company = future.company()
    return along_paths(company, company.settings.paths)


@_result(RESERVE_FORECAST)
def reserve_forecast(forecast_figures: pd.DataFrame) -> pd.DataFrame:
    """2.A: give each group's NPR, DR, SR and minimum reserve at each date."""
    return income.reserves_by_date(forecast_figures)


@_result(INCOME_FORECAST)
def income_forecast(forecast_figures: pd.DataFrame) -> pd.DataFrame:
    """2.A: give the statutory income of each period, after the increase in its reserves."""
    return income.income_by_date(forecast_figures)


@_result(FORECAST_RETURNS)
def forecast_returns(
    income_forecast: pd.DataFrame, reserve_forecast: pd.DataFrame, forecast_file: ForecastFile
) -> pd.DataFrame:
    """2.A: value the earnings that the reserves leave to be distributed."""
    return pd.DataFrame(
        income.returns(income_forecast, reserve_forecast, forecast_file.settings.discount_rate)
    )


@_projection(FORECAST_STAND_INS)
def forecast_stand_ins(future: Future, group_minimum_reserves: pd.DataFrame) -> pd.DataFrame:
    """7.G: value today's policies on the scenarios that later dates use, if those are others."""
    if not (words := future.files.stand_in.words) or group_minimum_reserves.empty:
        return pd.DataFrame()
    other = future.valuation.varied(Variant(inputs=future.files.on_stand_ins()))["group_minimum_reserves"]
    other = other.set_index("policy_group")[["dr", "sr", "minimum_reserve"]].add_prefix("stand_in_")
    return group_minimum_reserves.join(other, on="policy_group").assign(stand_in=words)


@_projection(FORECAST_FILES, on_request="forecast_files")
def forecast_files(future: Future) -> pd.DataFrame:
    """2.A: keep each later date's input files, from the first path that has no decrements."""
    company, tables = future.company(), list[pd.DataFrame]()
    name = next((name for name, path in company.settings.paths.items() if not path.decrements), None)
    if name is None or len(future.files.sales()):
        found = "weights its policies, which an in-force file cannot"
        remedy = f"add a path with decrements = false, and leave out {SALES_PATH}"
        raise InputError(Problem(future.forecast_file.path, "paths", found, remedy))
    along_paths(
        company, {name: company.settings.paths[name]}, lambda each: tables.append(files_of_quarter(each))
    )
    return pd.concat([pd.DataFrame(), *tables])


@_projection(SURPLUS_PATHS, on_request="cash_flow_test")
def surplus_paths(future: Future) -> pd.DataFrame:
    """VM-30 2.B: project all the life business to run-off, from assets equal to its reserves."""
    return pd.concat(cash_flow_test.surplus_by_year(future.company(), future.files.opening(projected=False)))


@_result(CASH_FLOW_TESTING, on_request="cash_flow_test")
def cash_flow_testing(surplus_paths: pd.DataFrame) -> pd.DataFrame:
    """VM-30 2.B: give the ending surplus of each scenario and segment, and what would cure a deficit."""
    return cash_flow_test.results(surplus_paths)
