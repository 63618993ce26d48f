"""The net premium reserve, its interest rates and the test of its mortality."""

import numpy as np
import pandas as pd

from vm20.assets.artifact import Run, artifact
from vm20.assets.policy_arrays import ByCell, dates_of, floats, ints, term_policies
from vm20.contracts.problems import InputError, Problem, refuse
from vm20.contracts.results.policies import NET_PREMIUM_RESERVES, NPR_INTEREST_RATES, NPR_MORTALITY_TESTS
from vm20.contracts.settings.company import Company
from vm20.engine.npr.interest import WEIGHTING_FACTORS, guarantee_band, term_rate
from vm20.engine.npr.mortality_test import cso_mortality_test
from vm20.engine.npr.fixed_premium import fixed_premium_reserves
from vm20.resources.folder import Files
from vm20.resources.interest_history import MOODYS_PATH, STATUTORY_PATH, read_calendar_year_rates
from vm20.resources.settings import read_settings


@artifact(NPR_INTEREST_RATES, "npr")
def npr_interest_rates(
    run: Run, statutory_rates_file: Files, validated_inforce: pd.DataFrame
) -> pd.DataFrame:
    years = read_calendar_year_rates(statutory_rates_file)
    issue_years = sorted(validated_inforce["issue_date"].dt.year.unique().tolist())
    path = next(iter(statutory_rates_file)).path
    remedy = f"add the year to {STATUTORY_PATH}, or the 36 months to the June before it to {MOODYS_PATH}"
    refuse([Problem(path, f"issue_year {y}", "has no rate", remedy) for y in issue_years if y not in years])
    if doubtful := [str(year) for year in issue_years if not years[year].confirmed]:
        run.warn(
            f"Confirm the NPR interest rates for {', '.join(doubtful)} in {STATUTORY_PATH}: they are "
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


def _with_interest(policies: pd.DataFrame, rates: pd.DataFrame) -> pd.DataFrame:
    by_year = rates.pivot(index="issue_year", columns="guarantee_duration", values="term_rate")
    row = by_year.index.get_indexer(pd.Index(policies["issue_date"].dt.year))
    band = guarantee_band(ints(policies["guarantee_years"]))
    return policies.assign(interest_rate=by_year[list(WEIGHTING_FACTORS)].to_numpy()[row, band])


@artifact(NPR_MORTALITY_TESTS, "npr")
def npr_mortality_tests(
    run: Run,
    validated_inforce: pd.DataFrame,
    plan_rates: pd.DataFrame,
    npr_interest_rates: pd.DataFrame,
    prudent_mortality: pd.DataFrame,
) -> pd.DataFrame:
    rows = []
    for group, policies in _with_interest(validated_inforce, npr_interest_rates).groupby("policy_group"):
        rates, mortality = ByCell(plan_rates, policies), ByCell(prudent_mortality, policies)
        test = cso_mortality_test(
            term_policies(policies, rates),
            dates_of(policies, run.valuation_date),
            rates["valuation_q"],
            mortality.cell,
            mortality["anticipated_q"],
            floats(policies["interest_rate"]),
        )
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


@artifact(NET_PREMIUM_RESERVES, "npr")
def net_premium_reserves(
    run: Run,
    validated_inforce: pd.DataFrame,
    plan_rates: pd.DataFrame,
    npr_interest_rates: pd.DataFrame,
    npr_mortality_tests: pd.DataFrame,
    company_file: Files,
) -> pd.DataFrame:
    company = read_settings(company_file, Company)
    policies = _with_interest(validated_inforce, npr_interest_rates)
    rates = ByCell(plan_rates, policies)
    reserves = fixed_premium_reserves(
        term_policies(policies, rates),
        dates_of(policies, run.valuation_date),
        rates["valuation_q"],
        floats(policies["policy_group"].map(npr_mortality_tests.set_index("policy_group")["cso_multiple"])),
        floats(policies["interest_rate"]),
        company.npr_method,
        company.cost_of_insurance_floor,
    )
    return policies.assign(**reserves._asdict(), reinsurance_credit=0.0)
