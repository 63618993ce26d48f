"""The files that each step of the movement changes, from last quarter's towards this one's."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from vm20.contracts.coverage import is_among
from vm20.contracts.inputs import CESSIONS
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.plans import Plans
from vm20.contracts.settings.riders import Riders
from vm20.contracts.settings.treaties import Treaties
from vm20.resources.company.edition import edition_of
from vm20.resources.company.files import Files, table_as_files
from vm20.resources.company.movement_files import (
    ByName,
    aged,
    aged_holdings,
    any_run_off,
    as_parsed,
    policy_files,
    with_exemption_carried_on,
    with_keys_of,
    with_new_sections,
    with_own_formats,
)
from vm20.resources.company.opening_economy import held_market, held_naic_tables
from vm20.resources.company.other_inputs import KeptInputs
from vm20.resources.company.settings import read_settings
from vm20.resources.parsing.input_file import InputFile
from vm20.rules.editions.edition import Edition

_ASSETS = ("holdings_file", "balances_file")
_ASSUMPTIONS = {
    "mortality": ("mortality_file", "experience_file"),
    "behavior": ("lapse_file",),
    "expenses": ("expense_file",),
    "plans": ("plans_file", "riders_file"),
}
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


class Step(NamedTuple):
    name: str
    changes_inputs: bool
    taken_with: str = ""  # the earlier step that had to take its changes
    why: str = ""


class FilesOnTheWay:
    """Starts as last quarter's files. Each step leaves its changes in place for the next.

    They stay on `edition` until the step of that name, so that a new Manual does not count as time passing.
    """

    def __init__(self, company: Path, old: Sources, new: Sources, edition: Edition) -> None:
        if any(list(each["early_run_file"]) for each in (old, new)):
            found = "cannot be re-run step by step, as one of the two quarters is run early"
            raise InputError(Problem("reserve_movement", "", found, "use `vm20 compare` instead"))
        self._company, self._old, self._new, self._edition = company, old, new, edition
        self._before, self._after = _together(old), _together(new)
        self._files: ByName = {file.name: file for file in self._before}

    def inputs(self, day: date, changes: ByName) -> KeptInputs:
        return KeptInputs(self._company, day, self._with(changes), self._edition)

    def steps(self, then: pd.DataFrame, now: pd.DataFrame, day: date, edition: Edition) -> Iterator[Step]:
        """Make each step's changes and yield it. The company's elections are left for the closing reserve."""
        yield from self._policies(then, now, day)
        yield from self._economy(day)
        yield self._assets(day)
        yield self._step("investment", self._replaced("investment_file"))
        yield self._new_edition(day, edition)
        for name, sources in _ASSUMPTIONS.items():
            yield self._step(name, self._replaced(*sources))
        cessions = policy_files(_treaties(self._after), (now, self._after))[str(CESSIONS.name)]
        yield self._step("reinsurance", self._replaced("treaties_file") | {str(CESSIONS.name): cessions})

    def new_plans(self) -> ByName:
        return self._replaced(*_PLANS)

    def change(self, changes: ByName) -> None:
        self._files |= changes

    def _with(self, changes: ByName) -> list[InputFile]:
        return with_own_formats(filter(None, (self._files | changes).values()), self._before, self._after)

    def _step(self, name: str, changes: ByName) -> Step:
        differs = as_parsed(self._with({}), changes) != as_parsed(self._with(changes), changes)
        self.change(changes)
        return Step(name, differs)

    def _replaced(self, *sources: str) -> ByName:
        """This quarter's files in the place of last quarter's. A table that other settings name stays."""
        shared = {file.name for name, files in self._old.items() if name not in sources for file in files}
        gone: ByName = {
            file.name: None for name in sources for file in self._old[name] if file.name not in shared
        }
        return gone | {file.name: file for name in sources for file in self._new[name]}

    def _policies(self, then: pd.DataFrame, now: pd.DataFrame, day: date) -> Iterator[Step]:
        before, after, treaties = self._before, self._after, _treaties(self._before)
        continuing, ended = now[is_among(now, then)], aged(then[~is_among(then, now)], day)
        self.change(
            policy_files(treaties, (continuing, after), (ended, before))
            | aged_holdings(before, day)
            | self._replaced("statutory_rates_file", "other_reserves_file")
        )
        yield Step("time", True)
        self.change(policy_files(treaties, (continuing, after)))
        yield Step("terminations", len(ended) > 0)

        old, new, names = self._old, self._new, _defined(after) - _defined(before)
        tables: ByName = {
            file.name: file for name in _BY_PLAN for file in new[name] if not before.get(file.name)
        }
        sections = with_new_sections(chain(*(old[name] for name in _BY_PLAN)), after, names)
        if is_new := len(now) > len(continuing) or bool(sections):
            self.change(policy_files(treaties, (now, after)) | tables | sections)
        yield Step("new_business", is_new)

    def _economy(self, day: date) -> Iterator[Step]:
        """Scenario files start from their own quarter's curve, so the next ones come with the next curve."""
        held = [*held_market(self._new["market_file"], day), *held_naic_tables(self._new["naic_files"], day)]
        was = [*self._old["market_file"], *self._old["naic_files"]]
        names = {file.name for file in (*held, *was)}
        moved = as_parsed(was, names) != as_parsed(held, names)
        changes = self._replaced("market_file", "naic_files") if moved else {}
        scenarios = self._replaced("scenarios_file")
        streamed = {
            file.name: scenarios[file.name] for file in self._old["scenarios_file"] if not file.is_kept
        }
        if all(streamed.values()):
            yield Step("economy", self._step("economy", changes | streamed).changes_inputs or moved)
        elif moved:
            self.change(changes | scenarios)
            yield Step("economy", True)
            yield Step(
                "scenarios", False, "economy", "last quarter's scenario files do not fit the new economy"
            )
            return
        else:
            yield Step("economy", False)
        yield self._step("scenarios", scenarios)

    def _assets(self, day: date) -> Step:
        """The step `time` wrote the holdings out again, so they are compared as they were given."""
        was, now = ([*chain(*(each[name] for name in _ASSETS))] for each in (self._old, self._new))
        names = {file.name for file in (*was, *now)}
        if as_parsed(was, names) == as_parsed(now, names) and not any_run_off(self._before, day):
            return Step("assets", False)
        self.change({"asset_cash_flows": None} | self._replaced(*_ASSETS))
        return Step("assets", True)

    def _new_edition(self, day: date, edition: Edition) -> Step:
        """The phase-in comes with the edition that allows it. In any other quarter it is an election."""
        if edition_of(self.inputs(day, {})) == edition:
            return Step("edition", False)
        own, later = self._files[PATHS[Company]], self._after[PATHS[Company]]
        assert own
        self._edition = edition
        self.change(with_keys_of(own, later, ("valuation_manual", "phase_in")))
        return Step("edition", True)


def _together(sources: Sources) -> Files:
    return Files(chain(*sources.values()))


def _treaties(files: Files) -> Collection[str]:
    return read_settings(files, Treaties).root if files.get(PATHS[Treaties]) else {}


def _defined(files: Files) -> set[str]:
    company = read_settings(files, Company)
    return {
        *read_settings(files, Plans).root,
        *read_settings(files, Riders).root,
        *company.groups,
        *company.risk_classes,
    }
