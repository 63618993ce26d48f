"""Every benchmark, or those that are named. Each prints rows for docs/reference/performance.md."""

import sys
import tempfile
from pathlib import Path

import kernels
import passes
import reruns
import scenario_files
import whole_run
from measuring import describe_machine

BENCHMARKS = {
    "kernels": kernels.kernels,
    "threads": kernels.threads,
    "passes": passes.passes,
    "reruns": reruns.reruns,
    "demo": whole_run.demo,
    "starter": whole_run.starter,
    "plans": whole_run.plans,
    "blocks": whole_run.blocks,
    "older": whole_run.older,
    "coverages": whole_run.coverages,
    "keys": whole_run.keys,
    "statement": whole_run.statement,
    "ag48": whole_run.ag48,
    "forecast": whole_run.forecast,
    "capital": whole_run.capital,
    "holdings": whole_run.holdings,
    "scale": whole_run.scale,
    "scenario_files": scenario_files.scenario_files,
    "goes_file": scenario_files.goes_file,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from {', '.join(BENCHMARKS)}.")
    describe_machine()
    for name in sys.argv[1:] or BENCHMARKS:
        with tempfile.TemporaryDirectory() as scratch:
            BENCHMARKS[name](Path(scratch))
