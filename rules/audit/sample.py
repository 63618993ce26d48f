"""A sample of each plan's policies that an auditor can draw again."""

import hashlib

import pandas as pd

from vm20.contracts.coverage import ROW_KEY

LARGEST, DRAWN = "largest reserve", "drawn"


def method_of(size: int, seed: int) -> str:
    drawn = f", and up to {size - 1:,} more with the lowest SHA-256 hashes of the text {seed}:POLICY_ID"
    return f"The sample has each plan's policy with the largest reserve{drawn * (size > 1)}."


def sample_by_plan(policies: pd.DataFrame, reserves: pd.DataFrame, size: int, seed: int) -> dict[str, str]:
    """Give each chosen id, and why. A hash does not depend on the file's order or on a library's release."""
    held = (
        policies.merge(reserves, on=ROW_KEY).groupby(["plan", "policy_id"], as_index=False)["reserve"].sum()
    )
    held["hash"] = [hashlib.sha256(f"{seed}:{each}".encode()).hexdigest() for each in held["policy_id"]]
    chosen: dict[str, str] = {}
    for _, plan in held.groupby("plan"):
        largest = plan["reserve"].idxmax()  # of equals, the first id
        chosen[str(plan["policy_id"][largest])] = LARGEST
        for policy_id in plan[plan.index != largest].sort_values("hash")["policy_id"].head(size - 1):
            chosen.setdefault(policy_id, DRAWN)
    return chosen
