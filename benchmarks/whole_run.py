"""Time `vm20 run` from nothing on the sample company, with every group on every scenario.

Run it with `make benchmark`. Peak memory comes from the operating system's account, so it needs POSIX.
"""

import argparse
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

VM20 = str(Path(sys.executable).with_name("vm20"))


def measure(label: str, command: list[str], kernel_cache: Path) -> None:
    started = time.perf_counter()
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(kernel_cache)}
    process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    gigabytes = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    print(f"| {label} | {time.perf_counter() - started:.1f} s | {gigabytes:.2f} GB |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--policies", type=int, default=100_000)
    policies = parser.parse_args().policies
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")

    with tempfile.TemporaryDirectory() as scratch:
        demo, company = Path(scratch, "demo"), Path(scratch, "company")
        for label in ("first use", "kernels compiled"):
            shutil.rmtree(demo, ignore_errors=True)
            measure(f"vm20 demo, {label}", [VM20, "demo", str(demo)], Path(scratch, "demo_kernels"))

        subprocess.run([VM20, "init", company, "--policies", str(policies)], check=True, capture_output=True)
        settings = company / "company.toml"
        no_exclusions = settings.read_text(encoding="utf-8").replace('"ratio_test"', '"none"')
        settings.write_text(no_exclusions, encoding="utf-8")
        for label in ("first use", "kernels compiled"):
            for made in ("warehouse", ".dagster"):
                shutil.rmtree(company / made, ignore_errors=True)
            measure(f"{policies:,} policies, {label}", [VM20, "run", str(company)], Path(scratch, "kernels"))
        measure("the same with nothing stale", [VM20, "run", str(company)], Path(scratch, "kernels"))


if __name__ == "__main__":
    main()
