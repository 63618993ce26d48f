"""Valuing a variant: in memory while an asset is made, or as assets of its own."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, islice
from typing import Any

import pandas as pd
from pandera.pandas import DataFrameSchema

from vm20.contracts.columns import validated
from vm20.contracts.problems import faults_told_of
from vm20.contracts.settings.operations import Cluster
from vm20.graph.artifact import Artifact, Properties, QuarterRun, Reruns
from vm20.graph.graph import steps_of
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.other_inputs import inputs_of
from vm20.resources.compute.scenario_passes import ScenarioExecutor
from vm20.rules.variants import Tables, Task, Variant


@dataclass
class VariedTables:
    """An asset's parents under a variant, each found or made when it is first asked for."""

    run: QuarterRun
    base: Callable[[str], Any]
    steps: Mapping[str, Artifact]  # those that the asset declares, in `reruns`
    on_files: Callable[[QuarterInputs, str], Any]  # makes a table in memory from other inputs
    variant: Variant = field(default_factory=Variant)
    executor: ScenarioExecutor = field(default_factory=ScenarioExecutor)
    on_worker: Callable[[Task, Cluster], dict[str, Any]] | None = None  # does a task on a cluster

    def __post_init__(self) -> None:
        self._tables: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._tables:
            self._tables[name] = self.variant.changed(name, self._before_changes(name))
        return self._tables[name]

    def varied(self, variant: Variant) -> "VariedTables":
        inputs = inputs_of(variant, self.run.inputs)
        run = replace(_in_scope(self.run, variant), inputs=inputs, valuation_date=inputs.valuation_date)
        return replace(self, run=run, base=self.__getitem__, variant=variant)

    def measured(self, tasks: Iterable[Task]) -> Iterator[dict[str, Any]]:
        def begun() -> Iterator[Task]:
            for task in chain(first, rest):
                self.run.progress(task.name)
                yield task

        def figures(task: Task) -> dict[str, Any]:
            def measure(key: list[str]) -> dict[str, Any]:
                if workers and self.on_worker:
                    return workers.call(partial(self.on_worker, task))
                return task.measure(self.varied(task.variant))

            with faults_told_of(task.name):
                return self.run.reusing(measure)(task.key)

        first = list(islice(rest := iter(tasks), 2))
        # A lone task gains nothing by moving, as its scenarios go to the cluster from here too.
        with self.executor.workers() if len(first) > 1 else nullcontext() as workers:
            yield from workers.side_by_side(figures, begun()) if workers else map(figures, begun())

    def _before_changes(self, name: str) -> Any:
        variant = self.variant
        if isinstance(variant.tables.get(name), pd.DataFrame):
            return None  # it is replaced whole, so there is no need to make it
        if name in variant.held_fixed:
            return self.base(name)
        if name in self.steps and variant.changes_the_projection:
            step, run = self.steps[name], replace(self.run, warnings=[])
            if variant.changes_files and step.is_idle(run.inputs):
                return step.as_parent(step.empty())
            table = step.make(run, self)
            for warning in run.warnings:
                variant.tell(name, warning)
            return step.as_parent(validated(step.contract, table))
        return self.on_files(self.run.inputs, name) if variant.changes_files else self.base(name)


def _in_scope(run: QuarterRun, variant: Variant) -> QuarterRun:
    return replace(run, segments=variant.segments, bases=variant.bases, warnings=[])


@dataclass(frozen=True)
class StoredVariant:
    """A variant whose steps are assets, so that they are stored and have a lineage.

    `variant` is given the tables in `reads`. If it has no segment in scope, every step is empty.
    """

    variant: Callable[..., Variant]
    reads: tuple[str, ...]
    results: tuple[str, ...]
    contract: Callable[[DataFrameSchema], DataFrameSchema]  # of a step, from that of its original
    warns: Mapping[str, str]  # the steps whose warnings are repeated, each with the words to put first
    ui_group: str
    properties: Properties

    def artifacts(self, originals: Iterable[Artifact]) -> list[Artifact]:
        steps = steps_of(Reruns(self.results), {each.name: each for each in originals})
        names = {step.name: str(self.contract(step.contract).name) for step in steps}
        return [
            Artifact(
                self.contract(step.contract),
                self.ui_group,
                parents=tuple(
                    dict.fromkeys([*(names.get(name, name) for name in step.parents), *self.reads])
                ),
                compute=partial(self._make, step, names),
                **Properties(needs_projection=step.needs_projection, uses_cluster=step.uses_cluster)
                | self.properties,
            )
            for step in steps
        ]

    def _make(
        self, step: Artifact, names: Mapping[str, str], run: QuarterRun, parents: Tables
    ) -> pd.DataFrame:
        variant = self.variant(*(parents[name] for name in self.reads))
        if not variant.segments:
            return pd.DataFrame()
        tables = {name: variant.changed(name, parents[names.get(name, name)]) for name in step.parents}
        table = step.make(own := _in_scope(run, variant), tables)
        if step.name in self.warns:
            run.warnings += [self.warns[step.name] + warning for warning in own.warnings]
        return table
