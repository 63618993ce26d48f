"""The collar on starting assets, by group and for all segments together (7.D.3)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from vm20.engine.rates import HALF_CENT
from vm20.engine.reserves.collar import collar_limits
from vm20.rules.columns import floats
from vm20.rules.run import Run

_AMOUNTS = ["starting_assets", "unprojected", "pimr", "modeled_reserve", "net_npr"]


def starting_assets_by_group(
    groups: pd.DataFrame, after: Mapping[str, pd.DataFrame], before: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    """Give the starting assets behind each modeled group's greater reserve, on both bases.

    `after` and `before` reinsurance each have the tables of the "DR" and of the "SR".
    """
    modeled, rows = groups.dropna(subset="dr"), []
    pools = modeled.groupby(["before_reinsurance", "category", modeled["sr"].isna()])
    greater = np.where(pools["sr"].transform("sum") > pools["dr"].transform("sum"), "SR", "DR")
    for group in modeled.assign(reserve=np.where(modeled["sr"].isna(), "DR", greater)).to_dict("records"):
        reserve, name = group["reserve"], group["policy_group"]
        runs = [before[reserve], after[reserve]] if group["before_reinsurance"] else [after[reserve]]
        own = next(row for table in runs for row in table.to_dict("records") if row["policy_group"] == name)
        # A segment that was not projected again differs before reinsurance only by what treaties add.
        carried = group[reserve.lower()] - own[reserve.lower()]
        added = own["reinsurance_adjustment"] + carried + own.get("additional_amount", 0.0)
        rows.append(
            {
                **own,
                **group,
                "unprojected": added - own["dividend_liability"],
                "modeled_reserve": group[reserve.lower()],
                "net_npr": group["npr"] - group["deferred_premium_asset"],
            }
        )
    return pd.DataFrame(rows)


def compare_with_collar(run: Run, by_group: pd.DataFrame) -> pd.DataFrame:
    """7.D.3: add the total of each basis and every row's limits, and warn of a total outside its limits."""
    totals = by_group.groupby("before_reinsurance", as_index=False)[_AMOUNTS].sum()
    table = pd.concat([by_group, totals], ignore_index=True)
    table["net_assets"] = table["starting_assets"] - table["pimr"]
    # These come after the iteration (5.F, 7.C.6.b, 8.C.18), so the collar is on the reserve without them.
    projected = floats(table["modeled_reserve"] - table["unprojected"])
    table["least"], table["most"] = collar_limits(projected, floats(table["net_npr"]))
    table["within"] = table["net_assets"].between(table["least"] - HALF_CENT, table["most"] + HALF_CENT)
    for row in table[table["policy_group"].isna() & ~table["within"]].to_dict("records"):
        run.warn_material(
            f"Starting assets {'before' if row['before_reinsurance'] else 'after'} reinsurance are "
            f"{row['net_assets']:,.0f}, outside the collar of {row['least']:,.0f} to {row['most']:,.0f}. "
            "7.D.3 asks you to show that the reserve is not materially understated."
        )
    return table
