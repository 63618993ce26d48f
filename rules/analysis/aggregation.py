"""What the SR gains from valuing groups, and plans, together (5.A, VM-31 3.D.11)."""

from collections.abc import Iterator

import pandas as pd

from vm20.rules.analysis.shifts import EXCLUSIONS
from vm20.rules.analysis.stochastic_reruns import StochasticReruns
from vm20.rules.policies.selections import under_vm20
from vm20.rules.variants import Revaluation, Variant


def effects_in_subgroup(
    valuation: Revaluation, reruns: StochasticReruns, subgroup: str, reported: pd.DataFrame
) -> Iterator[tuple[str, str, str, float, float]]:
    """Give CTE 70 alone and together: for each of several groups, and for each of a group's several plans."""
    inforce, strategy = under_vm20(valuation["validated_inforce"]), reported["strategy"].iloc[0]
    guesses = reported.set_index("policy_group")["cte70"].clip(lower=0)
    by_plan = {group: inforce[inforce["policy_group"] == group].groupby("plan") for group in guesses.index}
    several = len(guesses) > 1
    alone = {
        group: reruns.cte70([group], strategy, guesses[group])
        for group, plans in by_plan.items()
        if several or len(plans) > 1
    }
    if several:
        together = reruns.cte70(list(alone), strategy, guesses.sum())
        yield from (("group", subgroup, group, cte, together) for group, cte in alone.items())
    for group, plans in by_plan.items():
        for plan, policies in plans if len(plans) > 1 else ():
            own = reruns.on_policies_of(valuation.varied(_with_only(policies, inforce)))
            yield (
                "plan",
                group,
                str(plan),
                own.cte70([group], strategy, guesses[group] / len(plans)),
                alone[group],
            )


def _with_only(policies: pd.DataFrame, inforce: pd.DataFrame) -> Variant:
    """Some of one group's policies, with their share by face of its treaties' deposits."""
    in_group = inforce["policy_group"] == policies["policy_group"].iloc[0]
    share = policies["face_amount"].sum() / inforce["face_amount"][in_group].sum()
    return Variant(
        tables={
            "validated_inforce": policies,
            "treaty_balances": lambda balances: balances.assign(deposit=share * balances["deposit"]),
        },
        segments=frozenset(policies["segment"].unique()),
        bases=("prudent",),
        held_fixed=(*EXCLUSIONS, "post_level_tests"),
    )
