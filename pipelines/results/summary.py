"""What the commands say of a stored valuation."""

from contextlib import suppress

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.filing import BAR, in_numbers
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.closing import NAMES_ARE_DECLARED
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.files import PATHS
from vm20.graph.freshness import changed_inputs
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.pipelines.results.warning_list import notices, projected, ranked_warnings, standing_warnings
from vm20.reports import terminal
from vm20.resources.company.settings import read_settings
from vm20.resources.storage.closings import closes, version_name
from vm20.rules.checks.outcomes import all_checks


def show_status(valued: StoredValuation) -> None:
    if closing := valued.closing:
        when = f"{closing.recorded_at:%Y-%m-%d %H:%M} UTC by {closing.recorded_by}"
        terminal.say(f"{valued.valuation_date} was closed on {when}, under vm20 {closing.code_version}.")
        if (signed := valued.sign_off) and signed.approved_by:
            terminal.say(f"It was approved by {signed.approved_by}. {NAMES_ARE_DECLARED}")
    elif valued.stale:
        terminal.show_stale(valued.valuation_date, valued.stale)
    else:
        terminal.say(f"{valued.valuation_date} is up to date.")


def show_warnings_in_brief(valued: StoredValuation) -> None:
    """Those that prevent filing and those about the folder, with a count of them all."""
    of_folder, standing = notices(valued), None
    if valued.stored and not valued.stale:
        with suppress(InputError):  # an early run's other date may be unreadable, as a run will say
            standing = standing_warnings(valued)
    if standing is None:
        terminal.show_ranked_warnings(ranked_warnings(valued, of_folder) if of_folder else [])
    elif warnings := ranked_warnings(valued, standing):
        terminal.show_ranked_warnings(
            [each for each in warnings if each.rank == BAR or each.message in of_folder]
        )
        terminal.say(f"Warnings: {in_numbers(warnings)}. `vm20 run` lists them.")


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
    warnings = ranked_warnings(valued)
    company, table = read_settings(valued.inputs.collect([PATHS[Company]]), Company), valued.table
    terminal.say(f"\n{company.name}{' (synthetic)' if company.synthetic else ''}, {valued.valuation_date}")
    terminal.say(f"It follows the {valued.manual_in_words}")
    terminal.show_bars_to_filing(warnings)
    if len(categories := table("category_minimum_reserves")):
        terminal.show_reserves(table("group_minimum_reserves"), categories, table("reinsurance_credits"))
    if "reserve_movement" not in valued.outdated:
        terminal.show_movement(table("reserve_movement"), table("reserve_movement_by_group"))
    modeled = projected(valued)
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
    terminal.show_lesser_warnings(warnings)
