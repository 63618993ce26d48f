"""Tax reserves, premium balances, journal entries and the reserve of each policy."""

from collections.abc import Iterator

from vm20.contracts.results.formula import BLOCKS
from vm20.contracts.results.statement import PARTS
from vm20.reports.document import Block, Columns, Exhibit, Notice
from vm20.reports.formats import CENTS, DOLLARS, WHOLE, in_words
from vm20.reports.valuation.annual_statement import RESERVES
from vm20.reports.valuation.source import Valuation

_MOST_LISTED = 20_000
_PREMIUMS: Columns = {
    "deferred_premiums": ("Gross deferred", CENTS),
    "uncollected_premiums": ("Gross uncollected", CENTS),
    "loading": ("Loading", CENTS),
    "deferred_premium_asset": ("Net asset", CENTS),
    "nonadmitted_premiums": ("Gross, 90 days late", CENTS),
    "advance_premiums": ("Paid in advance", CENTS),
}
_TAX: Columns = {
    "net_reserve": ("Statutory reserve", CENTS),
    "deferred_premium_asset": ("Due and deferred", CENTS),
    "net_cash_value": ("Cash value", CENTS),
    "floor": ("Held at the floor", DOLLARS),
    "cap": ("Held at the cap", DOLLARS),
    "tax_reserve": ("Tax reserve", CENTS),
}


def tax_and_premiums(valuation: Valuation) -> Iterator[Block]:
    if (rows := valuation.table("policy_reserves")).empty:
        return
    rows = rows.assign(
        **{limit: rows["tax_limit"] == limit for limit in ("floor", "cap")},
        loading=rows["deferred_premiums"] + rows["uncollected_premiums"] - rows["deferred_premium_asset"],
    )
    table = rows.groupby("block")[list({**_TAX, **_PREMIUMS})].sum(min_count=1)
    table = table.loc[[each for each in BLOCKS if each in table.index]].rename(index=in_words).reset_index()
    lacking = rows["net_reserve"][rows["tax_reserve"].isna()].sum()
    yield Exhibit(
        "tax_reserves",
        "Tax reserves under IRC 807(d)",
        table,
        {"block": "Basis", **_TAX},
        "Each contract holds 92.81% of its reserve, without deficiency or additional reserves or deferred "
        "premiums. "
        "Its floor is its cash value, and its cap is its statutory reserve less deferred premiums. "
        "A disabled life's reserve is with its policy."
        + f" The total leaves out supplied reserves of {lacking:,.0f}, which give no tax_reserve."
        * bool(lacking),
        summed=list(_TAX),
    )
    yield Exhibit(
        "premium_balances",
        "Deferred, uncollected and advance premiums",
        table,
        {"block": "Basis", **_PREMIUMS},
        "They leave out the shares of coinsurers. Loading is the gross premium less the valuation net "
        "premium.",
        summed=list(_PREMIUMS),
    )
    if len(rows) > _MOST_LISTED:
        yield Notice("text", "For the reserve of each policy, use `vm20 export DIR policy_reserves FILE`.")
        return
    parts = {f"{part}_reserve": (in_words(part), CENTS) for part in ("basic", *PARTS)}
    yield Exhibit(
        "policy_reserves",
        "The reserve of each coverage; its parts are before reinsurance",
        rows,
        {
            **{
                "policy_id": "Policy",
                "coverage": "Coverage",
                "plan": "Plan",
                "valuation_standard": "Valuation standard",
            },
            **{
                **RESERVES,
                **parts,
                **_PREMIUMS,
                "cash_value": ("Cash value", CENTS),
                "tax_reserve": _TAX["tax_reserve"],
            },
        },
        on_page=False,
        own_sheet="Policy reserves",
    )


def journal(valuation: Valuation) -> Iterator[Block]:
    if (entries := valuation.table("journal_entries")).empty:
        yield Notice(
            "text",
            "There are no journal entries, as nothing has changed or no quarter of the past year is valued.",
        )
        return
    sides: Columns = {"debit": ("Debit", CENTS), "credit": ("Credit", CENTS)}
    net = (entries["debit"] - entries["credit"]).groupby(entries["account"], sort=False).sum().round(2)
    yield Exhibit(
        "journal_by_account",
        f"Journal entries since {entries['opening_date'].iloc[0]:%Y-%m-%d}, net by account",
        net.clip(lower=0).to_frame("debit").assign(credit=(-net).clip(lower=0)).reset_index(),
        {"account": "Account", **sides},
        "The workbook and journal_entries.csv have each entry.",
        summed=list(sides),
    )
    yield Exhibit(
        "journal_entries",
        "Journal entries",
        entries.assign(block=entries["block"].map(in_words, na_action="ignore").fillna(entries["treaty"])),
        {
            "entry": ("Entry", WHOLE),
            "block": "Basis or treaty",
            "description": "Description",
            "account": "Account",
            **sides,
        },
        on_page=False,
        own_sheet="Journal entries",
    )
