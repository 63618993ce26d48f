"""Whether a policy meets the conditions for leaving out its unitary reserve (Model #830 6E to 6H)."""

from vm20.contracts.vocabulary import EXEMPTIONS
from vm20.engine.compiled import formula
from vm20.engine.formula.segments import TIE, Cover, Reserves
from vm20.engine.policies import Schedule

NO_EXEMPTION = -1
YRT, RENEWABLE_TERM, JUVENILE = map(EXEMPTIONS.index, ("yrt", "renewable_term", "juvenile"))

_JUVENILE_AGE = 25
_LONGEST_LAST_PERIOD = 9


@formula
def has_values(schedule: Schedule, years: int) -> bool:
    """Whether there is a cash value or an endowment in the first `years`."""
    total = 0.0
    for year in range(1, years + 1):
        total += schedule.cash_value[year] + schedule.endowment[year]
    return total > 0


@formula
def is_renewable_term(cover: Cover, segmented: Reserves, years: int) -> bool:
    """6G: level periods of equal length, whose premiums are adequate."""
    period = start = 0
    for year in range(1, years + 1):
        if cover.gross_premium[year] < segmented.net_premium[year] * (1 - TIE):
            return False
        if year < years and cover.premium[year + 1] != cover.premium[year]:
            if period and year - start != period:
                return False
            period, start = year - start, year
    last = years - start
    return not period or last <= period or (last <= _LONGEST_LAST_PERIOD and last < 2 * period)


@formula
def is_juvenile(cover: Cover, schedule: Schedule, issue_age: int, years: int) -> bool:
    """6H: level and without values until a change by age 25, and level after it."""
    change = 1
    while change < years and _stays_level(cover, change):
        change += 1
    if issue_age + change > _JUVENILE_AGE or has_values(schedule, change):
        return False
    for year in range(change + 1, years):
        paid_up = cover.premium[year + 1] == 0 and cover.benefit[year + 1] == cover.benefit[year]
        if not (paid_up or _stays_level(cover, year)):
            return False
    return True


@formula
def _stays_level(cover: Cover, year: int) -> bool:
    return bool(
        cover.premium[year + 1] == cover.premium[year] and cover.benefit[year + 1] == cover.benefit[year]
    )
