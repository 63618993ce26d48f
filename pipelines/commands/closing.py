"""Closing a quarter, and reopening it."""

import getpass
from datetime import timedelta
from pathlib import Path

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.problems import InputError, Problem
from vm20.graph.publishing import draft_of
from vm20.graph.valuation_status import refuse_closed
from vm20.pipelines.results.closed_inputs import changes_since, reopening_notices, restore_inputs
from vm20.pipelines.results.prior_periods import fix_for_closing
from vm20.pipelines.results.report_source import opened
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.reports import terminal
from vm20.resources.company.early_date import early_date
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.quarter import Quarter, find_quarter
from vm20.resources.storage.closed_versions import keep_version, last_closed_version, record_closing
from vm20.resources.storage.closings import version_name
from vm20.resources.storage.warehouse import Warehouse, valued_dates
from vm20.rules.checks.outcomes import all_checks

_LONGEST_EARLY_RUN = timedelta(days=92)


def close(folder: Path, day: str | None, reason: str | None) -> None:
    quarter = find_quarter(folder, day)
    inputs, warehouse = quarter.inputs, quarter.warehouse
    with warehouse.reserved():
        warehouse.check_intact()
        refuse_closed(warehouse)
        warehouse.check_kept_inputs()
        valued = StoredValuation(inputs, warehouse)
        for name in valued.stale:
            valued.table(name)
        if (early := early_date(inputs)) and not Warehouse(folder, early).closing():
            raise InputError(
                Problem(
                    warehouse.label, "", f"takes its modeled reserves from {early}", "close that date first"
                )
            )
        checks = all_checks(valued.table)
        failed = checks["suite"][checks["outcome"] == "failed"].unique()
        if len(failed) and not (reason and reason.strip()):
            remedy = "put them right, or say with --reason why the quarter can be closed as it is"
            raise InputError(Problem(warehouse.label, "", f"fails the checks {', '.join(failed)}", remedy))
        total, warnings = valued.total(), [*_omissions(valued), *reopening_notices(valued, with_remedy=False)]
        with opened(inputs, warehouse) as reported:
            attachments, of_other_dates = fix_for_closing(reported)
        warehouse.discard_draft()
        with draft_of(ARTIFACTS, quarter):
            version = record_closing(warehouse, "close", _user(), reason, total, attachments)
    terminal.say(f"Closed {inputs.valuation_date} at a total reserve of ${total:,.2f}.")
    terminal.say(f"It is kept as version {version}, in {version_name(inputs.valuation_date, version)}.")
    terminal.show_checks(checks)
    terminal.show_warnings([*warnings, *of_other_dates])


def _omissions(valued: StoredValuation) -> list[str]:
    return [
        f"Plan {row['plan']} lacks {row['test']} ({row['clause']}), so its reserve may be too low and cannot "
        f"be filed as it is: {row['remedy']}."
        for row in valued.table("formula_omissions").to_dict("records")
    ]


def reopen(folder: Path, day: str | None, reason: str | None, keep_inputs: bool = False) -> None:
    quarter = find_quarter(folder, day)
    inputs, warehouse = quarter.inputs, quarter.warehouse
    with warehouse.reserved():
        warehouse.check_intact()
        if is_closed := bool(warehouse.closing()):
            _check_reopening(quarter, reason)
            kept = keep_version(warehouse)
        elif keep_inputs and (last := last_closed_version(folder, inputs.valuation_date)):
            kept = last
        else:
            raise InputError(Problem(warehouse.label, "", "is not closed", "choose another --date"))
        closed = StoredValuation(inputs, kept)
        try:
            changes = changes_since(closed, inputs)
        except InputError as error:
            changes = str(error).splitlines()
        # First, so that the sensor never finds the quarter open on the later inputs.
        restored = restore_inputs(closed) if keep_inputs else []
        if is_closed:
            warehouse.discard_draft()
            with warehouse.staged():
                record_closing(warehouse, "reopen", _user(), reason)
            terminal.say(f"Reopened {warehouse.label}.")
    terminal.say(f"It was closed at ${closed.total():,.2f}, which is kept as {kept.label}.")
    if not changes:
        terminal.say("No input has changed since.")
    else:
        terminal.say("These inputs have changed since:" + "".join(f"\n  {change}" for change in changes))
    if restored:
        terminal.say(
            "The next run goes on from the closed inputs:" + "".join(f"\n  {each}" for each in restored)
        )
        terminal.show_warnings(
            reopening_notices(
                StoredValuation(QuarterInputs(folder, inputs.valuation_date), warehouse), with_remedy=False
            )
        )
    elif changes and not keep_inputs:
        terminal.say(
            "The next run takes up these changes. To go on from the inputs that it was closed with instead:\n"
            f"  vm20 reopen DIR --date {inputs.valuation_date} --keep-inputs"
        )


def _check_reopening(quarter: Quarter, reason: str | None) -> None:
    folder, day = quarter.inputs.company, quarter.inputs.valuation_date
    if not (reason and reason.strip()):
        found = "is missing" if reason is None else "is blank"
        raise InputError(Problem("--reason", "", found, "say why the quarter is reopened"))
    for later in valued_dates(folder):
        if day < later <= day + _LONGEST_EARLY_RUN:
            other = StoredValuation(quarter.inputs.at(later), Warehouse(folder, later))
            if other.closing and (early := other.modeled()) and early.valuation_date == day:
                found = f"gave its modeled reserves to {later}, which is closed"
                raise InputError(Problem(quarter.warehouse.label, "", found, "reopen that date first"))


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"
