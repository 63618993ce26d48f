"""The figures that go to the annual statement, and the credit for reinsurance."""

from collections.abc import Iterator

import pandas as pd

from vm20.reports.document import Block, Exhibit, Notice
from vm20.reports.formats import DOLLARS, RATE, in_words
from vm20.reports.valuation.source import COMPONENTS, POLICIES, Valuation, bases, by_category, on_basis

_SECTIONS = {"A": "A: NPR, DR and SR", "B": "B: NPR and DR", "C": "C: NPR alone"}
_ALLOCATED = {
    **POLICIES,
    "pre_reinsurance_npr": ("NPR before reinsurance", DOLLARS),
    "npr": ("NPR after reinsurance", DOLLARS),
    "minimum_reserve": ("Minimum reserve", DOLLARS),
}


def statement(valuation: Valuation) -> Iterator[Block]:
    clauses = valuation.edition.vm31
    yield _high_level(valuation)
    for words, before in bases(valuation).items():
        rows = by_category(on_basis(valuation.table("reserves_supplement"), before), "section")
        yield Exhibit(
            "supplement_before" if before else "supplement",
            f"VM-20 reserves by category and exclusion outcome{words} (VM-31 {clauses.supplement})",
            rows.assign(section=rows["section"].map(_SECTIONS)),
            {"category": "Category", "section": "Reserves computed", **POLICIES, **COMPONENTS},
            summed=[*POLICIES, *COMPONENTS],
        )

    plans = by_category(valuation.table("plan_results"), "product_type", "plan")
    rated = plans["rated_face_amount"].sum() / plans["face_amount"].sum()
    yield Exhibit(
        "plans",
        "Policies and reserves by plan (VM-31 3.B.3)",
        plans.assign(product_type=plans["product_type"].map(in_words)),
        {"plan": "Plan", "product_type": "Product type", **_ALLOCATED},
        f"Policies with a table rating or a flat extra hold {rated:.1%} of the face amount (VM-31 3.D.3.k).",
        summed=list(_ALLOCATED),
    )
    accounts = plans.groupby("category", sort=False, as_index=False)[
        ["separate_account_reserve", "minimum_reserve"]
    ].sum()
    amounts = {
        "general": ("General account", DOLLARS),
        "separate_account_reserve": ("Separate account", DOLLARS),
        "minimum_reserve": ("Minimum reserve", DOLLARS),
    }
    yield Exhibit(
        "accounts",
        f"General and separate accounts (2.F, VM-31 {clauses.reconciliation})",
        accounts.assign(general=accounts["minimum_reserve"] - accounts["separate_account_reserve"]),
        {"category": "Category", **amounts},
        summed=list(amounts),
    )
    yield from _ulsg(valuation)

    table = valuation.table("reserves_by_basis")
    multiples = table["cso_multiple"].map(lambda multiple: "" if multiple == 1 else f", times {multiple:.4f}")
    yield Exhibit(
        "valuation_bases",
        "Reserves by valuation table and interest rate (3.C)",
        table.assign(valuation_table=table["valuation_table"] + multiples),
        {
            "valuation_table": "Table",
            "method": "Method",
            "interest_rate": ("Rate", RATE),
            "issue_years": "Issued",
            **_ALLOCATED,
        },
        "A ULSG policy stands under the greater of its two reserves. "
        "One year of issue may have several rates, for different guarantee durations.",
        summed=list(_ALLOCATED),
    )


def _high_level(valuation: Valuation) -> Exhibit:
    periods = {valuation.valuation_date: valuation.table("high_level_results")}
    periods |= {each.valuation_date: each.high_level_results for each in valuation.earlier}
    table = pd.DataFrame(
        {
            str(day): [
                *on_basis(results, False)[["policies", "face_amount"]].sum(),
                *(on_basis(results, before)["minimum_reserve"].sum() for before in (True, False)),
            ]
            for day, results in periods.items()
        },
        [
            "Policy count",
            "Face amount",
            "Total VM-20 reserve before reinsurance",
            "Total VM-20 reserve after reinsurance",
        ],
    )
    return Exhibit(
        "high_level",
        "High-level results (VM-31 3.B.5)",
        table.reset_index(),
        {"index": "", **{str(day): (str(day), DOLLARS) for day in periods}},
        "Counts and face are of whole policies, with nothing taken off for reinsurance. "
        + " ".join(f"{each.valuation_date} is {each.status}." for each in valuation.earlier),
    )


def _ulsg(valuation: Valuation) -> Iterator[Block]:
    amounts = {**POLICIES, **{key: COMPONENTS[key] for key in ("npr", "dr", "sr", "minimum_reserve")}}
    if (table := valuation.table("ulsg_breakdown")).empty:
        yield Notice("text", "There is no ULSG to split into variable, indexed and regular (VM-31 3.D.11.l).")
        return
    for words, before in bases(valuation).items():
        rows = (
            on_basis(table, before)
            .set_index("product_type")
            .reindex(["variable_ulsg", "indexed_ulsg", "regular_ulsg"])
        )
        yield Exhibit(
            "ulsg_before" if before else "ulsg",
            f"ULSG by type{words} (VM-31 3.D.11.l)",
            rows.assign(kind=rows.index.map(in_words)),
            {"kind": "Type", **amounts},
            "Where a group holds several types, its reserves are shared by NPR."
            if table["allocated"].any()
            else "",
            summed=list(amounts),
        )


def reinsurance(valuation: Valuation) -> Iterator[Block]:
    if (treaties := valuation.table("treaty_credits")).empty:
        yield Notice(
            "text", "No treaty covers a policy, so the reserves before and after reinsurance are the same."
        )
        return
    amounts = {
        "pre_reinsurance_npr": ("NPR before", DOLLARS),
        "npr_credit": ("NPR credit", DOLLARS),
        "pre_reinsurance_dr": ("DR before", DOLLARS),
        "pre_reinsurance_sr": ("SR before", DOLLARS),
        "pre_reinsurance_minimum_reserve": ("Minimum before", DOLLARS),
        "minimum_reserve": ("Minimum after", DOLLARS),
        "reinsurance_credit": ("Credit", DOLLARS),
    }
    table = by_category(valuation.table("reinsurance_credits"))
    yield Exhibit(
        "credits",
        "Credit by category (8.D.1)",
        table,
        {"category": "Category", **amounts},
        summed=list(amounts),
    )
    amounts = {
        "amount": ("Face reinsured", DOLLARS),
        "assumed_npr": ("NPR assumed", DOLLARS),
        "deposit": ("Deposit", DOLLARS),
        "npr_credit": ("NPR credit", DOLLARS),
        "excess_credit": ("Credit beyond it", DOLLARS),
        "reinsurance_credit": ("Credit", DOLLARS),
    }
    yield Exhibit(
        "treaties",
        "Credit by treaty (8.B.3)",
        treaties.fillna({"treaty": "Groups that cede nothing"}),
        {"treaty": "Treaty", "terms": "Terms", "policies": POLICIES["policies"], **amounts},
        "The NPR credit is each treaty's own. VM-20 gives the credit beyond it only in "
        "total, so a group's is shared among its treaties by the NPR reinsured. It is "
        "negative where ceding adds to the excess of the DR or SR.",
        summed=list(amounts),
    )
    if len(tests := valuation.modeled("nonqualifying_treaty_tests")):
        amounts = {
            "without_treaty": ("Net liability without it", DOLLARS),
            "with_treaty": ("With it", DOLLARS),
            "addition": ("Added to the reserve", DOLLARS),
        }
        table = tests.groupby("treaty", as_index=False)[list(amounts)].sum()
        yield Exhibit(
            "nonqualifying", "Treaties that do not qualify (8.A.4)", table, {"treaty": "Treaty", **amounts}
        )
