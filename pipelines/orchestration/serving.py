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
from contextlib import ExitStack, closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from vm20.pipelines.orchestration.dead_runs import close_dead_runs
from vm20.pipelines.orchestration.instance import opened_instance
from vm20.pipelines.orchestration.outline import outline_of
from vm20.pipelines.orchestration.stamps import inputs_stamp
from vm20.reports import terminal

_LOOPBACK, _DEFINITIONS = "127.0.0.1", "vm20.pipelines.definitions"
_SECONDS_TO_STOP, _SECONDS_BETWEEN_LOOKS = 30, 0.2
_SECONDS_BETWEEN_STAMPS, _SECONDS_TO_RELOAD = 3, 120
# A console script by its name, whether or not its folder is on the PATH.
_RUN_SCRIPT = (
    "import sys; from importlib.metadata import entry_points; sys.argv.pop(0); "
    "[script, *_] = entry_points(group='console_scripts', name=sys.argv[0]); script.load()()"
)


def serve(company: Path, port: int, definitions: Path | None = None) -> int:
    """Run them on loopback until interrupted, or until one ends. Returns the exit status."""
    # Set first: a shell starts background jobs with SIGINT ignored, and Dagster would inherit that and
    # then ignore SIGTERM as well.
    _on_interrupt(signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as held:
        instance = held.enter_context(opened_instance(company, every_run=True))
        close_dead_runs(instance, company, at_start=True)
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

        loaded = _LoadedOutline(company, port)
        address = _code_server_address(scratch)
        location = {"grpc_server": {**address, "location_name": _DEFINITIONS}}
        (scratch / "workspace.yaml").write_text(json.dumps({"load_from": [location]}), encoding="utf-8")
        try:
            start(
                "dagster",
                *("code-server", "start", *_source(definitions)),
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
                loaded.reload_if_changed()
        finally:
            _on_interrupt(signal.SIG_IGN)  # a second Ctrl+C must not leave a service behind
        ended = [script for script, service in services.items() if service.poll() is not None]
        terminal.say(f"The UI has stopped, because {' and '.join(ended)} ended.")
        return 1
    return 0


def _source(definitions: Path | None) -> list[str]:
    """A company's own file can import the modules beside it."""
    if not definitions:
        return ["--module-name", _DEFINITIONS]
    return ["--python-file", str(path := definitions.resolve()), "--working-directory", str(path.parent)]


class _LoadedOutline:
    """Dagster's definitions are fixed when they load, so a new quarter or kind of input reloads them."""

    def __init__(self, company: Path, port: int) -> None:
        self._company, self._port, self._next_look = company, port, 0.0
        self._stamp, self._outline = inputs_stamp(company), outline_of(company)

    def reload_if_changed(self) -> None:
        if time.monotonic() < self._next_look:
            return
        self._next_look = time.monotonic() + _SECONDS_BETWEEN_STAMPS
        with suppress(OSError, HTTPException):  # if the webserver is not up yet, the next look tries again
            if (stamp := inputs_stamp(self._company)) != self._stamp:
                if (outline := outline_of(self._company)) != self._outline:
                    self._reload()
                self._stamp, self._outline = stamp, outline

    def _reload(self) -> None:
        call = f'reloadRepositoryLocation(repositoryLocationName: "{_DEFINITIONS}")'
        query = f"mutation {{ {call} {{ __typename }} }}"
        with closing(HTTPConnection(_LOOPBACK, self._port, timeout=_SECONDS_TO_RELOAD)) as webserver:
            webserver.request(
                "POST", "/graphql", json.dumps({"query": query}), {"Content-Type": "application/json"}
            )
            webserver.getresponse().read()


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
