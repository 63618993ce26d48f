"""The guaranteed maturity premium and fund of Model #585."""

from vm20.engine.npr.maturity_fund import LEAST_SHARE_LEFT
from vm20.reports.audit import fund
from vm20.reports.audit.calculation import Calculation, Rule, Schedule
from vm20.reports.audit.policy import from_file
from vm20.reports.formats import EXACT
from vm20.rules.audit.policy_file import PolicyFile

_CLAUSE = "Model #585 5A"
# What a month needs is the greatest of these lines in what it must end with, each a slope and a base.
_LINES = (
    ("1 / growth", "0"),
    ("shrink", "face_cost"),
    ("level_shrink", "level_cost"),
    ("corridor_shrink", "0"),
)


def _lines(name: str) -> list[str]:
    return [f"next({name}) * ({slope}) + {base}" for slope, base in _LINES]


def _needed(name: str, label: str, premium: str) -> Rule:
    return Rule(
        name, label, f"max({', '.join(_lines(name))}) + charge - {premium} * kept", closing="face_amount"
    )


def maturity_fund(work: Calculation, policy: PolicyFile, months: Schedule, fixed_premium: bool) -> None:
    """`level_premium`, and the column `required` for it, which may be negative."""
    in_corridor = f"1 / growth / max(1 + coi * (1 - corridor[its_year] / growth), {LEAST_SHARE_LEFT})"
    work.fill(
        months,
        Rule(
            "level_shrink", "Needed now for 1 next month, on the face alone", "1 / growth / (1 + coi)", EXACT
        ),
        Rule("level_cost", "Needed now for that face", "face_amount * coi * level_shrink"),
        Rule("corridor_shrink", "Needed now for 1 next month, in the corridor", in_corridor, EXACT),
    )
    if fixed_premium:
        from_file(work, policy, "planned_premium", "The contract's fixed premium")
        work.step("level_premium", "Guaranteed maturity premium", "planned_premium", source=_CLAUSE)
        work.fill(months, _needed("required", "Fund needed on that premium", "level_premium"), backward=True)
        return
    fund.premiums_so_far(work, months, "face_amount")
    work.step(
        "trial_premium", "Trial premium: that which lasts to maturity", "enough[largest(month)]", minor=True
    )
    lines, steepness = _lines("trial_fund"), _LINES[-1][0]
    for place in reversed(range(len(lines) - 1)):
        steepness = (
            f"{_LINES[place][0]} if {lines[place]} >= max({', '.join(lines[place + 1 :])}) else {steepness}"
        )
    slope = f"kept + next(slope) * ({steepness})"
    fund.corrected(work, months, _needed, slope, "Guaranteed maturity premium", _CLAUSE)
