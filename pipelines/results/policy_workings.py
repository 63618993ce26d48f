"""The workings of one policy, or of several, from a stored valuation."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from vm20.contracts.coverage import ROW_KEY
from vm20.contracts.problems import InputError, Problem, refuse
from vm20.pipelines.results.report_source import ReportSource
from vm20.pipelines.results.shared_reads import SharedReads
from vm20.reports.audit.calculation import Calculation
from vm20.reports.audit.coverages import add_other_coverages, unvalued_row
from vm20.reports.audit.pre_pbr.reserve import older_policy_reserve
from vm20.reports.audit.projection import add_projection
from vm20.reports.audit.reserve import policy_reserve
from vm20.reports.audit.rider import rider_reserve
from vm20.reports.audit.several import Explained
from vm20.reports.audit.waiver import disabled_life_reserve
from vm20.rules.audit.coverages import (
    LIFE_COVER,
    RIDER,
    UNVALUED,
    Coverage,
    attached_to,
    coverages_of,
    named,
    others_held,
)
from vm20.rules.audit.older_policy import OneOlderPolicy
from vm20.rules.audit.one_policy import OnePolicy
from vm20.rules.audit.one_rider import WithRiders
from vm20.rules.audit.sample import sample_by_plan
from vm20.rules.policies.selections import under_vm20


def one_policy(reported: ReportSource, policy_id: str, name: str | None) -> tuple[Calculation, str]:
    """Also gives the name of the coverage that was chosen."""
    if not (coverages := coverages_of(reported.rows, policy_id)):
        refuse(_not_in_force(reported, [policy_id]))
    if not (chosen := named(coverages, name)):
        names = ", ".join(dict.fromkeys(repr(each.name or "base") for each in coverages))
        found = f"{name!r} is not a coverage of policy {policy_id!r}"
        raise InputError(Problem("--coverage", "", found, f"use one of: {names}"))
    calculation = _coverage(reported, chosen)
    add_other_coverages(calculation, policy_id, others_held(reported.rows, coverages, chosen))
    return calculation, chosen.name


def several_policies(reported: ReportSource, chosen: Mapping[str, str]) -> list[Explained]:
    """`chosen` says why each id was. A policy is followed by its other coverages and its riders."""
    shared = SharedReads(reported)
    shared.expect(chosen)
    own = {policy_id: coverages_of(shared.rows, policy_id) for policy_id in chosen}
    refuse(_not_in_force(reported, [policy_id for policy_id in chosen if not own[policy_id]]))
    rows: list[tuple[Coverage, str]] = []
    for policy_id, (first, *others) in own.items():
        attached = [
            each for each in attached_to(shared.rows, policy_id) if each.record["policy_id"] not in own
        ]
        rows += [(first, chosen[policy_id]), *((each, "with its policy") for each in others + attached)]
    shared.expect({each.record["policy_id"] for each, _ in rows}, {each.record["plan"] for each, _ in rows})
    return [
        Explained(
            each.record["policy_id"],
            each.name,
            each.record["plan"],
            why,
            _result(each),
            _coverage(shared, each),
        )
        for each, why in rows
    ]


def sampled(reported: ReportSource, size: int, seed: int) -> dict[str, str]:
    policies = reported.table("validated_inforce")[[*ROW_KEY, "plan"]]
    newer = reported.table("policy_allocation").rename(columns={"minimum_reserve": "reserve"})
    reserves = [table[[*ROW_KEY, "reserve"]] for table in (newer, reported.table("formula_reserves"))]
    return sample_by_plan(policies, pd.concat(reserves), size, seed)


def _not_in_force(reported: ReportSource, policy_ids: Sequence[str]) -> list[Problem]:
    if not policy_ids:
        return []
    ids, problems = reported.warehouse.read("validated_inforce", ["policy_id"])["policy_id"], []
    plain = ids.str.lstrip("0").str.lower()
    for policy_id in policy_ids:
        alike = ids[plain == policy_id.strip().lstrip("0").lower()]
        remedy = (
            f"did you mean {alike.iloc[0]!r}?"
            if len(alike)
            else f"give an id as the in-force file has it, such as {ids.iloc[0]!r}"
        )
        if Path(policy_id).suffix and not len(alike):
            remedy += "; a workbook's name comes last, after --xlsx, and ends in .xlsx"
        found = f"{policy_id!r} is not in force on {reported.valuation_date}"
        problems.append(Problem("POLICY_ID", "", found, remedy))
    return problems


def _result(coverage: Coverage) -> str:
    """Name the reserve that a row holds."""
    if coverage.table == UNVALUED:
        return "Not valued"
    if coverage.table == RIDER:
        return "Rider, in its policy's NPR" if coverage.record["with_base"] else "Rider, held apart"
    return "Minimum reserve" if coverage.record["reserve_basis"] == "vm20" else "Formula reserve"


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
