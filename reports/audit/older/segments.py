"""What is known of an older policy: its segments, and its rates by year."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from vm20.reports.audit.calculation import Calculation
from vm20.reports.audit.policy import ByYear, PolicyFile, rates

_GIVEN = {
    "net_of_fee": "Guaranteed premium, without a fee",
    "with_fee": "Gross premium",
    "insured": "Death benefit",
    "on_survival_paid": "Paid on reaching the year's end",
    "unusual": "Unusual cash value at its end",
    "unusual_end": "1 if its cash value is unusual",
    "segment_end": "1 if a segment ends",
    "basic_q": "Mortality for the basic reserve",
    "deficiency_q": "Mortality for the deficiency reserve",
    "lapse_rate": "Lapse rate",
}


class Segmented(NamedTuple):
    """A row of `model_830_reserves` or `ag38_steps`, and its rates to the end of the mortality table."""

    row: Mapping[Any, Any]
    years: ByYear


@dataclass
class OlderFile(PolicyFile):
    segmented: list[Segmented]  # one for fixed premiums, or one for each guarantee
    model_585: Mapping[Any, Any] | None  # its row of `model_585_reserves`
    whole: Mapping[Any, Any]  # of `whole_policy_reserves`
    reserve: Mapping[Any, Any]  # of `formula_reserves`
    exempt_test: pd.DataFrame  # its plan's row of `exempt_mortality_tests`, if it has one
    credits: pd.DataFrame  # its rows of `formula_reinsurance_credits`


def given_years(work: Calculation, title: str, years: ByYear) -> int:
    """Returns how many there are."""
    rates(work, work.schedule(title, "year", 1, len(years.rates)), years, **_GIVEN)
    return len(years.rates)
