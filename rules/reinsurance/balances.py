"""Deposits, and the other parts of treaties that go into the DR and SR without being projected (8.C)."""

import pandas as pd

from vm20.contracts.problems import Problem, refuse
from vm20.contracts.vocabulary import KINDS_WITH_A_DEPOSIT
from vm20.rules.policies.selections import under_vm20
from vm20.rules.settings_files import BalancesFile


def given_deposits(balances_file: BalancesFile, cessions: pd.DataFrame) -> dict[str, float]:
    given = {name: each.deposit for name, each in balances_file.settings.treaties.items()}
    own = under_vm20(cessions)
    used = set(own["treaty"][own["kind"].isin(KINDS_WITH_A_DEPOSIT)])
    found, remedy = (
        "is not a treaty in force that has a deposit on VM-20 policies",
        "remove it, or correct its name",
    )
    strays = sorted(given.keys() - used)
    refuse([Problem(balances_file.path, f"treaties.{name}", found, remedy) for name in strays])
    return given
