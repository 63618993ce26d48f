"""The input files. Lineage starts here, and the warehouse keeps the bytes that were valued."""

from vm20.contracts.paths import (
    ASSET_CASH_FLOWS_PATH,
    CESSIONS_PATH,
    CONTROL_TOTALS_PATH,
    EXPERIENCE_PATH,
    FUND_VALUES_PATH,
    HOLDINGS_PATH,
    INFORCE_PATH,
    LEDGER_PATH,
    MOODYS_PATH,
    OTHER_RESERVES_PATH,
    STATUTORY_PATH,
)
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.early_run import EarlyRun
from vm20.contracts.settings.economy import Balances, Market
from vm20.contracts.settings.expectations import Expectations
from vm20.contracts.settings.files import PATHS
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
from vm20.graph.artifact import Artifact, source
from vm20.resources.readers.interest_history import StatutoryRates
from vm20.resources.readers.naic.files import NaicFiles
from vm20.resources.readers.naic.tables import NAIC_PATHS

TREATY_PATHS, EARLY_RUN_PATH = (PATHS[Treaties], CESSIONS_PATH), PATHS[EarlyRun]
CHECK_PATHS = (PATHS[Checks], CONTROL_TOTALS_PATH)

LAST_QUARTER = ("validated_inforce", "category_minimum_reserves", "total_statutory_reserves")
"""An asset that looks back is stale once one of these tables of last quarter has changed."""

company_file = source(
    "company_file", "validated_inforce", "Elections, risk classes and groups (2.A, 7.A.1.b).", Company
)
inforce_file = source(
    "inforce_file",
    "validated_inforce",
    "The policies in force, and their variable funds (3.A.1).",
    INFORCE_PATH,
    FUND_VALUES_PATH,
)
plans_file = source("plans_file", "validated_inforce", "Plans and their rate tables (3.B.4.c, 3.C.1).", Plans)
riders_file = source(
    "riders_file",
    "validated_inforce",
    "Riders and their tables (2.D).",
    Riders,
    optional=True,
    of_every_company=True,
)
other_reserves_file = source(
    "other_reserves_file",
    "validated_inforce",
    "Reserves that are supplied, and the plans that they stand for (2.D).",
    OTHER_RESERVES_PATH,
    optional=True,
    of_every_company=True,
)
statutory_rates_file = source(
    "statutory_rates_file",
    "validated_inforce/valuation_basis",
    "Valuation rates, or the Moody's yields behind them (3.C.2).",
    STATUTORY_PATH,
    MOODYS_PATH,
    parse=StatutoryRates,
)
experience_file = source(
    "experience_file", "mortality_segments", "The company's mortality study (9.C.2).", EXPERIENCE_PATH
)
mortality_file = source(
    "mortality_file", "mortality_segments", "Mortality elections and improvement scales (9.C).", Mortality
)
lapse_file = source("lapse_file", "prudent_estimates", "Policyholder behavior (9.D).", Lapses)
expense_file = source("expense_file", "prudent_estimates", "Expenses and commissions (9.E).", Expenses)
market_file = source("market_file", "scenarios", "The Treasury curve (Appendix 1.C, 1.D).", Market)
scenarios_file = source(
    "scenarios_file",
    "scenarios",
    "How scenarios are generated, or the files that hold them (7.G).",
    Scenarios,
)
holdings_file = source(
    "holdings_file",
    "investments",
    "The assets that back each segment (7.D.4).",
    HOLDINGS_PATH,
    ASSET_CASH_FLOWS_PATH,
)
naic_files = source(
    "naic_files",
    "investments",
    "The NAIC's default costs and spreads (Appendix 2).",
    *NAIC_PATHS,
    parse=NaicFiles,
)
investment_file = source("investment_file", "investments", "The investment strategy (7.E).", Investment)
balances_file = source(
    "balances_file",
    "cash_flows",
    "PIMR, dividend liabilities, additions to reserves and treaty deposits (7.D.7, 7.C.6, 5.E, 8.C.14).",
    Balances,
)
treaties_file = source(
    "treaties_file",
    "validated_inforce/treaties",
    "Treaties, their rate tables and any listed cessions (Section 8).",
    Treaties,
    CESSIONS_PATH,
    optional=True,
)
early_run_file = source(
    "early_run_file",
    "minimum_reserves",
    "The earlier date whose modeled reserves are used, and how they are adjusted (2.E).",
    EarlyRun,
    optional=True,
    of_every_company=True,
)
checks_file = source(
    "checks_file",
    "reporting/checks",
    "Thresholds and control totals for the policies and their reserves (3.A.1, 2.A).",
    Checks,
    CONTROL_TOTALS_PATH,
    optional=True,
    of_every_company=True,
)
ledger_file = source(
    "ledger_file",
    "reporting/checks",
    "The ledger's totals for the holdings (7.D.4).",
    LEDGER_PATH,
    optional=True,
    of_every_company=True,
)
expectations_file = source(
    "expectations_file",
    "reporting/checks",
    "The company's own expectations of its data and its reserves (3.A.1, 2.A).",
    Expectations,
    optional=True,
    of_every_company=True,
)
statement_file = source(
    "statement_file",
    "policy_allocation",
    "The company's accounts, and its choices for the annual statement and for tax (2.C).",
    Statement,
    optional=True,
    of_every_company=True,
)
_AFTER_THE_RESERVES = (statement_file.name, checks_file.name, ledger_file.name, expectations_file.name)

sensitivities_file = source(
    "sensitivities_file",
    "reporting/sensitivities",
    "The company's own sensitivity tests (9.A.7).",
    Sensitivities,
    on_request="sensitivities",
)
materiality_file = source(
    "materiality_file",
    "reporting/sensitivities",
    "The company's standard of materiality (2.H).",
    Materiality,
    on_request="sensitivities",
)

SOURCES = tuple(
    each.name
    for each in list(globals().values())
    if isinstance(each, Artifact) and not each.on_request and each.name not in _AFTER_THE_RESERVES
)
"""The inputs that a reserve can depend on."""
