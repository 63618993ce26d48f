"""The answer."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from vm20.reports import charts
from vm20.reports.document import Block, Exhibit
from vm20.reports.formats import ADDITIONS, DOLLARS
from vm20.reports.valuation.source import (
    COMPONENTS,
    POLICIES,
    Valuation,
    by_category,
    on_basis,
    picture,
)


def by_categories(valuation: Valuation) -> Iterator[Block]:
    results = valuation.table("high_level_results")
    after, table = on_basis(results, False), _reserves(results)
    columns: dict[str, Any] = {
        "category": "Category",
        "governs": "Governs",
        "before": ("Before reinsurance", DOLLARS),
        "credit": ("Reinsurance credit", DOLLARS),
        "after": ("Minimum reserve", DOLLARS),
    }
    table = table.assign(
        credit=table["before"] - table["after"], governs=after.set_index("category")["governs"]
    )
    note = "No earlier quarter has been valued, so there is no prior period."
    if valuation.earlier:
        prior = valuation.earlier[0]
        table = table.join(_reserves(prior.high_level_results).add_prefix("prior_"), how="outer")
        table = table.fillna({key: 0.0 for key in table if key != "governs"})
        table["change"] = table["after"] - table["prior_after"]
        columns |= {
            "prior_before": (f"{prior.valuation_date} before reinsurance", DOLLARS),
            "prior_after": (f"{prior.valuation_date} minimum reserve", DOLLARS),
            "change": ("Change", DOLLARS),
        }
        note = f"The valuation of {prior.valuation_date} is {prior.status}."
    yield Exhibit(
        "reserves",
        "VM-20 reserves by category",
        by_category(table.reset_index()),
        columns,
        f"The minimum reserve is after reinsurance (2.A, 8.D). Amounts are in dollars. {note}",
        summed=list(columns)[2:],
    )


def by_groups(valuation: Valuation) -> Iterator[Block]:
    after = on_basis(valuation.table("high_level_results"), False)
    panels = {
        row["category"]: charts.components(
            {
                "NPR": row["npr"],
                "NPR less\ndeferred": row["npr"] - row["deferred_premium_asset"],
                "DR": row["dr"],
                "SR": row["sr"],
                "Minimum\nreserve": row["minimum_reserve"],
            }
        )
        for row in by_category(after).to_dict("records")
    }
    note = "A DR or SR covers only the groups that are not excluded from it."
    yield picture("components", "NPR, DR and SR by category", panels, note)

    groups, rows = by_category(valuation.table("group_minimum_reserves"), "policy_group"), []
    for category in by_category(after).to_dict("records"):
        rows.append({**category, "policy_group": category["category"], "style": "subtotal"})
        rows += groups[groups["category"] == category["category"]].assign(style="indented").to_dict("records")
    added = groups.filter(items=list(ADDITIONS)).sum()
    yield Exhibit(
        "groups",
        "Reserves by group, after reinsurance",
        pd.DataFrame(rows),
        {"policy_group": "Category and group", "governs": "Governs", **POLICIES, **COMPONENTS},
        " ".join(
            f"The minimum includes {added[key]:,.0f} {ADDITIONS[key]}." for key in added.index[added > 0]
        ),
        summed=[*POLICIES, *COMPONENTS],
    )


def _reserves(results: pd.DataFrame) -> pd.DataFrame:
    table = results.pivot(index="category", columns="before_reinsurance", values="minimum_reserve")
    table = table.reindex(columns=[False, True])
    return table.rename(columns={True: "before", False: "after"})
