"""The companies that are timed: the sample, with only some of its plans in force."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from vm20.assets.artifact import Run
from vm20.assets.graph import ARTIFACTS, with_ancestors
from vm20.pipelines.making import OtherValuations, made_in_turn
from vm20.resources.quarter import find_quarter
from vm20.resources.tables_in_use import ScratchTables
from vm20.sample.book import DECEMBER, PLAN_SHARES
from vm20.sample.portfolio import holdings
from vm20.sample.write import write_sample

HOLDINGS = f"{DECEMBER}/holdings.csv"

_TERM_PLANS = ("T10", "T20", "T30", "DT20", "ROP25")
TERM = {plan: PLAN_SHARES[plan] / sum(PLAN_SHARES[each] for each in _TERM_PLANS) for plan in _TERM_PLANS}
ULSG = {"GUL": 1.0}
MIXED = {**{plan: 0.6 * share for plan, share in TERM.items()}, "GUL": 0.25, "PWL": 0.15}


def write_company(folder: Path, policies: int, plans: Mapping[str, float], scenarios: int = 1000) -> Path:
    """With plain bonds and no treaties. No exclusion is elected, so every policy runs on every scenario."""
    write_sample(folder, policies, dict(plans), scenarios)
    for name in ("treaties.toml", "checks.toml", f"{DECEMBER}/control_totals.csv"):
        (folder / name).unlink()
    pd.read_csv(folder / HOLDINGS, dtype=str).query("kind == 'bond'").to_csv(folder / HOLDINGS, index=False)
    settings = folder / "company.toml"
    text = settings.read_text(encoding="utf-8")
    for test in ('"ratio_test"', '"net_premium_test"'):
        text = text.replace(test, '"none"')
    settings.write_text(text, encoding="utf-8")
    # The indexed and variable plans, if left in, would have their funds' returns generated.
    for name in ("plans.toml", "assumptions/lapse.toml"):
        text = (folder / name).read_text(encoding="utf-8")
        kept = text[: text.index("[IUL]")] + text[text.index("[PWL]") :]
        (folder / name).write_text(kept, encoding="utf-8")
    return folder


def with_many_holdings(company: Path) -> int:
    """All of them back the ULSG, so every one is run off on every scenario. Returns how many."""
    held = holdings(1000, np.random.default_rng(1), a_segment=1250)[DECEMBER]
    held.assign(segment="guaranteed_ul").to_csv(company / HOLDINGS, index=False)
    return len(held)


def parents_in_memory(company: Path, asset: str) -> tuple[Run, dict[str, pd.DataFrame]]:
    quarter, parents = find_quarter(company, None), ARTIFACTS[asset].parents
    tables = ScratchTables(quarter.warehouse)
    for made in made_in_turn(quarter, with_ancestors(*parents), tables):
        tables.store(made)
    run = Run(quarter.inputs, lambda step: None, OtherValuations(quarter))
    return run, {name: tables.read(name) for name in tables.provenance}
