"""One scenario reserve, and its place in the SR (5.B to 5.F)."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from vm20.engine.reserves.stochastic import TAIL_PERCENT, TREASURY_MULTIPLE, tail_weights
from vm20.reports.audit.calculation import Calculation, Rule
from vm20.reports.formats import CENTS, EXACT, FACTOR, RATE, WHOLE


@dataclass
class ScenarioFile:
    """Of one subgroup."""

    number: int
    source: str
    path: pd.DataFrame  # its rows of `scenario_asset_paths`
    reserves: pd.DataFrame  # those of `scenario_reserves`, for every scenario
    groups: pd.DataFrame  # and of `stochastic_reserves`


def scenario_reserve(number: int, subgroups: Sequence[ScenarioFile]) -> Calculation:
    work = Calculation(f"Scenario {number}")
    for place, subgroup in enumerate(subgroups, 1):
        with work.apart(f"part{place}", keep=()):
            _subgroup(work, subgroup, f"Assets {place}")
    return work


def _subgroup(work: Calculation, own: ScenarioFile, title: str) -> None:
    path, groups, table = own.path.sort_values("projection_year"), own.groups, "scenario_asset_paths"
    name, reserves = groups["sr_subgroup"].iloc[0], own.reserves.set_index("scenario")["scenario_reserve"]
    work.heading(f"The scenario reserve of {name}")
    work.fact("Scenario", own.number, own.source, WHOLE)
    work.fact("Investment strategy", groups["strategy"].iloc[0], "7.E.1.g: the one with the higher SR")
    work.given(
        "starting_assets",
        "Starting assets, with loans and the separate account",
        path["assets"].iloc[0],
        CENTS,
        f"7.D: {table}",
    )
    work.given("multiple", "Multiple of the one-year Treasury rate", TREASURY_MULTIPLE, CENTS, "7.H.4")

    years = work.schedule(title, "year", 0, len(path) - 1)
    if "net_earnings" in path:  # which a quarter that was closed by an earlier version lacks
        outside = path["loans_and_separate_account"].diff().fillna(0)
        flows = path["assets"].diff().fillna(0) - outside - path["net_earnings"]
        work.rates(years, "cash_flow", "Net cash flow from policies", flows, f"7.B: {table}", CENTS)
        work.rates(
            years, "earnings", "Net earnings and gains", path["net_earnings"], f"7.E, 7.F: {table}", CENTS
        )
        work.rates(years, "outside", "Change in loans and separate account", outside, table, CENTS)
        rolled = "prev(assets) + cash_flow + earnings + outside"
        work.fill(
            years, Rule("assets", "Assets at the year's end", rolled, source="5.B.1", first="starting_assets")
        )
    else:
        work.rates(years, "assets", "Assets at the year's end", path["assets"], table, CENTS)
    work.rates(
        years,
        "treasury",
        "One-year Treasury at its start",
        path["one_year_treasury"],
        f"7.G.2: {table}",
        RATE,
    )
    work.fill(
        years,
        Rule(
            "discount",
            "Discount factor",
            "prev(discount) / (1 + multiple * treasury)",
            FACTOR,
            "7.H.4",
            first="1",
        ),
        Rule("deficiency", "Value of the deficiency", "(0 - assets) * discount", source="5.B.1"),
        Rule(
            "greatest_so_far", "Greatest so far", "max(prev(greatest_so_far), deficiency)", first="deficiency"
        ),
        Rule(
            "worst_so_far",
            "Its year",
            "year if deficiency > prev(greatest_so_far) else prev(worst_so_far)",
            WHOLE,
            first="0",
        ),
    )
    work.step(
        "worst_year",
        "Year of the greatest present value of a deficiency",
        "worst_so_far[largest(year) - 1]",
        WHOLE,
        "5.B.2",
    )
    work.step("worst_assets", "Assets at its end", "assets[worst_year]", source="5.B.1")
    work.step("worst_discount", "Discount factor", "discount[worst_year]", FACTOR, "7.H.4")
    work.step("greatest", "That greatest present value", "deficiency[worst_year]", source="5.B.2")
    work.step(
        "scenario_reserve",
        "Scenario reserve: starting assets plus that",
        "starting_assets + greatest",
        source="5.B.3",
    )
    work.tie("scenario_reserve", f"Scenario reserve of {name}", reserves[own.number], "scenario_reserves")

    rank, weights = (
        int(reserves.rank(method="first", ascending=False)[own.number]),
        tail_weights(len(reserves)),
    )
    level = int((reserves == reserves[own.number]).sum()) - 1
    ties = f"; level with {level:,} more, which are ranked by number" if level else ""
    work.fact("Its rank, from the highest", f"{rank:,} of {len(reserves):,}", f"5.C{ties}")
    work.given(
        "weight",
        "Its weight in CTE 70",
        weights[rank - 1] / weights.sum(),
        EXACT,
        f"5.D: the mean of the highest {TAIL_PERCENT}%",
    )
    others = groups["cte70"].sum() - work["weight"] * reserves[own.number]
    work.given("others", "What the other scenarios add to CTE 70", others, CENTS, "scenario_reserves")
    work.step("cte_70", "CTE 70", "others + weight * scenario_reserve", source="5.D")
    parts = {
        "additional_amount": ("Added for risks outside the model", "5.E"),
        "reinsurance_adjustment": ("Added for treaties that are not projected", "8.C.14, 8.C.18"),
        "pimr": ("Less the PIMR", "5.F"),
        "dividend_liability": ("Less the dividend liability", "7.C.6.b"),
    }
    for key, (label, clause) in parts.items():
        work.given(
            key,
            label,
            groups[key].sum(),
            CENTS,
            f"{clause}: stochastic_reserves",
            minor=not groups[key].any(),
        )
    work.step(
        "stochastic_reserve",
        "SR",
        "cte_70 + additional_amount + reinsurance_adjustment - pimr - dividend_liability",
        source="5.F",
    )
    work.tie("stochastic_reserve", f"SR of {name}", groups["sr"].sum(), "stochastic_reserves")
