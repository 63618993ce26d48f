"""The net premium reserve, its interest rates and the test of its mortality."""

import numpy as np
import pandas as pd

from vm20.contracts.problems import InputError, Problem, refuse
from vm20.contracts.results.policies import (
    MODEL_585_DETAILS,
    NET_PREMIUM_RESERVES,
    NPR_INTEREST_RATES,
    NPR_MORTALITY_TESTS,
    ULSG_NPR_DETAILS,
)
from vm20.engine.npr.interest import term_rate
from vm20.engine.npr.mortality_test import MortalityTest, cso_mortality_test
from vm20.engine.threads import parallel_map
from vm20.graph.artifact import artifact
from vm20.resources.readers.interest_history import (
    MOODYS_PATH,
    STATUTORY_PATH,
    StatutoryRates,
)
from vm20.rules.columns import floats
from vm20.rules.policies.policy_arrays import LifeTables
from vm20.rules.policies.selections import Vm20Cessions
from vm20.rules.reserves.crvm_arrays import (
    tell_of_implicit_guarantees,
)
from vm20.rules.reserves.npr import NprInputs, value_universal_life, with_fixed_premiums
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile


@artifact(NPR_INTEREST_RATES, ui_group="npr")
def npr_interest_rates(
    run: Run, statutory_rates_file: StatutoryRates, validated_inforce: pd.DataFrame
) -> pd.DataFrame:
    years = statutory_rates_file.calendar_years()
    issue_years = sorted(validated_inforce["issue_date"].dt.year.unique().tolist())
    path = statutory_rates_file.path
    remedy = f"add the year to {STATUTORY_PATH}, or the 36 months to the June before it to {MOODYS_PATH}"
    refuse([Problem(path, f"issue_year {y}", "has no rate", remedy) for y in issue_years if y not in years])
    if doubtful := [str(year) for year in issue_years if not years[year].confirmed]:
        run.warn(
            f"Confirm the valuation interest rates for {', '.join(doubtful)} in {STATUTORY_PATH}: they are "
            "estimates, or not quarter percents, or do not follow on from a known year (3.C.2.a.i)."
        )
    return pd.DataFrame(
        {
            "issue_year": year,
            "guarantee_duration": band,
            "base_rate": rate,
            "term_rate": term_rate(rate),
            "source": years[year].source,
            "confirmed": years[year].confirmed,
        }
        for year in issue_years
        for band, rate in years[year].rates.items()
    )


@artifact(NPR_MORTALITY_TESTS, ui_group="npr")
def npr_mortality_tests(run: Run, basis: NprInputs, prudent_mortality: pd.DataFrame) -> pd.DataFrame:
    def test_of(policies: pd.DataFrame) -> MortalityTest:
        anticipated = LifeTables(prudent_mortality, policies)["anticipated_q"]
        valuation, interest = basis.mortality(policies)["q"], floats(policies["interest_rate"])
        return cso_mortality_test(*basis.terms(policies), valuation, anticipated, interest)

    rows, groups = [], {str(name): own for name, own in basis.policies.groupby("policy_group")}
    for group, test in zip(groups, parallel_map(test_of, groups.values()), strict=True):
        if np.isinf(test.cso_multiple):
            found = "no multiple of the valuation table reaches anticipated mortality (3.C.1.g)"
            raise InputError(Problem("plans.toml", f"group {group}", found, "check the table for rates of 0"))
        if test.cso_multiple > 1:
            run.warn(
                f"Group {group} anticipates more claims than its valuation table gives, so its NPR uses "
                f"{test.cso_multiple:.4f} times that table (3.C.1.g)."
            )
        rows.append({"policy_group": group, **test._asdict()})
    return pd.DataFrame(rows)


@artifact(ULSG_NPR_DETAILS, ui_group="npr")
def ulsg_npr_details(
    basis: NprInputs, fund_charges: pd.DataFrame, npr_mortality_tests: pd.DataFrame
) -> pd.DataFrame:
    return value_universal_life(basis, fund_charges, npr_mortality_tests, "ulsg")


@artifact(MODEL_585_DETAILS, ui_group="npr")
def model_585_details(
    basis: NprInputs, fund_charges: pd.DataFrame, npr_mortality_tests: pd.DataFrame
) -> pd.DataFrame:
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
) -> pd.DataFrame:
    details, company = (ulsg_npr_details, model_585_details), company_file.settings
    return with_fixed_premiums(basis, details, npr_mortality_tests, validated_cessions, company)
