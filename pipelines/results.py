"""What the commands say of a stored valuation."""

from vm20.assets.early_run import early_date
from vm20.assets.graph import ARTIFACTS
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.operations import Automation
from vm20.pipelines.freshness import changed_inputs
from vm20.pipelines.standing import Valued
from vm20.reports import terminal
from vm20.resources.folder import QuarterInputs
from vm20.resources.settings import PATHS, read_settings
from vm20.resources.warehouse import Warehouse


def show_standing(valued: Valued) -> None:
    if closing := valued.closing:
        when = f"{closing.recorded_at:%Y-%m-%d %H:%M} UTC by {closing.recorded_by}"
        terminal.say(f"{valued.valuation_date} was closed on {when}, under vm20 {closing.code_version}.")
    elif valued.stale:
        terminal.show_stale(valued.valuation_date, valued.stale)
    else:
        terminal.say(f"{valued.valuation_date} is up to date.")


def show_changes_since_closing(valued: Valued) -> None:
    if not valued.closing:
        return
    try:
        changes = changed_inputs(valued.folder_inputs, valued.stored)
    except InputError as error:
        changes = str(error).splitlines()
    if changes:
        terminal.say("Since then, without effect on it:\n" + "\n".join(f"  {change}" for change in changes))


def show_results(valued: Valued) -> None:
    if found := valued.against_the_closing():
        raise InputError(
            Problem(valued.warehouse.label, "", found, "see what was altered with `vm20 verify`")
        )
    company, table = read_settings(valued.inputs.collect([PATHS[Company]]), Company), valued.table
    terminal.say(f"\n{company.name}{' (synthetic)' if company.synthetic else ''}, {valued.valuation_date}")
    if len(categories := table("category_minimum_reserves")):
        terminal.show_reserves(table("group_minimum_reserves"), categories, table("reinsurance_credits"))
    if "reserve_movement" not in valued.outdated:
        terminal.show_movement(table("reserve_movement"))
    stored = valued.warehouse.read("warnings")
    warnings, modeled = list(stored["message"][~stored["asset"].isin(valued.outdated)]), valued
    if len(categories) and (day := early_date(valued.inputs)):
        modeled = Valued(valued.folder_inputs.at(day), Warehouse(valued.inputs.company, day))
        terminal.say(f"The DR and SR are adjusted from those of {day} (2.E). On that date:")
        warnings += [
            f"On {day}: {each}"
            for each in modeled.warehouse.read("warnings")["message"]
            if each not in warnings
        ]
    if len(categories):
        terminal.show_modeling(
            *map(modeled.table, ("exclusion_tests", "stochastic_reserves", "scenario_sources"))
        )
        terminal.say(f"Total minimum reserve: ${categories['minimum_reserve'].sum():,.2f}")
    if len(older := table("formula_reserves")):
        terminal.show_formula_reserves(older)
        terminal.say(f"Total statutory reserve: ${valued.total():,.2f}")
    if len(charges := table("c2_charges")):
        total, basis = charges["charge"].sum(), charges["basis"].iloc[0]
        terminal.say(f"C-2 mortality charge before tax: ${total:,.0f}, on {basis}.")
    terminal.show_warnings([*warnings, *notices(valued)])


def notices(valued: Valued) -> list[str]:
    """What is amiss, though the reserves may be current."""
    if valued.closing:
        return []
    outdated = [name for name in valued.outdated if name not in valued.stale]
    return [
        *(f"{name} is out of date. Make it again with --select {name}." for name in outdated),
        *unread_files(valued.inputs),
    ]


def unread_files(inputs: QuarterInputs) -> list[str]:
    on_request = (path for each in ARTIFACTS.values() if each.on_request for path in each.paths)
    inputs.collect([PATHS[Automation], *on_request])  # which no run need read
    return [f"{path} is not read. If it is an input, check its name and folder." for path in inputs.unread()]
