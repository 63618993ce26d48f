"""The net premium reserve, its interest rates and the test of its mortality."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from vm20.assets.artifact import Run, Vm20Cessions, Vm20Policies, artifact
from vm20.assets.cells import ByCell, floats, in_cell_order, ints
from vm20.assets.crvm_arrays import (
    capped_on_equal_value,
    implicit_block,
    maturity_terms,
    tell_of_implicit_guarantees,
)
from vm20.assets.fund_arrays import funds_of
from vm20.assets.npr_credits import after_cessions, as_assumed
from vm20.assets.policy_arrays import LifeTables, dates_of, policy_terms
from vm20.contracts.problems import InputError, Problem, refuse
from vm20.contracts.results.policies import (
    MODEL_585_DETAILS,
    NET_PREMIUM_RESERVES,
    NPR_INTEREST_RATES,
    NPR_MORTALITY_TESTS,
    ULSG_NPR_DETAILS,
)
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plans import Plans
from vm20.contracts.vocabulary import SCALES
from vm20.engine.arrays import Floats
from vm20.engine.formula.implicit_guarantee import ImplicitBlock
from vm20.engine.npr.fixed_premium import FixedPremiumReserves, fixed_premium_reserves
from vm20.engine.npr.interest import WEIGHTING_FACTORS, guarantee_band, nonforfeiture_rate, term_rate
from vm20.engine.npr.mortality_test import MortalityTest, cso_mortality_test
from vm20.engine.npr.segmented import basic_reserve_basis
from vm20.engine.npr.universal_life import UniversalLife, universal_life_reserves
from vm20.engine.policies import Policies
from vm20.engine.policy_dates import PolicyDates
from vm20.engine.threads import side_by_side
from vm20.resources.folder import Files
from vm20.resources.interest_history import MOODYS_PATH, STATUTORY_PATH, read_calendar_year_rates
from vm20.resources.settings import read_settings
from vm20.resources.tables import looked_up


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


def with_interest(policies: pd.DataFrame, rates: pd.DataFrame) -> pd.DataFrame:
    """With the rates of 3.C.2.a and b, and whichever of them is the policy's own."""
    band = guarantee_band(ints(policies["guarantee_years"]))
    for column in ("base_rate", "term_rate"):
        by_year = rates.pivot(index="issue_year", columns="guarantee_duration", values=column)
        row = by_year.index.get_indexer(pd.Index(policies["issue_date"].dt.year))
        policies = policies.assign(**{column: by_year[list(WEIGHTING_FACTORS)].to_numpy()[row, band]})
    return policies.assign(
        interest_rate=policies["term_rate"].where(policies["kind"] == "term", policies["base_rate"])
    )


@dataclass
class Basis:
    """The policies, and what every NPR needs for them."""

    run: Run
    validated_inforce: Vm20Policies
    plan_rates: pd.DataFrame
    valuation_mortality: pd.DataFrame
    npr_interest_rates: pd.DataFrame
    plans_file: Files

    def __post_init__(self) -> None:
        self.policies = with_interest(self.validated_inforce, self.npr_interest_rates)
        self.valuation_date = self.run.valuation_date

    def on(self, valuation_date: date, policies: pd.DataFrame) -> "Basis":
        """For some of `self.policies`, as they would be on another date."""
        other = copy(self)
        other.valuation_date, other.policies = valuation_date, policies
        return other

    def terms(self, policies: pd.DataFrame) -> tuple[Policies, PolicyDates]:
        return policy_terms(policies, ByCell(self.plan_rates, policies)), dates_of(
            policies, self.valuation_date
        )

    def mortality(self, policies: pd.DataFrame) -> LifeTables:
        return LifeTables(self.valuation_mortality, policies)


@artifact(NPR_MORTALITY_TESTS, "npr")
def npr_mortality_tests(run: Run, basis: Basis, prudent_mortality: pd.DataFrame) -> pd.DataFrame:
    def test_of(policies: pd.DataFrame) -> MortalityTest:
        anticipated = LifeTables(prudent_mortality, policies)["anticipated_q"]
        valuation, interest = basis.mortality(policies)["q"], floats(policies["interest_rate"])
        return cso_mortality_test(*basis.terms(policies), valuation, anticipated, interest)

    rows, groups = [], {str(name): own for name, own in basis.policies.groupby("policy_group")}
    for group, test in zip(groups, side_by_side(test_of, groups.values()), strict=True):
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


def _cso_multiple(policies: pd.DataFrame, tests: pd.DataFrame) -> Floats:
    return looked_up(policies["policy_group"], tests.set_index("policy_group")["cso_multiple"])


def universal_life_blocks(
    basis: Basis, policies: pd.DataFrame, charges: pd.DataFrame, model_585: bool
) -> tuple[UniversalLife, ImplicitBlock | None]:
    # 3.D.2.a runs to the next monthly processing date.
    monthly = policies.assign(premium_mode="monthly", paid_to_date=np.datetime64("NaT", "us"))
    (terms, dates), tables = basis.terms(monthly), basis.mortality(policies)
    funds = funds_of(policies, charges, ByCell(basis.plan_rates, policies), basis.valuation_date)
    plans, interest = read_settings(basis.plans_file, Plans).root, floats(policies["base_rate"])
    maturity, q = maturity_terms(policies, plans), tables["q"]
    block = UniversalLife(
        terms, dates, funds, q, interest, floats(policies["term_rate"]), model_585, maturity
    )
    if not model_585:
        return block, None
    segmented = basic_reserve_basis(q, tables["later_q"], interest, maturity.equal_value)
    return block, implicit_block(policies, plans, terms, dates, funds, segmented)


def value_universal_life(
    basis: Basis, charges: pd.DataFrame, tests: pd.DataFrame, category: str
) -> pd.DataFrame:
    policies = in_cell_order(
        basis.policies[
            (basis.policies["kind"] == "universal_life") & (basis.policies["category"] == category)
        ]
    )
    if policies.empty:
        return pd.DataFrame()
    block, implicit = universal_life_blocks(basis, policies, charges, model_585=category != "ulsg")
    found = universal_life_reserves(block, _cso_multiple(policies, tests), implicit)
    table = policies.assign(**found._asdict())
    return table.assign(
        guarantee=table["scale"].map(dict(enumerate(SCALES))), sg_interest_rate=table["term_rate"]
    ).sort_index()


def value_fixed_premiums(
    basis: Basis, policies: pd.DataFrame, tests: pd.DataFrame, company: Company
) -> FixedPremiumReserves:
    plans, rates = read_settings(basis.plans_file, Plans).root, basis.mortality(policies)
    by_plan = {code: getattr(plan, "nonforfeiture_interest", None) for code, plan in plans.items()}
    stated = looked_up(policies["plan"], pd.Series(by_plan, dtype=float))
    return fixed_premium_reserves(
        *basis.terms(policies),
        rates["q"],
        rates["later_q"],
        _cso_multiple(policies, tests),
        floats(policies["interest_rate"]),
        company.npr_method,
        company.cost_of_insurance_floor,
        np.where(np.isnan(stated), nonforfeiture_rate(floats(policies["base_rate"])), stated),
        company.hold_unusual_cash_values,
        capped_on_equal_value(policies, plans),
    )


@artifact(ULSG_NPR_DETAILS, "npr")
def ulsg_npr_details(
    basis: Basis, fund_charges: pd.DataFrame, npr_mortality_tests: pd.DataFrame
) -> pd.DataFrame:
    return value_universal_life(basis, fund_charges, npr_mortality_tests, "ulsg")


@artifact(MODEL_585_DETAILS, "npr")
def model_585_details(
    basis: Basis, fund_charges: pd.DataFrame, npr_mortality_tests: pd.DataFrame
) -> pd.DataFrame:
    table = value_universal_life(basis, fund_charges, npr_mortality_tests, "all_other")
    if len(table):
        tell_of_implicit_guarantees(basis.run, table.dropna(subset="implicit_reserve"), "model_585_details")
    return table


@artifact(NET_PREMIUM_RESERVES, "npr")
def net_premium_reserves(
    basis: Basis,
    npr_mortality_tests: pd.DataFrame,
    ulsg_npr_details: pd.DataFrame,
    model_585_details: pd.DataFrame,
    validated_cessions: Vm20Cessions,
    company_file: Files,
) -> pd.DataFrame:
    details, company = (ulsg_npr_details, model_585_details), read_settings(company_file, Company)
    return _with_fixed_premiums(basis, details, npr_mortality_tests, validated_cessions, company)


def reserves_of(
    basis: Basis, charges: pd.DataFrame, tests: pd.DataFrame, cessions: pd.DataFrame, company: Company
) -> pd.DataFrame:
    """`net_premium_reserves` in one step, for policies other than the valuation's own."""
    details = [value_universal_life(basis, charges, tests, category) for category in ("ulsg", "all_other")]
    details = [each[list(MODEL_585_DETAILS.columns)] for each in details if len(each)]
    return _with_fixed_premiums(basis, details, tests, cessions, company)


def _with_fixed_premiums(
    basis: Basis,
    universal_life: Iterable[pd.DataFrame],
    tests: pd.DataFrame,
    cessions: pd.DataFrame,
    company: Company,
) -> pd.DataFrame:
    shown = basis.policies.columns.intersection(list(NET_PREMIUM_RESERVES.columns))
    tables = [
        basis.policies[shown]
        .merge(details, on="policy_id")
        .assign(deferred_premium_asset=0.0, interest_rate=np.nan)
        for details in universal_life
        if len(details)
    ]
    if len(fixed := basis.policies[basis.policies["kind"] != "universal_life"]):
        tables.append(fixed[shown].assign(**value_fixed_premiums(basis, fixed, tests, company)._asdict()))
    table = pd.concat(tables).sort_values("policy_id", ignore_index=True)
    table = table.reindex(columns=list(NET_PREMIUM_RESERVES.columns))
    return after_cessions(as_assumed(table, cessions), cessions)
