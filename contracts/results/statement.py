"""What is handed over at a close: the annual statement's exhibits, tax reserves and journal entries."""

from typing import Final

from vm20.contracts.columns import code, date, flag, number, table, text, whole
from vm20.contracts.coverage import ROW_COLUMNS, ROW_KEY
from vm20.contracts.results.exhibits import PRODUCT_TYPES
from vm20.contracts.results.formula import BLOCKS
from vm20.contracts.statuses import SECTIONS

OTHER: Final = "other"
SUPPLEMENT_PRODUCTS: Final = {
    "Term": ("term",),
    "Universal life with a secondary guarantee": ("regular_ulsg", "indexed_ulsg", "variable_ulsg"),
    "Non-participating whole life": ("non_participating_whole_life",),
    "Participating whole life": ("participating_whole_life",),
    "Universal life": ("universal_life",),
    "Variable universal life": ("variable_universal_life",),
    "Variable life": (),
    "Indexed life": ("indexed_universal_life",),
    "Write-ins": (),
}
"""The lines of the VM-20 Reserves Supplement, from 1.1, and the types of product on each."""

INCREASE_COLUMNS: Final = {
    "whole_life": ("non_participating_whole_life", "participating_whole_life"),
    "term": ("term",),
    "indexed_life": ("indexed_universal_life",),
    "universal_life": ("universal_life",),
    "ulsg": ("regular_ulsg", "indexed_ulsg", "variable_ulsg"),
    "variable_universal_life": ("variable_universal_life",),
    OTHER: (OTHER,),
}
UNEXPLAINED: Final = "unexplained"
INCREASE_LINES: Final = {
    "1": "Reserve at the last year end",
    "2": "Tabular net premiums",
    "3": "Disability claims incurred",
    "4": "Tabular interest",
    "5": "Tabular less actual reserve released",
    "6": "Changes of valuation basis",
    "6.1": "Change in the excess of the DR or SR over the NPR",
    "7": "Other increases",
    "8": "Total, lines 1 to 7",
    "9": "Tabular cost",
    "10": "Reserves released by death",
    "11": "Reserves released by other terminations",
    "12": "Disability payments",
    "13": "Net transfers to separate accounts",
    "14": "Total deductions, lines 9 to 13",
    UNEXPLAINED: "Not explained",
    "15": "Reserve at the valuation date",
    "16": "Cash surrender value",
    "17": "Available for policy loans",
}
PARTS: Final = {
    "deficiency": "the deficiency reserve",
    "cash_value_excess": "what cash values add to an older reserve",
    "excess": "the excess of the DR or SR over the NPR (2.C), or the excess under AG 38 8D",
    "additional": "asset adequacy and other additional reserves",
    "supplemental": "riders held apart, disabled lives and supplied reserves",
}
"""Of a reserve, beside the basic reserve."""

_BLOCK = {"block": code("the block of total_statutory_reserves", BLOCKS)}
_RESERVES = {
    "gross_reserve": number("the reserve before anything is ceded, in whole cents", total=True),
    "ceded_reserve": number("what reinsurance takes off the reserve, which may be negative", total=True),
    "net_reserve": number("the reserve after reinsurance", total=True),
}

POLICY_RESERVES = table(
    "policy_reserves",
    "The statutory and tax reserve of each coverage, on whatever basis, and each supplied reserve (2.C).",
    ROW_KEY,
    {
        "policy_id": text("the policy; empty for a supplied reserve"),
        "coverage": ROW_COLUMNS["coverage"],
        "plan": text("the code of the plan or the rider; empty for a supplied reserve"),
        **_BLOCK,
        "product_type": code(
            "the type of product; other for a rider of riders.toml", (*PRODUCT_TYPES, OTHER)
        ),
        "issue_year": whole("the calendar year of issue", blank=True),
        "policy_year": whole("the policy year in which the valuation date falls", 1, blank=True),
        "face_amount": number("the face amount of a life coverage; else 0", 0, total=True),
        "valuation_standard": text("the table, interest rate, method, age basis and timing"),
        **_RESERVES,
        "basic_reserve": number("the NPR or the older basic reserve, before anything is ceded", total=True),
        **{
            name: column
            for part, words in PARTS.items()
            for name, column in (
                (f"{part}_reserve", number(f"{words}, before anything is ceded", total=True)),
                (f"{part}_ceded", number(f"the ceded part of {words}")),
            )
        },
        "separate_account_reserve": number("the part of the reserve that is held in the separate account", 0),
        "deferred_premium_asset": number("due and deferred net premiums, less the part ceded", 0, total=True),
        "deferred_premiums": number("gross premiums due by the next anniversary, less the part ceded", 0),
        "uncollected_premiums": number("gross premiums that are due and unpaid, less the part ceded", 0),
        "nonadmitted_premiums": number("the uncollected premiums that are 90 days late or more", 0),
        "advance_premiums": number("gross premiums paid for later policy years, less the part ceded", 0),
        "cash_value": number(
            "the cash surrender value that is the reserve's floor, before anything is ceded", 0
        ),
        "net_cash_value": number("the cash surrender value, less the part coinsured", 0),
        "tax_reserve": number(
            "the reserve of IRC 807(d); blank if supplied without one", blank=True, total=True
        ),
        "tax_limit": code(
            "what limits the contract's tax reserve, if anything", ["floor", "cap"], blank=True
        ),
    },
)

EXHIBIT_5 = table(
    "exhibit_5",
    "The whole company's reserves by section and valuation standard, as Exhibit 5 of the statement (8.D.1).",
    ["section", "line"],
    {
        "section": code("the section's letter, from A for life insurance", SECTIONS.values()),
        "line": whole("the line's place in its section", 1),
        "valuation_standard": text("the standard with its years of issue, or what the reserve is for"),
        "under_vm20": flag("whether the line is in the VM-20 Reserves Supplement"),
        "supplied": flag("whether the line comes from other_reserves.csv"),
        "policies": whole("the number of coverages that have a reserve on the line"),
        **_RESERVES,
    },
)

_SUPPLEMENT_LINE = {
    "line": text("the form's line: 1.1 to 1.9 after reinsurance, and 3.1 to 3.9 before it"),
    "product": code("the line's type of product", SUPPLEMENT_PRODUCTS),
    "before_reinsurance": flag("whether nothing is ceded"),
}

SUPPLEMENT_LINES = table(
    "supplement_lines",
    "Parts 1A and 1B of the VM-20 Reserves Supplement, by the form's lines (VM-31 3.C).",
    ["line", "section"],
    {
        **_SUPPLEMENT_LINE,
        "section": code("A if it has an SR, B if only a DR, and C if neither", "ABC"),
        "policies": whole("the number of life coverages", 1),
        "face_amount": number("the face amount of whole policies", 0),
        "npr": number("the sum of the policies' NPRs"),
        "dr": number("the groups' DRs, each shared among its lines by NPR", blank=True),
        "sr": number("the groups' SRs, each shared among its lines by NPR", blank=True),
        "reserve": number("the reported reserve"),
        "deferred_premium_asset": number("due and deferred net premiums", 0),
    },
)

_OPENING = {"opening_date": date("the date of the earlier valuation")}

PRIOR_YEAR_SUPPLEMENT = table(
    "prior_year_supplement",
    "The last year end's reserves, for Part 1A of the VM-20 Reserves Supplement (VM-31 3.C).",
    ["line"],
    {**_SUPPLEMENT_LINE, **_OPENING, "reserve": number("the reserve that was reported at the last year end")},
)

ANALYSIS_OF_INCREASE = table(
    "analysis_of_increase",
    "From the last year end's statutory reserve to this one (2.A), by the lines of the annual statement.",
    ["line", "part", "product"],
    {
        "line": code("the form's line, or what no line explains", INCREASE_LINES),
        "description": text("the line's name"),
        "part": text(
            "a named part of the line; empty if the line has no parts. A line is the sum of its rows"
        ),
        "product": code("the form's column", INCREASE_COLUMNS),
        **_OPENING,
        "amount": number("the amount, in whole cents; a deduction is positive"),
    },
)

JOURNAL_ENTRIES = table(
    "journal_entries",
    "The changes in reserves (2.A) and premium balances since the last valued quarter, as balanced entries.",
    ["entry", "line"],
    {
        "entry": whole("the entry's number; its debits equal its credits", 1),
        "line": whole("the line's place in the entry, with the debit first", 1),
        "date": date("the valuation date"),
        "account": text("the account, from statement.toml"),
        "debit": number("the amount debited, in whole cents", 0, total=True),
        "credit": number("the amount credited, in whole cents", 0, total=True),
        "description": text("what has changed"),
        "block": code(
            "the block of total_statutory_reserves; blank for a treaty's balance", BLOCKS, blank=True
        ),
        "treaty": text("the treaty, if the balance is one's", blank=True),
        "balance": text("the balance that the entry changes"),
        "increase": number("the rise in the balance, which each line of an entry repeats"),
        **_OPENING,
    },
)
