"""Install vm20 as a stranger would, in a clean environment outside the checkout, and use it there.

`wheel` builds a wheel of the last commit and installs that; `git` has pip install the commit itself.
"""

import json
import os
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
import venv
from contextlib import suppress
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
SOURCE = f"git+{CHECKOUT.as_uri()}"
# An ASCII locale, which shows up any text that is read or written without an encoding.
STRICT = {
    "LC_ALL": "C",
    "PYTHONUTF8": "0",
    "PYTHONCOERCECLOCALE": "0",
    "PYTHONPATH": "",
}


def install(home: Path, way: str) -> Path:
    venv.create(home / "env", with_pip=True)
    scripts = home / "env" / ("Scripts" if os.name == "nt" else "bin")
    pip, source = [scripts / "python", "-m", "pip", "--quiet"], SOURCE
    if way == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", home, SOURCE], check=True, cwd=home)
        [source] = map(str, home.glob("vm20-*.whl"))
    subprocess.run(
        [*pip, "install", "--constraint", CHECKOUT / "constraints.txt", source], check=True, cwd=home
    )
    return scripts


def served_assets(port: int) -> int:
    body, headers = b'{"query": "{ assetNodes { id } }"}', {"Content-Type": "application/json"}
    request = urllib.request.Request(f"http://127.0.0.1:{port}/graphql", body, headers)
    for _ in range(120):
        with (
            suppress(OSError),
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply,
        ):
            if nodes := json.load(reply)["data"]["assetNodes"]:
                return len(nodes)
        time.sleep(1)
    sys.exit("vm20 ui served no assets")


def use(home: Path, scripts: Path) -> None:
    environment, company = os.environ | STRICT, "a company"
    for command in (
        ["vm20", "demo", company],
        ["vm20", "report", company],
        ["vm20", "explain", company, "0000001", "--xlsx"],
        ["vm20", "capital", company],
        ["vm20", "init", "mine", "--starter"],
        ["python", "-c", "from vm20.api import run; assert run('mine').total > 0"],
    ):
        done = subprocess.run(
            [scripts / command[0], *command[1:]], cwd=home, env=environment, capture_output=True
        )
        if done.returncode:
            sys.exit(f"{' '.join(command)} failed:\n{done.stderr.decode(errors='replace')[-4000:]}")
        print("ok:", *command, flush=True)

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen(
        [scripts / "vm20", "ui", company, "--port", str(port)], cwd=home, env=environment
    ) as ui:
        try:
            print(f"ok: vm20 ui, with {served_assets(port)} assets")
        finally:
            ui.terminate()


if __name__ == "__main__":
    if sys.argv[1:] not in (["wheel"], ["git"]):
        sys.exit("Give wheel or git.")
    with tempfile.TemporaryDirectory() as folder:
        use(Path(folder), install(Path(folder), sys.argv[1]))
