"""Model #830's net premiums and reserves, for given segments."""

from collections.abc import Mapping
from typing import Any

from vm20.contracts.vocabulary import LAST_AGE
from vm20.engine.formula.segments import TIE
from vm20.engine.npr.crvm import EXCESS_PREMIUM_SHARE
from vm20.reports.audit.calculation import Calculation, Rule, Schedule
from vm20.reports.audit.mortality import for_the_cap
from vm20.reports.audit.policy import crvm_allowance, rates
from vm20.reports.audit.timing import CONTINUOUS_PREMIUM
from vm20.reports.formats import CENTS, EXACT, FACTOR, RATE, WHOLE
from vm20.rules.audit.policy_file import ByYear, PolicyFile

_GIVEN = {
    "net_of_fee": "Guaranteed premium, without a fee",
    "with_fee": "Gross premium",
    "insured": "Death benefit",
    "on_survival_paid": "Paid on reaching the year's end",
    "value_at_end": "Cash value at its end",
    "unusual": "Unusual cash value at its end",
    "unusual_end": "1 if its cash value is unusual",
    "segment_end": "1 if a segment ends",
    "basic_q": "Mortality for the basic reserve",
    "deficiency_q": "Mortality for the deficiency reserve",
    "lapse_rate": "Lapse rate",
    "tabular_q": "Mortality for the tabular cost",
}


def given_years(work: Calculation, title: str, years: ByYear) -> int:
    """Returns how many there are."""
    labels = {name: label for name, label in _GIVEN.items() if name in years.rates}
    rates(work, work.schedule(title, "year", 1, len(years.rates)), years, **labels)
    return len(years.rates)


def reserve_on(
    work: Calculation,
    title: str,
    last_year: int,
    ends: str,
    recomputed: bool = False,
    positive: bool = False,
    at_end: str = "0",
    reduction: str = "0",
    net_level: bool = False,
    continuous: bool = False,
) -> None:
    """The columns `net_premium` and `reserve`, and the step `during`, to the end of year `years_valued`.

    A `recomputed` one also has the step `deficient`. Model #820 holds only `positive` terminal reserves.
    A `net_level` one has no allowance.
    """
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
        Rule("carried", "Unusual value at its end", f"unusual[year] if year < years_valued else {at_end}"),
        Rule(
            "own",
            "Value of its own benefits",
            f"q * interest_claim * benefit + {survives} * on_survival_paid[year] {covered}",
        ),
    )
    if continuous:
        work.fill(years, CONTINUOUS_PREMIUM)
    times_paid = " * paid" if continuous else ""
    if not net_level:
        for_the_cap(work, years, "paid" if continuous else "1")
    work.fill(
        years,
        Rule(
            "funded",
            "Value of what the segment still funds",
            f"own + {carry} * (carried if ends == 1 else next(funded)) {covered}",
            closing="0",
        ),
        Rule(
            "premiums",
            "Value of its premiums",
            f"premium{times_paid} + {carry} * (1 - ends) * next(premiums)",
            closing="0",
        ),
        Rule(
            "due_dates",
            "Annuity on its due dates",
            f"(1 if premium > 0 else 0){times_paid} + {carry} * (1 - ends) * next(due_dates)",
            FACTOR,
            closing="0",
        ),
        backward=True,
    )
    if net_level:
        work.step("allowance", "A net level reserve has no expense allowance", "0", minor=True)
    else:
        renewals = "due_dates * (1 - ends[1]) if premiums[1] > 0 else 0"
        label = "The same, if the first segment has renewals"
        work.fill(years, Rule("renewals", label, renewals, FACTOR, closing="0"))
        with work.in_the_workbook_only():
            crvm_allowance(
                work, years, "years_valued", "benefit", "funded", "renewals", reduction, continuous
            )
    share = "({}) / premiums if premiums > 0 else 0"
    net = f"share * premium - (allowance{' / paid' * continuous} if year == 1 else 0)"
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
    if recomputed:
        short = f"1 if {net} > gross_premium * (1 + {TIE}) else 0"
        work.fill(years, Rule("short", "1 if the gross premium is below the net", short, WHOLE))
        label = "1 if any year's gross premium is below its net premium"
        work.step("deficient", label, "largest(short)", WHOLE, "Model #830 6B(2)")
    reserve = f"own - net_premium{times_paid} + {carry} * next(reserve) if year <= years_valued else {at_end}"
    work.fill(years, Rule("reserve", "Reserve at the year's start", reserve, closing="0"), backward=True)
    held = ("max(reserve[{}], 0)" if positive else "reserve[{}]").format
    terminals = f"{held('policy_year')} + {held('policy_year + 1')} + on_survival_paid[policy_year]"
    work.step(
        "during",
        f"{title}: at the valuation date",
        f"({terminals}) / 2 + unearned * net_premium[policy_year]",
        minor=True,
    )


def _guarantees(work: Calculation, policy: PolicyFile) -> None:
    """What `reserve_on` needs of VM-20 whole life."""
    unearned = "min(paid_for, 1 - elapsed)" if policy.company.npr_method == "mid_terminal" else "0.5"
    work.step("unearned", "Share of the net premium that is held", unearned, FACTOR, minor=True)
    covered, unusual = "{}[table_year] if table_year <= years_valued else 0".format, "0"
    if policy.nonforfeiture_interest is not None:
        source = "plans.toml, or else 125% of the valuation rate"
        work.given("nonforfeiture", "Nonforfeiture interest", policy.nonforfeiture_interest, RATE, source)
        before = "(surrender_value[table_year - 1] if table_year > 1 else 0)"
        usual = f"{before} + 1.1 * (with_fee + nonforfeiture * ({before} + with_fee))"
        value = "surrender_value[table_year]"
        unusual = f"0 if table_year >= years_valued else {value} if {value} > {usual} else 0"
    work.fill(
        work.schedule("Guarantees", "table_year", 1, LAST_AGE + 1 - policy.record["issue_age"]),
        Rule("basic_q", "Mortality", "mortality[table_year]", EXACT),
        Rule("lapse_rate", "Lapse rate", "0", EXACT),
        Rule("with_fee", "Gross premium", covered("gross_premium")),
        Rule("net_of_fee", "Without the fee", "max(with_fee - policy_fee, 0)"),
        Rule("insured", "Death benefit", covered("benefit")),
        Rule("unusual", "Unusual cash value", unusual, source="Model #830 6D(3)"),
        Rule("on_survival_paid", "Paid at maturity", "insured if table_year == years_valued else 0"),
    )


def between_unusual_values(work: Calculation, last_year: int, ends: str, continuous: bool = False) -> None:
    """Model #830 6D, for the period that has this year: `reserve_on`'s names, each ending in `_unusual`."""
    with work.apart("unusual", keep=["net_premium", "reserve", "during"]):
        later = f"year if year >= policy_year and ({ends}) == 1 else years_valued"
        periods = work.schedule("Unusual periods", "year", 1, last_year)
        work.fill(
            periods,
            Rule("ending", "A later year with an unusual value", later, WHOLE, closing="years_valued"),
        )
        work.step("years_valued", "The year that ends this period", "smallest(ending)", WHOLE, minor=True)
        reserve_on(
            work, "Unusual values", last_year, ends, at_end="unusual[years_valued]", continuous=continuous
        )


def as_endowment(
    work: Calculation,
    last_year: int,
    row: Mapping[Any, Any],
    cash_value: str,
    with_fee: bool,
    continuous: bool = False,
) -> None:
    """Model #820 5B: `reserve_on`'s names, each ending in `_endowment`."""
    with work.apart("endowment", keep=["net_premium", "reserve", "during"]):
        clause, end = "Model #820 5B", row["assumed_ending_year"]
        work.given(
            "excess",
            "Excess of the first premium over the second",
            row["excess_first_premium"],
            CENTS,
            clause,
        )
        work.given("ending", "The first year whose endowment and cash value exceed that", end, WHOLE, clause)
        work.step(
            "at_end",
            "The cash value then",
            f"{cash_value}[ending] if ending < years_valued else 0",
            minor=True,
        )
        work.step("years_valued", "Years of that endowment", "ending", WHOLE, minor=True)
        if with_fee:
            premiums = work.schedule("Endowment premiums", "year", 1, last_year)
            work.fill(premiums, Rule("net_of_fee", "Premium, with its fee", "with_fee[year]"))
        reduction = f"{EXCESS_PREMIUM_SHARE} * excess"
        reserve_on(
            work,
            "As an endowment",
            last_year,
            "0",
            positive=True,
            at_end="at_end",
            reduction=reduction,
            continuous=continuous,
        )


def with_guarantees(work: Calculation, policy: PolicyFile) -> int:
    """What those two need of VM-20 whole life, if it does not have it yet. Returns the table's last year."""
    if all(schedule.title != "Guarantees" for schedule in work.schedules):
        years = policy.record["coverage_years"]
        work.given("years_valued", "Years of cover", years, WHOLE, "plans.toml", minor=True)
        _guarantees(work, policy)
    return int(LAST_AGE + 1 - policy.record["issue_age"])


def whole_life_in_segments(work: Calculation, policy: PolicyFile, years: Schedule) -> None:
    """3.B.6: `net_premium` and `reserve`, of the segmented reserve or the unitary, whichever is greater."""
    method, last_year = policy.company.npr_method, LAST_AGE + 1 - policy.record["issue_age"]
    work.heading("Net premiums by Model #830, as premiums rise faster than mortality")
    work.step("first_segment", "Years in the first segment", "total(in_first)", WHOLE, "Model #830 4B")
    _guarantees(work, policy)
    measure, when = (
        ("reserve[policy_year + 1]", " at the year's end") if method == "exact" else ("during", "")
    )
    for name, ends, clause in (("segmented", "segment_end[year]", "4H"), ("unitary", "0", "4K")):
        with work.apart(name, keep=["net_premium", "reserve", "held"]):
            reserve_on(work, name.title(), last_year, ends)
            work.step("held", f"{name.title()} reserve{when}", measure, source=f"Model #830 {clause}")
    greater = "1 if held_unitary > held_segmented + 1e-9 * face_amount else 0"
    work.step("unitary_governs", "1 if the unitary is the greater", greater, WHOLE, "Model #830 6A")
    governing = "{0}_unitary[year] if unitary_governs == 1 else {0}_segmented[year]".format
    work.fill(
        years,
        Rule("net_premium", "Net premium", governing("net_premium")),
        Rule(
            "reserve",
            "Reserve at the year's start",
            governing("reserve"),
            source="3.B.6",
            closing="prev(benefit)",
        ),
    )
