"""Deposits, and the other parts of treaties that go into the DR and SR without being projected (8.C)."""

import pandas as pd

from vm20.contracts.coverage import ROW_KEY, weights
from vm20.contracts.problems import Problem, refuse
from vm20.contracts.settings.treaties import Treaty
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


def totals_by_treaty(npr_credits: pd.DataFrame, cessions: pd.DataFrame) -> pd.DataFrame:
    """Total the cessions and their NPR credits, by treaty and group."""
    credits = npr_credits.merge(cessions[[*ROW_KEY, "treaty", "amount"]]).assign(policies=weights)
    keys = ["treaty", "policy_group", "kind", "direction", "modeled", "qualifies"]
    sums = ["policies", "amount", "coinsured_npr", "yrt_cost", "reinsurance_credit", "assumed_npr"]
    return credits.groupby(keys, as_index=False)[sums].sum()


def deposit_by_group(
    treaty: Treaty, totals: pd.DataFrame, stated: float | None, older_cessions: pd.DataFrame
) -> pd.Series:
    """8.C.14: share out the deposit that the company states, or else take the coinsured NPR.

    A stated deposit is the whole treaty's, so `older_cessions`, each with its policy's `reserve`, take part.
    """
    coinsured_npr = totals["coinsured_npr"] * treaty.has_deposit
    if stated is None:
        return coinsured_npr
    older_reserves = older_cessions["share"] * older_cessions["reserve"]
    if coinsured_npr.any() or older_reserves.any():
        own, older = totals["coinsured_npr"], older_reserves
    else:
        own, older = totals["amount"], older_cessions["amount"]
    return stated * own / float(own.sum() + older.sum())


def with_adjustments(treaty: Treaty, totals: pd.DataFrame, deposit: pd.Series) -> pd.DataFrame:
    """8.C.14, 8.C.18: find what a treaty adds to each group's modeled reserves without being projected."""
    # A modco reserve is part of the reserve and funds withheld are not. A deposit that earns what the
    # assets do is worth its balance; any other is projected, which takes the place of its balance.
    in_reserve = int(treaty.kind == "modified_coinsurance") - int(treaty.deposit_interest is not None)
    held = deposit * in_reserve * (1 if treaty.direction == "ceded" else -1)
    unmodeled = (totals["assumed_npr"] - totals["reinsurance_credit"]) * (not treaty.is_modeled)
    return totals.assign(
        deposit=deposit,
        adjustment=held * treaty.qualifies + unmodeled,
        default_provision=treaty.default_margin * unmodeled.abs(),
    )
