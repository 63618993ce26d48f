"""The net level reserve of a rider of riders.toml (2.D; Model #820 4E, 4F and 5C)."""

from vm20.contracts.coverage import row_name
from vm20.reports.audit.calculation import Calculation, Rule
from vm20.reports.audit.policy import from_file, identify, insured, interest_rate, place_in_year, rates
from vm20.reports.audit.waiver import new_claims
from vm20.reports.formats import CENTS, EXACT, FACTOR, WHOLE, in_words
from vm20.rules.audit.rider_file import RiderFile

_CLAUSE, _TABLE = "Model #820 5C", "rider_reserves"
_RATES = {
    "q": "Mortality of the life, with no rating",
    "claim_rate": "Rate of claim",
    "claim_cost": "Cost of a claim, for each 1 of face",
    "premium_rate": "Premium per 1,000",
}


def rider_reserve(rider: RiderFile) -> Calculation:
    work = Calculation(f"Policy {row_name(rider.record['policy_id'], rider.record['coverage'])}")
    _describe(work, rider)
    place_in_year(work, rider)
    work.heading("The valuation basis")
    interest_rate(work, rider, "interest", for_term=False)
    _net_premium(work, rider)
    _at_valuation_date(work, rider)
    for name, label, column in (
        ("this_cost", "This year's cost", "claim_cost"),
        ("level_premium", "Net level premium", "valuation_net_premium"),
        ("held", "Reserve", "reserve"),
        ("deferred", "Due and deferred premium", "deferred_premium_asset"),
    ):
        work.tie(name, label, rider.reserve[column], _TABLE, is_held=column == "reserve")
    return work


def _describe(work: Calculation, rider: RiderFile) -> None:
    record, path = rider.record, rider.inforce_path
    identify(work, "The rider", record, path if record["in_file"] else "riders.toml: built_into")
    where = "valued with its base policy, in that one's NPR" if record["with_base"] else "held apart"
    work.fact("Rider", record["plan"], f"{in_words(record['kind'])}, {where} (2.D)")
    work.fact("Insured", insured(record), f"{path}; these choose the rates")
    ends = "the earliest end by riders.toml, its expiry_date and its base policy"
    work.fact("Years of cover from issue", record["coverage_years"], ends, WHOLE)
    source = path if record["face_amount"] else f"{path}: its base policy's face"
    work.given("amount", "Amount", record["amount"], CENTS, source)
    rated = bool(record["table_rating"])
    from_file(work, rider, "table_rating", "Tables of rating", EXACT, not rated)
    work.step(
        "rating_multiple", "Multiple for that rating", "1 + 0.25 * table_rating", EXACT, minor=not rated
    )


def _net_premium(work: Calculation, rider: RiderFile) -> None:
    """Model #820 5C: one premium in every year of the rider funds each year's cost."""
    value = new_claims(work, rider.waiver) if rider.waiver else "amount * interest_claim"
    if "claim_cost" in rider.years.rates:
        value += " * claim_cost"
    years = work.schedule("Years", "year", 1, rider.record["coverage_years"])
    rates(
        work,
        years,
        rider.years,
        **{name: label for name, label in _RATES.items() if name in rider.years.rates},
    )
    premium = "amount / 1000 * premium_rate * rating_multiple" if "premium_rate" in rider.years.rates else "0"
    carry = "(1 - q) / (1 + interest)"
    work.fill(
        years,
        Rule("gross_premium", "Gross premium", premium),
        Rule("claim_value", "Value of one claim, at the year's start", value),
        Rule("cost", "The year's cost", "min(claim_rate * rating_multiple, 1) * claim_value"),
        Rule("costs_value", "Value of future costs", f"cost + {carry} * next(costs_value)", closing="0"),
        Rule("annuity", "Annuity for the rider's years", f"1 + {carry} * next(annuity)", FACTOR, closing="0"),
        backward=True,
    )
    work.heading("The net premium, set at issue")
    work.step("costs_at_issue", "Present value of the yearly costs", "costs_value[1]")
    work.step("annuity_at_issue", "Present value of 1 a year", "annuity[1]", FACTOR)
    work.step("level_premium", "Net level premium", "costs_at_issue / annuity_at_issue", source=_CLAUSE)
    reserve = "costs_value - level_premium * annuity"
    work.fill(years, Rule("reserve", "Reserve at the year's start", reserve, source=_CLAUSE, closing="0"))


def _at_valuation_date(work: Calculation, rider: RiderFile) -> None:
    """Model #820 5C, and 2.A for the deferred premium: mean or mid-terminal, as the base policy is."""
    if rider.record["with_base"]:
        mean, source = rider.company.npr_method != "mid_terminal", "company.toml: npr_method"
    else:
        mean, source = rider.formula_method == "mean", rider.formula_method_source
    work.heading(f"The reserve on the valuation date, by the {'mean' if mean else 'mid-terminal'} method")
    work.step("terminal_start", "Terminal reserve at the year's start", "reserve[policy_year]")
    work.step("terminal_end", "Terminal reserve at its end", "reserve[policy_year + 1]")
    unearned = "0.5" if mean else "min(paid_for, 1 - elapsed)"
    work.step("unearned", "Share of the net premium that is held", unearned, FACTOR, source)
    during = "(max(terminal_start, 0) + max(terminal_end, 0)) / 2 + unearned * level_premium"
    work.step("during", "Their mean, with neither below 0, and that share", during, source=_CLAUSE)
    work.step("this_claim", "Value of one claim that begins this year", "claim_value[policy_year]")
    work.step("this_cost", "This year's cost: that, times the rate of claim", "cost[policy_year]")
    work.step("held", "Reserve: at least the same share of that cost", "max(during, unearned * this_cost)")
    taken_as_paid = "policy_year * instalments" if mean else "next_due"
    unpaid = f"max({taken_as_paid} - max(first_unpaid, (policy_year - 1) * instalments), 0)"
    deferred = f"min(level_premium, gross_premium[policy_year]) * {unpaid} / instalments"
    label = "Due and deferred premium, on the lesser of net and gross"
    work.step("deferred", label, deferred if rider.paid_to else "0", source="2.A")
