"""Closing a quarter, and reopening it."""

import getpass
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.filing import BAR, RankedWarning, outstanding
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.closing import NAMES_ARE_DECLARED, ClosingRules
from vm20.contracts.settings.files import PATHS
from vm20.graph.publishing import draft_of
from vm20.graph.valuation_status import refuse_closed
from vm20.pipelines.commands.acknowledge import declared
from vm20.pipelines.results.closed_inputs import changes_since, reopening_notices, restore_inputs
from vm20.pipelines.results.prior_periods import fix_for_closing, prior_periods
from vm20.pipelines.results.report_source import opened
from vm20.pipelines.results.sign_off import SIGN_OFF, SignOff
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.pipelines.results.warning_list import report_warnings
from vm20.reports import terminal
from vm20.resources.company.early_date import early_date
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.quarter import Quarter, find_quarter
from vm20.resources.company.settings import read_settings
from vm20.resources.storage.closed_versions import keep_version, last_closed_version, record_closing
from vm20.resources.storage.closings import version_name
from vm20.resources.storage.warehouse import Warehouse, valued_dates
from vm20.rules.checks.outcomes import all_checks

_LONGEST_EARLY_RUN = timedelta(days=92)


def close(
    folder: Path, day: str | None, reason: str | None, by: str | None = None, approver: str | None = None
) -> None:
    quarter = find_quarter(folder, day)
    inputs, warehouse = quarter.inputs, quarter.warehouse
    with warehouse.reserved():
        warehouse.check_intact()
        refuse_closed(warehouse)
        warehouse.check_kept_inputs()
        rules = read_settings(inputs.collect([PATHS[ClosingRules]]), ClosingRules)
        closer, approver = _signers(rules, by, approver)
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
        total, omissions = valued.total(), _omissions(valued)
        with opened(inputs, warehouse) as reported, reported.modeled() as modeled:
            if rules.require_acknowledgement:  # first, as fixing the attachments may copy last quarter
                _refuse_bars(quarter, report_warnings(reported, modeled, prior_periods(reported)))
            attachments, periods = fix_for_closing(reported)
            warnings = report_warnings(reported, modeled, periods)
        attachments[SIGN_OFF] = SignOff(closer, approver, _user(), rules, warnings).to_json()
        warehouse.discard_draft()
        with draft_of(ARTIFACTS, quarter):
            version = record_closing(warehouse, "close", closer, reason, total, attachments)
    terminal.say(f"Closed {inputs.valuation_date} at a total reserve of ${total:,.2f}.")
    terminal.say(f"It is kept as version {version}, in {version_name(inputs.valuation_date, version)}.")
    if by is not None:
        approved = f", and approved by {approver}" if approver else ""
        terminal.say(f"It was closed by {closer}{approved}. {NAMES_ARE_DECLARED}")
    terminal.show_checks(checks)
    terminal.show_warnings(omissions)
    terminal.show_ranked_warnings(warnings)


def _signers(rules: ClosingRules, by: str | None, approver: str | None) -> tuple[str, str | None]:
    """Who closes the quarter, and who approves that."""
    closer, path = _user() if by is None else declared("--by", by), PATHS[ClosingRules]
    if approver is None:
        if rules.require_approver:
            remedy = f"{path} has require_approver = true, so give --by NAME and --approver NAME"
            raise InputError(Problem("--approver", "", "is missing", remedy))
        return closer, None
    approver = declared("--approver", approver)
    if by is None:  # a login would differ from the same person's name
        raise InputError(Problem("--by", "", "is missing", "with --approver, also name who closes it"))
    if approver.casefold() == closer.casefold():
        found = f"is {approver!r}, who is closing the quarter"
        raise InputError(Problem("--approver", "", found, "name a second person"))
    listed = {name.casefold(): name for name in rules.approvers or [approver]}
    if approver.casefold() not in listed:
        found = f"is {approver!r}, who is not among the approvers of {path}"
        raise InputError(Problem("--approver", "", found, f"name one of: {'; '.join(listed.values())}"))
    return closer, listed[approver.casefold()]


def _refuse_bars(quarter: Quarter, warnings: Sequence[RankedWarning]) -> None:
    if bars := outstanding(warnings, BAR):
        found = (
            f"has warnings that prevent filing, and {PATHS[ClosingRules]} has require_acknowledgement = true"
        )
        remedy = (
            "put each right, or give its id to "
            f"`vm20 acknowledge DIR ID --date {quarter.inputs.valuation_date} --by NAME --reason TEXT`"
        )
        raise InputError(
            Problem(quarter.warehouse.label, "", found, remedy), *(f"  {each.line}" for each in bars)
        )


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
