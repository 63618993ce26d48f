"""Reduced paid-up and extended term, whose terminal reserves are net single premiums."""

from vm20.contracts.statuses import EXTENDED_TERM
from vm20.reports.audit.calculation import Calculation, Rule, Schedule
from vm20.reports.audit.policy import from_file, rates
from vm20.reports.formats import DATE, EXACT, FACTOR, WHOLE
from vm20.rules.audit.policy_file import PolicyFile


def paid_up_years(work: Calculation, policy: PolicyFile, clause: str) -> Schedule:
    """The schedule of `benefit`, `surrender_value` and `reserve`. It needs `mortality` and `interest`."""
    years = work.schedule("Years", "year", 1, policy.record["coverage_years"])
    work.heading("Its paid-up benefits")
    work.step("last_year", "The last policy year with any cover", "largest(year) - 1", WHOLE)
    if extended := policy.record["status"] == EXTENDED_TERM:
        work.given(
            "expiry_date", "Cover ends on", policy.record["expiry_date"].date(), DATE, policy.inforce_path
        )
        start, end = "edate(issue_date, 12 * last_year - 12)", "edate(issue_date, 12 * last_year)"
        share = f"min((expiry_date - {start}) / ({end} - {start}), 1)"
        work.step("last_share", "Share of that year which is covered", share, FACTOR, "by its days")
        from_file(work, policy, "pure_endowment", "Pure endowment at maturity")
        benefit = "face_amount * (last_share if year == last_year else 1)"
        value = "pure_endowment if year == last_year else 0"
    else:
        rates(work, years, policy.plan_rates, cash_value="Cash value per 1,000")
        benefit, value = "face_amount", "face_amount / 1000 * cash_value"
    work.fill(
        years,
        Rule("gross_premium", "Gross premium", "0"),
        Rule("benefit", "Death benefit", benefit),
        Rule("surrender_value", "Cash value at the year's end", value),
        Rule("q", "Mortality", "mortality[year]", EXACT),
        Rule("carry", "Value of 1 for each policy that goes on", "(1 - q) / (1 + interest)", FACTOR),
        Rule("net_premium", "Net premium", "0"),
    )
    matures = policy.outlives_table or (policy.is_permanent and not extended)
    at_end = f"{'benefit' if matures else 'surrender_value'}[last_year]"
    work.step("at_expiry", "Paid to whoever is left when cover ends", at_end)
    single = "q * benefit * interest_claim + carry * next(reserve)"
    work.fill(
        years,
        Rule("reserve", "Net single premium at the year's start", single, source=clause, closing="at_expiry"),
        backward=True,
    )
    return years
