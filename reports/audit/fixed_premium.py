"""The NPR of term (3.B.4) and of whole life (3.B.6), to the floors (3.D.1)."""

from collections.abc import Iterator

from vm20.reports.audit.billing import billed_premium, policy_fee
from vm20.reports.audit.calculation import Calculation, Rule, Schedule
from vm20.reports.audit.mortality import mortality
from vm20.reports.audit.paid_up import paid_up_years
from vm20.reports.audit.policy import (
    crvm_allowance,
    from_file,
    interest_rate,
    place_in_year,
    rates,
    rest_of_year,
)
from vm20.reports.audit.segments import (
    as_endowment,
    between_unusual_values,
    whole_life_in_segments,
    with_guarantees,
)
from vm20.reports.formats import EXACT, FACTOR, PERCENT, WHOLE
from vm20.rules.audit.policy_file import PolicyFile

_SHOCK_TABLE = (
    "(0.5 if next(level_end) - year == 1 else 0.25) if level_years <= 5 else "
    "(0.8 if increase >= 4 - 1e-9 else 0.7) if next(level_end) - year == 1 else "
    "(0.5 if next(level_end) - year <= 5 else 0.25) if level_years <= 10 else "
    "(0.7 if next(level_end) - year <= 5 else 0.5)"
)
_LAPSE = (
    "shock if shock > 0 else 0 if year >= final_premium_year else "
    "(0.06 if 2 * year <= endowment_year else 0) if year < endowment_year else "
    "0.1 if level_years < 5 or level_end[1] < 5 else 0.06"
)


def fixed_premium_npr(work: Calculation, policy: PolicyFile) -> None:
    record, term = policy.record, not policy.is_permanent
    policy_fee(work, policy)
    if additions := record["paid_up_additions"] > 0:
        from_file(work, policy, "paid_up_additions", "Paid-up additions")
    place_in_year(work, policy)
    billed_premium(work, policy)

    work.heading("The valuation basis")
    interest_rate(work, policy, "interest", for_term=term)
    mortality(work, policy)
    if policy.is_paid_up:
        years = paid_up_years(work, policy, "3.B.4" if term else "3.B.6")
    else:
        years = _with_premiums(work, policy)
    _at_valuation_date(work, policy, years, additions)


def _with_premiums(work: Calculation, policy: PolicyFile) -> Schedule:
    years = work.schedule("Years", "year", 1, policy.record["coverage_years"])
    rates(
        work,
        years,
        policy.plan_rates,
        premium_rate="Premium per 1,000",
        death_benefit="Death benefit per 1,000",
        cash_value="Cash value per 1,000",
    )
    premium = "face_amount / 1000 * (premium_rate * rating_multiple + extra[year]) + policy_fee"
    work.fill(
        years,
        Rule("gross_premium", "Gross premium", f"0 if premium_rate == 0 else {premium}", source="3.B.4.c"),
        Rule("benefit", "Death benefit", "face_amount / 1000 * death_benefit", source="3.B.7"),
        Rule("q", "Mortality", "mortality[year]", EXACT, "3.C.1"),
    )
    work.step("last_year", "The last year of cover", "largest(year) - 1", WHOLE, minor=True)
    if not policy.is_permanent:
        _term(work, policy, years)
    else:
        work.fill(
            years,
            Rule("surrender_value", "Cash value at the year's end", "face_amount / 1000 * cash_value"),
            Rule("carry", "Value of 1 for each policy that goes on", "(1 - q) / (1 + interest)", FACTOR),
        )
        (_whole_life if policy.later_mortality is None else whole_life_in_segments)(work, policy, years)
    return years


def _term(work: Calculation, policy: PolicyFile, years: Schedule) -> None:
    rates(
        work,
        years,
        policy.plan_rates,
        cash_value_share="Cash value, as a share of premiums",
        return_of_premium="Share of premiums returned",
    )
    value = "max(face_amount / 1000 * cash_value + premiums_paid * cash_value_share - endowment, 0)"
    work.fill(
        years,
        Rule("premiums_paid", "Premiums paid", "prev(premiums_paid) + gross_premium", first="gross_premium"),
        Rule("endowment", "Endowment at the year's end", "premiums_paid * return_of_premium", source="3.B.7"),
        Rule("surrender_value", "Cash value after that", value, source="3.B.7"),
        Rule(
            "level_start",
            "Level period began",
            "prev(level_start) if premium_rate == prev(premium_rate) else year",
            WHOLE,
            first="1",
            closing="year",
        ),
    )
    rise = "next(gross_premium) / next(benefit) * benefit / gross_premium - 1"
    renews = (
        "year == level_end and year < last_year and level_years > 1 and "
        "gross_premium > 0 and next(benefit) > 0"
    )
    work.fill(
        years,
        Rule("level_end", "And ends", "next(level_end) if next(level_start) <= year else year", WHOLE),
        Rule("level_years", "Its length", "level_end - level_start + 1", WHOLE),
        Rule("increase", "Rise in premium at its end", f"{rise} if {renews} else 0", PERCENT),
        Rule("shock", "Shock lapse", f"({_SHOCK_TABLE}) if increase > 1e-9 else 0", PERCENT, "3.C.3.b.vi"),
        Rule("with_premium", "Year, if a premium is due", "year if gross_premium > 0 else 0", WHOLE),
        Rule("with_endowment", "Year, if an endowment is", "year if endowment > 0 else 0", WHOLE),
        backward=True,
    )
    work.step(
        "final_premium_year",
        "The last year with a premium",
        "largest(with_premium)",
        WHOLE,
        "3.C.3.b.v",
        minor=True,
    )
    work.step(
        "endowment_year",
        "The last with an endowment",
        "largest(with_endowment)",
        WHOLE,
        "3.C.3.b.iii",
        minor=True,
    )
    at_expiry = "benefit" if policy.outlives_table else "surrender_value"
    work.step("at_expiry", "Paid to whoever is left when cover ends", f"{at_expiry}[last_year]", minor=True)
    on_survival = "endowment + (lapse * surrender_value if year < last_year else at_expiry)"
    work.fill(
        years,
        Rule("lapse", "Lapse at the year's end", _LAPSE, PERCENT, "3.C.3.b"),
        Rule(
            "carry",
            "Value of 1 for each policy that goes on",
            "(1 - q) * (1 - lapse) / (1 + interest) if year < last_year else 0",
            FACTOR,
        ),
        Rule(
            "benefits_value",
            "Value of future benefits",
            f"q * benefit * interest_claim + (1 - q) * ({on_survival}) / (1 + "
            "interest) + carry * next(benefits_value)",
            source="3.B.4.d",
            closing="0",
        ),
        Rule(
            "adjusted_premium",
            "Adjusted gross premium",
            "gross_premium * (0 if year == 1 else 0.9 if year <= 5 else 1)",
            source="3.B.4.b",
        ),
        Rule(
            "premiums_value",
            "Value of future ones",
            "adjusted_premium + carry * next(premiums_value)",
            closing="0",
        ),
        backward=True,
    )
    work.step("this_lapse", "This year's lapse rate", "lapse[policy_year]", PERCENT, "3.C.3.b")

    work.heading("Net premiums, set at issue")
    work.step("benefits_at_issue", "Present value of benefits", "benefits_value[1]", source="3.B.4.d, 3.B.7")
    work.step("allowance", "Allowance of 2.50 per 1,000", "2.5 * benefit[1] / 1000", source="3.B.4.a")
    work.step(
        "premiums_at_issue", "Present value of adjusted gross premiums", "premiums_value[1]", source="3.B.4.b"
    )
    uniform = "(benefits_at_issue + allowance) / premiums_at_issue if premiums_at_issue > 0 else 0"
    work.step("uniform", "Uniform percentage: the first two over the third", uniform, FACTOR, "3.B.4.a")
    after = (
        "uniform * next(premiums_value) / max(next(benefits_value), 1e-200) "
        "if lapse >= 0.25 and year < last_year else 0"
    )
    work.fill(
        years,
        Rule("after_shock", "Net premiums over benefits after a shock", after, FACTOR, "3.B.4.a.i, ii"),
        Rule(
            "to_issue",
            "Value at issue of 1 at the year's end",
            "prev(to_issue) * carry",
            EXACT,
            first="carry",
        ),
    )
    work.step(
        "highest",
        "Highest ratio of net premiums to benefits after a shock lapse",
        "largest(after_shock)",
        FACTOR,
        "3.B.4.a.iii",
    )
    work.fill(
        years,
        Rule(
            "limited",
            "Year, if its shock is the one limited",
            "year if after_shock == highest and highest > 1.35 else 999",
            WHOLE,
            closing="999",
        ),
    )
    work.step(
        "shock_year",
        "Year after which that is limited to 135%; 0 if none",
        "smallest(limited) % 999",
        WHOLE,
        "3.B.4.a.iii",
    )
    allowed, later = "1.35 * benefits_value[shock_year + 1]", "premiums_value[shock_year + 1]"
    before = (
        f"(benefits_at_issue + allowance - to_issue[shock_year] * {allowed}) / "
        f"(premiums_at_issue - to_issue[shock_year] * {later})"
    )
    unlimited = not work["shock_year"]
    work.step(
        "share_after",
        "Percentage after that year",
        f"{allowed} / {later} if shock_year > 0 else uniform",
        FACTOR,
        "3.B.4.a.iii",
        unlimited,
    )
    work.step(
        "share_before",
        "Percentage until then",
        f"{before} if shock_year > 0 else uniform",
        FACTOR,
        "3.B.4.a.iv",
        unlimited,
    )
    work.fill(
        years,
        Rule(
            "net_premium",
            "Net premium",
            "adjusted_premium * (share_before if year <= shock_year else share_after)",
            source="3.B.4.a",
        ),
        Rule(
            "net_premiums_value",
            "Value of future ones",
            "net_premium + carry * next(net_premiums_value)",
            closing="0",
        ),
        Rule(
            "reserve",
            "Reserve at the year's start",
            "benefits_value - net_premiums_value",
            source="3.B.4",
            closing="at_expiry",
        ),
        backward=True,
    )


def _whole_life(work: Calculation, policy: PolicyFile, years: Schedule) -> None:
    work.fill(
        years,
        Rule(
            "benefits_value",
            "Value of future benefits",
            "q * benefit * interest_claim + carry * next(benefits_value)",
            closing="prev(benefit)",
        ),
        Rule(
            "premiums_value",
            "Value of future gross premiums",
            "gross_premium + carry * next(premiums_value)",
            closing="0",
        ),
        Rule(
            "annuity",
            "Annuity on their due dates",
            "(1 if gross_premium > 0 else 0) + carry * next(annuity)",
            FACTOR,
            closing="0",
        ),
        backward=True,
    )
    work.heading("Net premiums by CRVM, set at issue")
    work.step("benefits_at_issue", "Present value of benefits", "benefits_value[1]", source="3.B.6, 3.B.7")
    crvm_allowance(work, years, "last_year", "benefit", "benefits_value", "annuity")
    work.step("premiums_at_issue", "Present value of gross premiums", "premiums_value[1]")
    uniform = "(benefits_at_issue + allowance) / premiums_at_issue if premiums_at_issue > 0 else 0"
    work.step("uniform", "Net premiums, as a share of gross", uniform, FACTOR, "CRVM")
    reserve = "benefits_value - uniform * premiums_value"
    work.fill(
        years,
        Rule(
            "net_premium",
            "Net premium",
            "uniform * gross_premium",
            first="uniform * gross_premium - (allowance if uniform > 0 else 0)",
        ),
        Rule(
            "reserve",
            "Reserve at the year's start",
            reserve,
            source="3.B.6",
            first=f"0 if uniform > 0 else {reserve}",
            closing="benefits_value",
        ),
    )


def _held_on(policy: PolicyFile, way: str, additions: bool, terminal: str = "{}") -> str:
    """The formula for the reserve at the valuation date, from the columns of another way to value it."""
    start, end = (
        terminal.format(f"reserve_{way}[{year}]")
        + (f" + paid_up_additions * single_premium[{year}]" if additions else "")
        for year in ("policy_year", "policy_year + 1")
    )
    end += " + on_survival_paid[policy_year]"
    if policy.company.npr_method == "exact":
        return f"on_death * this_benefit + on_survival * ({end})"
    return f"({start} + {end}) / 2 + unearned * net_premium_{way}[policy_year]"


def _other_floors(work: Calculation, policy: PolicyFile, additions: bool) -> Iterator[str]:
    """Those of whole life that the policy has."""
    if policy.nonforfeiture_interest is not None and policy.company.hold_unusual_cash_values:
        between_unusual_values(work, with_guarantees(work, policy), "1 if unusual[year] > 0 else 0")
        label = "The reserve that runs from one unusual cash value to the next"
        work.step(
            "unusual_floor", label, _held_on(policy, "unusual", additions), source="3.B.6, Model #830 6D"
        )
        yield "unusual_floor"
    if policy.excess_first_premium:
        as_endowment(
            work, with_guarantees(work, policy), policy.excess_first_premium, "surrender_value", with_fee=True
        )
        terminal = "{}" if policy.company.npr_method == "exact" else "max({}, 0)"
        floor = _held_on(policy, "endowment", additions, terminal)
        work.step("endowment_floor", "The reserve of an endowment then", floor, source="3.B.6, Model #820 5B")
        yield "endowment_floor"


def _at_valuation_date(work: Calculation, policy: PolicyFile, years: Schedule, additions: bool) -> None:
    method, term = policy.company.npr_method, not policy.is_permanent
    start, end, benefit = "reserve[policy_year]", "reserve[policy_year + 1]", "benefit[policy_year]"
    value_start, value_end = (
        "(surrender_value[policy_year - 1] if policy_year > 1 else 0)",
        "surrender_value[policy_year]",
    )
    survivor_value, below_zero = "terminal_end", ""
    if term and not policy.is_paid_up:
        survivor_value = f"endowment[policy_year] + {end} + this_lapse * ({value_end} - {end})"
        end = f"{survivor_value} if endowment[policy_year] > 0 else {end}"
        value_end += " + endowment[policy_year]"
    elif policy.later_mortality is None:
        below_zero = f"max(0 - {start}, 0) + max(0 - {end}, 0)"
    if additions:
        rates(work, years, policy.plan_rates, paid_up_value="Value of 1,000 of additions")
        single = "q * interest_claim + carry * next(single_premium)"
        work.fill(
            years,
            Rule("single_premium", "Net single premium for additions", single, FACTOR, closing="1"),
            backward=True,
        )
        start, end = (
            f"{start} + paid_up_additions * single_premium[policy_year]",
            f"{end} + paid_up_additions * single_premium[policy_year + 1]",
        )
        benefit += " + paid_up_additions"
        value_start += " + paid_up_additions / 1000 * paid_up_value[max(policy_year - 1, 1)]"
        value_end += " + paid_up_additions / 1000 * paid_up_value[policy_year]"

    work.heading(f"The reserve on the valuation date, by the {method.replace('_', '-')} method")
    clause, also = "3.B.4" if term else "3.B.6", ", with additions" if additions else ""
    work.step("terminal_start", f"Terminal reserve at the year's start{also}", start, source=clause)
    work.step("this_premium", "This year's net premium", "net_premium[policy_year]", source=clause)
    work.step("terminal_end", f"Terminal reserve at its end{also}", end, source=clause)
    partly = policy.record["last_year_share"] < 1 and work["policy_year"] == work["last_year"]
    work.step(
        "this_benefit", "Death benefit" + ", times the share of the year" * partly, benefit, source="3.B.7"
    )
    terminals = "terminal_start + terminal_end"
    if below_zero and method != "exact":
        year = int(work["policy_year"])
        label, usual = (
            "Added, so that neither is below 0",
            min(work["reserve"][year - 1 : year + 1]) >= -0.005,
        )
        work.step("below_zero", label, below_zero, source="Model #820 5A", minor=usual)
        terminals += " + below_zero"
    if method == "exact":
        rest_of_year(work, "interest")
        work.step("survivor_value", "Held at the year's end, before any lapse", survivor_value)
        label, reserve = (
            "Reserve: the value of those two outcomes",
            "on_death * this_benefit + on_survival * survivor_value",
        )
    elif method == "mean":
        label, reserve = (
            "Mean reserve: half of the three",
            f"({terminals} + this_premium) / 2",
        )
    else:
        label, reserve = (
            "Their mean, with the unearned net premium",
            f"({terminals}) / 2 + min(paid_for, 1 - elapsed) * this_premium",
        )
    work.step("reserve_before_floors", label, reserve, source="3.B.3")

    work.heading("Floors")
    half_year, share = (
        policy.company.cost_of_insurance_floor == "half_year",
        "elapsed" if method == "exact" else "0.5",
    )
    label = f"Cost of insurance {'for half a year' if half_year else 'to the paid-to date'}"
    due = "year if gross_premium > 0 or year == policy_year else 0"
    work.fill(years, Rule("payable", "Year, if it is this one or has a premium", due, WHOLE))
    work.step(
        "paid_with_premiums",
        "Years paid for, to the end of premiums at most",
        "largest(payable) - policy_year + 1 - elapsed if first_unpaid > largest(payable) * instalments "
        "else paid_for",
        FACTOR,
        minor=True,
    )
    cost = f"this_benefit * min(this_q * {0.5 if half_year else 'paid_with_premiums'}, 1)"
    work.step("cost_floor", label, cost, source="3.D.1.a")
    work.step("value_start", "Cash value at the year's start", value_start)
    work.step("value_end", "Cash value at its end", value_end)
    work.step(
        "cash_value_floor",
        f"Cash surrender value: {'between those, by the time gone' if method == 'exact' else 'their mean'}",
        f"(1 - {share}) * value_start + {share} * value_end",
        source="3.D.1.b",
    )
    floors = ", ".join(["cost_floor", "cash_value_floor", *_other_floors(work, policy, additions)])
    work.step(
        "whole_npr",
        "NPR: the greatest of the reserve and its floors",
        f"max(reserve_before_floors, {floors})",
        source="3.D.1",
    )
    taken_as_paid = "next_due" if method == "mid_terminal" else "policy_year * instalments"
    unpaid = f"max({taken_as_paid} - max(first_unpaid, (policy_year - 1) * instalments), 0)"
    work.step(
        "whole_deferred",
        "Due and deferred net premium, an asset",
        f"max(this_premium, 0) * {unpaid} / instalments",
        source="2.A",
    )
    work.step(
        "at_risk",
        "Net amount at risk",
        "max(this_benefit - cash_value_floor, 0)",
        minor=policy.cessions.empty,
    )
