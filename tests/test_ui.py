"""`vm20 ui` as a real process on loopback."""

import json
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import pytest

from vm20.assets.graph import ARTIFACTS

from support import vm20

QUERY = "{ assetNodes { assetKey { path } } runsOrError { ... on Runs { results { status } } } }"


def ask(port, query):
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/graphql",
        json.dumps({"query": query}).encode(),
        {"Content-Type": "application/json"},
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=30) as response:
        return json.load(response)["data"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot ask another process to stop")
def test_the_ui_shows_the_assets_and_the_command_lines_run_then_stops(valued_company):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen(
        [Path(sys.executable).with_name("vm20"), "ui", valued_company, "--port", str(port)]
    ) as server:
        try:
            answer = {}
            for _ in range(180):
                try:
                    answer = ask(
                        port,
                        QUERY,
                    )
                    break
                except OSError:
                    assert server.poll() is None
                    time.sleep(1)
        finally:
            server.terminate()
        assert server.wait(timeout=90) == 0
    assert {node["assetKey"]["path"][0] for node in answer["assetNodes"]} == set(ARTIFACTS)
    assert answer["runsOrError"]["results"] == [{"status": "SUCCESS"}]
    with pytest.raises(ConnectionError):
        socket.create_connection(("127.0.0.1", port))


def test_a_port_in_use_is_explained(company):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = vm20("ui", company, "--port", taken.getsockname()[1])
    assert result.exit_code == 2 and "choose another" in result.output
