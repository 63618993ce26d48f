"""The forecast of reserves, and cash flow testing."""

from functools import partial
from pathlib import Path

from vm20.assets.registry import CASH_FLOW_TEST, FORECAST
from vm20.contracts.problems import InputError, Problem
from vm20.pipelines.commands.extra_runs import made
from vm20.pipelines.results.report_source import ReportSource, reports_folder
from vm20.reports import forecast as exhibits
from vm20.reports import terminal
from vm20.reports.document import Document, Notice, Section
from vm20.reports.formats import DOLLARS
from vm20.reports.page import write_page
from vm20.reports.workbook import write_workbook
from vm20.resources.company.quarter import quarter_to_value
from vm20.resources.whole_files import write_whole


def forecast(folder: Path, day: str | None, write: Path | None, cluster: str | None) -> None:
    if write and write.exists() and (write.is_file() or any(write.iterdir())):
        raise InputError(Problem(str(write), "", "is not empty", "give --write a new folder"))
    names = [*FORECAST, *["forecast_files"] * bool(write)]
    with made(quarter_to_value(folder, day, cluster), names) as reported:
        totals = exhibits.totals(reported.table)
        for exhibit in (totals, *exhibits.stand_ins(reported.table)):
            terminal.show_exhibit(exhibit)
        own = totals.rows[totals.rows["path"] == totals.rows["path"].iloc[0]].iloc[[0, -1]]
        headlines = {
            f"Reserve at {row['forecast_date']:%Y-%m-%d}, $": row["minimum_reserve"]
            for _, row in own.iterrows()
        }
        _write(reported, "forecast", "Forecast from", headlines, exhibits.forecast_sections(reported.table))
        if write:
            files = reported.table("forecast_files")[["forecast_date", "name", "content"]].itertuples(
                index=False
            )
            for when, name, content in files:
                write_whole({write / f"{when:%Y-%m-%d}" / name: bytes(content)}, make_folder=True)
            terminal.say(
                f"Wrote each later date's files to {write}. Value one with `vm20 run {write} --date DATE`."
            )


def cash_flow_test(folder: Path, day: str | None, cluster: str | None) -> None:
    with made(quarter_to_value(folder, day, cluster), CASH_FLOW_TEST) as reported:
        results = reported.table("cash_flow_testing")
        terminal.show_exhibit(exhibits.by_scenario(reported.table))
        if needed := exhibits.needed_reserve(results):
            terminal.say(
                f"With the segments together, the worst scenario lacks about ${needed:,.0f}. To hold that, "
                "add it to other_reserves.csv."
            )
        headlines = {
            "Starting assets, $": results["starting_assets"][results["scenario"] == 1].sum(),
            "Worst deficit of all segments together, $": needed,
        }
        sections = exhibits.cash_flow_test_sections(reported.table)
        _write(reported, "cash_flow_test", "Cash flow testing as of", headlines, sections)


def _write(
    reported: ReportSource, name: str, words: str, headlines: dict[str, float], sections: list[Section]
) -> None:
    company, day = reported.company(), reported.valuation_date
    notes = reported.warehouse.warnings_of(FORECAST if name == "forecast" else CASH_FLOW_TEST)
    document = Document(
        title=f"{company.name}{' (synthetic)' if company.synthetic else ''}",
        subtitle=f"{words} {day:%B} {day.day}, {day.year}",
        status=reported.valued.status,
        headlines=[(label, amount, DOLLARS) for label, amount in headlines.items()],
        alerts=[Notice("text", "Notes", notes)] * bool(notes),
        sections=sections,
    )
    path = reports_folder(reported.warehouse) / name
    writers = {
        path.with_suffix(".html"): partial(write_page, document),
        path.with_suffix(".xlsx"): partial(write_workbook, document),
    }
    write_whole(writers, make_folder=True)
    for each in writers:
        terminal.say(f"Wrote {each}")
