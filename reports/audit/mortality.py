"""A policy's valuation mortality, year by year (3.C.1)."""

from vm20.contracts.vocabulary import LAST_AGE
from vm20.reports.audit.calculation import Calculation, Rule, Schedule
from vm20.reports.audit.policy import rates
from vm20.reports.formats import EXACT, FACTOR, WHOLE
from vm20.rules.audit.policy_file import ByYear, PolicyFile


def two_lives(
    work: Calculation, policy: PolicyFile, years: Schedule, name: str, first: str, second: str
) -> None:
    """9.C.3.b: the annual rate of the death on which the policy pays, from formulas for each life's."""
    work.fill(
        years,
        Rule("life_a", "First life, rated", f"min({first}, 1)", EXACT),
        Rule("life_b", "Second life, rated", f"min({second}, 1)", EXACT),
    )
    if policy.record["first_death"]:
        either_dies = "1 - (1 - life_a) * (1 - life_b)"
        work.fill(years, Rule(name, "Rate of the first death", either_dies, EXACT, "independent lives"))
        return
    both, either = "alive_a * alive_b", "alive_a + alive_b - alive_a * alive_b"
    deaths = f"{both} * life_a * life_b + alive_a * (1 - alive_b) * life_a + alive_b * (1 - alive_a) * life_b"
    work.fill(
        years,
        Rule("alive_a", "First life is alive", "prev(alive_a) * (1 - prev(life_a))", EXACT, first="1"),
        Rule("alive_b", "Second life is alive", "prev(alive_b) * (1 - prev(life_b))", EXACT, first="1"),
        Rule(
            name,
            "Rate of the second death",
            f"1 if {either} == 0 else min(({deaths}) / ({either}), 1)",
            EXACT,
            "Frasier method",
        ),
    )


def mortality(work: Calculation, policy: PolicyFile) -> None:
    """The column `mortality`, and for permanent plans what caps CRVM's allowance. It needs `interest`."""
    record = policy.record
    work.given(
        "cso_multiple",
        "Multiple of the valuation table",
        policy.cso_multiple or 1.0,
        EXACT,
        "3.C.1.g: npr_mortality_tests, if it raises the NPR",
        minor=policy.cso_multiple is None,
    )
    last = LAST_AGE + 1 - record["issue_age"] if policy.is_permanent else record["coverage_years"]
    years = work.schedule("Mortality", "year", 1, last)
    work.fill(years, Rule("extra", "Flat extra per 1,000", "flat_extra if year <= flat_extra_years else 0"))
    rated = _rated(work, policy, years, policy.mortality, "table_q", "second_q", "Valuation table")
    if (later := policy.later_mortality) is not None:
        table = ByYear(later, dict.fromkeys(map(str, later), "the same table's ultimate rates"))
        ultimate = _rated(work, policy, years, table, "later_q", "second_later_q", "After the first segment")
        _segments(work, policy, years, rated, ultimate)
        rated = "(first_q if in_first == 1 else ultimate_q)"
    rule = Rule("mortality", "Rate of mortality", f"min({rated} * cso_multiple, 1)", EXACT, "3.C.1.f, g")
    work.fill(years, rule)
    if policy.is_permanent and record["category"] != "ulsg" and not policy.is_paid_up:
        for_the_cap(work, years)
    work.step(
        "this_q",
        "This year's rate of mortality",
        "mortality[policy_year]",
        EXACT,
        f"3.C.1: {policy.mortality.sources['table_q']}",
    )


def _rated(
    work: Calculation, policy: PolicyFile, years: Schedule, table: ByYear, first: str, second: str, label: str
) -> str:
    """The formula for the policy's own rate, from the columns of each life's."""
    rates(work, years, table, **{first: label})
    rated = f"{first} * rating_multiple"
    if policy.is_joint:
        rates(work, years, table, **{second: "The same for the second life"})
        joint = f"joint_{first.removeprefix('table_')}"
        two_lives(work, policy, years, joint, rated, f"{second} * second_multiple")
        rated = joint
    return f"min({rated} + extra / 1000, 1)"


def _segments(work: Calculation, policy: PolicyFile, years: Schedule, select: str, ultimate: str) -> None:
    """The columns `net_of_fee`, `segment_end` and `in_first`, from formulas for the two tables."""
    per_1000 = policy.plan_rates.rates["premium_rate"].reindex(range(years.length)).fillna(0.0)
    work.rates(
        years, "guaranteed_rate", "Premium per 1,000", per_1000, policy.plan_rates.sources["premium_rate"]
    )
    work.given(
        "years_valued", "Years of cover", policy.record["coverage_years"], WHOLE, "plans.toml", minor=True
    )
    premium = "face_amount / 1000 * (guaranteed_rate * rating_multiple + extra) if guaranteed_rate > 0 else 0"
    work.fill(
        years,
        Rule("first_q", "Rated mortality in the first segment", select, EXACT, closing="1"),
        Rule("ultimate_q", "And after it", ultimate, EXACT, closing="1"),
        Rule("net_of_fee", "Guaranteed premium, without a fee", premium, closing="0"),
    )
    rise = "(max(next({0}) / {0}, 1) if {0} > 0 else 1)".format
    work.fill(
        years,
        Rule(
            "in_first", "1 in the first segment", "prev(in_first) * (1 - prev(segment_end))", WHOLE, first="1"
        ),
        Rule(
            "premium_rise",
            "G: next year's premium over this",
            "next(net_of_fee) / net_of_fee if net_of_fee > 0 else 1000 if next(net_of_fee) > 0 else 0",
            FACTOR,
        ),
        Rule(
            "mortality_rise",
            "R: the same of mortality, at least 1",
            f"{rise('first_q')} if in_first == 1 else {rise('ultimate_q')}",
            FACTOR,
        ),
        Rule(
            "segment_end",
            "1 if a segment ends",
            "1 if year >= years_valued or premium_rise > mortality_rise * (1 + 1e-9) else 0",
            WHOLE,
            "Model #830 4B",
        ),
    )


def for_the_cap(work: Calculation, years: Schedule, paid: str = "1") -> None:
    """Model #820 5A: what caps the allowance, from the column `mortality`, which runs to the table's end.

    `paid` is the value of a year's premium of 1.
    """
    carry = "(1 - mortality) / (1 + interest)"
    work.fill(
        years,
        Rule(
            "whole_life",
            "Net single premium for life",
            f"mortality * interest_claim + {carry} * next(whole_life)",
            FACTOR,
            closing="1",
        ),
        Rule(
            "annuity_to_20",
            "Annuity to year 20",
            f"{paid} + {carry} * next(annuity_to_20) if year <= 20 else 0",
            FACTOR,
            closing="0",
        ),
        backward=True,
    )
