"""When claims and premiums are taken to be paid, on an older basis."""

from vm20.reports.audit.calculation import Calculation, Rule
from vm20.reports.formats import FACTOR
from vm20.rules.audit.policy_file import CoverageFile

_ADDED = {
    "none": ("", "1"),
    "on_proof": (", with i / 3", "(1 + {} / 3)"),
    "from_death": (", with i / 2", "(1 + {} / 2)"),
}

CONTINUOUS_PREMIUM = Rule(
    "paid",
    "Value of a year's premium of 1, paid continuously",
    "(1 - (1 - q) / (1 + interest) - q * interest_claim) * (1 + interest) / interest",
    FACTOR,
    "quoted as the yearly rate x d / delta",
)


def claim_value(work: Calculation, name: str, timed: CoverageFile | None) -> None:
    """`{name}_claim`, the value at a year's start of 1 for a death in it.

    It is paid at once (3.C.4), unless the plan of a `timed` policy is curtate, with any interest of AG 32.
    """
    label, formula = "paid at death in it", f"{name} / ln(1 + {name}) / (1 + {name})"
    source, usual = "3.C.4", True
    if timed and timed.plan.claim_timing == "curtate":
        words, amount = _ADDED[timed.plan.claim_interest]
        label, formula = f"paid at its end{words}", f"{amount.format(name)} / (1 + {name})"
        source, usual = timed.sources["claim_interest" if words else "claim_timing"], False
    work.step(f"{name}_claim", f"Value at a year's start of 1 {label}", formula, FACTOR, source, usual)
