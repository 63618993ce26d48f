"""All that is needed to work one policy's reserve again, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

import pandas as pd

from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plans import Plan
from vm20.contracts.statuses import PAID_UP
from vm20.contracts.vocabulary import LAST_AGE
from vm20.rules.products.registry import product_of


class ByYear(NamedTuple):
    """Rates from policy year 1, and where each column of them came from."""

    rates: pd.DataFrame
    sources: Mapping[str, str]


class Scale(NamedTuple):
    """A universal life policy's guaranteed charges, or those of a secondary guarantee."""

    name: str
    charges: ByYear
    periods: Sequence[int]  # the years to which 3.B.5.c is tried, the longest first
    governing: int | None = None  # the one of them that gave the policy's greatest reserve, if any did


@dataclass
class CoverageFile:
    """What life cover and riders share."""

    company: Company
    plan: Plan  # on the policy's basis; for a rider, its base policy's
    sources: Mapping[str, str]  # of each of that plan's keys
    valuation_date: date
    record: Mapping[Any, Any]  # its row of `validated_inforce`
    inforce_path: str
    interest: Mapping[Any, Any] | None  # its row of `npr_interest_rates`, which a rate of its own may lack

    @property
    def paid_to(self) -> date | None:
        return None if pd.isna(day := self.record["paid_to_date"]) else day.date()

    @property
    def formula_method(self) -> str:
        return self.plan.formula_method or self.company.formula_method

    @property
    def formula_method_source(self) -> str:
        where = self.sources["formula_method"] if self.plan.formula_method else "company.toml: formula_method"
        return f"{where} is {self.formula_method}"


@dataclass
class PolicyFile(CoverageFile):
    plan_rates: ByYear
    mortality: ByYear
    scales: Sequence[Scale]
    cessions: pd.DataFrame
    cso_multiple: float | None  # of 3.C.1.g, which is VM-20's alone
    later_mortality: pd.DataFrame | None  # for the NPR of whole life with several segments
    nonforfeiture_interest: float | None = field(default=None, kw_only=True)  # if its NPR has unusual values

    # Its row of `net_premium_reserves`, if Model #820 5B applies.
    excess_first_premium: Mapping[Any, Any] | None = field(default=None, kw_only=True)
    # The rates behind a guarantee under Model #830 7A(1)(b), if it has one.
    implicit: ByYear | None = field(default=None, kw_only=True)

    @property
    def has_fund(self) -> bool:
        return product_of(self.plan).has_fund

    @property
    def is_permanent(self) -> bool:
        return product_of(self.plan).is_permanent

    @property
    def is_paid_up(self) -> bool:
        return self.record["status"] in PAID_UP

    @property
    def is_joint(self) -> bool:
        return isinstance(self.record["second_sex"], str)

    @property
    def outlives_table(self) -> bool:
        return bool(self.record["issue_age"] + self.record["coverage_years"] > LAST_AGE)


@dataclass
class Vm20File(PolicyFile):
    reserve: Mapping[Any, Any]  # its row of `net_premium_reserves`
    group: Mapping[Any, Any]  # of `group_minimum_reserves`
    allocation: Mapping[Any, Any]  # of `policy_allocation`
    riders: pd.DataFrame  # the rows of `rider_reserves` that are valued with it


class PolicyProjection(NamedTuple):
    months: pd.DataFrame  # with `discount_factor`, if its group has a DR
    outside_assets: float
    notes: Mapping[str, str]
    assumptions: ByYear
    policy_year: int


class Segmented(NamedTuple):
    """A row of `model_830_reserves` or `ag38_steps`, and its rates to the end of the mortality table."""

    row: Mapping[Any, Any]
    years: ByYear


@dataclass
class OlderFile(PolicyFile):
    segmented: list[Segmented]  # one for fixed premiums, or one for each guarantee
    model_585: Mapping[Any, Any] | None  # its row of `model_585_reserves`
    implicit_reserves: pd.DataFrame  # its row of `implicit_guarantees`, if it has one
    whole: Mapping[Any, Any]  # of `whole_policy_reserves`
    reserve: Mapping[Any, Any]  # of `formula_reserves`
    exempt_test: pd.DataFrame  # its plan's row of `exempt_mortality_tests`, if it has one
    deficiency_table: str  # where its rates are found
    credits: pd.DataFrame  # its rows of `formula_reinsurance_credits`
