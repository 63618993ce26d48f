"""Who may use which exclusion, and whether it is met (6.A.1, 6.A.3, 6.B)."""

from datetime import date
from typing import NamedTuple

from vm20.contracts.settings.company import EarlierPass, Group

_YEARS_VALID = 3


class Business(NamedTuple):
    """What a group has in force."""

    term: bool
    ulsg: bool
    material_guarantee: bool
    variable: bool
    indexed: bool
    modeled_yrt_assumed: bool = False


class Outcome(NamedTuple):
    passed: bool
    reason: str


def is_current(year: int | None, valuation_year: int) -> bool:
    """6.A.1.a.ii, iii and 6.B.2.b: a demonstration or certification serves three calendar years."""
    return year is not None and 0 <= valuation_year - year < _YEARS_VALID


def stochastic_bar(group: Group, business: Business) -> str | None:
    """Why the group may not use the test that it elects, if it may not."""
    if group.future_hedging == "material" or (business.indexed and group.future_hedging != "immaterial"):
        return "6.A.1.b bars a group with a future hedging strategy"
    if group.stochastic_exclusion == "ratio_test" and group.other_method_failed:
        return "6.A.2.d bars the ratio test once another method has failed on this year's data"
    is_plain_certification = group.stochastic_exclusion == "certification" and not group.earlier_pass
    if is_plain_certification and (business.ulsg or business.variable):
        return "6.A.1.a.iii bars ULSG and variable life from certification"
    return None


def deterministic_bar(group: Group, business: Business, excluded_from_sr: bool) -> str | None:
    if business.term:
        return "6.B.1.b bars term"
    if business.material_guarantee:
        return "6.B.1.a bars a material secondary guarantee"
    if business.ulsg and business.indexed:
        return "indexed ULSG keeps its DR, so that 3.B.5 applies to it"
    if not excluded_from_sr:
        return "6.B.1.a bars a group that is not excluded from the SR"
    if group.deterministic_exclusion == "net_premium_test" and business.modeled_yrt_assumed:
        return "the test is not modeled for guaranteed YRT that is assumed"
    if group.deterministic_exclusion == "certification":
        if business.variable or business.indexed:
            return "6.B.2.b bars variable and indexed life from certification"
        if not group.all_converted:
            return "6.B.2.b is only for a group in which all_converted is true"
    return None


def certification(year: int | None, valuation_year: int) -> Outcome:
    if is_current(year, valuation_year):
        return Outcome(True, f"certified in {year}")
    return Outcome(False, f"a certification of {year} does not cover {valuation_year}")


def earlier_pass(relied_on: EarlierPass, valuation_date: date, is_allowed: bool) -> Outcome:
    """6.A.1.a.iii: a pass by another method serves up to its third anniversary, and on that day."""
    day = relied_on.date
    words = f"the {relied_on.method.replace('_', ' ')} of {day}"
    if not is_allowed:
        return Outcome(False, f"this edition of the Manual does not let a certification rely on {words}")
    if day > valuation_date:
        return Outcome(False, f"{words} is after the valuation date")
    if (valuation_date.year - _YEARS_VALID, valuation_date.month, valuation_date.day) > day.timetuple()[:3]:
        return Outcome(False, f"{words} is more than three years old")
    return Outcome(True, f"certified on {words}, with no material change in its risks since")


def demonstration(dr: float, net_npr: float, sr: float) -> Outcome:
    """6.A.3.b.i."""
    floor = max(dr, net_npr)
    return Outcome(floor > sr, f"the greater of DR and net NPR is {floor:,.0f} against an SR of {sr:,.0f}")


def net_premium_test(net_premiums: float, gross_premiums: float) -> Outcome:
    """6.B.2.a."""
    reason = f"future net premiums are {net_premiums:,.0f} against gross premiums of {gross_premiums:,.0f}"
    return Outcome(net_premiums <= gross_premiums, reason)
