"""Timing a command. Peak memory comes from the operating system's account, so it needs POSIX."""

import os
import platform
import re
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple, TypeVar

Result = TypeVar("Result")

VM20 = str(Path(sys.executable).with_name("vm20"))


class Measured(NamedTuple):
    seconds: float
    gigabytes: float


def describe_machine() -> None:
    info = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", info.read_text(encoding="utf-8")) if info.exists() else []
    processor = names[0] if names else platform.processor()
    print(f"{processor}, {os.cpu_count()} cores, {platform.platform()}, Python {platform.python_version()}")


def row(*cells: str) -> None:
    """Of a table in docs/reference/performance.md."""
    print(f"| {' | '.join(cells)} |", flush=True)


def measure(label: str, command: Sequence[str | Path], kernel_cache: Path | None = None) -> Measured:
    """Print the time, the processor time and the peak memory of a command."""
    started = time.perf_counter()
    environment = {**os.environ, **({"NUMBA_CACHE_DIR": str(kernel_cache)} if kernel_cache else {})}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(map(str, command))} failed")
    seconds = time.perf_counter() - started
    gigabytes = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    row(label, f"{seconds:.1f} s", f"{usage.ru_utime + usage.ru_stime:.1f} s", f"{gigabytes:.2f} GB")
    return Measured(seconds, gigabytes)


def per_core_second(count: float, work: Callable[[], object]) -> float:
    """The better of two tries, on the processor time of all threads."""
    seconds = []
    for _ in range(2):
        started = time.process_time()
        work()
        seconds.append(time.process_time() - started)
    return count / min(seconds)


def apart(function: Callable[..., Result], *arguments: object) -> Result:
    """In a process of its own. A command's peak memory would otherwise start from ours."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(function, *arguments).result()
