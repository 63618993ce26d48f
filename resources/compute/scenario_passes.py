"""Running passes over the stochastic scenarios: here or on a cluster, with progress, and resumably."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import starmap
from typing import TYPE_CHECKING

import numpy as np

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.operations import Cluster
from vm20.engine.arrays import Flags, Floats, Ints
from vm20.engine.investments.portfolio import AssetModel
from vm20.engine.reserves.passes import Pass, YearEnds, blocks_of, blocks_to_fill_the_cores, project_block
from vm20.engine.reserves.projection import Liabilities, projection_years
from vm20.engine.scenarios.economy import Economy
from vm20.engine.threads import parallel_map
from vm20.resources.compute.memory import release_freed_memory
from vm20.resources.storage.digests import digest_of
from vm20.resources.storage.finished_blocks import FinishedBlocks
from vm20.resources.version import code_version

if TYPE_CHECKING:
    from vm20.resources.compute.cluster import BlockInputs, Workers

_MANY_POLICIES = 10_000


@dataclass(frozen=True)
class ScenarioExecutor:
    """Where scenarios are projected, and where finished blocks are kept. Neither changes a result."""

    cluster: Cluster | None = None
    finished: FinishedBlocks | None = None

    def for_asset(self, name: str) -> "ScenarioExecutor":
        return ScenarioExecutor(self.cluster, self.finished and FinishedBlocks(self.finished.folder / name))

    def discard_blocks(self) -> None:
        if self.finished:
            self.finished.discard()

    @contextmanager
    def passes(self, economy: Economy, progress: Callable[[str], None]) -> Iterator[Pass]:
        with self.workers() as workers:
            yield _Passes(economy, workers, self.finished, progress)

    def workers(self) -> AbstractContextManager["Workers | None"]:
        if not self.cluster:
            return nullcontext()
        if not find_spec("distributed"):
            remedy = 'install vm20 with its extra, as `pip install ".[cluster]"`, or use --cluster local'
            raise InputError(Problem(f"the cluster at {self.cluster.scheduler}", "", "needs Dask", remedy))
        from vm20.resources.compute.cluster import connected

        return connected(self.cluster)


class _Passes:
    def __init__(
        self,
        economy: Economy,
        workers: "Workers | None",
        finished: FinishedBlocks | None,
        progress: Callable[[str], None],
    ) -> None:
        self._economy, self._workers, self._finished, self._progress = economy, workers, finished, progress
        self._digests: dict[int, tuple[object, str]] = {}
        self._seconds_each: dict[int, float] = {}  # of a scenario in the last pass of the same policies
        self._count = 0

    def __call__(
        self, model: AssetModel, groups: Liabilities, scenarios: Ints, starting_assets: Floats | float
    ) -> YearEnds:
        self._count += 1
        results = np.empty((len(YearEnds._fields), len(scenarios), projection_years(groups) + 1))
        assets = np.full(len(scenarios), starting_assets, float)
        waiting, key = np.ones(len(scenarios), bool), ""
        if self._finished:
            digests = [self._digest(each) for each in (model, groups, self._economy)]
            key = digest_of([code_version(), *digests, scenarios, assets])[:32]
            for places, kept in self._finished.of(key):
                results[:, places], waiting[places] = kept, False

        def inputs(block: Ints) -> tuple[AssetModel, Economy, Floats]:
            economy = self._economy.part(scenarios[block])
            return model.part(economy.numbers), economy, assets[block]

        def finish(block: Ints, made: Floats) -> None:
            if self._finished:
                self._finished.keep(key, block, made)
            results[:, block], waiting[block] = made, False

        resumed, started = int((~waiting).sum()), time.monotonic()
        self._report(groups, waiting, resumed)
        for _ in self._project(groups, np.flatnonzero(waiting), inputs, finish):
            self._seconds_each[id(groups)] = (time.monotonic() - started) / ((~waiting).sum() - resumed)
            self._report(groups, waiting, resumed)
        return YearEnds(*results)

    def _project(
        self, groups: Liabilities, places: Ints, inputs: "BlockInputs", finish: Callable[[Ints, Floats], None]
    ) -> Iterator[None]:
        """Yields as each block ends. Its own thread finishes it, so Ctrl+C loses none under way."""
        if self._workers:
            return starmap(finish, self._workers.project(groups, places, inputs))
        needed = blocks_to_fill_the_cores(groups)
        is_large = sum(len(block.lives) for group in groups for block in group.sensitive) >= _MANY_POLICIES
        if is_large:
            release_freed_memory()
        # A spare block keeps the cores busy while another steps its assets. A large one only takes memory.
        return parallel_map(
            lambda block: finish(block, project_block(groups, *inputs(block))),
            blocks_of(places, needed),
            needed + (not is_large),
        )

    def _digest(self, value: object) -> str:
        if id(value) not in self._digests:
            self._digests[id(value)] = value, digest_of(value)  # holding it keeps its id its own
        return self._digests[id(value)][1]

    def _report(self, groups: Liabilities, waiting: Flags, resumed: int) -> None:
        left = int(waiting.sum())
        step = f"pass {self._count}, {len(waiting) - left:,} of {len(waiting):,} scenarios"
        if resumed:
            step += f" ({resumed:,} resumed from the last run)"
        if left and id(groups) in self._seconds_each:
            seconds = max(left * self._seconds_each[id(groups)], 1)
            step += f", about {f'{seconds:.0f} s' if seconds < 100 else f'{seconds / 60:.0f} min'} left"
        self._progress(step)
