"""The assets behind the modeled reserves."""

from collections.abc import Iterator

import numpy as np

from vm20.contracts.vocabulary import STRATEGIES
from vm20.reports.document import Block, Exhibit
from vm20.reports.formats import DATE, DOLLARS, PERCENT, RATE, TENTHS, in_words
from vm20.reports.valuation.source import Valuation, bases, flagged, on_basis, yes_or_no

_STANDINGS = {
    "prescribed": "yes",
    "other_date": "no: borrowed from another date",
    "undated": "unknown: it has no date",
    "not_needed": "not needed: nothing floats",
}


def assets(valuation: Valuation) -> Iterator[Block]:
    collar = valuation.modeled("asset_collar")
    for words, before in bases(valuation).items() if len(collar) else ():
        if (rows := on_basis(collar, before)).empty:
            continue
        combined = rows["policy_group"].isna()
        # A quarter that was closed under an earlier version counted what is not projected.
        counted = not np.allclose(rows["net_assets"], rows["starting_assets"] - rows["pimr"])
        projected = rows["modeled_reserve"] - rows["unprojected"] * (not counted)
        yield Exhibit(
            "collar_before" if before else "collar",
            f"Starting assets and the collar{words} (7.D.3, VM-31 3.D.6.a)",
            rows.assign(
                policy_group=rows["policy_group"].fillna("Total"),
                share=rows["net_assets"] / projected.replace(0, np.nan),
                within=yes_or_no(rows["within"]),
                style=flagged(~rows["within"]).mask(combined, "total"),
            ),
            {
                "policy_group": "Group",
                "reserve": "Greater",
                "starting_assets": ("Starting assets", DOLLARS),
                "unprojected": ("Not projected", DOLLARS),
                "pimr": ("PIMR", DOLLARS),
                "modeled_reserve": ("Modeled reserve", DOLLARS),
                "share": ("Net assets over its projected part", PERCENT),
                "within": "Within",
            },
            f"Net assets are starting assets{', with what is not projected,' * counted} less the PIMR. "
            "The reserve takes treaty balances, any 5.E amount and the dividend liability without "
            "projection, so the collar is on the rest. For all segments together, net assets must lie from "
            f"{rows['least'][combined].iloc[0]:,.0f} to {rows['most'][combined].iloc[0]:,.0f}.",
        )

    if len(compared := valuation.modeled("strategy_comparison")):
        for subgroup, strategy, sr in valuation.modeled("lower_strategy_reserves")[
            ["sr_subgroup", "strategy", "sr"]
        ].to_numpy():
            compared.loc[(compared["reserve"] == "SR") & (compared["name"] == subgroup), strategy] = sr
        left_out = compared[list(STRATEGIES)].isna().any(axis=None)
        yield Exhibit(
            "strategies",
            "Company against alternative investment strategy (7.E.1.g, VM-31 3.D.6.s)",
            compared.assign(difference=compared["alternative"] - compared["company"]),
            {
                "reserve": "Reserve",
                "name": "Segment or subgroup",
                "strategy": "Reported on",
                "company": ("Company", DOLLARS),
                "alternative": ("Alternative", DOLLARS),
                "difference": ("Difference", DOLLARS),
            },
            "A dash is an SR that a trial showed to be at least 2% the lower. `vm20 "
            "report DIR --full` runs it on every scenario."
            if left_out
            else "",
        )

    if len(sources := valuation.modeled("naic_sources")):
        yield Exhibit(
            "naic_sources",
            "The NAIC's tables that were used (9.F, Appendix 2)",
            sources.assign(
                figures=sources["figures"].map(in_words),
                sheet=sources["sheet"].fillna(""),
                standing=sources["standing"].map(_STANDINGS),
                style=flagged(sources["standing"] == "other_date"),
            ),
            {
                "letter": "Table",
                "figures": "Figures",
                "path": "File",
                "sheet": "Sheet",
                "as_of": ("Date", DATE),
                "standing": "Prescribed for this date",
            },
        )

    if len(steps := valuation.modeled("net_spread_adjustments")):
        yield Exhibit(
            "net_spread",
            "Maximum net spread adjustment, in basis points (9.F.1.c, VM-31 3.D.6.h)",
            steps,
            {
                "segment": "Segment",
                "book_value": ("Rated fixed income", DOLLARS),
                "net_spread_bps": ("Net spread", TENTHS),
                "wal": ("Threshold WAL", TENTHS),
                "threshold_spread_bps": ("Threshold spread", TENTHS),
                "threshold_net_spread_bps": ("Threshold net spread", TENTHS),
                "adjustment_bps": ("Adjustment in year 1", TENTHS),
            },
            "The adjustment is added to default costs, and grades to nothing by year 4. An asset with "
            "neither an OAS nor a market value is left out of the comparison.",
        )

    if len(held := valuation.modeled("priced_holdings")):
        rating, weight = held["pbr_rating"].astype(float), held["book_value"].abs()
        means = {"rating": rating, "wal": held["expected_wal"], "book_yield": held["book_yield"]}
        table = held.assign(holdings=1).groupby("kind")[["holdings", "book_value", "model_value"]].sum()
        for name, values in means.items():
            table[name] = (values * weight).groupby(held["kind"]).sum() / weight.where(
                values.notna()
            ).groupby(held["kind"]).sum()
        amounts = {
            "holdings": ("Holdings", DOLLARS),
            "book_value": ("Book value", DOLLARS),
            "model_value": ("Market value", DOLLARS),
        }
        yield Exhibit(
            "holdings",
            "The portfolio (VM-31 3.D.6.d)",
            table.assign(kind=table.index.map(in_words)),
            {
                "kind": "Kind",
                **amounts,
                "rating": ("PBR rating", TENTHS),
                "wal": ("WAL", TENTHS),
                "book_yield": ("Book yield", RATE),
            },
            "As given, before each segment's holdings are scaled to its "
            "starting assets. Means are by book value.",
            summed=list(amounts),
        )
