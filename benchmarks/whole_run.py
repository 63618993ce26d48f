"""Time `vm20 run` from nothing on the sample company, with every group on every scenario.

Run it with `make benchmark`. Peak memory comes from the operating system's account, so it needs POSIX.
"""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from vm20.sample.book import PLAN_SHARES
from vm20.sample.write import write_sample

VM20 = str(Path(sys.executable).with_name("vm20"))
BLOCKS = {"term": (100_000, ["T10", "T20", "T30", "DT20", "ROP25"]), "ULSG": (10_000, ["GUL"])}


def measure(label: str, command: list[str], kernel_cache: Path) -> None:
    started = time.perf_counter()
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(kernel_cache)}
    process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    gigabytes = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    print(f"| {label} | {time.perf_counter() - started:.1f} s | {gigabytes:.2f} GB |", flush=True)


def write_company(folder: Path, policies: int, plans: Sequence[str]) -> None:
    """The sample with only these plans in force, and no group excluded from anything."""
    total = sum(PLAN_SHARES[plan] for plan in plans)
    write_sample(folder, policies, {plan: PLAN_SHARES[plan] / total for plan in plans})
    settings = folder / "company.toml"
    settings.write_text(
        settings.read_text(encoding="utf-8").replace('"ratio_test"', '"none"'), encoding="utf-8"
    )
    # The indexed and variable plans, if left in, would have their funds' returns generated.
    for name in ("plans.toml", "assumptions/lapse.toml"):
        text = (folder / name).read_text(encoding="utf-8")
        (folder / name).write_text(text[: text.index("[IUL]")], encoding="utf-8")


def main() -> None:
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as scratch:
        demo, kernels = Path(scratch, "demo"), Path(scratch, "kernels")
        for label in ("vm20 demo, first use", "vm20 demo"):
            shutil.rmtree(demo, ignore_errors=True)
            measure(label, [VM20, "demo", str(demo)], kernels)
        measure("the same with nothing stale", [VM20, "run", str(demo)], kernels)
        for label, (policies, plans) in BLOCKS.items():
            company = Path(scratch, label)
            write_company(company, policies, plans)
            measure(f"{policies:,} {label} policies", [VM20, "run", str(company)], kernels)


if __name__ == "__main__":
    main()
