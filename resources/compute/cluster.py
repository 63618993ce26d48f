"""Blocks of scenarios, and whole valuations, on a Dask cluster. Workers see no folder and no warehouse."""

import logging
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, TypeVar
from uuid import uuid4

import dask
from distributed import Client, Future, KilledWorker, WorkerPlugin, get_worker, secede, wait
from distributed.utils import silence_logging_cmgr

from vm20.contracts.problems import CannotGoOn, InputError, Problem, refuse
from vm20.contracts.settings.operations import Cluster
from vm20.engine.arrays import Floats, Ints
from vm20.engine.investments.portfolio import AssetModel
from vm20.engine.reserves.passes import blocks_of, project_block
from vm20.engine.reserves.projection import Liabilities
from vm20.engine.scenarios.economy import Economy
from vm20.resources.version import code_version

Item = TypeVar("Item")
Result = TypeVar("Result")
BlockInputs = Callable[[Ints], tuple[AssetModel, Economy, Floats]]

_PLUGIN = "vm20-policies"
_LOOK_EVERY_SECONDS = 1.0
_RESUME = "and run again; finished blocks are kept"


class _Policies(WorkerPlugin):  # type: ignore[misc]
    """The scheduler sends a plugin to each worker once, and to any that joins or restarts later."""

    def __init__(self, groups: Liabilities) -> None:
        self.groups = groups


def _refuse_other_version(version: str) -> None:
    if version != code_version():
        raise RuntimeError("this worker has another version of vm20")


def _value_on_worker(
    version: str, settings: Cluster, valuation: Callable[[Cluster], Result]
) -> Result | list[Problem | str]:
    """Bad input is handed back, as Dask would log it with the policies."""
    _refuse_other_version(version)
    secede()  # so that its thread can take blocks, among them this valuation's
    own = settings.model_copy(update={"scheduler": get_worker().scheduler.address})
    try:
        return valuation(own)
    except InputError as error:
        return list(error.problems)


def _project_on_worker(
    version: str, plugin: str, model: AssetModel, economy: Economy, assets: Floats
) -> Floats:
    _refuse_other_version(version)
    policies: Any = get_worker().plugins[plugin]
    return project_block(policies.groups, model, economy, assets)


class Workers:
    def __init__(self, client: Client, settings: Cluster) -> None:
        self._client, self._settings = client, settings
        self._sent: dict[int, tuple[Liabilities, str]] = {}
        self._valuations: Counter[str] = Counter()  # under way, by worker
        self._choosing = threading.Lock()

    def side_by_side(self, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Run `work`, which waits on `call`, on one item for each worker. Results keep their order."""
        count, running = len(self._addresses()), deque[Any]()
        threads = ThreadPoolExecutor(count)
        try:
            for item in items:
                running.append(threads.submit(work, item))
                if len(running) > count:
                    yield running.popleft().result()
            yield from (each.result() for each in running)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)  # closing the client ends the rest

    def call(self, valuation: Callable[[Cluster], dict[str, Any]]) -> dict[str, Any]:
        """Run a valuation on the worker that has the fewest. Dask starts it again if that worker is lost."""
        with self._trouble_explained():
            with self._choosing:
                worker = min(self._addresses(), key=self._valuations.__getitem__)
                self._valuations[worker] += 1
            arguments = code_version(), self._settings, valuation
            future = self._client.submit(
                _value_on_worker, *arguments, workers=[worker], allow_other_workers=True, pure=False
            )
            while not (results := list(self._finished([future]))):
                self.threads()  # which tells of a cluster that has lost them all
            with self._choosing:
                self._valuations[worker] -= 1
        [(_, figures)] = results
        if isinstance(figures, list):
            raise InputError(*figures)
        return dict(figures)

    def project(
        self, groups: Liabilities, places: Ints, inputs: BlockInputs
    ) -> Iterator[tuple[Ints, Floats]]:
        """Each block and its results, as they finish. Dask runs a lost worker's blocks again."""
        running: dict[Future[Floats], Ints] = {}
        with self._trouble_explained():
            waiting = blocks_of(places, self.threads())
            while waiting or running:
                # The scheduler holds each block's scenarios until it is done, so few are sent ahead.
                while len(running) < 2 * self.threads() and waiting:
                    block = waiting.pop(0)
                    arguments = (code_version(), self._plugin_for(groups), *inputs(block))
                    running[self._client.submit(_project_on_worker, *arguments, pure=False)] = block
                for future, results in self._finished(list(running)):
                    yield running.pop(future), results

    def threads(self) -> int:
        """Of all the workers, once there is one."""
        return sum(self._addresses().values())

    def _addresses(self) -> dict[str, int]:
        deadline = time.monotonic() + self._settings.patience_seconds
        while not (threads := self._client.nthreads()):
            if time.monotonic() > deadline:
                remedy = f"start some with `dask worker {self._settings.scheduler}`, {_RESUME}"
                raise CannotGoOn(_problem(self._settings, "has no workers", remedy))
            time.sleep(0.2)
        return dict(threads)

    def _finished(self, futures: list["Future[Any]"]) -> Iterator[tuple["Future[Any]", Any]]:
        """Wait a moment, and give those that have their results."""
        with suppress(TimeoutError):
            wait(futures, _LOOK_EVERY_SECONDS, "FIRST_COMPLETED")
        for future in [each for each in futures if each.done()]:
            with suppress(TimeoutError):  # its worker was lost with the result
                yield future, future.result(self._settings.patience_seconds)

    def refuse_other_versions(self) -> None:
        def version() -> str:  # nested, so that it is sent whole, and runs where vm20 is not installed
            try:
                from vm20.resources.version import code_version
            except ImportError:
                return "no vm20, or an older one"
            return f"vm20 {code_version()}"

        ours = version()
        remedy = "install the same vm20 and Python there as here, and restart the worker"
        refuse(
            [
                _problem(self._settings, f"worker {worker} has {_described(theirs)}, not {ours}", remedy)
                for worker, theirs in sorted(self._client.run(version, on_error="return").items())
                if theirs != ours
            ]
        )

    def forget_policies(self) -> None:
        """Ours, and any that a killed run left behind."""

        def unwanted(ours: str, dask_scheduler: Any) -> list[str]:
            others = set(dask_scheduler.clients) - {ours}
            names = (name.split(":") for name in dask_scheduler.worker_plugins)
            return [":".join(name) for name in names if name[0] == _PLUGIN and name[1] not in others]

        if self._client.status == "running":
            with suppress(OSError):  # the scheduler is gone, and has taken them with it
                for name in self._client.run_on_scheduler(unwanted, self._client.id):
                    with suppress(ValueError):  # another client has just removed it
                        self._client.unregister_worker_plugin(name)

    def _plugin_for(self, groups: Liabilities) -> str:
        if id(groups) not in self._sent:
            self._sent[id(groups)] = groups, f"{_PLUGIN}:{self._client.id}:{uuid4().hex}"
            self._client.register_plugin(_Policies(groups), self._sent[id(groups)][1])
        return self._sent[id(groups)][1]

    @contextmanager
    def _trouble_explained(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (KilledWorker, MemoryError):
            remedy = f"give each worker more memory or fewer threads, {_RESUME}"
            raise CannotGoOn(_problem(self._settings, "workers keep dying on a block", remedy)) from None
        except Exception as error:
            if self._client.status != "running" or isinstance(error, OSError | CancelledError):
                raise CannotGoOn(
                    _problem(self._settings, "the scheduler was lost", f"restart it, {_RESUME}")
                ) from None
            self.refuse_other_versions()  # one may have joined since
            raise


@contextmanager
def connected(settings: Cluster) -> Iterator[Workers]:
    """With at least one worker, and all on this version."""
    large_tasks = dask.config.set({"distributed.admin.large-graph-warning-threshold": "10GB"})
    with large_tasks, silence_logging_cmgr(logging.CRITICAL):  # its tracebacks would bury our message
        try:
            client = Client(settings.scheduler, timeout=settings.patience_seconds)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            found = f"cannot be reached ({str(error).splitlines()[0]})"
            remedy = "check the address and that `dask scheduler` is running, or use --cluster local"
            raise CannotGoOn(_problem(settings, found, remedy)) from None
        with client:
            workers = Workers(client, settings)
            try:
                workers.threads()
                workers.refuse_other_versions()
                workers.forget_policies()
                yield workers
            finally:
                workers.forget_policies()


def _described(answer: object) -> str:
    return answer if isinstance(answer, str) else f"a Python that cannot answer ({answer!r})"


def _problem(settings: Cluster, found: str, remedy: str) -> Problem:
    return Problem(f"the cluster at {settings.scheduler}", "", found, remedy)
