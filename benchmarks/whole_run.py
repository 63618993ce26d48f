"""Time `vm20 run` from nothing on the sample company, with every group on every scenario."""

import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import VM20, describe_machine, measure

from vm20.sample.book import DECEMBER, PLAN_SHARES
from vm20.sample.portfolio import holdings
from vm20.sample.write import write_sample

BLOCKS = {"term": (100_000, ["T10", "T20", "T30", "DT20", "ROP25"]), "ULSG": (10_000, ["GUL"])}
HOLDINGS = f"{DECEMBER}/holdings.csv"


def write_company(folder: Path, policies: int, plans: Sequence[str]) -> None:
    """The sample with only these plans in force, plain bonds, and no treaties, checks or exclusions."""
    total = sum(PLAN_SHARES[plan] for plan in plans)
    write_sample(folder, policies, {plan: PLAN_SHARES[plan] / total for plan in plans})
    for name in ("treaties.toml", "checks.toml", f"{DECEMBER}/control_totals.csv"):
        (folder / name).unlink()
    pd.read_csv(folder / HOLDINGS, dtype=str).query("kind == 'bond'").to_csv(folder / HOLDINGS, index=False)
    settings = folder / "company.toml"
    settings.write_text(
        settings.read_text(encoding="utf-8").replace('"ratio_test"', '"none"'), encoding="utf-8"
    )
    # The indexed and variable plans, if left in, would have their funds' returns generated.
    for name in ("plans.toml", "assumptions/lapse.toml"):
        text = (folder / name).read_text(encoding="utf-8")
        (folder / name).write_text(text[: text.index("[IUL]")], encoding="utf-8")


def time_holdings(company: Path, kernels: Path) -> None:
    """All 5,000 back the policies, so every one is run off on every scenario."""
    write_company(company, 1000, ["GUL"])
    few = measure("1,000 ULSG policies, 20 bonds", [VM20, "run", str(company)], kernels)
    shutil.rmtree(company / "warehouse")
    held = holdings(1000, np.random.default_rng(1), a_segment=1250)[DECEMBER]
    held.assign(segment="guaranteed_ul").to_csv(company / HOLDINGS, index=False)
    many = measure(f"the same, {len(held):,} mixed holdings", [VM20, "run", str(company)], kernels)
    print(f"| added by those holdings | {many - few:.1f} s | |")


def main() -> None:
    describe_machine()
    with tempfile.TemporaryDirectory() as scratch:
        demo, kernels = Path(scratch, "demo"), Path(scratch, "kernels")
        for label in ("vm20 demo, first use", "vm20 demo"):
            shutil.rmtree(demo, ignore_errors=True)
            measure(label, [VM20, "demo", str(demo)], kernels)
        measure("the same with nothing stale", [VM20, "run", str(demo)], kernels)
        measure("vm20 check on it", [VM20, "check", str(demo)], kernels)
        for label, (policies, plans) in BLOCKS.items():
            company = Path(scratch, label)
            write_company(company, policies, plans)
            measure(f"{policies:,} {label} policies", [VM20, "run", str(company)], kernels)
            measure("the same with nothing stale", [VM20, "run", str(company)], kernels)
        time_holdings(Path(scratch, "holdings"), kernels)


if __name__ == "__main__":
    main()
