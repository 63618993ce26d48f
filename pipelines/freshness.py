"""Which assets are stale, and why.

An asset's fingerprint covers the code and every file in its lineage. Dagster's own staleness looks only
at direct parents, so it cannot be relied on for this.
"""

import hashlib
import json
from collections.abc import Collection
from datetime import date
from functools import cache
from importlib import import_module, metadata
from pathlib import Path

import pandas as pd

from vm20.assets.early_run import EARLY_TABLES, early_date
from vm20.assets.graph import ARTIFACTS, with_ancestors
from vm20.contracts.problems import InputError, Problem
from vm20.resources.folder import QuarterInputs
from vm20.resources.warehouse import Provenance, Warehouse

_CALCULATING_PACKAGES = ("assets", "contracts", "engine", "resources", "sql")


@cache
def code_version() -> str:
    """Changes with anything installed that could move a reserve."""
    digest = hashlib.sha256(metadata.version("pymort").encode())
    for package in _CALCULATING_PACKAGES:
        for path in sorted(Path(import_module(f"vm20.{package}").__path__[0]).rglob("*")):
            if path.suffix in (".py", ".sql", ".csv"):
                digest.update(path.read_bytes())
    return f"{metadata.version('vm20')}+{digest.hexdigest()[:12]}"


def expected_provenance(name: str, inputs: QuarterInputs) -> Provenance:
    """What the asset would be made from if it were made now."""
    lineage = [ARTIFACTS[each] for each in with_ancestors(name)]
    paths = [path for each in lineage for path in (*each.paths, *each.only_with, *each.only_without)]
    hashes = {file.path: file.sha256 for file in inputs.collect(dict.fromkeys(paths))}
    if any(each.name == "early_run_file" for each in lineage) and (day := early_date(inputs)):
        for table in EARLY_TABLES:
            hashes |= expected_provenance(table, inputs.at(day)).inputs
    identity = json.dumps([name, inputs.valuation_date.isoformat(), code_version(), hashes], sort_keys=True)
    return Provenance(hashlib.sha256(identity.encode()).hexdigest(), code_version(), hashes)


def stale_assets(
    inputs: QuarterInputs, stored: dict[str, Provenance], asked_for: Collection[str] = ()
) -> dict[str, list[str]]:
    """The causes of each asset that needs to be made, parents first.

    An idle asset is not needed, unless it is asked for or an old table of it has to be emptied.
    """
    causes = {
        name: _causes(stored.get(name), expected_provenance(name, inputs))
        for name, artifact in ARTIFACTS.items()
        if name in stored or name in asked_for or not artifact.is_idle(inputs)
    }
    return {name: reasons for name, reasons in causes.items() if reasons}


def current_table(inputs: QuarterInputs, valuation_date: date, name: str) -> pd.DataFrame:
    """A table of another valuation of the company, which must be up to date."""
    inputs, warehouse = inputs.at(valuation_date), Warehouse(inputs.company, valuation_date)
    if ARTIFACTS[name].is_idle(inputs):
        return ARTIFACTS[name].empty()
    if warehouse.provenance().get(name) != expected_provenance(name, inputs):
        remedy = f"value that date first, with `vm20 run --date {valuation_date}`"
        raise InputError(Problem(str(valuation_date), "", f"has no current {name}", remedy))
    return warehouse.read(name)


def _causes(stored: Provenance | None, expected: Provenance) -> list[str]:
    if stored is None:
        return ["not yet computed"]
    if stored.fingerprint == expected.fingerprint:
        return []
    causes = ["vm20 itself changed"] if stored.code_version != expected.code_version else []
    for path in sorted(stored.inputs.keys() | expected.inputs.keys()):
        before, now = stored.inputs.get(path), expected.inputs.get(path)
        if before != now:
            causes.append(
                f"{path} {'was added' if before is None else 'changed' if now else 'is no longer read'}"
            )
    return causes or ["computed for another date"]
