"""How one policy's reserve, or one scenario's, arose."""

import hashlib
import re
from functools import partial
from pathlib import Path

import pandas as pd

from vm20.contracts.problems import InputError, Problem
from vm20.pipelines.results.page_heading import page_heading
from vm20.pipelines.results.report_source import ReportSource, opened, reports_folder
from vm20.reports import terminal
from vm20.reports.audit import text
from vm20.reports.audit.calculation import Calculation
from vm20.reports.audit.coverages import add_other_coverages, unvalued_row
from vm20.reports.audit.pre_pbr.reserve import older_policy_reserve
from vm20.reports.audit.projection import add_projection
from vm20.reports.audit.reserve import policy_reserve
from vm20.reports.audit.rider import rider_reserve
from vm20.reports.audit.scenario import ScenarioFile, scenario_reserve
from vm20.reports.audit.waiver import disabled_life_reserve
from vm20.reports.audit.workbook import write_calculation
from vm20.resources.company.quarter import find_quarter
from vm20.resources.version import code_version
from vm20.resources.whole_files import write_whole
from vm20.rules.audit.coverages import LIFE_COVER, RIDER, UNVALUED, Coverage, coverages_of, named, others_held
from vm20.rules.audit.older_policy import OneOlderPolicy
from vm20.rules.audit.one_policy import OnePolicy
from vm20.rules.audit.one_rider import WithRiders
from vm20.rules.policies.selections import under_vm20


def explain(
    folder: Path,
    day: str | None,
    policy_id: str | None,
    scenario: int | None,
    xlsx: bool,
    file: Path | None,
    overwrite: bool,
    coverage: str | None = None,
) -> None:
    if scenario is not None and xlsx and policy_id and not file and policy_id.lower().endswith(".xlsx"):
        file, policy_id = Path(policy_id), None
    _check_request(policy_id, scenario, xlsx, file, overwrite)
    if coverage is not None and policy_id is None:
        raise InputError(Problem("--coverage", "", "is given with --scenario", "give it with a policy's id"))
    quarter = find_quarter(folder, day)
    quarter.warehouse.check_intact()
    with opened(quarter.inputs, quarter.warehouse) as reported:
        reported.refuse_if_unfit()
        alerts = [
            f"STALE: these figures do not reflect the present inputs ({'; '.join(reported.stale_because)})."
        ] * bool(reported.stale_because)
        if (release := reported.valued.stored["policy_allocation"].code_version) != code_version():
            alerts.append(
                f"The release differs: this quarter was valued by vm20 {release}, and these workings are "
                f"by {code_version()}. So they may not be those behind the stored figures, above all in "
                "the projection. The stored figures stand."
            )
        if policy_id is not None:
            calculation, coverage = _policy(reported, policy_id, coverage)
            of_date = reported.valuation_date
        else:
            assert scenario is not None
            with reported.modeled() as modeled:
                calculation, of_date = _scenario(modeled, scenario), modeled.valuation_date
        company = reported.company()
        heading = page_heading([(modeled if policy_id is None else reported).valued])
    subtitle = f"{company.name}{' (synthetic)' if company.synthetic else ''}, {of_date}"
    alerts += [
        f"DIFFERS: {tie.label} works out at {tie.value:,.2f}, but the "
        f"valuation has {tie.stored:,.2f}. See `vm20 verify`."
        for tie in calculation.ties
        if not abs(tie.value - tie.stored) <= tie.tolerance
    ]

    terminal.show_warnings(alerts)
    text.show_calculation(calculation, subtitle)
    (text.show_asset_years if policy_id is None else text.show_policy_years)(calculation)
    text.show_ties(calculation)
    terminal.show_warnings(alerts)
    if xlsx:
        name = f"scenario_{scenario}" if policy_id is None else f"policy_{_file_name(policy_id)}"
        name += f".{_file_name(coverage)}" if coverage else ""  # no id's part of the name has a dot
        path = file or reports_folder(quarter.warehouse) / f"{name}.xlsx"
        write_whole({path: partial(write_calculation, calculation, heading, alerts)}, make_folder=not file)
        terminal.say(f"\nWrote {path}")


def _check_request(
    policy_id: str | None, scenario: int | None, xlsx: bool, file: Path | None, overwrite: bool
) -> None:
    if (policy_id is None) == (scenario is None):
        found = "is missing" if policy_id is None else "is given with --scenario"
        raise InputError(Problem("POLICY_ID", "", found, "give a policy's id, or else --scenario N"))
    if file and not (xlsx and file.suffix.lower() == ".xlsx"):
        raise InputError(
            Problem("FILE", "", f"is {str(file)!r}", "give it after --xlsx, with a name that ends in .xlsx")
        )
    if file and file.exists() and not overwrite:
        raise InputError(Problem(str(file), "", "exists", "choose another name, or add --overwrite"))


def _file_name(policy_id: str) -> str:
    """An id may hold anything. One that has to be altered gets a mark, so that no two share a file."""
    safe = re.sub(r"[^0-9A-Z_-]", "_", policy_id.upper())[:60]
    return (
        safe
        if safe == policy_id
        else f"{safe}_{hashlib.sha256(policy_id.encode(errors='replace')).hexdigest()[:8]}"
    )


def _policy(reported: ReportSource, policy_id: str, name: str | None) -> tuple[Calculation, str]:
    """Also gives the name of the coverage that was chosen."""
    if not (coverages := coverages_of(reported.rows, policy_id)):
        ids = reported.warehouse.read("validated_inforce", ["policy_id"])["policy_id"]
        alike = ids[ids.str.lstrip("0").str.lower() == policy_id.strip().lstrip("0").lower()]
        remedy = (
            f"did you mean {alike.iloc[0]!r}?"
            if len(alike)
            else f"give an id as the in-force file has it, such as {ids.iloc[0]!r}"
        )
        raise InputError(
            Problem("POLICY_ID", "", f"{policy_id!r} is not in force on {reported.valuation_date}", remedy)
        )
    if not (chosen := named(coverages, name)):
        names = ", ".join(dict.fromkeys(repr(each.name or "base") for each in coverages))
        found = f"{name!r} is not a coverage of policy {policy_id!r}"
        raise InputError(Problem("--coverage", "", found, f"use one of: {names}"))
    calculation = _coverage(reported, chosen)
    add_other_coverages(calculation, policy_id, others_held(reported.rows, coverages, chosen))
    return calculation, chosen.name


def _coverage(reported: ReportSource, chosen: Coverage) -> Calculation:
    path, record = reported.files.files["inforce"].path, chosen.record
    if chosen.table == UNVALUED:
        return unvalued_row(record, path)
    row, run = reported.rows(chosen.table, chosen.key), reported.run()
    if chosen.table == RIDER:
        base = {"policy_id": [record["base_policy_id"]], "coverage": [record["base_coverage"]]}
        with_riders = WithRiders(run, reported.for_rules, reported.rows(LIFE_COVER, base), path)
        return rider_reserve(with_riders.rider_file(row))
    parts = run, reported.for_rules, row, path
    one = None if under_vm20(row).empty else OnePolicy(*parts)
    calculation = (
        older_policy_reserve(OneOlderPolicy(*parts).older_file())
        if one is None
        else policy_reserve(one.file())
    )
    if disabled := WithRiders(*parts).disabled_file():
        disabled_life_reserve(calculation, disabled)
    if one is None:
        return calculation
    if len(early := reported.table("early_run_adjustments")):
        day = f"{early['modeled_at'].iloc[0]:%Y-%m-%d}"
        calculation.fact(
            "The DR and SR are adjusted from", day, f"2.E: for its projection, give --date {day}"
        )
    else:
        add_projection(calculation, one.projection())
    return calculation


def _scenario(reported: ReportSource, number: int) -> Calculation:
    groups, reserves = reported.table("stochastic_reserves"), reported.table("scenario_reserves")
    if groups.empty:
        remedy = "no group has an SR; `vm20 report` shows any exclusion tests"
        raise InputError(Problem(reported.warehouse.label, "", "has no scenario reserves", remedy))
    if not 1 <= number <= (count := reserves["scenario"].max()):
        raise InputError(Problem("--scenario", "", f"is {number}", f"give a number from 1 to {count:,}"))
    path = reported.table("scenario_sources").set_index("scenario_set")["path"]["stochastic"]
    [own] = reported.rows("stochastic_scenarios", {"scenario": [number], "month": [0]})["source_scenario"]
    source = "7.G.2: vm20's own generator" if pd.isna(path) else f"7.G.2: number {own} of {path}"
    paths = reported.rows("scenario_asset_paths", {"scenario": [number]})
    return scenario_reserve(
        number,
        [
            ScenarioFile(
                number,
                source,
                paths[paths["policy_group"] == name],
                reserves[reserves["policy_group"] == name],
                members,
            )
            for name, members in groups.groupby("sr_subgroup")
        ],
    )
