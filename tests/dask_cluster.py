"""A real Dask scheduler and worker processes, on loopback."""

import json
import os
import subprocess
import sys
import time

from distributed import Client

DASK = [sys.executable, "-m", "dask"]
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

NOTING = """
import os
from vm20.graph import execution
from vm20.resources.compute import cluster

def note(text):
    with open(os.environ["NOTES"], "a") as notes:
        print(os.getpid(), text, file=notes)

def project_block(groups, *others, real=cluster.project_block):
    note("block")
    return real(groups, *others)

def value(*arguments, real=execution.Executor.revaluation):
    if arguments[1] in ("forecast_figures", "surplus_paths"):
        note("valuation")
    return real(*arguments)

if not hasattr(cluster, "is_noted"):  # Dask runs this several times
    cluster.project_block, execution.Executor.revaluation, cluster.is_noted = project_block, value, True
cluster._Policies.setup = lambda self, worker: note("policies" if self.groups[0].sensitive else "flows")
"""


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes, self.notes_file = folder, [], folder / "notes.txt"
        place = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", place)
        wait_until(lambda: place.exists() and place.read_text().endswith("}"))
        self.address = json.loads(place.read_text())["address"]
        self.client = Client(self.address, set_as_default=False)

    def add_workers(self, *preloads):
        count = len(self.client.nthreads()) + len(preloads)
        options = ["--no-nanny", "--nthreads", "1", "--local-directory", self.folder]
        workers = [self._start("worker", self.address, *options, "--preload", each) for each in preloads]
        self.client.wait_for_workers(count, timeout=120)
        return workers

    def notes(self, text):
        lines = self.notes_file.read_text().splitlines() if self.notes_file.exists() else []
        return [int(line.split()[0]) for line in lines if line.endswith(text)]

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.client.close()
        for process in self.processes:
            process.kill()
            process.wait()

    def _start(self, *arguments):
        environment = os.environ | {"NOTES": str(self.notes_file)}
        self.processes.append(
            subprocess.Popen([*DASK, *arguments, *ON_LOOPBACK], env=environment, cwd=self.folder)
        )
        return self.processes[-1]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)
