"""The forecast and cash flow testing, as a page and a workbook."""

from collections.abc import Callable, Iterator

import pandas as pd

from vm20.contracts.results.forecast import INCOME
from vm20.contracts.vocabulary import FORMULA
from vm20.reports import charts
from vm20.reports.document import Block, Columns, Exhibit, Notice, Section
from vm20.reports.formats import DATE, DOLLARS, PERCENT, WHOLE, in_words
from vm20.reports.valuation.source import flagged, in_parts, picture

Tables = Callable[[str], pd.DataFrame]

_RESERVES: Columns = {
    "policies": ("Policies", DOLLARS),
    "npr": ("NPR", DOLLARS),
    "dr": ("DR", DOLLARS),
    "sr": ("SR", DOLLARS),
    "gross_reserve": ("Gross reserve", DOLLARS),
    "ceded_reserve": ("Ceded", DOLLARS),
    "minimum_reserve": ("Net reserve", DOLLARS),
    "tax_reserve": ("Tax reserve", DOLLARS),
}
_TOTALS = {key: each for key, each in _RESERVES.items() if key not in ("npr", "dr", "sr")}
_DATE: Columns = {"forecast_date": ("Date", DATE)}
_LINES = {name: in_words(name) for name in INCOME if name != "assets"} | {
    "c2_charge": "C-2 charge",
    "pre_tax_income": "Income before tax",
}


def totals(table: Tables) -> Exhibit:
    rows = (
        table("reserve_forecast")
        .groupby(["path", "forecast_date"], as_index=False, sort=False)[list(_TOTALS)]
        .sum()
    )
    rows = rows.merge(table("income_forecast"))
    columns = {"path": "Path", **_DATE, **_TOTALS, "distributable_earnings": ("Distributable", DOLLARS)}
    return Exhibit("forecast_totals", "The company at each date", rows, columns)


def stand_ins(table: Tables) -> Iterator[Exhibit]:
    if len(rows := table("forecast_stand_ins")):
        names = {"dr": "DR", "sr": "SR", "minimum_reserve": "Reserve"}
        columns = {
            f"{start}{key}": (f"{words}{whose}", DOLLARS)
            for key, words in names.items()
            for start, whose in (("", ""), ("stand_in_", ", stand-in"))
        }
        error = rows["stand_in_minimum_reserve"].sum() - rows["minimum_reserve"].sum()
        note = (
            f"Later dates use {rows['stand_in'].iloc[0]}. At the valuation date they change the reserve by "
            f"{error:z,.0f}, so that much of the first period's change is theirs."
        )
        title = "The scenarios that stand in at later dates"
        yield Exhibit("stand_ins", title, rows, {"policy_group": "Group", **columns}, note, list(columns))


def _returns(table: Tables) -> Exhibit:
    rows = table("forecast_returns")
    columns: Columns = {
        "path": "Path",
        "discount_rate": ("Discounted at", PERCENT),
        "present_value": ("Present value", DOLLARS),
        "rate_of_return": ("Rate of return", PERCENT),
    }
    note = "" if rows["is_run_off"].all() else "These leave out all earnings after the last date."
    return Exhibit("returns", "The value of the distributable earnings", rows, columns, note)


def _in_years(rows: pd.DataFrame) -> pd.DataFrame:
    days = rows["forecast_date"].dt
    return rows.assign(year=(years := days.year + days.month / 12) - years.min())


def _summary(table: Tables) -> Iterator[Block]:
    company = totals(table)
    by_path = _in_years(company.rows).pivot(index="year", columns="path")
    panels = {
        "Net reserve": charts.lines(pd.DataFrame(by_path["minimum_reserve"]), "Years ahead"),
        "Distributable earnings so far": charts.lines(
            pd.DataFrame(by_path["distributable_earnings"]).cumsum(), "Years ahead"
        ),
    }
    yield picture("paths", "The paths compared", panels)
    yield from (company, _returns(table), *stand_ins(table))


def _reserves(table: Tables) -> Iterator[Block]:
    for number, (path, rows) in enumerate(table("reserve_forecast").groupby("path", sort=False), 1):
        groups = _in_years(rows[rows["category"] != FORMULA]).set_index("year")
        shown = {"npr": "NPR", "dr": "DR", "sr": "SR", "minimum_reserve": "Minimum reserve"}
        panels = {
            str(name): charts.lines(own[list(shown)].rename(columns=shown), "Years ahead")
            for name, own in groups.groupby("policy_group")
        }
        if panels:
            yield picture(f"groups_{number}", f"Each VM-20 group, on the path {path}", panels)
        names = rows["policy_group"].mask(rows["category"] == FORMULA, rows["policy_group"].map(in_words))
        rows = rows.assign(policy_group=names).sort_values(["category", "policy_group", "forecast_date"])
        columns = {"policy_group": "Group", **_DATE, "governs": "Governs", **_RESERVES}
        yield Exhibit(f"reserves_{number}", f"Reserves on the path {path}", rows, columns)


def _income(table: Tables) -> Iterator[Block]:
    yield Notice(
        "text",
        "The income is that of life cover. It leaves out riders held apart, disabled lives and supplied "
        "reserves.",
    )
    for number, (path, rows) in enumerate(table("income_forecast").groupby("path", sort=False), 1):
        lines = rows.set_index(rows["forecast_date"].dt.strftime("%Y-%m-%d"))[list(_LINES)].rename(
            columns=_LINES
        )
        title = f"Statutory income on the path {path}, by the end of each period"
        yield from in_parts(f"income_{number}", title, lines.iloc[1:].T, "", DOLLARS)


def forecast_sections(table: Tables) -> list[Section]:
    parts = {"Summary": _summary, "Reserves": _reserves, "Income": _income}
    return [Section(title, list(part(table))) for title, part in parts.items()]


def needed_reserve(results: pd.DataFrame) -> float:
    """With each scenario's surpluses set against its deficits, at their present values."""
    return float(max(-results.groupby("scenario")["present_value"].sum().min(), 0.0))


def by_scenario(table: Tables) -> Exhibit:
    results, keys = table("cash_flow_testing"), ["scenario", "description"]
    rows = results.groupby(keys)[["ending_surplus", "present_value", "additional_reserve"]].sum()
    surplus = (
        table("surplus_paths")
        .query("projection_year > 0")
        .groupby([*keys, "projection_year"])["surplus"]
        .sum()
    )
    rows = rows.assign(lowest_surplus=surplus.groupby(keys).min()).reset_index()
    columns: Columns = {
        "scenario": ("Scenario", WHOLE),
        "description": "Rates",
        "ending_surplus": ("Ending surplus", DOLLARS),
        "present_value": ("Present value", DOLLARS),
        "lowest_surplus": ("Lowest surplus", DOLLARS),
        "additional_reserve": ("To cure each segment", DOLLARS),
    }
    note = (
        "Future reserves are the formula reserves and the NPR. They have no DR, SR, 8C or 8D. "
        "They are valued only in the reserve_years of forecast.toml, where the lowest surplus is sought."
    )
    return Exhibit(
        "scenarios",
        "All segments together",
        rows.assign(style=flagged(rows["present_value"] < 0)),
        columns,
        note,
    )


def cash_flow_test_sections(table: Tables) -> list[Section]:
    results, paths = table("cash_flow_testing"), table("surplus_paths")
    columns: Columns = {
        "segment": "Segment",
        "scenario": ("Scenario", WHOLE),
        "starting_assets": ("Starting assets", DOLLARS),
        "ending_surplus": ("Ending surplus", DOLLARS),
        "present_value": ("Present value", DOLLARS),
        "lowest_surplus": ("Lowest surplus", DOLLARS),
        "lowest_year": ("In year", WHOLE),
        "additional_reserve": ("To cure", DOLLARS),
    }
    rows = results.sort_values(["segment", "scenario"]).assign(style=flagged(results["ending_surplus"] < 0))
    panels = {
        str(name): charts.lines(
            own.pivot(index="projection_year", columns="scenario", values="surplus"), "Year"
        )
        for name, own in paths[paths["projection_year"] <= 30].groupby("segment")
    }
    by_year: Columns = {
        **{key: columns[key] for key in ("segment", "scenario")},
        "projection_year": ("Year", WHOLE),
        **{key: (in_words(key), DOLLARS) for key in ("assets", "reserves", "surplus")},
    }
    blocks: list[Block] = [
        by_scenario(table),
        picture("surplus", "Surplus by scenario, in the first 30 years", panels),
        Exhibit("segments", "Each segment", rows, columns),
        Exhibit("years", "Surplus by year", paths, by_year, on_page=False, own_sheet="Surplus by year"),
    ]
    return [Section("Cash flow testing", blocks)]
