"""The net premium reserve (Section 3)."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY
from vm20.contracts.results.policies import MODEL_585_DETAILS, NET_PREMIUM_RESERVES
from vm20.contracts.settings.company import Company
from vm20.contracts.vocabulary import SCALES
from vm20.engine.arrays import Floats
from vm20.engine.formula.implicit_guarantee import ImplicitBlock
from vm20.engine.npr.fixed_premium import FixedPremiumReserves, fixed_premium_reserves
from vm20.engine.npr.interest import WEIGHTING_FACTORS, guarantee_band, nonforfeiture_rate
from vm20.engine.npr.segmented import basic_reserve_basis
from vm20.engine.npr.universal_life import UniversalLife, universal_life_reserves
from vm20.engine.policies import Policies
from vm20.engine.policy_dates import PolicyDates
from vm20.rules.columns import floats, ints, looked_up
from vm20.rules.policies.policy_arrays import LifeTables, dates_of, policy_terms
from vm20.rules.policies.selections import Vm20Policies
from vm20.rules.projection.fund_arrays import funds_of
from vm20.rules.rate_cells import ByCell, in_cell_order
from vm20.rules.reinsurance.npr_credits import after_cessions, as_assumed
from vm20.rules.reserves.crvm_arrays import capped_on_equal_value, implicit_block, maturity_terms
from vm20.rules.run import Run
from vm20.rules.settings_files import PlansFile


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
class NprInputs:
    """The policies, and what every NPR needs for them."""

    run: Run
    validated_inforce: Vm20Policies
    plan_rates: pd.DataFrame
    valuation_mortality: pd.DataFrame
    npr_interest_rates: pd.DataFrame
    plans_file: PlansFile

    def __post_init__(self) -> None:
        self.policies = with_interest(self.validated_inforce, self.npr_interest_rates)
        self.valuation_date = self.run.valuation_date

    def on(self, valuation_date: date, policies: pd.DataFrame) -> "NprInputs":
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


def _cso_multiple(policies: pd.DataFrame, tests: pd.DataFrame) -> Floats:
    return looked_up(policies["policy_group"], tests.set_index("policy_group")["cso_multiple"])


def universal_life_blocks(
    basis: NprInputs, policies: pd.DataFrame, charges: pd.DataFrame, model_585: bool
) -> tuple[UniversalLife, ImplicitBlock | None]:
    # 3.D.2.a runs to the next monthly processing date.
    monthly = policies.assign(premium_mode="monthly", paid_to_date=np.datetime64("NaT", "us"))
    dates = dates_of(monthly, basis.valuation_date)
    rates = ByCell(basis.plan_rates, policies)
    terms, tables = policy_terms(policies, rates), basis.mortality(policies)
    funds = funds_of(policies, charges, rates, basis.valuation_date)
    plans, interest = basis.plans_file.settings.root, floats(policies["base_rate"])
    maturity, q = maturity_terms(policies, plans), tables["q"]
    block = UniversalLife(
        terms, dates, funds, q, interest, floats(policies["term_rate"]), model_585, maturity
    )
    if not model_585:
        return block, None
    segmented = basic_reserve_basis(q, tables["later_q"], interest, maturity.equal_value)
    return block, implicit_block(policies, plans, terms, dates, funds, segmented)


def value_universal_life(
    basis: NprInputs, charges: pd.DataFrame, tests: pd.DataFrame, category: str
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
    basis: NprInputs, policies: pd.DataFrame, tests: pd.DataFrame, company: Company
) -> FixedPremiumReserves:
    plans, rates = basis.plans_file.settings.root, basis.mortality(policies)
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


def reserves_of(
    basis: NprInputs, charges: pd.DataFrame, tests: pd.DataFrame, cessions: pd.DataFrame, company: Company
) -> pd.DataFrame:
    """`net_premium_reserves` in one step, for policies other than the valuation's own."""
    details = [value_universal_life(basis, charges, tests, category) for category in ("ulsg", "all_other")]
    details = [each[list(MODEL_585_DETAILS.columns)] for each in details if len(each)]
    return with_fixed_premiums(basis, details, tests, cessions, company)


def with_fixed_premiums(
    basis: NprInputs,
    universal_life: Iterable[pd.DataFrame],
    tests: pd.DataFrame,
    cessions: pd.DataFrame,
    company: Company,
) -> pd.DataFrame:
    shown = basis.policies.columns.intersection(list(NET_PREMIUM_RESERVES.columns))
    tables = [
        basis.policies[shown]
        .merge(details, on=ROW_KEY)
        .assign(deferred_premium_asset=0.0, interest_rate=np.nan)
        for details in universal_life
        if len(details)
    ]
    if len(fixed := basis.policies[basis.policies["kind"] != "universal_life"]):
        tables.append(fixed[shown].assign(**value_fixed_premiums(basis, fixed, tests, company)._asdict()))
    table = pd.concat(tables).sort_values(ROW_KEY, ignore_index=True)
    table = table.reindex(columns=list(NET_PREMIUM_RESERVES.columns))
    return after_cessions(as_assumed(table, cessions), cessions)
