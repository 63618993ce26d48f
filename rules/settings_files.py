"""Settings as rules receive them: already parsed, and with the rate tables that they name."""

from typing import Generic, TypeVar

from pydantic import BaseModel

from vm20.contracts.paths import missing_file
from vm20.contracts.settings.base import Rate
from vm20.contracts.settings.capital import Capital, CapitalModel
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.early_run import EarlyRun
from vm20.contracts.settings.economy import Balances, Market
from vm20.contracts.settings.expectations import Expectations
from vm20.contracts.settings.forecast import Forecast
from vm20.contracts.settings.investment import Investment
from vm20.contracts.settings.mortality import Mortality
from vm20.contracts.settings.operations import Checks
from vm20.contracts.settings.plans import Plans
from vm20.contracts.settings.projection import Expenses, Lapses
from vm20.contracts.settings.riders import Riders
from vm20.contracts.settings.scenarios import Scenarios
from vm20.contracts.settings.sensitivities import Materiality, Sensitivities
from vm20.contracts.settings.statement import Statement
from vm20.contracts.settings.treaties import Treaties
from vm20.rules.rates import RateTable, RateTables

Model = TypeVar("Model", bound=BaseModel, covariant=True)
Other = TypeVar("Other", bound=BaseModel)


class SettingsFile(Generic[Model]):
    """One settings file. In a notebook, `SettingsFile(settings)` will do if its rates are all numbers."""

    is_given = True

    def __init__(self, settings: Model, tables: RateTables | None = None) -> None:
        self._settings, self._tables = settings, tables

    @property
    def settings(self) -> Model:
        return self._settings

    @property
    def path(self) -> str:
        """That of this quarter's copy, for messages."""
        return "settings"

    def rate_table(self, rate: Rate) -> RateTable:
        if self._tables is None:
            raise missing_file(str(rate.source))
        return self._tables.rate_table(rate)

    def with_settings(self, settings: Other) -> "SettingsFile[Other]":
        """Give other settings, for a variant, with this file's path and tables."""
        return _Changed(settings, self)


class _Changed(SettingsFile[Model]):
    def __init__(self, settings: Model, original: SettingsFile[BaseModel]) -> None:
        super().__init__(settings, original)
        self._original = original

    @property
    def path(self) -> str:
        return self._original.path


BalancesFile = SettingsFile[Balances]
CapitalFile = SettingsFile[Capital]
CapitalModelFile = SettingsFile[CapitalModel]
ChecksFile = SettingsFile[Checks]
CompanyFile = SettingsFile[Company]
EarlyRunFile = SettingsFile[EarlyRun]
ExpectationsFile = SettingsFile[Expectations]
ExpenseFile = SettingsFile[Expenses]
ForecastFile = SettingsFile[Forecast]
InvestmentFile = SettingsFile[Investment]
LapseFile = SettingsFile[Lapses]
MarketFile = SettingsFile[Market]
MaterialityFile = SettingsFile[Materiality]
MortalitySettingsFile = SettingsFile[Mortality]
PlansFile = SettingsFile[Plans]
RidersFile = SettingsFile[Riders]
ScenariosFile = SettingsFile[Scenarios]
SensitivitiesFile = SettingsFile[Sensitivities]
StatementFile = SettingsFile[Statement]
TreatiesFile = SettingsFile[Treaties]
