"""What treaties do to formula reserves."""

from dataclasses import dataclass

import pandas as pd

from vm20.contracts.problems import Problem, refuse
from vm20.rules.formula.section_8d import Subject
from vm20.rules.policies.selections import require_policies
from vm20.rules.settings_files import BalancesFile


@dataclass
class WholePolicies:
    subject: Subject
    section_8d_reserves: pd.DataFrame

    def reserves(self) -> pd.DataFrame:
        """`whole_policy_reserves`, with each policy's part of any excess under 8D."""
        table = require_policies(self.subject.whole_policy_reserves)
        excess = self.subject.allocated(self.section_8d_reserves["excess"].sum())
        excess = table["policy_id"].map(excess).astype(float).fillna(0.0)
        return table.assign(section_8d_excess=excess, reserve=table["reserve"] + excess)


def protecting(cessions: pd.DataFrame) -> pd.DataFrame:
    return cessions.query("direction == 'ceded' and level_premium_years > 0")


def reinsurer_reserves(balances_file: BalancesFile, cessions: pd.DataFrame) -> dict[str, float]:
    """By treaty. One that none of these older cessions has a use for is refused."""
    held = balances_file.settings.reinsurer_reserves
    found, remedy = (
        "is not a ceded treaty in force with level_premium_years",
        "remove it, or correct its name",
    )
    strays = sorted(held.keys() - set(protecting(cessions)["treaty"]))
    refuse([Problem(balances_file.path, f"reinsurer_reserves.{name}", found, remedy) for name in strays])
    return held
