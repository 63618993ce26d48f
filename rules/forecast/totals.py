"""One valuation's reserves, totalled with the weights of its survivors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.coverage import BASE_KEY, ROW_KEY, by_row, mapped, row_ids, survivors, weighted
from vm20.contracts.results.riders import DISABLED_LIVES
from vm20.contracts.results.statement import OTHER
from vm20.contracts.vocabulary import FORMULA
from vm20.rules.bundles import bundle
from vm20.rules.capital.at_risk import AtRisk
from vm20.rules.capital.charge import charges_by_band, net_charges
from vm20.rules.capital.factors import ChargeInputs
from vm20.rules.columns import floats
from vm20.rules.policies.selections import under_vm20
from vm20.rules.reserves.allocation import allocated
from vm20.rules.run import Run
from vm20.rules.statement.policy_reserves import HeldReserves
from vm20.rules.variants import Tables

AMOUNTS = [
    *("policies", "face_amount", "minimum_reserve", "gross_reserve", "tax_reserve", "deferred_premium_asset"),
    "reserves_held",
]
_OF_GROUPS = ["npr", "minimum_reserve", "additional_reserve", "nonqualifying_treaties"]
_GROSS, _NET = "pre_reinsurance_minimum_reserves", "group_minimum_reserves"


@dataclass
class _Overlaid:
    own: Mapping[str, Any]
    others: Tables

    def __getitem__(self, name: str) -> Any:
        return self.own[name] if name in self.own else self.others[name]


class WeightedReserves:
    """A policy's own tables are for one policy, and a group's are for all its survivors.

    `groups` may give other tables of groups' minimum reserves than the valuation's, by their names.
    """

    def __init__(self, run: Run, tables: Tables, groups: Mapping[str, pd.DataFrame] | None = None) -> None:
        self._run, self._policies = run, tables["validated_inforce"]
        self.groups = {name: (groups or tables)[name] for name in (_NET, _GROSS)}
        own, npr = dict(self.groups), tables["net_premium_reserves"]
        if len(npr):
            own[_NET] = self._for_one_each(
                own[_NET], npr.assign(weight=npr["npr"] - npr["reinsurance_credit"])
            )
            own[_GROSS] = self._for_one_each(own[_GROSS], npr.assign(weight=npr["npr"]))
            accounts, cessions = tables["variable_accounts"], under_vm20(tables["validated_cessions"])
            own["policy_allocation"] = allocated(
                under_vm20(self._policies), npr, own[_NET], accounts, cessions
            )
        self._tables = _Overlaid(own, tables)
        self._at_risk = bundle(AtRisk, run, self._tables).amounts()

    def _for_one_each(self, groups: pd.DataFrame, npr: pd.DataFrame) -> pd.DataFrame:
        """2.C: scale the groups' reserves, so that allocating them gives one policy's share."""
        face = mapped(npr, by_row(self._policies)["face_amount"])
        npr["weight"] = npr["weight"].where(npr.groupby("policy_group")["weight"].transform("max") > 0, face)
        plain, real = (
            each.groupby("policy_group")["weight"].sum()
            for each in (npr, weighted(npr, self._policies, ["weight"]))
        )
        scale = groups["policy_group"].map(plain / real).astype(float)
        return groups.assign(**{name: groups[name] * scale for name in _OF_GROUPS if name in groups})

    def rows(self, segment: str) -> pd.DataFrame:
        """Give `AMOUNTS` for all the survivors of each coverage. Only life cover has `reserves_held`."""
        policies, riders = (
            by_row(self._policies.assign(lives=survivors(self._policies))),
            self._tables["validated_riders"],
        )
        table = bundle(HeldReserves, self._run, self._tables).by_coverage()
        base = row_ids(table).to_series(index=table.index)
        base = mapped(table, pd.Series(row_ids(riders, BASE_KEY), row_ids(riders))).fillna(base)
        own = policies.reindex(base).set_axis(table.index)
        is_life, is_vm20 = table["product_type"] != OTHER, own["reserve_basis"] == "vm20"
        in_a_group = is_vm20 & (table["block"] == own["category"])
        disabled = table["supplemental_reserve"] * is_life
        of_disabled = (table["tax_reserve"] * disabled / table["net_reserve"]).fillna(0.0)
        modco = mapped(table, by_row(self._at_risk)["modco_reserve"]).fillna(0.0)
        rows = table[[*ROW_KEY, "face_amount", "deferred_premium_asset"]].assign(
            category=own["category"].astype("str").where(in_a_group, FORMULA),
            policy_group=own["policy_group"].where(in_a_group, table["block"]),
            segment=own["segment"].fillna(segment),
            issue_date=own["issue_date"],
            is_life=is_life,
            policies=1.0 * is_life,
            minimum_reserve=table["net_reserve"] - disabled,
            gross_reserve=table["gross_reserve"] - disabled,
            tax_reserve=table["tax_reserve"].fillna(0.0) - of_disabled,
            reserves_held=(table["net_reserve"] - disabled - table["deferred_premium_asset"] + modco)
            * is_life,
        )
        claims = rows.assign(
            **dict.fromkeys(AMOUNTS, 0.0), category=FORMULA, policy_group=DISABLED_LIVES, is_life=False
        )
        claims = claims.assign(minimum_reserve=disabled, gross_reserve=disabled, tax_reserve=of_disabled)
        rows = pd.concat([rows, claims[disabled > 0]])
        rows[AMOUNTS] = floats(own["lives"].fillna(1.0)[rows.index])[:, None] * rows[AMOUNTS].to_numpy(
            np.float64
        )
        return rows.reset_index(drop=True)

    def c2_charge(self, inputs: ChargeInputs) -> float:
        """LR025: what these policies add to the charge on the company's other business."""
        at_risk, charges = weighted(self._at_risk, self._policies, ["net_amount_at_risk"]), []
        stabilization = float(inputs.group_life_file.rows()["premium_stabilization_reserve"].sum())
        for share in (1.0, 0.0):
            amounts = inputs.amounts(at_risk.assign(net_amount_at_risk=share * at_risk["net_amount_at_risk"]))
            bands = charges_by_band(amounts, inputs.factors(amounts))
            charges.append(net_charges(bands, stabilization, inputs.set_in_use(self._run))["charge"].sum())
        return float(charges[0] - charges[1])

    def by_line(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Total `rows`. A VM-20 group has its own figures, which its policies' cents may miss."""
        lines = rows.groupby(["category", "policy_group"])[AMOUNTS].sum()
        net = self.groups[_NET].set_index(["category", "policy_group"])
        gross = (self.groups[_GROSS] if len(self.groups[_GROSS]) else self.groups[_NET]).set_index(
            net.index.names
        )
        lines = lines.join(net[["npr", "dr", "sr", "governs"]])
        for name, groups in (("minimum_reserve", net), ("gross_reserve", gross)):
            lines[name] = groups["minimum_reserve"].reindex(lines.index).fillna(lines[name]).round(2)
        return lines.assign(
            ceded_reserve=(lines["gross_reserve"] - lines["minimum_reserve"]).round(2)
        ).reset_index()
