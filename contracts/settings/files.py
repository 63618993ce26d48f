"""Each settings file of a company folder, and its model."""

from collections.abc import Iterator
from pathlib import PurePosixPath

from pydantic import BaseModel

from vm20.contracts.problems import InputError, Problem, choose_from
from vm20.contracts.settings.capital import Capital, CapitalModel
from vm20.contracts.settings.closing import ClosingRules
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.early_run import EarlyRun
from vm20.contracts.settings.economy import Balances, Market
from vm20.contracts.settings.expectations import Expectations
from vm20.contracts.settings.forecast import Forecast
from vm20.contracts.settings.formats import FORMATS_PATH, Formats
from vm20.contracts.settings.investment import Investment
from vm20.contracts.settings.mortality import Mortality
from vm20.contracts.settings.operations import Automation, Checks
from vm20.contracts.settings.phase_in import NewScenarios
from vm20.contracts.settings.plans import Plans
from vm20.contracts.settings.projection import Expenses, Lapses
from vm20.contracts.settings.record import Record
from vm20.contracts.settings.riders import Riders
from vm20.contracts.settings.scenarios import Scenarios
from vm20.contracts.settings.sensitivities import Materiality, Sensitivities
from vm20.contracts.settings.statement import Statement
from vm20.contracts.settings.study import Study
from vm20.contracts.settings.treaties import Treaties

PATHS: dict[type[BaseModel], str] = {
    Company: "company.toml",
    Plans: "plans.toml",
    Riders: "riders.toml",
    Mortality: "assumptions/mortality.toml",
    Lapses: "assumptions/lapse.toml",
    Study: "assumptions/study.toml",
    Expenses: "assumptions/expense.toml",
    Investment: "assumptions/investment.toml",
    Scenarios: "assumptions/scenarios.toml",
    Record: "assumptions/record.toml",
    Market: "market.toml",
    Balances: "balances.toml",
    Treaties: "treaties.toml",
    EarlyRun: "early_run.toml",
    NewScenarios: "phase_in.toml",
    Formats: FORMATS_PATH,
    Statement: "statement.toml",
    Checks: "checks.toml",
    Expectations: "expectations.toml",
    Automation: "automation.toml",
    ClosingRules: "closing.toml",
    Sensitivities: "sensitivities.toml",
    Materiality: "materiality.toml",
    Forecast: "forecast.toml",
    Capital: "capital.toml",
    CapitalModel: "assumptions/capital_model.toml",
}
OPTIONAL_FILES = (
    Riders,
    Statement,
    Scenarios,
    Balances,
    Checks,
    Automation,
    Sensitivities,
    Capital,
    CapitalModel,
    Record,
    ClosingRules,
    Forecast,
)


def settings_path(name: str, argument: str) -> str:
    """Of a file that a user names in `argument` by its path, its name or its stem."""
    stems = {PurePosixPath(path).stem: path for path in PATHS.values()}
    for stem, path in stems.items():
        if name in (path, stem, f"{stem}.toml"):
            return path
    raise InputError(Problem(argument, "", f"{name!r} is not a settings file", choose_from(name, stems)))


def known_keys(model: type[BaseModel]) -> Iterator[str]:
    yield from model.model_fields
    for subclass in model.__subclasses__():
        yield from known_keys(subclass)
