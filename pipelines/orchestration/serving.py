"""Dagster's three services for one company: its code server, its webserver and its daemon."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from vm20.pipelines.orchestration.instance import opened_instance
from vm20.reports import terminal

_LOOPBACK, _DEFINITIONS = "127.0.0.1", "vm20.pipelines.definitions"
_SECONDS_TO_STOP, _SECONDS_BETWEEN_LOOKS = 30, 0.2
# A console script by its name, whether or not its folder is on the PATH.
_RUN_SCRIPT = (
    "import sys; from importlib.metadata import entry_points; sys.argv.pop(0); "
    "[script, *_] = entry_points(group='console_scripts', name=sys.argv[0]); script.load()()"
)


def serve(company: Path, port: int) -> int:
    """Run them on loopback until interrupted, or until one ends. Returns the exit status."""
    # Set first: a shell starts background jobs with SIGINT ignored, and Dagster would inherit that and
    # then ignore SIGTERM as well.
    _on_interrupt(signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as held:
        instance = held.enter_context(opened_instance(company, every_run=True))
        scratch = Path(held.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        environment = {
            **os.environ,
            "DAGSTER_HOME": instance.root_directory,
            "DAGSTER_DISABLE_TELEMETRY": "1",
            "VM20_COMPANY": str(company.resolve()),
        }
        services: dict[str, subprocess.Popen[bytes]] = {}

        def start(script: str, *arguments: str) -> None:
            command = [script, *arguments, "--log-level", "warning"]
            services[script] = held.enter_context(_running(command, environment, scratch))

        def all_running() -> bool:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            return all(service.poll() is None for service in services.values())

        address = _code_server_address(scratch)
        location = {"grpc_server": {**address, "location_name": _DEFINITIONS}}
        (scratch / "workspace.yaml").write_text(json.dumps({"load_from": [location]}), encoding="utf-8")
        try:
            start(
                "dagster",
                *("code-server", "start", "--module-name", _DEFINITIONS),
                "--use-python-environment-entry-point",
                *(f"--{name}={value}" for name, value in address.items()),
            )
            while all_running() and not _is_listening(address):
                pass
            if all_running():
                start("dagster-daemon", "run", "--workspace", "workspace.yaml")
                start(
                    "dagster-webserver",
                    *("--workspace", "workspace.yaml", "--host", _LOOPBACK, "--port", str(port)),
                    *("--dagster-log-level", "warning"),
                )
            while all_running():
                pass
        finally:
            _on_interrupt(signal.SIG_IGN)  # a second Ctrl+C must not leave a service behind
        ended = [script for script, service in services.items() if service.poll() is not None]
        terminal.say(f"The UI has stopped, because {' and '.join(ended)} ended.")
        return 1
    return 0


def _on_interrupt(handler: object) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handler)  # type: ignore[arg-type]


@contextmanager
def _running(
    command: Sequence[str], environment: dict[str, str], folder: Path
) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(
        [sys.executable, "-c", _RUN_SCRIPT, *command], env=environment, cwd=folder
    ) as service:
        try:
            yield service
        finally:
            service.terminate()
            try:
                service.wait(_SECONDS_TO_STOP)
            except subprocess.TimeoutExpired:
                service.kill()


def _code_server_address(scratch: Path) -> dict[str, str | int]:
    """A socket that only this user can open, where there are such."""
    if sys.platform != "win32":
        return {"socket": str(scratch / "code")}
    with socket.create_server((_LOOPBACK, 0)) as free:
        return {"host": _LOOPBACK, "port": free.getsockname()[1]}


def _is_listening(address: dict[str, str | int]) -> bool:
    if "socket" in address:
        return Path(str(address["socket"])).exists()
    with suppress(OSError), socket.create_connection((_LOOPBACK, int(address["port"]))):
        return True
    return False
