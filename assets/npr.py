"""The net premium reserve, its interest rates and the test of its mortality."""

from functools import partial

import pandas as pd

from vm20.contracts.results.policies import (
    MODEL_585_DETAILS,
    NET_PREMIUM_RESERVES,
    NPR_INTEREST_RATES,
    NPR_MORTALITY_TESTS,
    ULSG_NPR_DETAILS,
)
from vm20.engine.threads import parallel_map
from vm20.graph.artifact import artifact
from vm20.resources.readers.interest_history import StatutoryRates
from vm20.rules.policies.selections import Vm20Cessions
from vm20.rules.reserves.crvm_arrays import tell_of_implicit_guarantees
from vm20.rules.reserves.npr import value_policies, value_universal_life
from vm20.rules.reserves.npr_basis import compare_mortality, interest_rates, report_mortality_test
from vm20.rules.reserves.npr_inputs import NprInputs, NprSources
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile


@artifact(NPR_INTEREST_RATES, ui_group="validated_inforce/valuation_basis")
def npr_interest_rates(
    run: Run,
    statutory_rates_file: StatutoryRates,
    validated_inforce: pd.DataFrame,
    validated_riders: pd.DataFrame,
) -> pd.DataFrame:
    """3.C.2: give the valuation interest rates for each year of issue."""
    issued, statutory = (
        validated_inforce["issue_date"].dt.year,
        validated_inforce["valuation_interest"].isna(),
    )
    riders = validated_riders["issue_date"].dt.year[validated_riders["valuation_interest"].isna()]
    needed, others = (
        sorted({*issued[statutory].unique().tolist(), *riders.unique().tolist()}),
        issued.unique().tolist(),
    )
    years = statutory_rates_file.calendar_years(run.edition.ties_down_from)
    return interest_rates(run, years, needed, others, statutory_rates_file.path)


@artifact(NPR_MORTALITY_TESTS, ui_group="npr")
def npr_mortality_tests(run: Run, basis: NprInputs, prudent_mortality: pd.DataFrame) -> pd.DataFrame:
    """3.C.1.g: test each group's valuation table against its anticipated mortality."""
    rows, groups = [], {str(name): own for name, own in basis.policies.groupby("policy_group")}
    tests = parallel_map(partial(compare_mortality, basis, prudent_mortality), groups.values())
    for group, test in zip(groups, tests, strict=True):
        report_mortality_test(run, group, test)
        rows.append({"policy_group": group, **test._asdict()})
    return pd.DataFrame(rows)


@artifact(ULSG_NPR_DETAILS, ui_group="npr")
def ulsg_npr_details(
    basis: NprInputs, fund_charges: pd.DataFrame, npr_mortality_tests: pd.DataFrame
) -> pd.DataFrame:
    """3.B.5: value universal life with secondary guarantees, and show the workings."""
    return value_universal_life(basis, fund_charges, npr_mortality_tests, "ulsg")


@artifact(MODEL_585_DETAILS, ui_group="npr")
def model_585_details(
    basis: NprInputs, fund_charges: pd.DataFrame, npr_mortality_tests: pd.DataFrame
) -> pd.DataFrame:
    """3.B.6: value other universal life under Model #585, and show the workings."""
    table = value_universal_life(basis, fund_charges, npr_mortality_tests, "all_other")
    if len(table):
        tell_of_implicit_guarantees(basis.run, table.dropna(subset="implicit_reserve"), "model_585_details")
    return table


@artifact(NET_PREMIUM_RESERVES, ui_group="npr", of_every_company=True)
def net_premium_reserves(
    basis: NprInputs,
    npr_mortality_tests: pd.DataFrame,
    ulsg_npr_details: pd.DataFrame,
    model_585_details: pd.DataFrame,
    validated_cessions: Vm20Cessions,
    company_file: CompanyFile,
    rider_reserves: pd.DataFrame,
) -> pd.DataFrame:
    """Section 3: give every policy's net premium reserve, and its credit for reinsurance."""
    details = (ulsg_npr_details, model_585_details)
    sources = NprSources(basis, npr_mortality_tests, company_file.settings, details)
    return value_policies(sources, validated_cessions, rider_reserves)
