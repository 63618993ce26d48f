"""The conditions of the Life PBR Exemption (Section II of the Manual), and the years that it covers."""

from datetime import date

from vm20.contracts.settings.exemption import Exemption
from vm20.engine.reserves.exclusions import Outcome


def conditions(facts: Exemption, valuation_date: date) -> Outcome:
    """Section II: test whether the company holds the exemption in the year of the valuation."""
    reasons = [] if facts.issues_only_from_options else limits_passed(facts)
    if facts.least_rbc_ratio is not None and (facts.rbc_ratio or 0) < facts.least_rbc_ratio:
        reasons.append("the RBC ratio is too low")
    if facts.requires_unqualified_opinion and not facts.unqualified_opinion:
        reasons.append("the opinion was qualified")
    if fault := _fault_in_filing(facts, valuation_date):
        reasons.append(fault)
    return Outcome(not reasons, ", and ".join(reasons) or "every condition is met")


def limits_passed(facts: Exemption) -> list[str]:
    """Section II: name each limit that last year's premiums, less those that are left out, are not under."""
    own = facts.ordinary_life_premiums - facts.excluded_premiums
    unmet = {
        "ordinary life premiums are not under the limit": own >= facts.premium_limit,
        "the NAIC group's premiums are not under theirs": facts.group_premiums is not None
        and facts.group_premiums - facts.group_excluded_premiums >= facts.group_premium_limit,
    }
    return [reason for reason, applies in unmet.items() if applies]


def is_filed_for(facts: Exemption, year: int) -> bool:
    """Whether the recorded statement was in time for a year. A refusal ends one that would continue."""
    if facts.filed is None:
        return False
    if facts.filed.year == year:
        return not facts.is_filed_late
    ended = facts.refused is not None and facts.filed <= facts.refused and facts.refused.year <= year
    return facts.filing_continues and facts.filed.year < year and not facts.is_filed_late and not ended


def _fault_in_filing(facts: Exemption, valuation_date: date) -> str | None:
    """A statement is due before 1 July, and the commissioner may refuse it before 1 September."""
    year, filed, refused = valuation_date.year, facts.filed, facts.refused
    if refused and refused.year == year:
        # Whether a late refusal binds is a matter of law, so it is not passed over.
        late = " (which is not before 1 September, so remove refused if it does not bind)"
        return f"the commissioner refused it on {refused}{late * (refused >= date(year, 9, 1))}"
    if filed is None or is_filed_for(facts, year):
        return None
    if filed.year == year:
        return f"the statement of {filed} was not filed before 1 July"
    is_yet_to_be_filed = filed.year < year and valuation_date < date(year, 7, 1)
    return None if is_yet_to_be_filed else f"the statement of {filed} does not cover {year}"


def why_not_held(facts: Exemption, valuation_date: date, issue_year: int) -> str | None:
    """Say why a year's issues are not exempt, if they are not. A policy keeps the method of its issue.

    With no list of years, this year's outcome stands for every earlier year too.
    """
    if issue_year < valuation_date.year:
        if issue_year in facts.lost_years:
            return f"the statement for {issue_year} was refused or filed late"
        if (listed := facts.exempt_issue_years) is not None:
            return None if issue_year in listed else f"{issue_year} is not among exempt_issue_years"
    outcome = conditions(facts, valuation_date)
    return None if outcome.passed else outcome.reason
