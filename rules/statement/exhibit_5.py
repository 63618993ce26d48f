"""Exhibit 5 of the annual statement: the aggregate reserve for life contracts."""

import pandas as pd

from vm20.contracts.results.statement import OTHER, PARTS
from vm20.contracts.statuses import SECTIONS, SUPPLIED
from vm20.contracts.vocabulary import CATEGORIES
from vm20.rules.statement.standards import runs_of

_AMOUNTS = ["gross_reserve", "ceded_reserve"]
# By part and by whether it is under VM-20: its section, and its line.
_OWN_LINES = {
    ("excess", True): ("life", "VM-20 DET/STO"),
    ("additional", True): ("life", "VM-20 additional reserves"),
    ("excess", False): ("life", "AG 38 8D excess"),
    ("separate", True): ("life", "VM-20 reserves in the separate accounts (Exhibit 3)"),
    ("deficiency", False): ("miscellaneous", "Deficiency reserves"),
    ("cash_value_excess", False): ("miscellaneous", "Cash values above the reserve"),
    ("additional", False): ("miscellaneous", "Asset adequacy reserve, AG 38 8C"),
}


def exhibit_lines(policy_reserves: pd.DataFrame, supplemental_reserves: pd.DataFrame) -> pd.DataFrame:
    """8.D.1: what is ceded on a line is its amount before reinsurance, less that after it."""
    life = policy_reserves[policy_reserves["product_type"] != OTHER]
    under_vm20, separate = life["block"].isin(CATEGORIES), life["separate_account_reserve"]
    basic = life[["valuation_standard", "issue_year"]].assign(
        under_vm20=under_vm20,
        policies=1,
        gross_reserve=life["basic_reserve"] - separate,
        ceded_reserve=life["ceded_reserve"] - sum(life[f"{part}_ceded"] for part in PARTS),
    )
    by_year = basic.groupby(["under_vm20", "valuation_standard", "issue_year"], as_index=False).sum()
    lines = by_year.groupby(["under_vm20", "valuation_standard"], as_index=False).agg(
        {"issue_year": runs_of, **dict.fromkeys(["policies", *_AMOUNTS], "sum")}
    )
    lines = lines.assign(
        section="life",
        valuation_standard=lines["valuation_standard"] + " " + lines["issue_year"].astype("str"),
    )

    own, life = [], life.assign(separate_reserve=separate, separate_ceded=0.0)
    for (part, is_vm20), (section, name) in _OWN_LINES.items():
        amounts = life.loc[under_vm20 == is_vm20, [f"{part}_reserve", f"{part}_ceded"]].set_axis(
            _AMOUNTS, axis=1
        )
        if count := int((amounts != 0).any(axis=1).sum()):
            own.append(
                {
                    "section": section,
                    "valuation_standard": name,
                    "under_vm20": is_vm20,
                    "policies": count,
                    **amounts.sum().to_dict(),
                }
            )

    table = pd.concat(
        [each for each in (lines, pd.DataFrame(own), _beside(supplemental_reserves)) if len(each)],
        ignore_index=True,
    )
    table = table.assign(
        section=table["section"].map(SECTIONS),
        supplied=table.reindex(columns=["supplied"])["supplied"].eq(True),
    )
    table = table.sort_values("section", kind="stable").round(dict.fromkeys(_AMOUNTS, 2))
    return table.assign(
        line=table.groupby("section").cumcount() + 1,
        net_reserve=(table["gross_reserve"] - table["ceded_reserve"]).round(2),
    )


def _beside(rows: pd.DataFrame) -> pd.DataFrame:
    supplied, named = (
        rows["block"] == SUPPLIED,
        rows["description"] + (": " + rows["valuation_standard"]).fillna(""),
    )
    table = rows[["section"]].assign(
        supplied=supplied,
        valuation_standard=named,
        policies=1 - supplied,
        gross_reserve=rows["pre_reinsurance_reserve"],
        ceded_reserve=rows["reinsurance_credit"],
    )
    return (
        table.groupby(["section", "supplied", "valuation_standard"], as_index=False)
        .sum()
        .assign(under_vm20=False)
    )
