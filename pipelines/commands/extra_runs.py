"""What is made only on request, and printed: the sensitivities and the capital model."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from vm20.assets.registry import CAPITAL_MODEL, EXTRA_RUNS
from vm20.contracts.problems import InputError, Problem
from vm20.pipelines.orchestration.runs import bring_up_to_date
from vm20.pipelines.results.report_source import ReportSource, opened
from vm20.reports import terminal
from vm20.reports.valuation import capital as capital_exhibits
from vm20.reports.valuation import margins
from vm20.resources.company.early_date import early_date
from vm20.resources.company.quarter import Quarter, quarter_to_value
from vm20.resources.version import code_version


def complete_if_closed(reported: ReportSource, names: Sequence[str], as_closed: bool = False) -> None:
    missing, closing = [name for name in names if name not in reported.valued.stored], reported.valued.closing
    if closing and missing:
        if closing.code_version != code_version():
            found = (
                f"was closed under vm20 {closing.code_version} without the "
                "extra runs, which would not match it now"
            )
            remedy = "reopen it to make them; a report without --full does not need them"
            raise InputError(Problem(reported.warehouse.label, "", found, remedy))
        try:
            reported.make_in_memory(missing, as_closed)
        except InputError as error:
            found, remedy = "is closed, so it has only the inputs that it kept", "reopen it to change them"
            raise InputError(*error.problems, Problem(reported.warehouse.label, "", found, remedy)) from None


@contextmanager
def made(quarter: Quarter, names: Sequence[str]) -> Iterator[ReportSource]:
    """The valuation with those assets. Their warnings follow whatever the caller prints."""
    quarter.warehouse.check_intact()
    if not quarter.warehouse.closing():
        with quarter.warehouse.reserved():
            bring_up_to_date(quarter)
            if names:
                bring_up_to_date(quarter, names)
    with opened(quarter.inputs, quarter.warehouse) as reported:
        reported.refuse_if_unfit()
        complete_if_closed(reported, names)
        yield reported
        if names and reported.valued.closing:
            terminal.say(
                "The quarter is closed, so no later edit to a file that it kept is in these figures."
            )
        terminal.show_warnings([*quarter.warehouse.warnings_of(names), *reported.warnings_in_memory])


def sensitivities(folder: Path, day: str | None, cluster: str | None = None) -> None:
    quarter = quarter_to_value(folder, day, cluster)
    if not quarter.warehouse.closing() and (early := early_date(quarter.inputs)):
        found = "takes its modeled reserves from an earlier date"
        raise InputError(Problem(quarter.warehouse.label, "", found, f"give --date {early}"))
    with made(quarter, EXTRA_RUNS) as reported:
        if (impacts := reported.table("margin_impacts")).empty:
            terminal.say("No group has a modeled reserve of this date, so there is nothing to test.")
        else:
            terminal.show_exhibit(margins.margins_by_group(reported.table("dr_run_off"), impacts))
        if len(tests := reported.table("sensitivity_tests")):
            terminal.show_exhibit(next(margins.sensitivities(tests)))


def capital(folder: Path, day: str | None, industry: bool) -> None:
    quarter = quarter_to_value(folder, day)
    with made(quarter, []) as reported:
        for exhibit in capital_exhibits.charge_exhibits(reported.table):
            terminal.show_exhibit(exhibit)
        if len(positions := reported.table("capital_margins")):
            terminal.show_exhibit(capital_exhibits.margins(positions))
    with made(
        quarter, [name for name in CAPITAL_MODEL if industry or name != "c2_industry_factors"]
    ) as reported:
        if (results := reported.table("c2_model_results")).empty:
            terminal.say("No policy has a net amount at risk, so there is nothing to model.")
        else:
            for exhibit in capital_exhibits.model(results):
                terminal.show_exhibit(exhibit)
        if industry:
            terminal.show_exhibit(capital_exhibits.industry(reported.table("c2_industry_factors")))
