"""What the margins add to the DR, and how far the modeled reserves move with each assumption."""

from collections.abc import Iterator

import pandas as pd

from vm20.contracts.results.sensitivities import MARGIN_NAMES
from vm20.contracts.vocabulary import CATEGORIES
from vm20.reports import charts
from vm20.reports.document import Block, Exhibit, Notice
from vm20.reports.formats import DOLLARS, in_words
from vm20.reports.valuation.source import Valuation, flagged, in_parts, not_run, picture

_YEARS = (0, 1, 2, 3, 5, 10, 20)


def margins(valuation: Valuation) -> Iterator[Block]:
    if (reserves := valuation.modeled("dr_run_off")).empty:
        yield Notice(
            "text", "No group has a modeled reserve, so there are no margins or sensitivities to show."
        )
        return
    if len(impacts := valuation.modeled("margin_impacts")):
        yield from _impacts(reserves, impacts)
    else:
        yield not_run("The DR without each margin, and without all, has")
        if len(checks := valuation.modeled("margin_checks")):
            table = checks.pivot(index="policy_group", columns="margin", values="impact").rename(
                columns=in_words
            )
            yield from in_parts(
                "margin_checks",
                "What the main margins add to the DR, at its own discount rates (9.B.2)",
                table,
                "Group",
                DOLLARS,
            )

    if len(tests := valuation.modeled("sensitivity_tests")):
        yield from sensitivities(tests)
    else:
        yield not_run("The sensitivity tests have")
        if len(funding := valuation.modeled("funding_sensitivities")):
            table = funding.pivot(index="policy_group", columns="premium_pattern", values="dr").rename(
                columns=in_words
            )
            reported = valuation.modeled("deterministic_reserves").set_index("policy_group")["dr"]
            yield from in_parts(
                "funding",
                "The DR of each group as reported, and alone under each pattern of premiums (9.D.4.b)",
                reported.rename("As reported").to_frame().join(table, how="right"),
                "Group",
                DOLLARS,
            )


def margins_by_group(reserves: pd.DataFrame, impacts: pd.DataFrame) -> Exhibit:
    today = impacts[impacts["projection_year"] == 0].pivot(
        index="policy_group", columns="margin", values="impact"
    )
    table = reserves[reserves["projection_year"] == 0].set_index("policy_group").join(today)
    each = [margin for margin in MARGIN_NAMES[:-1] if margin in today]
    amounts = {
        "dr": ("DR", DOLLARS),
        **{margin: (in_words(margin), DOLLARS) for margin in each},
        "sum": ("Their sum", DOLLARS),
        "all": ("All together", DOLLARS),
    }
    return Exhibit(
        "margin_impacts",
        "Impact of each margin on the DR, and of all together (VM-31 3.D.11.a, b)",
        table.assign(
            sum=table[each].sum(axis=1), style=flagged((table[each] < -0.5).any(axis=1))
        ).reset_index(),
        {"policy_group": "Group", **amounts},
        "The DR less the DR without that margin. A margin must add to the reserve (9.B.2), so a row with a "
        "negative impact is shaded; a small one may come only from the earned rates of a shared segment.",
        summed=list(amounts),
    )


def _impacts(reserves: pd.DataFrame, impacts: pd.DataFrame) -> Iterator[Block]:
    yield margins_by_group(reserves, impacts)
    effects = impacts.groupby(["projection_year", "margin"])["impact"].sum().unstack().fillna(0)
    dr, each = (
        reserves.groupby("projection_year")["dr"].sum(),
        [margin for margin in MARGIN_NAMES[:-1] if margin in effects],
    )
    rows = {"DR as reported": dr}
    for margin in each:
        rows |= {
            f"DR without the {margin} margin": dr - effects[margin],
            f"Effect of the {margin} margin": effects[margin],
        }
    rows |= {
        "Sum of the single effects": effects[each].sum(axis=1),
        "DR without any margin": dr - effects["all"],
        "Effect of all margins together": effects["all"],
        "That less the sum of the single effects": effects["all"] - effects[each].sum(axis=1),
    }
    table = pd.DataFrame(rows).loc[[year for year in _YEARS if year in dr.index]].T
    years = {str(year): (str(year), DOLLARS) for year in table}
    style = ["subtotal", *("indented" if name.startswith("DR") else "" for name in table.index[1:])]
    yield Exhibit(
        "margin_attribution",
        "Attribution of the company's DR to its margins, at the end of each projection year",
        table.rename(columns=str).assign(style=style).reset_index(),
        {"index": "", **years},
    )
    drawn = effects[["all", *each]].rename(
        columns=lambda margin: "All together" if margin == "all" else in_words(margin)
    )
    yield picture(
        "margin_chart",
        "Effect of the margins on the DR over time",
        {"": charts.lines(drawn, "Projection year")},
    )


def sensitivities(tests: pd.DataFrame) -> Iterator[Exhibit]:
    whole = tests[tests["policy_group"].isna()].assign(
        key=lambda rows: rows["category"] + " " + rows["reserve"]
    )
    keys = [
        key
        for category in CATEGORIES
        for reserve in ("DR", "SR")
        if (key := f"{category} {reserve}") in set(whole["key"])
    ]
    table = whole.pivot(index="test", columns="key", values="change").loc[tests["test"].unique()]
    material = tests[tests["outcome"] == "material"]
    # A group is named only if its whole category is not.
    of_category = material["policy_group"].isna()
    material = material[
        of_category | ~of_category.groupby([material["test"], material["category"]]).transform("any")
    ]
    where = (
        material["policy_group"].fillna(material["category"].map(in_words)).groupby(material["test"]).unique()
    )
    judged = (tests["outcome"] != "not_judged").any()
    table = table.assign(
        description=tests.groupby("test")["description"].first(),
        material=[", ".join(where[test]) if test in where else "" for test in table.index],
        style=["flagged" if test in where else "" for test in table.index],
    )
    opening = whole.groupby("key")[["reported", "threshold"]].first().T.iloc[: 1 + judged]
    opening = opening.assign(
        description=["As reported", "Material beyond"][: 1 + judged], material="", style="subtotal"
    )
    yield Exhibit(
        "sensitivities",
        "Change in the modeled reserves under each sensitivity (9.A.7, 9.D.4, VM-31 3.D.11.d)",
        pd.concat([opening, table]),
        {
            "description": "Test",
            **{key: (f"{in_words(key[:-3])} {key[-2:]}", DOLLARS) for key in keys},
            **({"material": "Material for"} if judged else {}),
        },
        "Other assumptions stay at their prudent estimates, and the exclusions stand. "
        + (
            "Each category and each group is judged on its own reserves (2.H)."
            if judged
            else "There is no materiality.toml to judge them by (2.H)."
        ),
    )
    yield Exhibit(
        "sensitivities_by_group",
        "Sensitivity tests by group",
        tests.assign(category=tests["category"].map(in_words), outcome=tests["outcome"].map(in_words)),
        {
            "description": "Test",
            "reserve": "Reserve",
            "category": "Category",
            "policy_group": "Group",
            "reported": ("As reported", DOLLARS),
            "change": ("Change", DOLLARS),
            "threshold": ("Material beyond", DOLLARS),
            "outcome": "Outcome",
        },
        "A row with no group is for the whole category.",
        on_page=False,
        own_sheet="Sensitivities by group",
    )
