"""Gross premiums that are deferred, uncollected or paid in advance (SSAP 51)."""

import numpy as np
import pandas as pd

from vm20.engine.arrays import Flags, Floats, Ints
from vm20.engine.policy_dates import ONE_DAY, PolicyDates, as_day, completed_months
from vm20.rules.columns import flags, floats
from vm20.rules.policies.paid_up import PlanRates
from vm20.rules.policies.policy_arrays import annual_premiums, dates_of, policy_terms
from vm20.rules.products.registry import has_fund
from vm20.rules.reinsurance.npr_credits import coinsured_shares
from vm20.rules.statement.inputs import Coverages

PREMIUM_COLUMNS = ["deferred_premiums", "uncollected_premiums", "nonadmitted_premiums", "advance_premiums"]
_DAYS_ADMITTED = 90


def _defers(book: Coverages) -> Flags:
    """Say which reserves take the whole year's premium as paid."""
    company = book.company_file.settings
    older = book.plans.values(lambda plan: (plan.formula_method or company.formula_method) == "mean")
    return np.where(book.under_vm20, company.npr_method != "mid_terminal", older)


def _instalments(
    dates: PolicyDates, issued: pd.Series, defers: Flags, book: Coverages
) -> dict[str, tuple[Ints, Ints]]:
    """Give for each column the numbers of its first instalment, and of the one after its last."""
    year_end, last_late = (
        dates.policy_year * dates.instalments_a_year,
        as_day(book.run.valuation_date) - _DAYS_ADMITTED * ONE_DAY,
    )
    late = completed_months(issued.to_numpy(), last_late) // (12 // dates.instalments_a_year) + 1
    spans = (
        (np.maximum(dates.first_unpaid, dates.next_due), year_end * defers),
        (dates.first_unpaid, dates.next_due),
        (dates.first_unpaid, late),
        (year_end, dates.first_unpaid),
    )
    return dict(zip(PREMIUM_COLUMNS, spans, strict=True))


def gross_premiums(book: Coverages) -> dict[str, Floats]:
    """As they are billed, and without what belongs to coinsurers. Flexible premiums are never due."""
    own, found = (
        flags(~has_fund(book.policies)),
        {name: np.zeros(len(book.policies)) for name in PREMIUM_COLUMNS},
    )
    if not own.any():
        return found
    policies, dates = book.policies[own], PolicyDates._make(each[own] for each in book.dates)
    terms, a_year = (
        policy_terms(policies, PlanRates(book.plan_rates, policies), "current_premium_rate"),
        dates.instalments_a_year,
    )
    held, kept = (
        coinsured_shares(policies, book.validated_cessions) if len(book.validated_cessions) else (1.0, 1.0)
    )
    for name, (first, stop) in _instalments(dates, policies["issue_date"], _defers(book)[own], book).items():
        stop, total = np.minimum(stop, terms.premium_years * a_year), np.zeros(len(policies))
        while (first < stop).any():  # a policy year at a time
            year = first // a_year + 1
            premium = annual_premiums(terms, year[:, None])[:, 0]
            instalment = premium * terms.modal_load / a_year + terms.modal_fee * (premium > 0)
            total, first = (
                total + np.maximum(np.minimum(stop, year * a_year) - first, 0) * instalment,
                year * a_year,
            )
        found[name][own] = total * held * kept
    return found


def riders_premiums(book: Coverages, riders: pd.DataFrame, bases: Ints) -> dict[str, Floats]:
    """The same for riders, at this year's premium and in their base policies' modes."""
    policies = book.policies.iloc[bases]
    dates = dates_of(policies.assign(issue_date=riders["issue_date"].to_numpy()), book.run.valuation_date)
    instalment = (
        floats(riders["annual_premium"]) / dates.instalments_a_year * flags(policies["paid_to_date"].notna())
    )
    last = riders["coverage_years"].to_numpy() * dates.instalments_a_year
    return {
        name: np.maximum(np.minimum(stop, last) - first, 0) * instalment
        for name, (first, stop) in _instalments(
            dates, riders["issue_date"], _defers(book)[bases], book
        ).items()
    }
