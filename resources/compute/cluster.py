"""Blocks of scenarios on a Dask cluster. Workers only compute: they see no file and no warehouse."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any
from uuid import uuid4

import dask
from distributed import Client, Future, KilledWorker, WorkerPlugin, get_worker, wait
from distributed.utils import silence_logging_cmgr

from vm20.contracts.problems import CannotGoOn, InputError, Problem, refuse
from vm20.contracts.settings.operations import Cluster
from vm20.engine.arrays import Floats, Ints
from vm20.engine.investments.portfolio import AssetModel
from vm20.engine.reserves.passes import blocks_of, project_block
from vm20.engine.reserves.projection import Liabilities
from vm20.engine.scenarios.economy import Economy
from vm20.resources.version import code_version

BlockInputs = Callable[[Ints], tuple[AssetModel, Economy, Floats]]

_PLUGIN = "vm20-policies"
_LOOK_EVERY_SECONDS = 1.0
_RESUME = "and run again; finished blocks are kept"


class _Policies(WorkerPlugin):  # type: ignore[misc]
    """The scheduler sends a plugin to each worker once, and to any that joins or restarts later."""

    def __init__(self, groups: Liabilities) -> None:
        self.groups = groups


def _project_on_worker(
    version: str, plugin: str, model: AssetModel, economy: Economy, assets: Floats
) -> Floats:
    if version != code_version():
        raise RuntimeError("this worker has another version of vm20")
    policies: Any = get_worker().plugins[plugin]
    return project_block(policies.groups, model, economy, assets)


class Workers:
    def __init__(self, client: Client, settings: Cluster) -> None:
        self._client, self._settings = client, settings
        self._sent: dict[int, tuple[Liabilities, str]] = {}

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
                with suppress(TimeoutError):
                    wait(list(running), _LOOK_EVERY_SECONDS, "FIRST_COMPLETED")
                for future in [each for each in running if each.done()]:
                    with suppress(TimeoutError):  # its worker was lost with the result
                        results = future.result(self._settings.patience_seconds)
                        yield running.pop(future), results

    def threads(self) -> int:
        """Of all the workers, once there is one."""
        deadline = time.monotonic() + self._settings.patience_seconds
        while not (threads := sum(self._client.nthreads().values())):
            if time.monotonic() > deadline:
                remedy = f"start some with `dask worker {self._settings.scheduler}`, {_RESUME}"
                raise CannotGoOn(_problem(self._settings, "has no workers", remedy))
            time.sleep(0.2)
        return int(threads)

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
