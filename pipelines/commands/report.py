"""The valuation report."""

from collections.abc import Sequence
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import pandas as pd

from vm20.assets.inputs import EARLY_RUN_PATH
from vm20.assets.registry import EXTRA_RUNS
from vm20.contracts.filing import in_numbers
from vm20.contracts.problems import InputError
from vm20.contracts.settings.closing import NAMES_ARE_DECLARED
from vm20.graph.freshness import previous_warehouse
from vm20.pipelines.commands.extra_runs import complete_if_closed
from vm20.pipelines.orchestration.runs import bring_up_to_date
from vm20.pipelines.results.prior_periods import prior_periods
from vm20.pipelines.results.report_source import ReportSource, opened, reports_folder
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.pipelines.results.warning_list import report_warnings
from vm20.reports import terminal
from vm20.reports.page import write_page
from vm20.reports.table_files import write_ledger_csv
from vm20.reports.valuation.contents import valuation_report
from vm20.reports.valuation.source import Valuation
from vm20.reports.workbook import write_workbook
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.quarter import Quarter, find_quarter, quarter_to_value
from vm20.resources.company.quarter_dates import previous_quarter
from vm20.resources.storage.closings import closes
from vm20.resources.storage.damage import Unreadable
from vm20.resources.storage.warehouse import Warehouse
from vm20.resources.whole_files import write_whole

_MOVEMENT = "reserve_movement"
_BY_CAUSE = ["reserve_movement_by_group", _MOVEMENT]
_JOURNAL, _FOR_A_LEDGER = (
    "journal_entries.csv",
    ["entry", "line", "date", "account", "debit", "credit", "description", "block", "treaty"],
)


def report(folder: Path, day: str | None, full: bool, version: int | None = None) -> None:
    quarter = find_quarter(folder, day, version)
    quarter.warehouse.check_intact()
    if full and quarter.warehouse.closing():
        terminal.say(
            "The quarter is closed, so the extra runs are made on its inputs as they were at the close."
        )
    elif full:
        quarter = quarter_to_value(folder, day)
        with quarter.warehouse.reserved():
            bring_up_to_date(quarter)
            bring_up_to_date(
                quarter, ["reserve_roll", *_on_request(quarter.inputs, previous_warehouse(quarter.inputs))]
            )
    written, stale_because = write_report(quarter, full)
    for path in written:
        terminal.say(f"Wrote {path}")
    if stale_because:
        terminal.show_warnings(
            [f"The valuation is stale, and the report says so: {'; '.join(stale_because)}."]
        )
    elif not full and {"sensitivity_tests", "naer_paths"} & set(quarter.warehouse.provenance()) == {
        "naer_paths"
    }:
        terminal.say(
            "Add --full for the margins, sensitivities, run-off of the NPR "
            "and movement by cause. It takes longer."
        )


def _on_request(inputs: QuarterInputs, previous: Warehouse | None) -> list[str]:
    """All that the quarter can have, besides the roll."""
    if inputs.has(EARLY_RUN_PATH):
        return []
    before = previous.provenance() if previous else {}
    bridged = "policy_allocation" in before and not (
        "early_run_file" in before and before["early_run_file"].inputs
    )
    return [*EXTRA_RUNS, *_BY_CAUSE * bridged]


def _opening(valued: StoredValuation) -> Warehouse | None:
    """What a closed quarter's movement would start from, unless it has that already."""
    try:
        return (
            None
            if _MOVEMENT in valued.stored
            else valued.warehouse_at(previous_quarter(valued.valuation_date))
        )
    except InputError as error:
        if valued.attachments or isinstance(error, Unreadable):
            raise
        return None  # an earlier release did not keep it, which the report says


def write_report(quarter: Quarter, full: bool = False) -> tuple[list[Path], Sequence[str]]:
    """Returns the files, and why the valuation is stale, if it is."""
    with opened(quarter.inputs, quarter.warehouse) as reported:
        reported.refuse_if_unfit()
        if (closing := reported.valued.closing) and full:
            complete_if_closed(
                reported, _on_request(reported.files, _opening(reported.valued)), as_closed=True
            )
        with reported.modeled() as modeled:
            document = valuation_report(_valuation(reported, modeled))
        entries = reported.table("journal_entries")
    folder, created = reports_folder(quarter.warehouse), closing.recorded_at if closing else None
    writers = {
        folder / "valuation.html": partial(write_page, document),
        folder / "valuation.xlsx": partial(write_workbook, document, created=created),
    }
    if len(entries):
        writers[folder / _JOURNAL] = partial(write_ledger_csv, entries[_FOR_A_LEDGER])
    write_whole(writers, make_folder=True)
    if entries.empty:
        (folder / _JOURNAL).unlink(missing_ok=True)  # which an earlier report may have left
    return list(writers), reported.stale_because


def _valuation(reported: ReportSource, modeled: ReportSource) -> Valuation:
    valued, day = reported.valued, reported.valuation_date
    periods = prior_periods(reported)
    for name, table in periods.tables.items():
        reported.take_as(name, table)
    warnings, company = report_warnings(reported, modeled, periods), reported.company()
    made = reported.warehouse.read("materializations")
    valued_at = made["materialized_at"][
        made["asset"].isin(["policy_allocation", "total_statutory_reserves"])
    ].max()
    record = {
        "Status": valued.status,
        "Valued": f"{valued_at:%Y-%m-%d %H:%M} UTC",
        "By": f"vm20 {valued.stored['policy_allocation'].code_version}",
        "On": valued.manual_in_words,
        "Fingerprint": valued.stored["policy_allocation"].lineage,
        "Reported": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        "Elections": (
            f"{company.npr_method.replace('_', '-')} NPR; DR by Method "
            f"{company.dr_method}; ages {company.age_basis}"
        ),
    }
    if closing := valued.closing:
        del record["Reported"]  # so that the page is the same whenever it is written
        version = len(closes(reported.warehouse.closings()))
        record["Closed"] = (
            f"{closing.recorded_at:%Y-%m-%d %H:%M} UTC by {closing.recorded_by}, as version {version}"
        )
        if signed := valued.sign_off:
            record["Approver"] = f"{signed.approved_by or 'None was named'}. {NAMES_ARE_DECLARED}"
            record["Outstanding at the close"] = in_numbers(signed.warnings)
    hashes = {(file.path, file.sha256) for each in (reported, modeled) for file in each.files.files.values()}
    return Valuation(
        company=company,
        valuation_date=day,
        edition=valued.edition,
        status=valued.status,
        stale_because=reported.stale_because,
        warnings=warnings,
        record=record,
        files=pd.DataFrame(sorted(hashes), columns=["path", "sha256"]),
        table=reported.table,
        modeled=modeled.table,
        modeled_at=modeled.valuation_date,
        earlier=periods.earlier,
    )
