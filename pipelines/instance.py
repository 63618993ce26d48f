"""The Dagster instance inside a company folder, which the command line and the UI share."""

import os
import signal
import subprocess
import sys
from pathlib import Path

_SETTINGS = """\
# Policy data is confidential, so nothing is sent anywhere.
telemetry:
  enabled: false
nux:
  enabled: false
compute_logs:
  module: dagster.core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
# A second run on the same date would only wait for the first.
concurrency:
  runs:
    max_concurrent_runs: 1
"""


def dagster_home(company: Path) -> Path:
    home = company.resolve() / ".dagster"
    if not (home / "dagster.yaml").exists():
        home.mkdir(exist_ok=True)
        (home / "dagster.yaml").write_text(_SETTINGS, encoding="utf-8")
    return home


def serve(company: Path, port: int) -> int:
    """Run the webserver and the daemon on loopback until stopped. Returns the exit status."""
    home = dagster_home(company)
    environment = {**os.environ, "DAGSTER_HOME": str(home), "VM20_COMPANY": str(company.resolve())}
    command = [sys.executable, "-m", "dagster", "dev", "--module-name", "vm20.pipelines.definitions"]
    command += ["--host", "127.0.0.1", "--port", str(port), "--log-level", "warning"]
    with subprocess.Popen(command, env=environment, cwd=home) as dagster:
        stopping = []

        def stop(number: int, _: object) -> None:
            stopping.append(number)
            dagster.terminate()

        signal.signal(signal.SIGINT, stop)
        signal.signal(signal.SIGTERM, stop)
        status = dagster.wait()
    return 0 if stopping else status
