"""Deposits, and the other parts of treaties that go into the DR and SR without being projected (8.C)."""

import pandas as pd

from vm20.contracts.coverage import ROW_KEY, weighted, weights
from vm20.contracts.problems import Problem, refuse
from vm20.contracts.settings.treaties import Treaty
from vm20.contracts.vocabulary import KINDS_WITH_A_DEPOSIT
from vm20.rules.settings_files import BalancesFile


def given_deposits(balances_file: BalancesFile, cessions: pd.DataFrame) -> dict[str, float]:
    """Give the deposits that are stated, and refuse any balance that no treaty in force could have."""
    stated, path = balances_file.settings.treaties, balances_file.path
    given = {name: each.deposit for name, each in stated.items() if each.deposit is not None}
    terms = cessions.drop_duplicates("treaty")
    remedy = "remove it, or correct its name"
    problems = [
        Problem(path, f"treaties.{name}", "is not a treaty in force that has a deposit", remedy)
        for name in sorted(given.keys() - set(terms["treaty"][terms["kind"].isin(KINDS_WITH_A_DEPOSIT)]))
    ]
    secured = {name for name, each in stated.items() if each.model_fields_set != {"deposit"}}
    problems += [
        Problem(path, f"treaties.{name}", "gives security, but is not a ceded treaty in force", remedy)
        for name in sorted(secured - set(terms["treaty"][terms["direction"] == "ceded"]))
    ]
    refuse(problems)
    return given


def totals_by_treaty(
    npr_credits: pd.DataFrame, cessions: pd.DataFrame, policies: pd.DataFrame
) -> pd.DataFrame:
    """Total the cessions and their NPR credits, by treaty and group."""
    credits = npr_credits.merge(cessions[[*ROW_KEY, "treaty", "amount"]]).assign(policies=weights)
    keys = ["treaty", "policy_group", "kind", "direction", "modeled", "qualifies"]
    sums = ["policies", "amount", "coinsured_npr", "yrt_cost", "reinsurance_credit", "assumed_npr"]
    return weighted(credits, policies, sums[1:]).groupby(keys, as_index=False)[sums].sum()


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
