"""A parallel run: a stored valuation beside another system's file of reserves."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.coverage import ROW_KEY
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.reconciliation import Tolerance
from vm20.graph.variants import VariedTables
from vm20.pipelines.results.report_source import ReportSource, opened, reports_folder
from vm20.reports import reconciliation, terminal
from vm20.reports.table_files import write_long_csv
from vm20.reports.workbook import write_workbook
from vm20.resources.company.quarter import find_quarter
from vm20.resources.readers.grouped_rows import with_coverages
from vm20.resources.readers.other_system import read_other_system
from vm20.resources.whole_files import write_whole
from vm20.rules.reconciliation.matching import Matching, match
from vm20.rules.reconciliation.revaluation import MORTALITY
from vm20.rules.reconciliation.trials import Finding, Trials, sample_of
from vm20.rules.variants import Variant

_RATES = ("plan_rates", "fund_charges", "low_balance_charges", *MORTALITY)


def reconcile(folder: Path, file: Path, day: str | None, measure: str, dollars: float, share: float) -> None:
    tolerance, warnings = _tolerance(dollars, share), list[str]()
    quarter = find_quarter(folder, day)
    quarter.warehouse.check_intact()
    book, detail = (reports_folder(quarter.warehouse) / f"reconciliation.{each}" for each in ("xlsx", "csv"))
    if file.resolve() in (book.resolve(), detail.resolve()):
        raise InputError(Problem(str(file), "", "is where the results are written", "move it or rename it"))
    with opened(quarter.inputs, quarter.warehouse) as reported:
        reported.refuse_if_unfit()
        theirs = read_other_system(file, reported.valued.folder_inputs, warnings)
        if reported.stale_because:
            warnings.append(
                f"STALE: our figures do not reflect the present inputs ({'; '.join(reported.stale_because)})."
            )
        matching = _matched(reported, theirs, str(file), measure, tolerance)
        findings, company = _findings(reported, matching), reported.company()
    name = f"{company.name}{' (synthetic)' if company.synthetic else ''}"
    subtitle = f"{name}, {reported.valuation_date}, against {file.name}"
    document = reconciliation.document(matching, findings, subtitle, warnings)
    files = {detail: partial(write_long_csv, matching.rows), book: partial(write_workbook, document)}
    write_whole(files, make_folder=True)
    reconciliation.show(matching, findings, subtitle)
    terminal.show_warnings(warnings)
    terminal.say(f"\nWrote {book}\nWrote {detail}")


def _tolerance(dollars: float, share: float) -> Tolerance:
    if not 0 <= dollars < math.inf:
        raise InputError(Problem("--tolerance", "", f"is {dollars:g}", "give an amount of 0 or more"))
    if not 0 <= share < 1:
        remedy = "give a decimal from 0 to below 1, such as 0.001 for 0.1%"
        raise InputError(Problem("--relative-tolerance", "", f"is {share:g}", remedy))
    return Tolerance(dollars, share)


def _matched(
    reported: ReportSource, theirs: pd.DataFrame, path: str, measure: str, tolerance: Tolerance
) -> Matching:
    columns = [*ROW_KEY, "base_policy_id", "copy_of"]
    if "policy_reserves" in reported.valued.stored:  # so its release stored these columns too
        policies = reported.warehouse.read("validated_inforce", columns)
    else:
        policies = reported.table("validated_inforce")[columns]
    if "coverage" in theirs:
        theirs = with_coverages(theirs, policies)
        for row, policy_id, name in theirs[ROW_KEY][theirs.duplicated(ROW_KEY)].head(1).itertuples():
            found = f"has the base coverage of {policy_id!r} again, once as a blank and once as {name!r}"
            raise InputError(Problem(path, f"row {row}", found, "keep only one"))
    copies = policies[policies["copy_of"].notna()].drop_duplicates("policy_id")
    copy_of = copies.set_index("policy_id")["copy_of"]
    ours, unvalued = map(reported.table, ("policy_reserves", "unvalued_rows"))
    return match(ours, theirs, copy_of, unvalued, measure, tolerance)


def _findings(reported: ReportSource, matching: Matching) -> list[Finding]:
    if (sample := sample_of(matching)).empty:
        return []
    run, where = replace(reported.run(), warnings=[]), {"policy_id": sample["policy_id"].unique().tolist()}

    @cache
    def stored(name: str) -> Any:
        return reported.for_rules(name, where)

    def varied(base: Any, variant: Variant, steps: Collection[str]) -> VariedTables:
        made_again = {name: ARTIFACTS[name] for name in steps}
        return VariedTables(run, base, made_again, lambda _, name: base(name), variant)

    # The sample's own rates are far fewer than those stored, and every trial has to index them.
    own = varied(stored, Variant(tables={"validated_inforce": stored("validated_inforce")}), _RATES)
    return Trials(run, partial(varied, own.__getitem__), matching, sample).findings()
