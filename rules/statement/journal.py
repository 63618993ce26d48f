"""The changes in reserves and premium balances, as entries for a ledger."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from vm20.contracts.results.formula import BLOCKS
from vm20.contracts.results.riders import DISABLED_LIVES
from vm20.contracts.settings.statement import Statement

# The accounts that an increase in each balance is debited and credited to.
BALANCES = {
    "gross_reserve": ("Gross reserve", "increase_in_reserves", "aggregate_reserve"),
    "change_of_basis": ("Gross reserve, by a change of basis", "surplus", "aggregate_reserve"),
    "separate_account_reserve": (
        "Separate account reserve",
        "separate_account_transfers",
        "separate_account_reserve",
    ),
    "ceded_reserve": ("Ceded reserve", "reserve_credit", "increase_in_reserves"),
    "gross_premiums": ("Gross deferred and uncollected premiums", "premium_asset", "premium_income"),
    "loading": ("Loading on those premiums", "increase_in_loading", "premium_asset"),
    "advance_premiums": ("Premiums paid in advance", "premium_income", "advance_premiums"),
    "funds_withheld": ("Funds withheld", "reinsurance_settlements", "funds_withheld"),
    "unsecured_liability": ("Credit that is not secured", "surplus", "unsecured_reinsurance"),
    "ag48_liability": ("Liability under AG 48", "surplus", "ag48_liability"),
}


@dataclass
class Booked:
    """One valuation's balances."""

    policy_reserves: pd.DataFrame
    schedule_s: pd.DataFrame
    ag48_security: pd.DataFrame

    def by_block(self) -> pd.DataFrame:
        rows = self.policy_reserves
        disabled = rows["supplemental_reserve"] * (rows["face_amount"] > 0)
        premiums = rows["deferred_premiums"] + rows["uncollected_premiums"]
        table = rows[["block", "separate_account_reserve", "ceded_reserve", "advance_premiums"]].assign(
            gross_reserve=rows["gross_reserve"] - rows["separate_account_reserve"] - disabled,
            gross_premiums=premiums,
            loading=premiums - rows["deferred_premium_asset"],
        )
        table = table.groupby("block").sum().reindex(index=list(BLOCKS), columns=list(BALANCES)).fillna(0.0)
        table.loc[DISABLED_LIVES, "gross_reserve"] = disabled.sum()
        return table.round(2)

    def by_treaty(self) -> pd.DataFrame:
        """AG 48's liability and the unsecured one are for one credit: only the excess is booked."""
        ceded = self.schedule_s[self.schedule_s["direction"] == "ceded"].set_index("treaty")
        shortfall = self.ag48_security.set_index("treaty")["shortfall_liability"].reindex(
            ceded.index, fill_value=0.0
        )
        excess = (shortfall - ceded["unsecured_liability"]).clip(lower=0)
        return ceded[["funds_withheld", "unsecured_liability"]].assign(ag48_liability=excess)


def entries(
    opening: Booked, closing: Booked, first: date, last: date, settings: Statement
) -> Iterator[dict[str, Any]]:
    """A decrease reverses the sides."""
    changes, number = closing.by_block() - opening.by_block(), 0
    for each in (each for each in settings.changes_of_basis if first < each.date <= last):
        changes.loc[each.block, ["gross_reserve", "change_of_basis"]] += [-each.increase, each.increase]
    by_treaty = closing.by_treaty().sub(opening.by_treaty(), fill_value=0.0)
    rows = [
        *((block, None, own) for block, own in changes.round(2).iterrows()),
        *((None, treaty, own) for treaty, own in by_treaty.round(2).iterrows()),
    ]
    for block, treaty, own in rows:
        for balance, increase in own[own != 0].items():
            number, (words, *accounts) = number + 1, BALANCES[str(balance)]
            for line, key in enumerate(accounts if increase > 0 else accounts[::-1], 1):
                yield {
                    "entry": number,
                    "line": line,
                    "date": pd.Timestamp(last),
                    "account": settings.account(str(block), key),
                    "debit": abs(increase) * (line == 1),
                    "credit": abs(increase) * (line == 2),
                    "description": f"{words}: {'increase' if increase > 0 else 'decrease'} since {first}",
                    "block": block,
                    "treaty": treaty,
                    "balance": balance,
                    "increase": increase,
                    "opening_date": pd.Timestamp(first),
                }
