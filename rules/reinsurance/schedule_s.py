"""Each treaty's reserves on every basis, its security, and the liability for credit that lacks it."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from vm20.contracts.coverage import ROW_KEY, by_row, mapped
from vm20.contracts.results.counterparties import SCHEDULE_S
from vm20.contracts.settings.economy import TreatyBalances
from vm20.contracts.statuses import SUPPLIED
from vm20.engine.rates import HALF_CENT
from vm20.rules.run import Run
from vm20.rules.settings_files import BalancesFile, TreatiesFile

_NO_TREATY, _SUPPLIED = "(groups that share a tier with those ceded)", "(supplied reserves)"
_AMOUNTS = ["amount", "credit", "assumed", "coinsured"]


@dataclass
class TreatyReserves:
    npr_reinsurance_credits: pd.DataFrame
    treaty_credits: pd.DataFrame
    formula_reinsurance_credits: pd.DataFrame
    formula_reserves: pd.DataFrame
    whole_policy_reserves: pd.DataFrame
    validated_cessions: pd.DataFrame
    treaties_file: TreatiesFile
    balances_file: BalancesFile

    def balances_of(self, treaty: str) -> TreatyBalances:
        return self.balances_file.settings.treaties.get(treaty, TreatyBalances())

    @cached_property
    def by_cession(self) -> pd.DataFrame:
        """Give each its `credit`, the reserve `assumed`, and its `coinsured` share of the reserve."""
        newer, older = self.npr_reinsurance_credits, self.formula_reinsurance_credits
        amount = newer[[*ROW_KEY, "treaty"]].merge(
            self.validated_cessions[[*ROW_KEY, "treaty", "amount"]], how="left"
        )["amount"]
        # 8.D.1 gives a credit beyond the NPR only in total, so it is shared by the NPR reinsured.
        beyond = (
            newer["treaty"]
            .map(self.treaty_credits.dropna(subset="treaty").set_index("treaty")["excess_credit"])
            .astype(float)
        )
        weights = newer["coinsured_npr"] + newer["yrt_cost"]
        weights = weights.where(weights.groupby(newer["treaty"]).transform("sum") > 0, 1.0)
        newer = newer.assign(
            amount=amount,
            credit=newer["reinsurance_credit"]
            + beyond.fillna(0.0) * weights / weights.groupby(newer["treaty"]).transform("sum"),
            assumed=newer["assumed_npr"],
            coinsured=newer["coinsured_npr"],
        )
        # An older policy's credit is limited to its reserve, and rounded, for all its treaties together.
        claimed = older["reinsurance_credit"].groupby([older[key] for key in ROW_KEY]).transform("sum")
        taken, whole = (
            mapped(older, by_row(table)[name])
            for table, name in (
                (self.formula_reserves, "reinsurance_credit"),
                (self.whole_policy_reserves, "reserve"),
            )
        )
        credit = (older["reinsurance_credit"] * taken / claimed).fillna(0.0)
        older = older.assign(
            credit=credit,
            assumed=older["assumed_reserve"],
            coinsured=(older["share"] * whole * (older["kind"] != "yrt")).mask(
                older["guarantee_share"] > 0, credit
            ),
        )
        return pd.concat(
            [each[[*ROW_KEY, "treaty", *_AMOUNTS]] for each in (newer, older)], ignore_index=True
        )


def unsecured(credit: float, collateral: float, share_to_secure: float) -> float:
    """Model #785 2E and 3: security supports credit in proportion to the share that it must be."""
    return round(max(credit - collateral / share_to_secure, 0.0), 2) if share_to_secure else 0.0


def schedule_s(
    run: Run, reserves: TreatyReserves, supplemental_reserves: pd.DataFrame, total_credit: float
) -> pd.DataFrame:
    """SSAP 61R: credit that is not secured stays a credit, and becomes a liability beside it."""
    treaties, rows = reserves.treaties_file.settings.root, []
    totals = reserves.by_cession.assign(policies=1).groupby("treaty")[[*_AMOUNTS, "policies"]].sum().round(2)
    others = {
        _NO_TREATY: reserves.treaty_credits["reinsurance_credit"][
            reserves.treaty_credits["treaty"].isna()
        ].sum(),
        _SUPPLIED: supplemental_reserves["reinsurance_credit"][
            supplemental_reserves["block"] == SUPPLIED
        ].sum(),
    }
    others = {name: round(credit, 2) for name, credit in others.items() if abs(credit) > HALF_CENT}
    # Reserves are rounded by group and by policy, and not by treaty. The odd cents go to the largest.
    if len(totals) and abs(odd := total_credit - sum(others.values()) - totals["credit"].sum()) < 1:
        totals["credit"] += odd * (totals.index == totals["credit"].abs().idxmax())
    for name, own in totals.round(2).to_dict("index").items():
        treaty, held = treaties[str(name)], reserves.balances_of(str(name))
        ceded, deposit = (
            treaty.direction == "ceded",
            own["coinsured"] if held.deposit is None else held.deposit,
        )
        collateral = sum(held.security) * ceded
        if liability := unsecured(own["credit"], collateral, treaty.share_to_secure):
            run.warn_material(
                f"Treaty {name} is with a reinsurer that is {treaty.reinsurer_status}, and its security in "
                f"{reserves.balances_file.path} leaves some of its credit unsecured. Hold that as a "
                "liability.",
                liability,
            )
        rows.append(
            {
                "treaty": name,
                "reinsurer": treaty.reinsurer,
                "reinsurer_status": treaty.reinsurer_status if ceded else None,
                "direction": treaty.direction,
                "kind": treaty.kind,
                "policies": own["policies"],
                "face_amount": own["amount"],
                "reserve_credit": own["credit"],
                "assumed_reserve": own["assumed"],
                "modco_reserve": deposit * (treaty.kind == "modified_coinsurance"),
                "funds_withheld": deposit * (treaty.kind == "funds_withheld"),
                "trust": held.trust,
                "letters_of_credit": held.letters_of_credit,
                "collateral": collateral,
                "share_to_secure": treaty.share_to_secure,
                "unsecured_liability": liability,
            }
        )
    rows += [
        {"treaty": name, "direction": "ceded", "reserve_credit": credit} for name, credit in others.items()
    ]
    table = pd.DataFrame(rows).reindex(columns=list(SCHEDULE_S.columns))
    amounts = [name for name, column in SCHEDULE_S.columns.items() if not column.nullable]
    return table.fillna(dict.fromkeys(amounts, 0))
