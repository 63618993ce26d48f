"""The exclusion tests, the DR and the SR."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.vocabulary import CATEGORIES
from vm20.engine.scenarios.prescribed import BASELINE_SCENARIO
from vm20.reports import charts
from vm20.reports.document import Block, Columns, Exhibit, Notice
from vm20.reports.formats import DATE, DOLLARS, RATE, WHOLE, in_words
from vm20.reports.valuation.source import (
    COMPONENTS,
    POLICIES,
    Valuation,
    by_category,
    flagged,
    in_parts,
    not_run,
    on_basis,
    picture,
    yes_or_no,
)

_DEDUCTIONS = {
    "pimr": ("PIMR", DOLLARS),
    "dividend_liability": ("Dividend liability", DOLLARS),
    "reinsurance_adjustment": ("Treaties not projected", DOLLARS),
}
_SHOWN_YEARS = (0, 1, 2, 3, 4, 5, 10, 15, 20, 25, 30, 40, 50, 60)


def early_run(valuation: Valuation) -> Iterator[Block]:
    if valuation.modeled_at != valuation.valuation_date:
        yield Notice(
            "text",
            f"The DR and SR were computed as of {valuation.modeled_at} and adjusted (2.E). The sections on "
            "exclusions, the DR and SR, assets, margins and run-off show that date's figures.",
        )
        amounts = {
            "early_net_npr": ("Net NPR then", DOLLARS),
            "net_npr": ("Net NPR now", DOLLARS),
            "early_dr": ("DR then", DOLLARS),
            "dr": ("DR now", DOLLARS),
            "early_sr": ("SR then", DOLLARS),
            "sr": ("SR now", DOLLARS),
        }
        table = on_basis(valuation.table("early_run_adjustments"), False)
        yield Exhibit(
            "early_run",
            "Adjustment to the valuation date (VM-31 3.D.11.i)",
            table,
            {"policy_group": "Group", **amounts},
            summed=list(amounts),
        )


def _earlier_passes(tests: pd.DataFrame) -> Iterator[Block]:
    """A quarter that was closed under an earlier version lacks these columns."""
    if "earlier_pass_method" in tests and len(tests := tests.dropna(subset="earlier_pass_method")):
        yield Exhibit(
            "earlier_passes",
            "Certifications that rely on an earlier pass (6.A.1.a.iii)",
            tests.assign(
                method=tests["earlier_pass_method"].map(in_words),
                date=tests["earlier_pass_date"].map(DATE.shown),
                passed=yes_or_no(tests["passed"]),
            ),
            {
                "policy_group": "Group",
                "method": "Method",
                "date": "Date",
                "passed": "Accepted",
                "earlier_pass_statement": "The actuary's statement",
            },
        )


def exclusions(valuation: Valuation) -> Iterator[Block]:
    tests, scenarios = (
        pd.concat(
            [
                valuation.modeled(name).assign(basis="after"),
                valuation.modeled(f"pre_reinsurance_{name}").assign(basis="before"),
            ],
            ignore_index=True,
        )
        for name in ("exclusion_tests", "ratio_test_reserves")
    )
    if tests.empty:
        yield Notice("text", "No exclusion test is elected, so every group has a DR and an SR.")
        return
    basis = {"basis": "Reinsurance"} if (tests["basis"] == "before").any() else {}
    tests = tests.sort_values(["policy_group", "basis"], kind="stable")
    yield Exhibit(
        "exclusions",
        "Outcomes (6.A, 6.B)",
        tests.assign(
            reserve=tests["reserve"].str.upper(),
            test=tests["test"].map(in_words),
            passed=yes_or_no(tests["passed"]),
            style=flagged(~tests["passed"]),
        ),
        {
            "policy_group": "Group",
            **basis,
            "reserve": "From",
            "test": "Test",
            "passed": "Passed",
            "reason": "Why",
        },
        "A group is tested again before reinsurance only if a projected treaty touches its segment."
        if basis
        else "",
    )
    yield from _earlier_passes(tests[tests["basis"] == "after"])
    if scenarios.empty:
        return

    ratios = tests[tests["test"] == "ratio_test"]
    yield Exhibit(
        "ratio_tests",
        "Stochastic exclusion ratio test (6.A.2, VM-31 3.D.10.c)",
        ratios,
        {
            "policy_group": "Group",
            **basis,
            "a": ("a: baseline", DOLLARS),
            "b": ("b: largest of the others", DOLLARS),
            "c": ("c: benefits", DOLLARS),
            "ratio": ("(b \N{MINUS SIGN} a) / c", RATE),
        },
    )
    reserves = scenarios.pivot(index="scenario", columns=["policy_group", "basis"], values="adjusted_dr")
    panels = {
        row["policy_group"]: charts.ratio_test(
            (reserves[row["policy_group"], "after"].to_numpy() - row["a"]) / row["c"],
            valuation.edition.ratio_limit,
        )
        for row in ratios[(ratios["basis"] == "after") & (ratios["c"] > 0)].to_dict("records")
    }
    if panels:
        note = (
            "Each adjusted DR less a, over c, after reinsurance. Scenario "
            f"{BASELINE_SCENARIO} is the baseline."
        )
        yield picture("ratio_chart", "The 16 scenarios of the ratio test", panels, note)
    reserves = reserves.sort_index(axis=1)
    headings = [", ".join(keys[: 1 + bool(basis)]) for keys in reserves.columns.to_numpy()]
    yield from in_parts(
        "adjusted_reserves",
        "Adjusted DR by scenario",
        reserves.set_axis(headings, axis=1),
        "Scenario",
        DOLLARS,
    )


def deterministic(valuation: Valuation) -> Iterator[Block]:
    if (reserves := valuation.modeled("deterministic_reserves")).empty:
        yield Notice("text", "Every group is excluded from the DR.")
        return
    amounts = {
        **_DEDUCTIONS,
        "method_a": ("Method A", DOLLARS),
        "method_b": ("Method B", DOLLARS),
        "dr": ("DR", DOLLARS),
    }
    yield Exhibit(
        "dr",
        "The DR by both methods (4.A, 4.B)",
        reserves,
        {"policy_group": "Group", "segment": "Segment", "strategy": "Strategy", **amounts},
        f"Method {valuation.company.dr_method} is reported. Both include the three amounts before them.",
        summed=list(amounts),
    )

    paths, flows = valuation.modeled("naer_paths"), valuation.modeled("liability_cash_flows")
    growth = np.log1p(paths["naer"]).groupby([(paths["month"] + 11) // 12, paths["segment"]]).mean()
    naer = np.expm1(growth).unstack()
    held = (
        paths["invested_assets"]
        .abs()
        .groupby([(paths["month"] + 11) // 12, paths["segment"]])
        .mean()
        .unstack()
    )
    note = (
        "Each year's average on scenario 12, while a segment holds at least 1% of its largest balance. "
        "Rates can swing where assets are near zero or are sold. The workbook has every year."
    )
    panel = charts.lines(naer.where(held >= 0.01 * held.max()), "Projection year", charts.in_percent)
    yield picture(
        "naer_chart", "Net asset earned rates by segment (7.H.2, VM-31 3.D.6.i)", {"": panel}, note, 2.6
    )
    yield from in_parts("naer", "Net asset earned rates", naer, "Projection year", RATE, on_page=False)

    category = valuation.modeled("group_minimum_reserves").set_index("policy_group")["category"]
    parts = pd.DataFrame(
        {
            "Premiums": flows["premiums"],
            "Death benefits": -flows["death_benefits"],
            "Surrenders, dividends": -flows["surrender_benefits"] - flows["dividends"],
            "Expenses": -flows["expenses"],
        }
    )
    parts["Loans, transfers, other"] = flows["net_cash_flow"] - parts.sum(axis=1)
    years = parts.groupby(
        [flows["policy_group"].map(category).rename("category"), ((flows["month"] + 11) // 12).rename("year")]
    ).sum()
    panels = {
        in_words(each): charts.cash_flows(pd.DataFrame(years.loc[each]))
        for each in CATEGORIES
        if each in years.index
    }
    note = (
        "On prudent estimate assumptions, net of projected treaties, for the "
        "groups that have a DR. Inflows are positive."
    )
    yield picture("cash_flow_chart", "Cash flows of the DR by year (7.B)", panels, note, 2.5)
    amounts = {str(name): (str(name), DOLLARS) for name in (*parts, "Net")}
    yield Exhibit(
        "cash_flows",
        "Cash flows of the DR by year (7.B)",
        by_category(years.assign(Net=years.sum(axis=1)).reset_index(), "year"),
        {"category": "Category", "year": ("Projection year", WHOLE), **amounts},
        summed=list(amounts),
        on_page=False,
        own_sheet="Cash flows",
    )

    if len(forfeited := valuation.modeled("forfeited_guarantees")):
        amounts = {
            **POLICIES,
            "expected_policies": ("Expected policies", DOLLARS),
            "expected_face_amount": ("Expected face", DOLLARS),
            "catch_up_premiums": ("Catch-up premiums", DOLLARS),
            "catch_up_effect": ("Their effect on the DR", DOLLARS),
        }
        yield Exhibit(
            "forfeited_guarantees",
            "Secondary guarantees that the DR forfeits (9.D)",
            forfeited,
            {"policy_group": "Group", **amounts},
            "Policies of which some owners lapse for want of funds before the guarantee ends. The expected "
            "amounts allow for those who catch up, die or lapse first.",
            summed=list(amounts),
        )

    if len(tested := valuation.modeled("post_level_summary")):
        amounts = {
            **POLICIES,
            "inflows": ("Inflows", DOLLARS),
            "outflows": ("Outflows", DOLLARS),
            "profit": ("Profit", DOLLARS),
        }
        yield Exhibit(
            "post_level",
            "Post-level term test (9.D.6, VM-31 3.D.4.k)",
            tested.assign(
                profit=tested["inflows"] - tested["outflows"],
                outcome=tested["lapses_entirely"].map(
                    {True: "Profit: all lapse", False: "Loss: kept in the DR"}
                ),
            ),
            {"plan": "Plan", "outcome": "Outcome", **amounts},
            "Present values at the valuation date of what follows the level period, tested policy by policy.",
            summed=list(amounts),
        )


def stochastic(valuation: Valuation) -> Iterator[Block]:
    if (reserves := valuation.modeled("stochastic_reserves")).empty:
        yield Notice("text", "Every group is excluded from the SR.")
    else:
        yield from _stochastic_reserves(valuation, reserves)


def _stochastic_reserves(valuation: Valuation, reserves: pd.DataFrame) -> Iterator[Block]:
    amounts = {
        "cte70": ("CTE 70", DOLLARS),
        "additional_amount": ("Added (5.E)", DOLLARS),
        **_DEDUCTIONS,
        "sr": ("SR", DOLLARS),
    }
    error = "sr_standard_error" if "sr_standard_error" in reserves else "standard_error"
    yield Exhibit(
        "sr",
        "The SR (5.D to 5.F)",
        reserves,
        {
            "policy_group": "Group",
            "strategy": "Strategy",
            **amounts,
            error: ("Sampling error", DOLLARS),
        },
        "The sampling error is a standard error, and is that of the group's whole subgroup.",
        summed=list(amounts),
    )
    scenarios = valuation.modeled("scenario_reserves").pivot(
        index="scenario", columns="policy_group", values="scenario_reserve"
    )
    panels = {str(name): charts.distribution(own.to_numpy()) for name, own in scenarios.items()}
    note = f"{len(scenarios):,} scenarios. `vm20 explain DIR --scenario N` works through any one."
    yield picture("distribution", "Scenario reserves and their tail (5.B, 5.C)", panels, note, 2.1)
    columns = {f"_{number}": (str(name), DOLLARS) for number, name in enumerate(scenarios)}
    yield Exhibit(
        "scenario_reserves",
        "Scenario reserves (5.B)",
        scenarios.set_axis(list(columns), axis=1).reset_index(),
        {"scenario": ("Scenario", WHOLE), **columns},
        on_page=False,
        own_sheet="Scenario reserves",
    )
    if len(subsets := valuation.modeled("scenario_convergence")):
        table = subsets.pivot(index="scenarios", columns="policy_group", values="sr")
        yield from in_parts("convergence", "The SR on fewer scenarios (7.G.2.e)", table, "Scenarios", DOLLARS)
    yield _aggregation(valuation, reserves)


def _aggregation(valuation: Valuation, reserves: pd.DataFrame) -> Block:
    plans = valuation.modeled("plan_results")
    if plans["policy_group"].isin(reserves["policy_group"]).sum() == reserves["sr_subgroup"].nunique():
        return Notice(
            "text", "Each SR is for a single plan, so aggregation has no effect on it (VM-31 3.D.11.g)."
        )
    if (effects := valuation.modeled("aggregation_effects")).empty:
        return not_run("The effect of aggregation on the SR has")
    rows: list[dict[Any, Any]] = []
    for (level, whole), parts in effects.groupby(["level", "whole"]):
        alone, together = parts["alone"].sum(), parts["together"].iloc[0]
        rows.append(
            {
                "part": f"{whole}, by {level}",
                "alone": alone,
                "together": together,
                "effect": together - alone,
                "style": "subtotal",
            }
        )
        rows += parts.assign(together="", effect="", style="indented").to_dict("records")
    return Exhibit(
        "aggregation",
        "Effect of aggregation on the SR (5.A, VM-31 3.D.11.g)",
        pd.DataFrame(rows),
        {
            "part": "Modeled together",
            "alone": ("Each alone", DOLLARS),
            "together": ("Together", DOLLARS),
            "effect": ("Effect", DOLLARS),
        },
        "CTE 70 on the strategy of the reported SR, from starting assets at the center of the collar.",
    )


def run_off(valuation: Valuation) -> Iterator[Block]:
    category = valuation.modeled("group_minimum_reserves").set_index("policy_group")["category"]
    keys, npr, dr = (
        ["policy_group", "projection_year"],
        valuation.modeled("npr_run_off"),
        valuation.modeled("dr_run_off"),
    )
    if npr.empty:
        yield not_run("The run-off of the NPR has")
    if npr.empty and dr.empty:
        return
    table = (
        pd.concat([npr.set_index(keys), dr.set_index(keys)], axis=1).sort_index().reset_index()
        if len(npr) and len(dr)
        else npr
        if len(npr)
        else dr
    )
    measures = {key: key.upper() for key in ("npr", "dr") if key in table}
    totals = (
        table.groupby([table["policy_group"].map(category), "projection_year"])[list(measures)]
        .sum(min_count=1)
        .rename(columns=measures)
    )
    present = {in_words(each): pd.DataFrame(totals.loc[each]) for each in CATEGORIES if each in totals.index}
    note = (
        "Today's policies as they survive on prudent estimate assumptions and scenario 12, after "
        "reinsurance. The DR is the value of the cash flows then left, at the same earned rates; after "
        "year 0 it has no PIMR or other amount that is not projected. It covers only the groups that have "
        "a DR today."
    )
    panels = {name: charts.lines(own, "Projection year") for name, own in present.items()}
    yield picture("run_off_chart", f"Run-off of the {' and the '.join(measures.values())}", panels, note)
    wide = pd.concat({f"{name} {key}": own[key] for name, own in present.items() for key in own}, axis=1)
    yield from in_parts(
        "run_off", "Run-off by category", wide[wide.index.isin(_SHOWN_YEARS)], "Year", DOLLARS
    )
    amounts = {key: each for key, each in {**POLICIES, **COMPONENTS}.items() if key in table}
    columns: Columns = {"policy_group": "Group", "projection_year": ("Year", WHOLE), **amounts}
    yield Exhibit(
        "run_off_by_group", "Run-off by group", table, columns, on_page=False, own_sheet="Run-off by group"
    )
