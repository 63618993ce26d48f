"""The Dagster instance inside a company folder, which the command line and the UI share."""

import os
import signal
import sqlite3
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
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


@contextmanager
def history_kept_open() -> Iterator[None]:
    """Dagster opens SQLite for each event, and closing a file's last connection flushes it to the disk.

    So one is kept open, and commits do not wait. A power cut could lose some history, and no results.
    """
    from sqlalchemy import Pool, event

    kept: dict[str, sqlite3.Connection] = {}

    def on_connect(connection: object, _: object) -> None:
        if isinstance(connection, sqlite3.Connection):
            connection.execute("PRAGMA synchronous = NORMAL")
            path = connection.execute("PRAGMA database_list").fetchone()[2]
            if path not in kept and connection.execute("PRAGMA journal_mode").fetchone() == ("wal",):
                kept[path] = sqlite3.connect(path, check_same_thread=False)
                kept[path].execute("PRAGMA schema_version").fetchall()

    event.listen(Pool, "connect", on_connect)
    try:
        yield
    finally:
        event.remove(Pool, "connect", on_connect)
        for connection in kept.values():
            connection.close()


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
