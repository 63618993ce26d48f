"""How the reserves of some policies, or of one scenario, arose."""

import hashlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path

import pandas as pd

from vm20.contracts.coverage import row_name
from vm20.contracts.problems import InputError, Problem
from vm20.pipelines.results.page_heading import page_heading
from vm20.pipelines.results.policy_workings import one_policy, sampled, several_policies
from vm20.pipelines.results.report_source import ReportSource, opened, reports_folder
from vm20.pipelines.results.treaty_workings import one_treaty
from vm20.reports import terminal
from vm20.reports.audit import text
from vm20.reports.audit.calculation import Calculation
from vm20.reports.audit.scenario import ScenarioFile, scenario_reserve
from vm20.reports.audit.several import show_several, write_several
from vm20.reports.audit.workbook import write_calculation
from vm20.resources.company.quarter import find_quarter
from vm20.resources.version import code_version
from vm20.resources.whole_files import write_whole
from vm20.rules.audit.sample import method_of

_SEED = 1


@dataclass(frozen=True)
class Request:
    """The command's arguments and options."""

    policy_ids: Sequence[str]  # as typed, they may end with the workbook's name
    scenario: int | None = None
    sample: int | None = None
    seed: int | None = None
    coverage: str | None = None
    xlsx: bool = False
    overwrite: bool = False
    treaty: str | None = None
    file: Path | None = None

    @property
    def is_of_several(self) -> bool:
        return len(self.policy_ids) > 1 or self.sample is not None


def explain(folder: Path, day: str | None, request: Request) -> None:
    _check(request := _with_file(request))
    quarter = find_quarter(folder, day)
    quarter.warehouse.check_intact()
    with opened(quarter.inputs, quarter.warehouse) as reported:
        reported.refuse_if_unfit()
        name, write = (_show_several if request.is_of_several else _show_one)(reported, request)
    if request.xlsx:
        path = request.file or reports_folder(quarter.warehouse) / f"{name}.xlsx"
        write_whole({path: write}, make_folder=not request.file)
        terminal.say(f"\nWrote {path}")


def _with_file(request: Request) -> Request:
    """The last word is the workbook's name if it looks like one, unless nothing else says what to explain."""
    words = request.policy_ids
    has_subject = len(words) > 1 or (
        request.xlsx and (request.scenario, request.sample, request.treaty) != (None,) * 3
    )
    if has_subject and words and words[-1].lower().endswith(".xlsx"):
        return replace(request, policy_ids=words[:-1], file=Path(words[-1]))
    return request


def _check(request: Request) -> None:
    def refused(name: str, found: str, remedy: str) -> InputError:
        return InputError(Problem(name, "", found, remedy))

    has_scenario, file = request.scenario is not None, request.file
    if has_scenario and request.sample is not None:
        raise refused("--sample", "is given with --scenario", "give only one of them")
    if request.treaty is not None:
        if request.policy_ids or (request.scenario, request.sample, request.coverage) != (None,) * 3:
            raise refused("--treaty", "is given with a policy or a scenario", "give only one of them")
    elif has_scenario == bool(request.policy_ids) and request.sample is None:
        found = "is given with --scenario" if has_scenario else "is missing"
        raise refused(
            "POLICY_ID", found, "give a policy's id, or else --scenario N, --sample N or --treaty NAME"
        )
    if file and not request.xlsx:
        raise refused("FILE", f"is {str(file)!r}", "give it after --xlsx, with a name that ends in .xlsx")
    if file and file.exists() and not request.overwrite:
        raise refused(str(file), "exists", "choose another name, or add --overwrite")
    if request.coverage is not None and has_scenario:
        raise refused("--coverage", "is given with --scenario", "give it with a policy's id")
    if request.coverage is not None and request.is_of_several:
        raise refused(
            "--coverage", "is given with several policies", "remove it, as all their coverages are shown"
        )
    if request.seed is not None and (request.sample or 0) < 2:
        raise refused("--seed", "has nothing to draw", "give --sample N with N of 2 or more, or remove it")


def _show_one(reported: ReportSource, request: Request) -> tuple[str, Callable[[Path], None]]:
    """Returns the workbook's default name, and what writes it."""
    if request.treaty is not None:
        calculation, heading = one_treaty(reported, request.treaty), page_heading([reported.valued])
        of_date, name = reported.valuation_date, f"treaty_{_file_name(request.treaty)}"
    elif request.scenario is None:
        [policy_id] = request.policy_ids
        calculation, coverage = one_policy(reported, policy_id, request.coverage)
        heading = page_heading([reported.valued])
        of_date, name = reported.valuation_date, f"policy_{_file_name(policy_id)}"
        name += f".{_file_name(coverage)}" if coverage else ""  # no id's part of the name has a dot
    else:
        with reported.modeled() as modeled:
            calculation, of_date = _scenario(modeled, request.scenario), modeled.valuation_date
            heading = page_heading([modeled.valued])
        name = f"scenario_{request.scenario}"
    subtitle, alerts = _subtitle(reported, of_date), [*_alerts(reported), *_differences(calculation)]
    terminal.show_warnings(alerts)
    text.show_calculation(calculation, subtitle)
    (text.show_policy_years if request.scenario is None else text.show_asset_years)(calculation)
    text.show_ties(calculation)
    terminal.show_warnings(alerts)
    return name, partial(write_calculation, calculation, heading, alerts)


def _show_several(reported: ReportSource, request: Request) -> tuple[str, Callable[[Path], None]]:
    chosen, note, name = dict.fromkeys(request.policy_ids, "named"), "", "policies"
    if request.sample is not None:
        seed = _SEED if request.seed is None else request.seed
        chosen = chosen | sampled(reported, request.sample, seed) | chosen
        note, name = method_of(request.sample, seed), f"sample_{request.sample}_seed_{seed}"
    if request.policy_ids:  # so that one list's workbook does not replace another's
        name += f"_{_mark(repr(list(request.policy_ids)))}"
    explained, subtitle = several_policies(reported, chosen), _subtitle(reported, reported.valuation_date)
    alerts = _alerts(reported)
    for each in explained:
        alerts += _differences(each.calculation, f" of policy {row_name(each.policy_id, each.coverage)}")
    show_several(explained, subtitle, note)
    terminal.show_warnings(alerts)
    return name, partial(write_several, explained, page_heading([reported.valued]), note, alerts)


def _subtitle(reported: ReportSource, day: date) -> str:
    company = reported.company()
    return f"{company.name}{' (synthetic)' if company.synthetic else ''}, {day}"


def _alerts(reported: ReportSource) -> list[str]:
    alerts = [
        f"STALE: these figures do not reflect the present inputs ({'; '.join(reported.stale_because)})."
    ] * bool(reported.stale_because)
    if (release := reported.valued.stored["policy_allocation"].code_version) != code_version():
        alerts.append(
            f"The release differs: this quarter was valued by vm20 {release}, and these workings are "
            f"by {code_version()}. So they may not be those behind the stored figures, above all in "
            "the projection. The stored figures stand."
        )
    return alerts


def _differences(calculation: Calculation, whose: str = "") -> list[str]:
    return [
        f"DIFFERS: {tie.label}{whose} works out at {tie.value:,.2f}, but the "
        f"valuation has {tie.stored:,.2f}. See `vm20 verify`."
        for tie in calculation.ties
        if not tie.agrees
    ]


def _mark(words: str) -> str:
    return hashlib.sha256(words.encode(errors="replace")).hexdigest()[:8]


def _file_name(policy_id: str) -> str:
    """An id may hold anything. One that has to be altered gets a mark, so that no two share a file."""
    safe = re.sub(r"[^0-9A-Z_-]", "_", policy_id.upper())[:60]
    return safe if safe == policy_id else f"{safe}_{_mark(policy_id)}"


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
