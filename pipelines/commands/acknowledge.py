"""Acknowledging a warning, with a name and a reason."""

from datetime import UTC, datetime
from pathlib import Path

from vm20.contracts.filing import BAR
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.closing import NAMES_ARE_DECLARED, Acknowledgement, plain_words
from vm20.graph.valuation_status import refuse_closed
from vm20.pipelines.results.prior_periods import prior_periods
from vm20.pipelines.results.report_source import opened
from vm20.pipelines.results.warning_list import report_warnings
from vm20.reports import terminal
from vm20.resources.company.acknowledgements import add_acknowledgement
from vm20.resources.company.quarter import find_quarter


def acknowledge(folder: Path, day: str | None, warning_id: str, by: str, reason: str) -> None:
    by, reason = declared("--by", by), declared("--reason", reason)
    quarter = find_quarter(folder, day)
    warehouse, valuation_date = quarter.warehouse, quarter.inputs.valuation_date
    with warehouse.reserved():
        warehouse.check_intact()
        refuse_closed(warehouse)
        with opened(quarter.inputs, warehouse) as reported:
            for name in reported.valued.stale:  # whose warnings may be about to change
                reported.valued.table(name)
            with reported.modeled() as modeled:
                warnings = report_warnings(reported, modeled, prior_periods(reported))
        if not (warning := {each.id: each for each in warnings}.get(warning_id.strip("[] ").lower())):
            remedy = (
                f"give the id in brackets after a warning of `vm20 run --date {valuation_date}`; "
                "it changes when the warning's facts do"
            )
            raise InputError(Problem("ID", "", f"{warning_id!r} is no warning of {valuation_date}", remedy))
        entry = Acknowledgement(
            id=warning.id, warning=warning.text, by=by, reason=reason, date=datetime.now(UTC).date()
        )
        path = add_acknowledgement(folder, valuation_date, entry)
    terminal.say(f"{warning.ranked_line}\n{entry}\nThis is now in {path}. {NAMES_ARE_DECLARED}")
    if warning.rank == BAR:
        terminal.say("It still prevents filing, and the report says so.")


def declared(option: str, text: str) -> str:
    try:
        return plain_words(text)
    except ValueError as error:
        raise InputError(Problem(option, "", f"is {text!r}", str(error))) from None
