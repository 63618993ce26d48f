"""Riders, disabled lives and supplied reserves."""

from collections.abc import Iterator

from vm20.contracts.statuses import SECTIONS, SUPPLIED
from vm20.reports.document import Block, Columns, Exhibit
from vm20.reports.formats import DOLLARS, in_words
from vm20.reports.valuation.source import Valuation


def riders(valuation: Valuation) -> Iterator[Block]:
    reserves = valuation.table("supplemental_reserves").assign(count=1).fillna({"valuation_standard": ""})
    reserves["section"] = reserves["section"].map(lambda name: f"{SECTIONS[name]}. {in_words(name)}")
    is_supplied, keys = reserves["block"] == SUPPLIED, ["section", "description", "valuation_standard"]
    amounts: Columns
    if len(computed := reserves[~is_supplied]):
        amounts = {"count": ("Coverages", DOLLARS), "reserve": ("Reserve", DOLLARS)}
        yield Exhibit(
            "riders_apart",
            "Riders that are held apart, and disabled lives",
            computed.groupby(keys, as_index=False)[list(amounts)].sum(),
            {
                "section": "Section of Exhibit 5",
                "description": "Rider",
                "valuation_standard": "Standard",
                **amounts,
            },
            summed=list(amounts),
        )
    if len(with_base := valuation.table("rider_reserves").query("with_base").assign(count=1)):
        amounts = {"count": ("Coverages", DOLLARS), "reserve": ("In the NPR", DOLLARS)}
        yield Exhibit(
            "riders_with_base",
            "Riders that are valued with their base policies (2.D)",
            with_base.groupby(["plan", "valuation_standard"], as_index=False)[list(amounts)].sum(),
            {"plan": "Rider", "valuation_standard": "Standard", **amounts},
            "These are already in VM-20's reserves, and their claims and premiums are in the DR and SR.",
            summed=list(amounts),
        )
    if len(supplied := reserves[is_supplied]):
        amounts = {
            "pre_reinsurance_reserve": ("Gross", DOLLARS),
            "reinsurance_credit": ("Ceded", DOLLARS),
            "reserve": ("Net", DOLLARS),
        }
        yield Exhibit(
            "supplied",
            "Supplied reserves",
            supplied,
            {
                "description": "Description",
                "section": "Section of Exhibit 5",
                "valuation_standard": "Standard",
                **amounts,
            },
            "These are as other_reserves.csv gives them. vm20 has neither computed nor checked them.",
            summed=list(amounts),
        )
