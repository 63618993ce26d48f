"""Making assets in order. Dagster's runs, what-ifs, checks and re-runs in memory all go through here."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from datetime import date
from functools import cached_property, partial

import pandas as pd

from vm20.assets.artifact import Artifact, Run, files_as_table
from vm20.assets.graph import ARTIFACTS, with_ancestors
from vm20.contracts.problems import CannotGoOn, InputError, MissingFile, Problem
from vm20.pipelines.freshness import expected_provenance, previous_warehouse, stale_assets
from vm20.pipelines.standing import Valued, refuse_closed
from vm20.resources.finished_blocks import FinishedBlocks
from vm20.resources.folder import InputFile, QuarterInputs, previous_quarter
from vm20.resources.other_inputs import KeptInputs
from vm20.resources.quarter import Quarter
from vm20.resources.scenario_passes import Workplace
from vm20.resources.settings import check_settings
from vm20.resources.tables_in_use import Materialization, ScratchTables, StoredTables
from vm20.resources.unread_files import misnamed, near_misses
from vm20.resources.version import code_version
from vm20.resources.warehouse import Provenance, Warehouse

Listing = Callable[[str], AbstractContextManager[None]]


def made_in_turn(
    quarter: Quarter,
    names: Collection[str],
    tables: StoredTables,
    listing: Listing = lambda asset: nullcontext(),
) -> Iterator[Materialization]:
    """Parents first; the caller stores each before asking for the next.

    What does not depend on a failed asset is still made, so that one pass finds the faults in every file.
    """
    waiting = [artifact for name, artifact in ARTIFACTS.items() if name in names]
    failed: set[str] = set()
    problems: list[str] = []
    while waiting:
        artifact = waiting.pop(0)
        if failed.intersection(artifact.parents):
            failed.add(artifact.name)
            continue
        try:
            with listing(artifact.name):
                made = _make(artifact, quarter, tables)
        except InputError as error:
            failed.add(artifact.name)
            problems += str(error).splitlines()
            if isinstance(error, MissingFile):
                problems += near_misses(quarter.inputs.unread(), error.path)
            if isinstance(error, CannotGoOn):
                break
            continue
        tables.keep_only({parent for later in waiting for parent in later.parents})
        yield made
        quarter.workplace.for_asset(artifact.name).discard_blocks()
    if problems:
        raise InputError(*dict.fromkeys(problems))


def needed_for(names: Sequence[str], inputs: QuarterInputs, tables: StoredTables) -> list[str]:
    stale = stale_assets(inputs, tables.provenance, [name for name in names if ARTIFACTS[name].on_request])
    return [name for name in with_ancestors(*names) if name in stale]


def resumable_draft(quarter: Quarter) -> dict[str, Provenance] | None:
    """What an unfinished run made. None if it would outdate a current table, as after an undone edit."""
    drafted = quarter.warehouse.draft_provenance()
    if drafted is not None:
        for name, published in quarter.warehouse.provenance().items():
            if name in ARTIFACTS and drafted.get(name) != published == expected_provenance(
                name, quarter.inputs
            ):
                return None
    return drafted


@contextmanager
def drafting(quarter: Quarter) -> Iterator[None]:
    """The quarter's tables are replaced all together at the end, or not at all."""
    refuse_closed(quarter.warehouse)
    if resumable_draft(quarter) is None:
        quarter.warehouse.discard_draft()
    quarter.workplace = replace(quarter.workplace, finished=FinishedBlocks(quarter.warehouse.blocks_folder))
    with quarter.warehouse.staged():
        yield
        # What is made only on request is not made again unasked, and must not outlive its inputs.
        stored = quarter.warehouse.provenance()
        for name, artifact in ARTIFACTS.items():
            if (
                artifact.on_request
                and name in stored
                and stored[name] != expected_provenance(name, quarter.inputs)
            ):
                quarter.warehouse.drop(name)


def _make(artifact: Artifact, quarter: Quarter, tables: StoredTables) -> Materialization:
    inputs, progress = quarter.inputs, partial(quarter.progress, artifact.name)
    progress("")
    run, provenance = (
        Run(inputs, progress, OtherValuations(quarter), workplace=quarter.workplace.for_asset(artifact.name)),
        expected_provenance(artifact.name, inputs),
    )
    if artifact.is_idle(inputs):
        table = artifact.empty()
    elif artifact.paths:
        files = inputs.collect(artifact.paths)
        check_settings(files)
        run.warnings += misnamed(file.path for file in files)
        table = files_as_table(files)
    else:
        live = [name for name in artifact.parents if not ARTIFACTS[name].is_idle(inputs)]
        # A fingerprint speaks for the whole lineage, which is true only if the parents are current.
        if stale := [
            name for name in live if tables.provenance.get(name) != expected_provenance(name, inputs)
        ]:
            remedy = f"materialize what is upstream too, or use `vm20 run --select {artifact.name}`"
            raise InputError(
                Problem(artifact.name, "", f"would be made from stale {', '.join(stale)}", remedy)
            )
        parents = {
            name: tables.read(name) if name in live else ARTIFACTS[name].empty() for name in artifact.parents
        }
        table = artifact.make(run, parents)
    return Materialization(artifact.contract, table, provenance, run.warnings)


class OtherValuations:
    """What an artifact may ask of valuations other than its own."""

    def __init__(self, quarter: Quarter) -> None:
        self._inputs, self._warehouse = quarter.inputs, quarter.warehouse
        self._workplace = Workplace(quarter.workplace.cluster)
        self._previous = quarter.previous or previous_warehouse(quarter.inputs)

    def current(self, valuation_date: date, name: str) -> pd.DataFrame:
        return Valued(self._inputs.at(valuation_date), Warehouse(self._inputs.company, valuation_date)).table(
            name
        )

    def previous(self, name: str) -> tuple[date, pd.DataFrame | None]:
        day, warehouse = previous_quarter(self._inputs.valuation_date), self._previous
        with warehouse.reading():
            if name not in (stored := warehouse.provenance()):
                return day, None
            # It need not be current, as last quarter's figures are those that were reported.
            kept = {
                path: sha
                for each in with_ancestors(name)
                if each in stored and ARTIFACTS[each].paths
                for path, sha in stored[each].inputs.items()
            }
            if any(stored[name].inputs.get(path) != sha for path, sha in kept.items()):
                remedy = f"finish it, with `vm20 run --date {day}`"
                raise InputError(Problem(str(day), "", f"has a {name} that is older than its inputs", remedy))
            return day, warehouse.read(name)

    def previous_is_of_this_version(self) -> bool:
        return {each.code_version for each in self._previous.provenance().values()} == {code_version()}

    def revalued(self, valuation_date: date, files: Iterable[InputFile], name: str) -> pd.DataFrame:
        quarter = Quarter(
            KeptInputs(self._inputs.company, valuation_date, files),
            self._warehouse,
            workplace=self._workplace,
        )
        if ARTIFACTS[name].is_idle(quarter.inputs):
            return ARTIFACTS[name].empty()
        for made in made_in_turn(quarter, needed_for([name], quarter.inputs, self._scratch), self._scratch):
            self._scratch.store(made)
        return self._scratch.read(name)

    @cached_property
    def _scratch(self) -> ScratchTables:
        return ScratchTables(self._warehouse, reuse=True)
