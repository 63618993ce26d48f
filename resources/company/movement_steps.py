"""The files that each step of the movement changes, from last quarter's towards this one's."""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial
from itertools import chain
from pathlib import Path

import pandas as pd

from vm20.contracts.coverage import is_among
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.plans import Plans
from vm20.contracts.settings.riders import Riders
from vm20.contracts.settings.treaties import Treaties
from vm20.resources.company.files import Files, table_as_files
from vm20.resources.company.movement_files import (
    ByName,
    aged,
    aged_holdings,
    policy_files,
    with_exemption_carried_on,
    with_new_sections,
    with_own_formats,
)
from vm20.resources.company.opening_economy import held_market, held_naic_tables
from vm20.resources.company.other_inputs import KeptInputs
from vm20.resources.company.settings import read_settings
from vm20.rules.editions.edition import Edition

_ECONOMY = ("market_file", "scenarios_file", "naic_files")
_ASSETS = ("holdings_file", "investment_file", "balances_file")
_PLANS = ("company_file", "plans_file", "riders_file")
_BY_PLAN = (*_PLANS, "mortality_file", "lapse_file", "expense_file")
Sources = dict[str, Files]


def opening_files(kept: Mapping[str, pd.DataFrame | None], opening_date: date) -> Sources:
    """Give the files that last quarter kept, with its curve, NAIC tables and exemption held as they were."""
    old = {name: Files([]) if table is None else table_as_files(table) for name, table in kept.items()}
    old["company_file"] = with_exemption_carried_on(old["company_file"], opening_date)
    if not list(old["early_run_file"]):
        old["naic_files"] = held_naic_tables(old["naic_files"], opening_date)
        old["market_file"] = held_market(old["market_file"], opening_date)
    return old


class FilesOnTheWay:
    """Starts as last quarter's files. Each step leaves its changes in place for the next.

    All are valued on `edition`, so that a new Manual counts with the assumptions and not as time passing.
    """

    def __init__(self, company: Path, old: Sources, new: Sources, edition: Edition) -> None:
        if any(list(each["early_run_file"]) for each in (old, new)):
            found = "cannot be re-run step by step, as one of the two quarters is run early"
            raise InputError(Problem("reserve_movement", "", found, "use `vm20 compare` instead"))
        self._company, self._old, self._new, self._edition = company, old, new, edition
        self._files: ByName = {file.name: file for file in _together(old)}

    def inputs(self, day: date, changes: ByName) -> KeptInputs:
        present = filter(None, (self._files | changes).values())
        files = with_own_formats(present, _together(self._old), _together(self._new))
        return KeptInputs(self._company, day, files, self._edition)

    def steps(self, then: pd.DataFrame, now: pd.DataFrame, day: date) -> Iterator[str]:
        for step, changes in _steps(self._old, self._new, then, now, day):
            self.change(changes)
            yield step

    def new_plans(self) -> ByName:
        return _in_place_of_the_old(self._old, self._new, *_PLANS)

    def change(self, changes: ByName) -> None:
        self._files |= changes


def _together(sources: Sources) -> Files:
    return Files(chain(*sources.values()))


def _in_place_of_the_old(old: Sources, new: Sources, *sources: str) -> ByName:
    gone: ByName = {file.name: None for name in sources for file in old[name]}
    return gone | {file.name: file for name in sources for file in new[name]}


def _steps(
    old: Sources, new: Sources, then: pd.DataFrame, now: pd.DataFrame, day: date
) -> Iterator[tuple[str, ByName]]:
    before, after, in_place_of_the_old = (
        _together(old),
        _together(new),
        partial(_in_place_of_the_old, old, new),
    )
    treaties = read_settings(before, Treaties).root if before.get(PATHS[Treaties]) else {}
    continuing, ended = (
        now[is_among(now, then)],
        aged(then[~is_among(then, now)], day),
    )
    yield (
        "time",
        policy_files(treaties, (continuing, after), (ended, before))
        | aged_holdings(before, day)
        | in_place_of_the_old("statutory_rates_file", "other_reserves_file"),
    )
    yield "terminations", policy_files(treaties, (continuing, after))

    names = _defined(after) - _defined(before)
    tables: ByName = {file.name: file for name in _BY_PLAN for file in new[name] if not before.get(file.name)}
    sections = with_new_sections(chain(*(old[name] for name in _BY_PLAN)), after, names)
    yield "new_business", policy_files(treaties, (now, after)) | tables | sections
    yield "economy", in_place_of_the_old(*_ECONOMY)
    yield "assets", {"asset_cash_flows": None} | in_place_of_the_old(*_ASSETS)


def _defined(files: Files) -> set[str]:
    company = read_settings(files, Company)
    return {
        *read_settings(files, Plans).root,
        *read_settings(files, Riders).root,
        *company.groups,
        *company.risk_classes,
    }
