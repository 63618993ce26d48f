"""Which assets are stale, and why.

An asset's fingerprint covers the code and every file in its lineage. Dagster's own staleness looks only
at direct parents, so it cannot be relied on for this.
"""

import hashlib
import json
from collections.abc import Collection
from functools import cache

from vm20.assets.artifact import Artifact
from vm20.assets.early_run import EARLY_TABLES, early_date
from vm20.assets.graph import ARTIFACTS, with_ancestors
from vm20.resources.folder import QuarterInputs, previous_quarter
from vm20.resources.version import code_version
from vm20.resources.warehouse import Provenance, Warehouse

NOT_COMPUTED, CODE_CHANGED = "not yet computed", "vm20 itself changed"


def expected_provenance(name: str, inputs: QuarterInputs) -> Provenance:
    """What the asset would be made from if it were made now."""
    lineage = _lineage(name)
    paths = [path for each in lineage for path in (*each.paths, *each.only_with, *each.only_without)]
    hashes = {file.path: file.sha256 for file in inputs.collect(dict.fromkeys(paths))}
    if any(each.name == "early_run_adjustments" for each in lineage) and (day := early_date(inputs)):
        # Once closed, the earlier date may stand on an older copy of a file that both read.
        for path, sha in _early_hashes(inputs.at(day)).items():
            hashes[path if hashes.get(path, sha) == sha else f"{path} as of {day}"] = sha
    if ARTIFACTS[name].looks_back:
        previous = previous_warehouse(inputs)
        stored = previous.provenance()
        if marks := [
            stored[each].fingerprint
            for each in ("validated_inforce", "category_minimum_reserves", "total_statutory_reserves")
            if each in stored
        ]:
            hashes[f"the valuation of {previous.label}"] = hashlib.sha256("".join(marks).encode()).hexdigest()
    # An asset that does not read the plans must still not be kept empty once they have a use for it.
    unused = ARTIFACTS[name].lacks_business(inputs)
    identity = json.dumps([name, str(inputs.valuation_date), code_version(), hashes, unused], sort_keys=True)
    return Provenance(hashlib.sha256(identity.encode()).hexdigest(), code_version(), hashes)


@cache
def _lineage(name: str) -> list[Artifact]:
    return [ARTIFACTS[each] for each in with_ancestors(name)]


def _early_hashes(inputs: QuarterInputs) -> dict[str, str]:
    warehouse = Warehouse(inputs.company, inputs.valuation_date)
    stored = (
        warehouse.provenance()
        if warehouse.closing()
        else {name: expected_provenance(name, inputs) for name in EARLY_TABLES}
    )
    return {path: sha for name in EARLY_TABLES if name in stored for path, sha in stored[name].inputs.items()}


def previous_warehouse(inputs: QuarterInputs) -> Warehouse:
    return Warehouse(inputs.company, previous_quarter(inputs.valuation_date))


def stale_assets(
    inputs: QuarterInputs, stored: dict[str, Provenance], asked_for: Collection[str] = ()
) -> dict[str, list[str]]:
    """The causes of each asset that needs to be made, parents first.

    One that is made on request is needed only if asked for.
    So is an idle one, unless it has an old table to empty.
    """
    causes = {
        name: _causes(stored.get(name), expected_provenance(name, inputs))
        for name, artifact in ARTIFACTS.items()
        if name in asked_for or (not artifact.on_request and (name in stored or not artifact.is_idle(inputs)))
    }
    if "policy_allocation" in stored:  # then what is missing and needs a file that is new was woken by it
        known = {path for each in stored.values() for path in each.inputs}
        for name in causes.keys() - stored.keys():
            added = [
                file.path for file in inputs.collect(ARTIFACTS[name].only_with) if file.path not in known
            ]
            causes[name] = [f"{path} was added" for path in added] or causes[name]
    return {name: reasons for name, reasons in causes.items() if reasons}


def changed_inputs(inputs: QuarterInputs, stored: dict[str, Provenance]) -> list[str]:
    causes = (cause for each in stale_assets(inputs, stored).values() for cause in each)
    return [cause for cause in dict.fromkeys(causes) if cause != NOT_COMPUTED]


def _causes(stored: Provenance | None, expected: Provenance) -> list[str]:
    if stored is None:
        return [NOT_COMPUTED]
    if stored.fingerprint == expected.fingerprint:
        return []
    causes = [CODE_CHANGED] if stored.code_version != expected.code_version else []
    for path in sorted(stored.inputs.keys() | expected.inputs.keys()):
        before, now = stored.inputs.get(path), expected.inputs.get(path)
        if before != now:
            causes.append(
                f"{path} {'was added' if before is None else 'changed' if now else 'is no longer read'}"
            )
    return causes or ["computed for another date, or for other kinds of plan"]
