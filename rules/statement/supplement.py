"""The VM-20 Reserves Supplement, by the form's lines (VM-31 3.C)."""

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY, aligned_with
from vm20.contracts.results.statement import OTHER, SUPPLEMENT_PRODUCTS
from vm20.contracts.vocabulary import CATEGORIES
from vm20.rules.exhibits.reserves import GroupResults

_PRODUCTS = {kind: product for product, kinds in SUPPLEMENT_PRODUCTS.items() for kind in kinds}
_NUMBERS = {product: number for number, product in enumerate(SUPPLEMENT_PRODUCTS, 1)}


def lines_of_supplement(
    policy_reserves: pd.DataFrame, npr: pd.DataFrame, groups: GroupResults
) -> pd.DataFrame:
    """A group that has several types of product shares its DR and SR among them by NPR, as 2.C does."""
    rows = policy_reserves[
        policy_reserves["block"].isin(CATEGORIES) & (policy_reserves["product_type"] != OTHER)
    ]
    if rows.empty:
        return pd.DataFrame()
    if not all((rows[key].array == npr[key].array).all() for key in ROW_KEY):
        npr = aligned_with(npr, rows)
    rows, npr, tables = rows.reset_index(drop=True), npr.reset_index(drop=True), []
    gross, net = (rows[name] - rows["supplemental_reserve"] for name in ("gross_reserve", "net_reserve"))
    net_npr = net - sum(rows[f"{part}_reserve"] - rows[f"{part}_ceded"] for part in ("excess", "additional"))
    for before, figures in {
        False: (net_npr, net, npr["deferred_premium_asset"]),
        True: (rows["basic_reserve"], gross, npr["pre_reinsurance_deferred_premium_asset"]),
    }.items():
        own = rows[["product_type", "face_amount"]].assign(
            policy_group=npr["policy_group"],
            policies=1,
            **dict(zip(("npr", "reserve", "deferred_premium_asset"), figures, strict=True)),
        )
        tables.append(
            own.groupby(["policy_group", "product_type"], as_index=False)
            .sum()
            .assign(before_reinsurance=before)
        )
    keys = ["before_reinsurance", "policy_group"]
    table = pd.concat(tables).merge(groups.on_both_bases()[[*keys, "dr", "sr"]], on=keys)
    totals = table.groupby(keys)[["npr", "face_amount"]].transform("sum")
    share = (table["npr"] / totals["npr"]).where(
        totals["npr"] > 0, table["face_amount"] / totals["face_amount"]
    )
    table = table.assign(
        dr=share * table["dr"],
        sr=share * table["sr"],
        section=np.where(table["sr"].notna(), "A", np.where(table["dr"].notna(), "B", "C")),
        product=table["product_type"].map(_PRODUCTS),
    )
    table = table.groupby(["before_reinsurance", "product", "section"], as_index=False).sum(
        numeric_only=True, min_count=1
    )
    line = table["before_reinsurance"].map({False: "1.", True: "3."}) + table["product"].map(_NUMBERS).astype(
        str
    )
    return table.assign(line=line).round({"npr": 2, "reserve": 2}).sort_values(["line", "section"])
