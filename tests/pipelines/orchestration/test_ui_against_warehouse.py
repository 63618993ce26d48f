"""Under a real daemon, the UI shows what the warehouse holds, however a run ends."""

import os
import signal
import subprocess

import pytest

from dagster_ui import BY_HAND, posix, serving, stale_by_status
from support import SEPTEMBER, VM20, YEAR_END, edit, minimum_reserve, warehouse_bytes

pytestmark = [pytest.mark.in_full, pytest.mark.long, posix]

DAYS = (SEPTEMBER, YEAR_END)
# A run stalls before its allocation for as long as a file exists, and leaves its process id there.
STALLING = """
import os, time
from pathlib import Path
from vm20.graph.execution import Executor

def make(executor, artifact, make=Executor._make):
    stall = Path(os.environ["STALL"])
    if artifact.name == "policy_allocation" and stall.exists():
        stall.write_text(str(os.getpid()))
        while stall.exists():
            time.sleep(0.1)
    return make(executor, artifact)

Executor._make = make
"""


def test_after_a_failed_a_good_a_cancelled_and_a_killed_run(small, watched, tmp_path):
    stall, definitions, inforce = (
        tmp_path / "stall",
        tmp_path / "stalling.py",
        small / "2025-12-31/inforce.csv",
    )
    definitions.write_text(f"{STALLING}\nfrom vm20.pipelines.definitions import defs\n")
    environment = watched | {"STALL": str(stall)}

    def stalled(start):
        stall.write_text("")
        started = start()
        return started, int(server.until(stall.read_text))

    with serving(small, environment, BY_HAND, "--definitions", definitions) as server:
        server.agrees_with(small, DAYS)

        # One bad row: only the asset that reads it is red, and only in its quarter.
        kept, reserve, good = warehouse_bytes(small), minimum_reserve(small), inforce.read_text()
        edit(inforce, ",250000,", ",-250000,")
        assert server.outcome(server.launch("valuation", YEAR_END)) == "FAILURE"
        server.agrees_with(small, DAYS, red={(YEAR_END, "validated_inforce")})
        assert warehouse_bytes(small) == kept

        inforce.write_text(good)
        edit(small / "assumptions/expense.toml", "per_policy = 900.0", "per_policy = 950.0")
        assert "policy_allocation" in stale_by_status(small, SEPTEMBER)
        server.agrees_with(small, DAYS)

        run, _ = stalled(lambda: server.launch("__ASSET_JOB", YEAR_END, ["policy_allocation"]))
        server.ask(f'mutation {{ terminateRun(runId: "{run}") {{ __typename }} }}')
        assert server.outcome(run) == "CANCELED"
        server.agrees_with(small, DAYS)

        run, process = stalled(lambda: server.launch("__ASSET_JOB", SEPTEMBER, ["policy_allocation"]))
        os.kill(process, signal.SIGKILL)
        assert server.outcome(run) == "FAILURE"
        server.agrees_with(small, DAYS)

        # No service watches over the command line's process.
        command = [VM20.with_name("python"), "-c", f"{STALLING}\nfrom vm20.pipelines.cli import app\napp()"]
        process, _ = stalled(lambda: subprocess.Popen([*command, "run", small], env=environment))
        process.kill()
        process.wait()
        assert server.outcome(server.runs()[0]["id"]) == "FAILURE"
        server.agrees_with(small, DAYS)
        assert warehouse_bytes(small) == kept

        stall.unlink()
        assert server.outcome(server.launch("refresh")) == "SUCCESS"
        assert not any(stale_by_status(small, day) for day in DAYS) and minimum_reserve(small) > reserve
        server.agrees_with(small, DAYS)
