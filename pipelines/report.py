"""The valuation report."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path

import pandas as pd

from vm20.assets.graph import EXTRA_RUNS
from vm20.assets.inputs import EARLY_RUN_PATH
from vm20.contracts.problems import InputError
from vm20.contracts.vocabulary import FORMULA
from vm20.engine.rates import HALF_CENT
from vm20.pipelines.extra_runs import complete_if_closed
from vm20.pipelines.freshness import previous_warehouse
from vm20.pipelines.reported import Reported, opened, reports_folder
from vm20.pipelines.results import notices
from vm20.pipelines.valuation import bring_up_to_date
from vm20.reports import terminal
from vm20.reports.page import write_page
from vm20.reports.table_files import write_whole
from vm20.reports.valuation.contents import valuation_report
from vm20.reports.valuation.source import Earlier, Valuation, on_basis
from vm20.reports.workbook import write_workbook
from vm20.resources.folder import QuarterInputs, previous_quarter
from vm20.resources.quarter import Quarter, find_quarter, quarter_to_value
from vm20.resources.warehouse import valued_dates

_MOVEMENT = "reserve_movement"
_NOTABLE_ERROR = 0.1


def report(folder: Path, day: str | None, full: bool) -> None:
    quarter = (quarter_to_value if full else find_quarter)(folder, day)
    if full and not quarter.warehouse.closing():
        with quarter.warehouse.reserved():
            bring_up_to_date(quarter)
            bring_up_to_date(quarter, _on_request(quarter.inputs))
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


def _on_request(inputs: QuarterInputs) -> list[str]:
    """All that the quarter can have."""
    if inputs.has(EARLY_RUN_PATH):
        return ["reserve_roll"]
    before = previous_warehouse(inputs).provenance()
    bridged = "policy_allocation" in before and not (
        "early_run_file" in before and before["early_run_file"].inputs
    )
    return [*EXTRA_RUNS, "reserve_roll", *[_MOVEMENT] * bridged]


def write_report(quarter: Quarter, full: bool = False) -> tuple[list[Path], Sequence[str]]:
    """Returns the two files, and why the valuation is stale, if it is."""
    with opened(quarter.inputs, quarter.warehouse) as reported:
        reported.refuse_if_unfit()
        if full:
            complete_if_closed(reported, _on_request(reported.files))
        with reported.modeled() as modeled:
            document = valuation_report(_valuation(reported, modeled))
    folder = reports_folder(quarter.inputs)
    writers = {folder / "valuation.html": write_page, folder / "valuation.xlsx": write_workbook}
    write_whole({path: partial(write, document) for path, write in writers.items()}, make_folder=True)
    return list(writers), reported.stale_because


def _valuation(reported: Reported, modeled: Reported) -> Valuation:
    valued, day = reported.valued, reported.valuation_date
    earlier, warnings = _earlier(reported)
    if not any(each.valuation_date == previous_quarter(day) for each in earlier):
        reported.go_without("reserve_roll")
    modeled.table("asset_collar")  # which may warn
    warnings = [*reported.warnings(), *warnings, *notices(valued)]
    if modeled is not reported:
        warnings += [
            f"On {modeled.valuation_date}: {each}" for each in modeled.warnings() if each not in warnings
        ]
    if (modeled.table("scenario_sources")["source"] == "generator").any():
        warnings.append("Scenarios come from vm20's own generator, and are not the official files (7.G).")
    warnings += _doubts(modeled)
    if (company := reported.company()).synthetic:
        warnings.insert(
            0, "company.toml marks this company as synthetic: its inputs are not a real insurer's."
        )
    if len(bridge := reported.table(_MOVEMENT)) and earlier:
        opening, prior = (
            bridge["amount"][(bridge["step"] == "opening") & (bridge["category"] != FORMULA)].sum(),
            on_basis(earlier[0].high_level_results, False),
        )
        if abs(opening - prior["minimum_reserve"].sum()) > HALF_CENT:
            warnings.append(
                f"The movement opens at {opening:,.2f}, as last quarter stood when this one was closed."
            )

    made = reported.warehouse.read("materializations")
    record = {
        "Status": valued.status,
        "Valued": f"{made['materialized_at'][made['asset'] == 'policy_allocation'].max():%Y-%m-%d %H:%M} UTC",
        "By": (
            f"vm20 {valued.stored['policy_allocation'].code_version}, on the "
            "Valuation Manual of January 1, 2024"
        ),
        "Fingerprint": valued.stored["policy_allocation"].fingerprint,
        "Reported": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        "Elections": (
            f"{company.npr_method.replace('_', '-')} NPR; DR by Method "
            f"{company.dr_method}; ages {company.age_basis}"
        ),
    }
    if valued.closing:
        record["Closed"] = f"{valued.closing.recorded_at:%Y-%m-%d %H:%M} UTC by {valued.closing.recorded_by}"
        if isinstance(
            reason := reported.warehouse.read("closings").sort_values("sequence")["reason"].iloc[-1], str
        ):
            warnings.append(f"The quarter was closed with this reason: {reason}")
    hashes = {(file.path, file.sha256) for each in (reported, modeled) for file in each.files.files.values()}
    return Valuation(
        company=company,
        valuation_date=day,
        status=valued.status,
        stale_because=reported.stale_because,
        warnings=warnings,
        record=record,
        files=pd.DataFrame(sorted(hashes), columns=["path", "sha256"]),
        table=reported.table,
        modeled=modeled.table,
        modeled_at=modeled.valuation_date,
        earlier=earlier,
    )


def _doubts(modeled: Reported) -> Iterator[str]:
    """What is no fault in the valuation, but bears on signing it."""
    for subgroup, own in modeled.table("stochastic_reserves").groupby("sr_subgroup"):
        if (error := own["standard_error"].iloc[0]) > _NOTABLE_ERROR * (cte := own["cte70"].sum()) > 0:
            yield (
                f"The sampling error of CTE 70 for {subgroup!s} is {error / cte:.0%} of it, on "
                f"{own['scenarios'].iloc[0]:,} scenarios. More would lessen it (7.G.2.c)."
            )
    if len(modeled.table("deterministic_reserves")) and modeled.table("margin_impacts").empty:
        yield "The margins' impacts and the sensitivities (9.A.7) are not made: use `vm20 report --full`."


def _earlier(reported: Reported) -> tuple[list[Earlier], list[str]]:
    """The quarter before and the year end before, as they were last valued; and what is amiss with them."""
    day, found, warnings = reported.valuation_date, [], []
    valued = valued_dates(reported.valued.folder_inputs.company)
    for prior in dict.fromkeys([previous_quarter(day), date(day.year - 1, 12, 31)]):
        if prior not in valued:
            continue
        try:
            with reported.at(prior) as other:
                other.refuse_if_unfit(any_version=True)
                found.append(Earlier(prior, other.valued.status, other.table("high_level_results")))
                if other.stale_because:
                    warnings.append(
                        f"The figures of {prior} are as last valued, and stale: "
                        f"{'; '.join(other.stale_because[:3])}."
                    )
        except InputError as error:
            warnings.append(f"A prior period is left out. {error}.")
    return found, warnings
