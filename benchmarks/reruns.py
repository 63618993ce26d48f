"""Runs after an edit, beside the run from an empty warehouse."""

import tomllib
from pathlib import Path

import duckdb
import tomli_w
from companies import MIXED, write_company
from measuring import VM20, apart, measure, row


def _calculations(company: Path) -> int:
    with duckdb.connect(next(company.glob("warehouse/*.duckdb")), read_only=True) as warehouse:
        return len(warehouse.sql("FROM materializations WHERE NOT regexp_matches(asset, '_files?$')"))


def reruns(scratch: Path) -> None:
    """The company has five groups. Each plan that is edited is in one of them."""
    company = apart(write_company, scratch / "mixed", 100_000, MIXED)
    whole = measure("100,000 mixed policies", [VM20, "run", company])
    before = _calculations(company)
    with (company / "company.toml").open("a", encoding="utf-8") as file:
        file.write("\n# A comment.\n")
    measure("after a comment in company.toml", [VM20, "run", company])
    row("assets calculated for it", str(_calculations(company) - before))
    for plan in ("T20", "PWL", "GUL"):
        path = company / "assumptions/lapse.toml"
        lapses = tomllib.loads(path.read_text(encoding="utf-8"))
        lapses[plan]["rates"] = [1.1 * rate for rate in lapses[plan]["rates"]]
        path.write_text(tomli_w.dumps(lapses), encoding="utf-8")
        again = measure(f"after an edit to the lapses of {plan}", [VM20, "run", company])
        row("as a share of the full run", f"{again.seconds / whole.seconds:.0%}")
