"""Settings as rules receive them: already parsed, and with the rate tables that they name."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from pydantic import BaseModel

from vm20.contracts.paths import missing_file
from vm20.contracts.settings.base import Rate
from vm20.contracts.settings.capital import Capital, CapitalModel
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.early_run import EarlyRun
from vm20.contracts.settings.economy import Balances, Market
from vm20.contracts.settings.investment import Investment
from vm20.contracts.settings.mortality import Mortality
from vm20.contracts.settings.operations import Checks
from vm20.contracts.settings.plans import Plans
from vm20.contracts.settings.projection import Expenses, Lapses
from vm20.contracts.settings.scenarios import Scenarios
from vm20.contracts.settings.sensitivities import Materiality, Sensitivities
from vm20.contracts.settings.treaties import Treaties
from vm20.rules.rates import RateTable, RateTables

Model = TypeVar("Model", bound=BaseModel, covariant=True)


@dataclass(frozen=True)
class SettingsFile(Generic[Model]):
    """One settings file. In a notebook, `SettingsFile(settings)` will do if its rates are all numbers."""

    parsed: Model | None  # None if the company has no such file, and the file has no defaults
    path: str = "settings"  # of this quarter's copy, for messages
    is_given: bool = True
    tables: RateTables | None = None

    @property
    def settings(self) -> Model:
        """A missing file is refused only here, as a company may have no policy that needs it."""
        if self.parsed is None:
            raise missing_file(self.path)
        return self.parsed

    def rate_table(self, rate: Rate) -> RateTable:
        if self.tables is None:
            raise missing_file(str(rate.source))
        return self.tables.rate_table(rate)


BalancesFile = SettingsFile[Balances]
CapitalFile = SettingsFile[Capital]
CapitalModelFile = SettingsFile[CapitalModel]
ChecksFile = SettingsFile[Checks]
CompanyFile = SettingsFile[Company]
EarlyRunFile = SettingsFile[EarlyRun]
ExpenseFile = SettingsFile[Expenses]
InvestmentFile = SettingsFile[Investment]
LapseFile = SettingsFile[Lapses]
MarketFile = SettingsFile[Market]
MaterialityFile = SettingsFile[Materiality]
MortalitySettingsFile = SettingsFile[Mortality]
PlansFile = SettingsFile[Plans]
ScenariosFile = SettingsFile[Scenarios]
SensitivitiesFile = SettingsFile[Sensitivities]
TreatiesFile = SettingsFile[Treaties]
