"""Making artifacts in order. Dagster, the command line, the API and the tests all go through here."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from pkgutil import resolve_name
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from vm20.contracts.problems import CannotGoOn, InputError, MissingFile, Problem
from vm20.contracts.reads import EVERY_FILE, note_read, reads_noted
from vm20.contracts.settings.operations import Cluster
from vm20.graph.artifact import Artifact, QuarterRun, ValuationRepository
from vm20.graph.freshness import Freshness
from vm20.graph.graph import Graph, steps_of
from vm20.graph.other_dates import StoredValuations
from vm20.graph.variants import VariedTables
from vm20.resources.company.files import files_as_table
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.other_inputs import KeptInputs
from vm20.resources.company.quarter import Quarter
from vm20.resources.company.settings import SettingsWithFiles, check_settings
from vm20.resources.company.unread_files import misnamed, near_misses
from vm20.resources.compute.scenario_passes import ScenarioExecutor
from vm20.resources.storage.digests import digest_of_table
from vm20.resources.storage.table_stores import Materialization, ScratchTables, StoredTables
from vm20.resources.storage.warehouse import Warehouse
from vm20.rules.variants import Task


@dataclass
class Executor:
    """Makes one quarter's artifacts into `tables`, which are the warehouse's or are only in memory."""

    graph: Graph
    quarter: Quarter
    tables: StoredTables
    lists_problems: bool = False  # whether rejected rows are written beside the warehouse

    @cached_property
    def freshness(self) -> Freshness:
        return Freshness(self.graph, self.quarter.inputs, self.tables.provenance)

    def needed_for(self, names: Sequence[str]) -> list[str]:
        """List what is stale among `names` and their ancestors."""
        asked_for = [name for name in names if self.graph[name].on_request]
        return [
            name
            for name in self.graph.with_ancestors(*names)
            if self.freshness.is_wanted(name, asked_for) and not self.freshness.is_current(name)
        ]

    def table(self, name: str) -> pd.DataFrame:
        """Give one table, after making whatever it needs."""
        if self.graph[name].is_idle(self.quarter.inputs):
            return self.graph[name].empty()
        self.materialize(self.needed_for([name]))
        return self.tables.read(name)

    def materialize(self, names: Collection[str]) -> list[str]:
        return [made.name for made in self.materialize_in_order(names)]

    def materialize_in_order(self, names: Collection[str]) -> Iterator[Materialization]:
        """Make and store each, parents first, unless it turns out to be current once they are made.

        What does not depend on a failed asset is still made, so that one pass finds the faults in every file.
        """
        waiting = [artifact for name, artifact in self.graph.items() if name in names]
        failed: set[str] = set()
        problems: list[str] = []
        while waiting:
            artifact = waiting.pop(0)
            if failed.intersection(artifact.parents):
                failed.add(artifact.name)
                continue
            try:
                with (
                    self._faults_noted(artifact.name),
                    self.quarter.problems_listed(artifact.name) if self.lists_problems else nullcontext(),
                ):
                    if artifact.name not in self.quarter.forced and self.freshness.is_current(artifact.name):
                        continue
                    made = self._make(artifact)
            except InputError as error:
                failed.add(artifact.name)
                if not set(problems).issuperset(lines := str(error).splitlines()):
                    self.quarter.failures[artifact.name] = error  # not each later reader of the same file
                problems += lines
                if isinstance(error, MissingFile):
                    problems += near_misses(self.quarter.inputs.unread(), error.path)
                if isinstance(error, CannotGoOn):
                    break
                continue
            self.tables.keep_only({parent for later in waiting for parent in later.parents})
            with self._faults_noted(artifact.name):
                self.tables.store(made)
            self.freshness.stored_again(artifact.name)
            yield made
            self.quarter.warehouse.in_turn(
                self.quarter.scenario_executor.for_asset(artifact.name).discard_blocks
            )
        if problems:
            raise InputError(*dict.fromkeys(problems))

    def run_for(self, name: str) -> QuarterRun:
        quarter = self.quarter
        return QuarterRun(
            quarter.inputs.valuation_date,
            progress=partial(quarter.progress, name),
            open_passes=quarter.scenario_executor.for_asset(name).passes,
            inputs=quarter.inputs,
            others=self.other_valuations(),
            files_in_use=partial(self.graph.files_in_use, quarter.inputs),
        )

    def revaluation(self, name: str, run: QuarterRun, parents: Mapping[str, Any]) -> VariedTables:
        """Give an asset's parents, with the means to value the variants that it declares."""
        return VariedTables(
            run,
            parents.__getitem__,
            {step.name: step for step in steps_of(self.graph[name].reruns, self.graph)},
            _OtherFiles(self.graph, self.quarter),
            executor=self.quarter.scenario_executor,
            on_worker=partial(_measure_on_worker, self.graph.home, name),
        )

    def other_valuations(self) -> ValuationRepository:
        return StoredValuations(self.graph, self.quarter)

    @contextmanager
    def _faults_noted(self, name: str) -> Iterator[None]:
        """Note which asset met an error that is not the user's, such as a breach of its contract."""
        try:
            yield
        except Exception as error:
            if not isinstance(error, InputError):
                self.quarter.failures[name] = error
            raise

    def _make(self, artifact: Artifact) -> Materialization:
        inputs, run = self.quarter.inputs, self.run_for(artifact.name)
        run.progress("")
        provenance = self.freshness.expected(artifact.name)
        if artifact.is_idle(inputs):
            table = artifact.empty()
            if not artifact.paths:
                provenance = self.freshness.of_new_table(artifact.name, (), "")
        elif artifact.paths:
            files = inputs.collect(artifact.paths)
            check_settings(files)
            run.warnings += misnamed(file.path for file in files)
            table = files_as_table(files)
        else:
            table, reads = self._calculate(artifact, run)
            provenance = self.freshness.of_new_table(artifact.name, reads, digest_of_table(table))
        return Materialization(artifact.contract, table, provenance, run.warnings)

    def _calculate(self, artifact: Artifact, run: QuarterRun) -> tuple[pd.DataFrame, set[str]]:
        """Give its table, and what it read of the settings."""
        parents = self._parents(artifact)
        afresh = artifact.name in self.quarter.forced
        run.projections = kept = self.quarter.projections.for_asset(artifact.name, afresh)
        for each in parents.values():
            if isinstance(each, SettingsWithFiles):
                with suppress(InputError):  # it is parsed now, as validating it would count as reading it
                    _ = each.settings
        with reads_noted() as reads:
            table = artifact.make(run, self.revaluation(artifact.name, run, parents))
        kept.discard_unused()
        return table, reads

    def _parents(self, artifact: Artifact) -> dict[str, Any]:
        graph, live = self.graph, self.freshness.live_parents(artifact.name)
        stale = [name for name in live if not self.freshness.is_current(name)]
        if stale:
            remedy = f"materialize what is upstream too, or use `vm20 run --select {artifact.name}`"
            raise InputError(
                Problem(artifact.name, "", f"would be made from stale {', '.join(stale)}", remedy)
            )
        return {
            name: graph[name].as_parent(self.tables.read(name) if name in live else graph[name].empty())
            for name in artifact.parents
        }


class _OtherFiles:
    """Makes tables in memory from other inputs. The warehouse's serve wherever those do not reach them."""

    def __init__(self, graph: Graph, quarter: Quarter) -> None:
        self._graph, self._quarter = graph, quarter
        self._tables = ScratchTables(quarter.warehouse, reuse=True)
        self._last: Executor | None = None  # which knows what is current, until other inputs are valued

    def __call__(self, inputs: QuarterInputs, name: str) -> Any:
        note_read(EVERY_FILE)
        if not self._last or self._last.quarter.inputs is not inputs:
            scenarios = ScenarioExecutor(self._quarter.scenario_executor.cluster)
            quarter = Quarter(inputs, self._quarter.warehouse, scenario_executor=scenarios)
            self._last = Executor(self._graph, quarter, self._tables)
        is_made = not self._graph[name].is_idle(inputs) and self._last.freshness.is_current(name)
        return self._graph[name].as_parent(self._tables.read(name) if is_made else self._last.table(name))


def _measure_on_worker(graph: str, asset: str, task: Task, cluster: Cluster) -> dict[str, Any]:
    """The task brings all its files, so the company's folder is an empty one."""
    sent, scenarios = task.variant.inputs, ScenarioExecutor(cluster)
    assert isinstance(sent, KeptInputs)
    with TemporaryDirectory() as empty:
        inputs = KeptInputs(Path(empty), sent.valuation_date, sent.files.values(), sent.held_to)
        quarter = Quarter(
            inputs, Warehouse(inputs.company, inputs.valuation_date), scenario_executor=scenarios
        )
        executor = Executor(resolve_name(graph), quarter, ScratchTables(quarter.warehouse))
        valuation = executor.revaluation(asset, executor.run_for(asset), {})
        return task.measure(valuation.varied(replace(task.variant, inputs=inputs)))
