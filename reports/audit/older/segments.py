"""Model #830's net premiums and reserves, for given segments."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from vm20.reports.audit.calculation import Calculation, Rule
from vm20.reports.audit.policy import ByYear, PolicyFile, crvm_allowance, for_the_cap, rates
from vm20.reports.formats import EXACT, FACTOR, WHOLE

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
    credits: pd.DataFrame  # its rows of `formula_reinsurance_credits`


def given_years(work: Calculation, title: str, years: ByYear) -> int:
    """Returns how many there are."""
    rates(work, work.schedule(title, "year", 1, len(years.rates)), years, **_GIVEN)
    return len(years.rates)


def reserve_on(work: Calculation, title: str, last_year: int, ends: str, recomputed: bool = False) -> None:
    """The columns `net_premium` and `reserve`, and the step `during`, to the end of year `years_valued`."""
    years, survives = work.schedule(title, "year", 1, last_year), "(1 - q) / (1 + interest)"
    covered, carry = "if year <= years_valued else 0", f"{survives} * (1 - lapse)"
    work.fill(
        years,
        Rule("q", "Mortality", f"{'deficiency_q' if recomputed else 'basic_q'}[year]", EXACT),
        Rule("mortality", "The same, for the cap", "q", EXACT),
        Rule("lapse", "Lapse rate", "lapse_rate[year]", EXACT),
        Rule("ends", "1 if a segment ends", f"1 if year >= years_valued else {ends}", WHOLE),
        Rule("premium", "Premium, without a fee", f"net_of_fee[year] {covered}"),
        Rule("gross_premium", "Gross premium", f"with_fee[year] {covered}"),
        Rule("benefit", "Death benefit", f"insured[year] {covered}"),
        Rule("carried", "Unusual value at its end", "unusual[year] if year < years_valued else 0"),
        Rule(
            "own",
            "Value of its own benefits",
            f"q * interest_claim * benefit + {survives} * on_survival_paid[year]",
        ),
    )
    for_the_cap(work, years)
    work.fill(
        years,
        Rule(
            "funded",
            "Value of what the segment still funds",
            f"own + {carry} * (carried if ends == 1 else next(funded))",
            closing="0",
        ),
        Rule(
            "premiums",
            "Value of its premiums",
            f"premium + {carry} * (1 - ends) * next(premiums)",
            closing="0",
        ),
        Rule(
            "due_dates",
            "Annuity on its due dates",
            f"(1 if premium > 0 else 0) + {carry} * (1 - ends) * next(due_dates)",
            FACTOR,
            closing="0",
        ),
        backward=True,
    )
    renewals = "due_dates * (1 - ends[1]) if premiums[1] > 0 else 0"
    work.fill(
        years, Rule("renewals", "The same, if the first segment has renewals", renewals, FACTOR, closing="0")
    )
    with work.in_the_workbook_only():
        crvm_allowance(work, "benefit", "funded", "renewals")
    share = "({}) / premiums if premiums > 0 else 0"
    net = "share * premium - (allowance if year == 1 else 0)"
    work.fill(
        years,
        Rule(
            "share",
            "Net over guaranteed premium",
            f"({share.format('funded - prev(carried)')}) if prev(ends) == 1 else prev(share)",
            FACTOR,
            "Model #830 4H",
            first=share.format("funded + allowance"),
        ),
        Rule("net_premium", "Net premium", f"min({net}, gross_premium)" if recomputed else net),
    )
    reserve = Rule(
        "reserve", "Reserve at the year's start", f"own - net_premium + {carry} * next(reserve)", closing="0"
    )
    work.fill(years, reserve, backward=True)
    terminals = "reserve[policy_year] + reserve[policy_year + 1] + on_survival_paid[policy_year]"
    work.step(
        "during",
        f"{title}: at the valuation date",
        f"({terminals}) / 2 + unearned * net_premium[policy_year]",
        minor=True,
    )
