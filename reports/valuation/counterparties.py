"""Schedule S, and the security that AG 48 requires."""

from collections.abc import Iterator

import pandas as pd

from vm20.contracts.results.counterparties import STANDINGS, TOGETHER
from vm20.reports.document import Block, Columns, Exhibit
from vm20.reports.formats import CENTS, DOLLARS, PERCENT, in_words
from vm20.reports.valuation.source import Valuation, flagged, in_parts

_SIZE: Columns = {"policies": ("Policies", DOLLARS), "face_amount": ("Face reinsured", DOLLARS)}
_DEPOSITS: Columns = {
    "modco_reserve": ("Modco reserve", DOLLARS),
    "funds_withheld": ("Funds withheld", DOLLARS),
}
_SECURED: Columns = {
    "reserve_credit": ("Credit", CENTS),
    "funds_withheld": ("Funds withheld", DOLLARS),
    "trust": ("In trust", DOLLARS),
    "letters_of_credit": ("Letters of credit", DOLLARS),
    "collateral": ("All collateral", DOLLARS),
    "unsecured_liability": ("Liability", CENTS),
}
AG48_LINES = {
    **{f"{standing}_policies": f"Policies: {in_words(standing).lower()}" for standing in STANDINGS},
    "other_reserve_ceded": "Reserve ceded on policies that are not covered",
    "reserve_ceded": "Reserve ceded on covered policies",
    "actuarial_method": "Actuarial Method, on whole policies",
    "yrt_reduction": "Less exempt YRT, 5A(4)(c)",
    "guarantee_reduction": "Less the reserve retained, 5A(4)(b)",
    "share_reduction": "Less the share not ceded, 5A(4)(a)",
    "cap_reduction": "Less the excess over the reserve ceded, 5A(5)",
    "floor_addition": "Plus the floor for several treaties, 5A(6)",
    "required_primary_security": "Required Level of Primary Security",
    "security_for_others": "Security used by other policies, 5A(7)",
    "primary_security": "Primary security held",
    "required_other_security": "Other security required, 6A(2)",
    "other_security": "Other security held",
    "shortfall_liability": "Liability for a shortfall, 6B",
}


def schedule_s(valuation: Valuation) -> Iterator[Block]:
    table = valuation.table("schedule_s")
    table = table.assign(
        **{key: table[key].map(in_words, na_action="ignore") for key in ("kind", "reinsurer_status")}
    )
    ceded, assumed = (table[table["direction"] == each] for each in ("ceded", "assumed"))
    if len(assumed):
        amounts = {**_SIZE, "assumed_reserve": ("Reserve", DOLLARS), **_DEPOSITS}
        columns = {"treaty": "Treaty", "reinsurer": "Ceding company", "kind": "Kind", **amounts}
        note = "Under VM-20 the reserve here is the NPR, without any excess of the DR or SR."
        yield Exhibit(
            "schedule_s_assumed",
            "Schedule S, Part 1: reinsurance assumed",
            assumed,
            columns,
            note,
            list(amounts),
        )
    if len(ceded):
        amounts = {**_SIZE, "reserve_credit": _SECURED["reserve_credit"], **_DEPOSITS}
        columns = {
            "treaty": "Treaty",
            "reinsurer": "Reinsurer",
            "reinsurer_status": "Status",
            "kind": "Kind",
            **amounts,
        }
        note = (
            "The credit is that of Exhibit 5. A modco reserve stays in Exhibit 5, and funds withheld "
            "are a liability beside it."
        )
        yield Exhibit(
            "schedule_s_ceded", "Schedule S, Part 3: reinsurance ceded", ceded, columns, note, list(amounts)
        )
        if ceded["reinsurer"].dropna().duplicated().any():
            by_name = (
                ceded.fillna({"reinsurer": "Not named"})
                .groupby("reinsurer", as_index=False)[list(amounts)]
                .sum()
            )
            yield Exhibit(
                "schedule_s_reinsurers",
                "The same by reinsurer",
                by_name,
                {"reinsurer": "Reinsurer", **amounts},
                summed=list(amounts),
            )
    if len(owing := ceded[ceded["share_to_secure"] > 0]):
        yield Exhibit(
            "schedule_s_security",
            "Schedule S, Parts 4 and 5: unauthorized and certified reinsurers",
            owing.assign(style=flagged(owing["unsecured_liability"] > 0)),
            {
                "treaty": "Treaty",
                "reinsurer": "Reinsurer",
                "share_to_secure": ("To be secured", PERCENT),
                **_SECURED,
            },
            "The liability is the credit, less the collateral divided by the share that is to be secured.",
            list(_SECURED),
        )


def ag48(valuation: Valuation) -> Iterator[Block]:
    if (security := valuation.table("ag48_security")).empty:
        return
    lines = security.set_index("treaty")[list(AG48_LINES)].rename(columns=AG48_LINES).T
    title = "AG 48: the figures of the supplemental exhibit on reserve financing"
    yield from in_parts("ag48_security", title, pd.DataFrame(lines), "", DOLLARS)
    if len(method := valuation.table("ag48_reserves")):
        amounts = {
            "policies": "Policies",
            "npr": "NPR",
            "deferred_premium_asset": "Due and deferred",
            "dr": "DR",
            "sr": "SR",
        }
        amounts["actuarial_method"] = "Actuarial Method"
        yield Exhibit(
            "ag48_reserves",
            "AG 48: the Actuarial Method, before any reduction",
            method.replace({"treaty": {TOGETHER: "All as one"}}),
            {
                "treaty": "Treaty",
                "policy_group": "Group",
                **{key: (words, DOLLARS) for key, words in amounts.items()},
            },
            "It is VM-20 on the covered policies, with the NPR on the 2017 CSO. It changes no statutory "
            "reserve.",
        )
