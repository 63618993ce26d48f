"""What the commands say of a stored valuation."""

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.filing import other_warnings
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.operations import Automation
from vm20.graph.freshness import changed_inputs
from vm20.pipelines.results.closed_inputs import reopening_notices
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.reports import terminal
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.settings import read_settings
from vm20.resources.company.unread_files import unread_warnings
from vm20.resources.storage.closings import closes, version_name
from vm20.rules.checks.outcomes import all_checks


def show_status(valued: StoredValuation) -> None:
    if closing := valued.closing:
        when = f"{closing.recorded_at:%Y-%m-%d %H:%M} UTC by {closing.recorded_by}"
        terminal.say(f"{valued.valuation_date} was closed on {when}, under vm20 {closing.code_version}.")
    elif valued.stale:
        terminal.show_stale(valued.valuation_date, valued.stale)
    else:
        terminal.say(f"{valued.valuation_date} is up to date.")


def show_versions(valued: StoredValuation) -> None:
    warehouse, record = valued.warehouse, valued.warehouse.history()
    for number, closing in enumerate(closes(record), 1):
        line = (
            f"  {valued.valuation_date}@{number}: ${closing.total:,.2f}, closed on "
            f"{closing.recorded_at:%Y-%m-%d %H:%M} UTC by {closing.recorded_by}"
        )
        if closing == valued.closing:
            line += "; in force"
        else:
            for after in record[closing.sequence : closing.sequence + 1]:
                line += f"; reopened on {after.recorded_at:%Y-%m-%d} ({after.reason})" * (
                    after.action == "reopen"
                )
            if not (warehouse.company / version_name(valued.valuation_date, number)).exists():
                line += "; its file is not there"
        terminal.say("Closed versions:\n" * (number == 1) + line)


def show_changes_since_closing(valued: StoredValuation) -> None:
    if not valued.closing:
        return
    try:
        changes = changed_inputs(ARTIFACTS, valued.folder_inputs, valued.stored)
    except InputError as error:
        changes = str(error).splitlines()
    if changes:
        terminal.say("Since then, without effect on it:\n" + "\n".join(f"  {change}" for change in changes))


def show_results(valued: StoredValuation) -> None:
    if found := valued.against_the_closing():
        raise InputError(
            Problem(valued.warehouse.label, "", found, "see what was altered with `vm20 verify`")
        )
    company, table = read_settings(valued.inputs.collect([PATHS[Company]]), Company), valued.table
    terminal.say(f"\n{company.name}{' (synthetic)' if company.synthetic else ''}, {valued.valuation_date}")
    terminal.say(f"It follows the {valued.manual_in_words}")
    terminal.show_bars_to_filing(warnings := standing_warnings(valued))
    if len(categories := table("category_minimum_reserves")):
        terminal.show_reserves(table("group_minimum_reserves"), categories, table("reinsurance_credits"))
    if "reserve_movement" not in valued.outdated:
        terminal.show_movement(table("reserve_movement"), table("reserve_movement_by_group"))
    modeled = _modeled(valued)
    if modeled is not valued:
        terminal.say(
            f"The DR and SR are adjusted from those of {modeled.valuation_date} (2.E). On that date:"
        )
    if len(categories):
        terminal.show_modeling(
            *map(modeled.table, ("exclusion_tests", "stochastic_reserves", "scenario_sources"))
        )
        terminal.show_naic_sources(modeled.table("naic_sources"))
        terminal.say(f"Total minimum reserve: ${categories['minimum_reserve'].sum():,.2f}")
    if len(older := table("formula_reserves")):
        terminal.show_formula_reserves(older)
    if len(beside := table("supplemental_reserves")):
        terminal.show_supplemental(beside)
    if len(older) or len(beside):
        terminal.say(f"Total statutory reserve: ${valued.total():,.2f}")
    if len(charges := table("c2_charges")):
        total, basis = charges["charge"].sum(), charges["basis"].iloc[0]
        terminal.say(f"C-2 mortality charge before tax: ${total:,.0f}, on {basis}.")
    if (together := table("c2_with_longevity"))["annuity_reserves"].any():
        terminal.say(f"C-2 charge with longevity, before tax: ${together['charge'].sum():,.0f}.")
    terminal.show_reconciliation(table("inforce_reconciliation"))
    terminal.show_checks(all_checks(table))
    terminal.show_warnings(other_warnings(warnings))


def _modeled(valued: StoredValuation) -> StoredValuation:
    """The valuation in which the DR and SR were projected."""
    return ("early_run_adjustments" not in valued.outdated and valued.modeled()) or valued


def standing_warnings(valued: StoredValuation) -> list[str]:
    stored = valued.warehouse.read("warnings")
    warnings = list(stored["message"][~stored["asset"].isin(valued.outdated)])
    if (modeled := _modeled(valued)) is not valued:
        early = modeled.warehouse.read("warnings")["message"]
        warnings += [f"On {modeled.valuation_date}: {each}" for each in early if each not in warnings]
    return list(dict.fromkeys([*warnings, *notices(valued)]))


def notices(valued: StoredValuation) -> list[str]:
    """What is amiss, though the reserves may be current."""
    if valued.closing:
        return []
    outdated = [name for name in valued.outdated if name not in valued.stale]
    return [
        *(f"{name} is out of date. Make it again with --select {name}." for name in outdated),
        *unread_files(valued.inputs),
        *reopening_notices(valued),
    ]


def unread_files(inputs: QuarterInputs) -> list[str]:
    on_request = (path for each in ARTIFACTS.values() if each.on_request for path in each.paths)
    inputs.collect([PATHS[Automation], *on_request])  # which no run need read
    return [*edited_files(inputs), *unread_warnings(inputs.unread(), inputs.names_sought)]


def edited_files(inputs: QuarterInputs) -> list[str]:
    return [
        f"{path} changed during the run, which took it as it was before. Run again to take up the change."
        for path in inputs.edited_since_read()
    ]
