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
    command = [sys.executable, "-W", "ignore:Function `dev_command` is superseded", "-m", "dagster", "dev"]
    command += ["--module-name", "vm20.pipelines.definitions"]
    command += ["--host", "127.0.0.1", "--port", str(port), "--log-level", "warning"]
    # Set first: a shell starts background jobs with SIGINT ignored, and Dagster would inherit that and
    # then ignore SIGTERM as well.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with subprocess.Popen(command, env=environment, cwd=home) as dagster:
        try:
            return dagster.wait()
        except KeyboardInterrupt:
            dagster.terminate()
            dagster.wait()
            return 0
