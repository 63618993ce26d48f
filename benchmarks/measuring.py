"""Timing a command. Peak memory comes from the operating system's account, so it needs POSIX."""

import os
import platform
import subprocess
import sys
import time
from pathlib import Path

VM20 = str(Path(sys.executable).with_name("vm20"))


def describe_machine() -> None:
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")


def measure(label: str, command: list[str], kernel_cache: Path | None = None) -> float:
    """Print a row of the table in docs/performance.md, and return the seconds taken."""
    started = time.perf_counter()
    environment = {**os.environ, **({"NUMBA_CACHE_DIR": str(kernel_cache)} if kernel_cache else {})}
    process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    seconds, gigabytes = (
        time.perf_counter() - started,
        usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024),
    )
    print(f"| {label} | {seconds:.1f} s | {gigabytes:.2f} GB |", flush=True)
    return seconds
