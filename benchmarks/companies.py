"""The companies that are timed: the sample, with only some of its plans in force."""

import shutil
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR, LAST_AGE
from vm20.graph.artifact import QuarterRun
from vm20.graph.execution import Executor
from vm20.resources.company.quarter import find_quarter
from vm20.resources.storage.table_stores import ScratchTables
from vm20.sample import agency_block
from vm20.sample.book import DECEMBER, PLAN_SHARES
from vm20.sample.portfolio import holdings
from vm20.sample.write import write_sample

HOLDINGS = f"{DECEMBER}/holdings.csv"

_TERM_PLANS = ("T10", "T20", "T30", "DT20", "ROP25")
TERM = {plan: PLAN_SHARES[plan] / sum(PLAN_SHARES[each] for each in _TERM_PLANS) for plan in _TERM_PLANS}
ULSG = {"GUL": 1.0}
MIXED = {**{plan: 0.6 * share for plan, share in TERM.items()}, "GUL": 0.25, "PWL": 0.15}
OLDER = {"XT30": 0.3, "WL80": 0.1, "UL80": 0.05, "GUL02": 0.35, "GUL06": 0.2}
OLDER_GUARANTEES = {"GUL02": 0.6, "GUL06": 0.4}


def write_company(folder: Path, policies: int, plans: Mapping[str, float], scenarios: int = 1000) -> Path:
    """With plain bonds and no treaties. No exclusion is elected, so every policy runs on every scenario."""
    write_sample(folder, policies, dict(plans), scenarios, last=DECEMBER)
    totals = (f"{DECEMBER}/control_totals.csv", f"{DECEMBER}/ledger_assets.csv")
    for name in ("treaties.toml", "checks.toml", "expectations.toml", *totals):
        (folder / name).unlink()
    pd.read_csv(folder / HOLDINGS, dtype=str).query("kind == 'bond'").to_csv(folder / HOLDINGS, index=False)
    settings = folder / "company.toml"
    text = settings.read_text(encoding="utf-8")
    for test in ('"ratio_test"', '"net_premium_test"'):
        text = text.replace(test, '"none"')
    settings.write_text(text, encoding="utf-8")
    # Other plans, if left in, would call for work of their own, such as their funds' returns.
    for name in ("plans.toml", "assumptions/lapse.toml"):
        text = (folder / name).read_text(encoding="utf-8")
        kept = {code: terms for code, terms in tomllib.loads(text).items() if code in plans}
        (folder / name).write_text(tomli_w.dumps(kept), encoding="utf-8")
    return _with_flat_assumptions(folder)


@contextmanager
def _editing(path: Path) -> Iterator[dict[str, Any]]:
    yield (settings := tomllib.loads(path.read_text(encoding="utf-8")))
    path.write_text(tomli_w.dumps(settings), encoding="utf-8")


def _with_flat_assumptions(company: Path) -> Path:
    """By sex, class and policy year alone. Only whole life and ULSG respond to the scenario."""
    with _editing(company / "assumptions/mortality.toml") as mortality:
        for key in ("face_bands", "segment_by", "segments"):
            del mortality[key]
    with _editing(company / "assumptions/expense.toml") as expenses:
        del expenses["plans"], expenses["premium_tax"], expenses["per_1000"]
        expenses |= {"per_policy": 55.0, "share_of_premium": 0.025}
    with _editing(company / "assumptions/lapse.toml") as lapses:
        lapses.get("ROP25", {}).pop("dynamic", None)
        lapses |= {code: lapses["T10"] for code in ("T20", "T30") if code in lapses}
    return company


def with_keyed_assumptions(company: Path) -> Path:
    """200 mortality segments, and for every plan lapses by mode, channel, issue year and policy year."""
    random, channels = np.random.default_rng(24), list("ABCDE")
    for name in (f"{DECEMBER}/inforce.csv", "assumptions/experience.csv"):
        table = pd.read_csv(company / name, dtype=str)
        table.assign(channel=random.choice(channels, len(table))).to_csv(company / name, index=False)
    with _editing(company / "assumptions/mortality.toml") as mortality:
        mortality |= {"face_bands": [0, 250_000, 500_000, 750_000, 1_000_000], "segment_by": ["channel"]}
        mortality["segment_method"] = "credibility_weighted"
    keys = {
        "premium_mode": list(INSTALMENTS_A_YEAR),
        "channel": channels,
        "min_issue_year": [2017, 2020, 2023],
        "policy_year": list(range(1, LAST_AGE + 2)),
    }
    cells = pd.MultiIndex.from_product(list(keys.values()), names=list(keys)).to_frame(index=False)
    multiples = random.uniform(0.8, 1.2, len(cells) // (LAST_AGE + 1)).repeat(LAST_AGE + 1)
    with _editing(company / "assumptions/lapse.toml") as lapses:
        for code, lapse in lapses.items():
            rates = np.take(lapse["rates"], cells["policy_year"] - 1, mode="clip") * multiples
            lapse["rates"] = f"rates/{code}_lapses.csv"
            cells.assign(rate=rates.round(4)).to_csv(company / lapse["rates"], index=False)
    return company


def without_projections(company: Path) -> Path:
    """Of older plans, so that their formula reserves alone are made."""
    for name, old, new in (
        ("plans.toml", b'group = "older_guarantees"', b""),
        ("company.toml", b'section_8d = "primary"', b'section_8d = "exempt"'),
    ):
        (company / name).write_bytes((company / name).read_bytes().replace(old, new))
    return company


def write_older_extract(folder: Path, rows: int) -> Path:
    """Half is the sample's older plans. Half is its agency block's, with their statuses and riders."""
    without_projections(write_company(folder, rows // 20, OLDER))
    path, random = folder / f"{DECEMBER}/inforce.csv", np.random.default_rng(23)
    agency_block.write_settings(folder, [DECEMBER])
    plans = tomllib.loads((folder / "plans.toml").read_text(encoding="utf-8"))
    older = {code: plan for code, plan in plans.items() if "reserve_basis" in plan}
    (folder / "plans.toml").write_text(tomli_w.dumps(older), encoding="utf-8")
    riders = (folder / "riders.toml").read_bytes()
    (folder / "riders.toml").write_bytes(riders.replace(b'["FE"]', b'["E65"]'))
    rates = {name: pd.read_csv(folder / f"rates/{name}.csv") for name in ("pwl_premiums", "pwl_cash_values")}
    for name, table in (rates := agency_block.rate_tables(rates)).items():
        table.to_csv(folder / f"rates/{name}.csv", index=False)

    book = pd.read_csv(path, dtype={"policy_id": str})
    block = agency_block.with_agency_block({DECEMBER: book[:0]}, rates["fe_premiums"])[DECEMBER]
    block = block[block["policy_id"].isin(block["policy_id"][block["plan"].isin(older)])].assign(
        policy_count=1
    )
    parts = []
    for table in (book, block):
        copies = table.iloc[np.arange(rows // 2) % len(table)]
        parts.append(
            copies.assign(
                policy_id=copies["policy_id"] + "-" + (np.arange(rows // 2) // len(table)).astype(str)
            )
        )
    varied = parts[1]
    free = varied["pure_endowment"].isna()
    varied["issue_age"] += random.integers(0, 4, len(varied)) * free
    varied["expiry_date"] += pd.to_timedelta(random.integers(0, 1000, len(varied)) * free, "D")
    varied["face_amount"] += 100 * random.integers(0, 200, len(varied))
    for name in ("issue_date", "paid_to_date"):
        varied[name] = pd.to_datetime(varied[name]).dt.strftime("%Y-%m-%d")
    pd.concat(parts).to_csv(path, index=False)
    return folder


def with_next_year_end(company: Path) -> Path:
    """The same policies, paid for another year, without one in twenty."""
    later = shutil.copytree(company / str(DECEMBER), company / str(DECEMBER.replace(year=DECEMBER.year + 1)))
    rows = pd.read_csv(later / "inforce.csv", dtype=str)
    rows["paid_to_date"] = pd.to_datetime(rows["paid_to_date"]) + pd.DateOffset(years=1)
    rows[pd.factorize(rows["policy_id"])[0] % 20 > 0].to_csv(later / "inforce.csv", index=False)
    return company


def with_many_holdings(company: Path) -> int:
    """All of them back the ULSG, so every one is run off on every scenario. Returns how many."""
    held = holdings(1000, np.random.default_rng(1), a_segment=1250)[DECEMBER]
    held.assign(segment="guaranteed_ul").to_csv(company / HOLDINGS, index=False)
    return len(held)


def with_many_plans(company: Path, count: int) -> Path:
    """Share each plan's policies among copies of it, until there are `count` plans with policies."""
    path = company / f"{DECEMBER}/inforce.csv"
    inforce = pd.read_csv(path, dtype=str)
    shares = inforce["plan"].value_counts(normalize=True)
    copies = np.diff((shares.cumsum() * count).round().astype(int), prepend=0)
    names = {
        plan: [plan, *(f"{plan}_{copy}" for copy in range(1, number))]
        for plan, number in zip(shares.index, copies, strict=True)
    }
    places = zip(inforce["plan"], inforce.groupby("plan").cumcount(), strict=True)
    inforce["plan"] = [names[plan][place % len(names[plan])] for plan, place in places]
    inforce.to_csv(path, index=False)
    for name in ("plans.toml", "assumptions/lapse.toml"):
        sections = tomllib.loads((company / name).read_text(encoding="utf-8"))
        copied = {copy: terms for plan, terms in sections.items() for copy in names[plan]}
        (company / name).write_text(tomli_w.dumps(copied), encoding="utf-8")
    return company


def parents_in_memory(company: Path, asset: str) -> tuple[QuarterRun, dict[str, Any]]:
    quarter, names = find_quarter(company, None), ARTIFACTS.with_ancestors(*ARTIFACTS[asset].parents)
    executor = Executor(ARTIFACTS, quarter, ScratchTables(quarter.warehouse, reuse=True))
    return executor.run_for(asset), {name: ARTIFACTS[name].as_parent(executor.table(name)) for name in names}
