"""What the net premium reserve of every product is calculated from."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.results.policies import NET_PREMIUM_RESERVES
from vm20.contracts.settings.company import Company
from vm20.engine.arrays import Floats
from vm20.engine.npr.interest import WEIGHTING_FACTORS, guarantee_band
from vm20.engine.policies import Policies
from vm20.engine.policy_dates import PolicyDates
from vm20.rules.columns import ints, looked_up
from vm20.rules.policies.paid_up import PlanRates
from vm20.rules.policies.policy_arrays import LifeTables, dates_of, policy_terms
from vm20.rules.policies.selections import Vm20Policies, is_permanent
from vm20.rules.run import Run
from vm20.rules.settings_files import PlansFile


def with_interest(policies: pd.DataFrame, rates: pd.DataFrame) -> pd.DataFrame:
    """3.C.2.a and b: add both rates, blank for a year that has none, and the policy's own rate."""
    band, years = guarantee_band(ints(policies["guarantee_years"])), policies["issue_date"].dt.year
    for column in ("base_rate", "term_rate"):
        by_year = rates.pivot(index="issue_year", columns="guarantee_duration", values=column)
        grid = by_year.reindex(columns=list(WEIGHTING_FACTORS)).to_numpy(float)
        grid = np.vstack([grid, np.full(len(WEIGHTING_FACTORS), np.nan)])
        policies = policies.assign(**{column: grid[by_year.index.get_indexer(pd.Index(years)), band]})
    statutory = policies["term_rate"].mask(
        is_permanent(policies) | (policies["reserve_basis"] != "vm20"), policies["base_rate"]
    )
    return policies.assign(interest_rate=policies["valuation_interest"].fillna(statutory))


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
        """Give the inputs for some of `self.policies`, as they would be on another date."""
        other = copy(self)
        other.valuation_date, other.policies = valuation_date, policies
        return other

    def terms(self, policies: pd.DataFrame) -> tuple[Policies, PolicyDates]:
        rates = PlanRates(self.plan_rates, policies)
        return policy_terms(policies, rates), dates_of(policies, self.valuation_date)

    def mortality(self, policies: pd.DataFrame) -> LifeTables:
        return LifeTables(self.valuation_mortality, policies)


class NprSources(NamedTuple):
    """All that a product may draw on for its policies' rows of `net_premium_reserves`."""

    inputs: NprInputs
    mortality_tests: pd.DataFrame
    company: Company
    fund_details: Sequence[pd.DataFrame]  # `ulsg_npr_details` and `model_585_details`


def shown_columns(policies: pd.DataFrame) -> pd.DataFrame:
    """Keep the policies' own columns of `net_premium_reserves`."""
    return policies[policies.columns.intersection(list(NET_PREMIUM_RESERVES.columns))]


def cso_multiples(policies: pd.DataFrame, tests: pd.DataFrame) -> Floats:
    """3.C.1.g: give the multiple of the valuation table that each policy's group must use."""
    return looked_up(policies["policy_group"], tests.set_index("policy_group")["cso_multiple"])
