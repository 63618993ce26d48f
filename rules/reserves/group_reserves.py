"""The comparison of 2.A: after reinsurance, before it, and with treaties that do not qualify."""

from collections.abc import Collection

import pandas as pd

from vm20.contracts.coverage import ROW_KEY, survivors
from vm20.contracts.problems import Problem, refuse
from vm20.rules.settings_files import BalancesFile
from vm20.sql.scripts import query


def group_totals(inforce: pd.DataFrame, npr: pd.DataFrame) -> pd.DataFrame:
    policies = inforce[[*ROW_KEY, "face_amount"]].assign(lives=survivors(inforce))
    return query("group_totals", validated_inforce=policies, net_premium_reserves=npr)


def modeled_reserves(deterministic: pd.DataFrame, stochastic: pd.DataFrame) -> pd.DataFrame:
    """By group. One with an SR always has a DR (6.B.1.a)."""
    return deterministic.set_index("policy_group")[["dr"]].join(stochastic.set_index("policy_group")["sr"])


def unadjusted_reserves(
    deterministic: pd.DataFrame, stochastic: pd.DataFrame, early_run_adjustments: pd.DataFrame
) -> pd.DataFrame:
    """By group, after reinsurance and before any phase-in. They may come from an early run (2.E)."""
    early = early_run_adjustments[~early_run_adjustments["before_reinsurance"]]
    return early.set_index("policy_group") if len(early) else modeled_reserves(deterministic, stochastic)


def additional_reserves(balances_file: BalancesFile, in_force: Collection[str]) -> dict[str, float]:
    """By group. One that no policy could hold is refused."""
    given = {name: own.additional_reserve for name, own in balances_file.settings.groups.items()}
    lost = [name for name, amount in given.items() if amount and name not in in_force]
    found, remedy = "is for a group with no policies under VM-20", "move it to one that has some"
    refuse([Problem(balances_file.path, f"groups.{name}.additional_reserve", found, remedy) for name in lost])
    return {name: given.get(name, 0.0) for name in in_force}


def minimum_reserves(
    inforce: pd.DataFrame,
    npr: pd.DataFrame,
    modeled: pd.DataFrame,
    phase_in: pd.DataFrame,
    balances_file: BalancesFile,
) -> pd.DataFrame:
    """`modeled` has each group's dr and sr, where it has them, and may have its addition under 8.A.4.

    `phase_in` has what 2.J adds to those two.
    """
    totals = group_totals(inforce, npr).set_index("policy_group")
    totals["additional_reserve"] = pd.Series(additional_reserves(balances_file, list(totals.index)))
    modeled = modeled.reindex(index=totals.index, columns=["dr", "sr", "nonqualifying_treaties"]).astype(
        float
    )
    added = phase_in.reindex(totals.index).where(modeled[["dr", "sr"]].notna()).fillna(0.0)
    modeled[["dr", "sr"]] += added
    groups = totals.join([modeled.fillna({"nonqualifying_treaties": 0.0}), added.add_suffix("_phase_in")])
    return query("group_minimum_reserves", groups=groups.reset_index())
