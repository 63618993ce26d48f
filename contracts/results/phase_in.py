"""The phase-in of the new economic scenarios (2.J)."""

from pandera.pandas import Column

from vm20.contracts.columns import decimal, flag, number, table, whole
from vm20.contracts.results.policies import GROUP


def _on_both_generators(reserve: str) -> dict[str, Column]:
    return {
        f"{reserve}{run}": number(f"the {reserve.upper()} as of January 1, 2026, on the {which} scenarios")
        for run, which in ((1, "new"), (2, "old"))
    }


def _adjustment(reserve: str) -> dict[str, Column]:
    name = reserve.upper()
    return {
        **_on_both_generators(reserve),
        f"{reserve}_scale": decimal(f"the share of the {name} that sales and cessions have left"),
        f"{reserve}_due": number(f"the amount to add to the {name}, if the group has one"),
        f"{reserve}_due_before_reinsurance": number(f"the amount to add to any {name} before reinsurance"),
        f"unadjusted_{reserve}": number(
            f"the {name} before the phase-in; blank if it is excluded", blank=True, total=True
        ),
        f"{reserve}_adjustment": number(
            f"the amount added to the {name}; 0 if it is excluded (2.J.a)", total=True
        ),
        reserve: number(f"the {name} after the phase-in; blank if it is excluded", blank=True, total=True),
    }


PHASE_IN_AMOUNTS = table(
    "phase_in_amounts",
    "Each group's DR and SR on the new scenarios and on the old, with no exclusion test (2.J.b, 2.J.c).",
    ["policy_group", "before_reinsurance"],
    {
        **GROUP,
        "before_reinsurance": flag("true for the figures with nothing ceded, where they could differ"),
        **_on_both_generators("dr"),
        **_on_both_generators("sr"),
    },
)
GOES_PHASE_IN = table(
    "goes_phase_in",
    "The phase-in's adjustment to each group's DR and SR; empty unless it is elected (2.J.d).",
    ["policy_group"],
    {
        **GROUP,
        "months_elapsed": whole("the number of months since December 31, 2025 (A)", 1),
        "remaining_share": decimal("(36 - A) / 36, or 0 once the phase-in has ended"),
        **_adjustment("dr"),
        **_adjustment("sr"),
    },
)
