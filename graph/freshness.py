"""Which assets are stale, and why.

An asset's fingerprint covers the code, the edition of the Manual and every file in its lineage. Dagster's
own staleness looks only at direct parents, so it cannot be relied on for this.
"""

import hashlib
import json
from collections.abc import Collection

from vm20.graph.graph import Graph
from vm20.resources.company.edition import edition_of
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.quarter_dates import previous_quarter
from vm20.resources.storage.asset_tables import Provenance
from vm20.resources.storage.warehouse import Warehouse
from vm20.resources.version import code_version

NOT_COMPUTED, CODE_CHANGED = "not yet computed", "vm20 itself changed"


def expected_provenance(graph: Graph, name: str, inputs: QuarterInputs) -> Provenance:
    """What the asset would be made from if it were made now."""
    lineage = graph.lineage(name)
    paths = [path for each in lineage for path in (*each.paths, *each.only_with, *each.only_without)]
    hashes = {file.path: file.sha256 for file in inputs.collect(dict.fromkeys(paths))}
    for other in (each.other_date for each in lineage if each.other_date):
        # Once closed, the other date may stand on an older copy of a file that both read.
        day = other.day(inputs)
        for path, sha in _hashes_at(graph, inputs.at(day), other.tables).items() if day else ():
            hashes[path if hashes.get(path, sha) == sha else f"{path} as of {day}"] = sha
    if graph[name].looks_back:
        previous = previous_warehouse(inputs)
        stored = previous.provenance()
        if marks := [stored[each].fingerprint for each in graph[name].looks_back if each in stored]:
            hashes[f"the valuation of {previous.label}"] = hashlib.sha256("".join(marks).encode()).hexdigest()
    # An asset that does not read the plans must still not be kept empty once they have a use for it.
    unused = graph[name].lacks_business(inputs)
    edition = edition_of(inputs).name
    identity = json.dumps(
        [name, str(inputs.valuation_date), edition, code_version(), hashes, unused], sort_keys=True
    )
    return Provenance(hashlib.sha256(identity.encode()).hexdigest(), code_version(), hashes)


def _hashes_at(graph: Graph, inputs: QuarterInputs, tables: Collection[str]) -> dict[str, str]:
    warehouse = Warehouse(inputs.company, inputs.valuation_date)
    stored = (
        warehouse.provenance()
        if warehouse.closing()
        else {name: expected_provenance(graph, name, inputs) for name in tables}
    )
    return {path: sha for name in tables if name in stored for path, sha in stored[name].inputs.items()}


def previous_warehouse(inputs: QuarterInputs) -> Warehouse:
    return Warehouse(inputs.company, previous_quarter(inputs.valuation_date))


def stale_assets(
    graph: Graph, inputs: QuarterInputs, stored: dict[str, Provenance], asked_for: Collection[str] = ()
) -> dict[str, list[str]]:
    """The causes of each asset that needs to be made, parents first.

    One that is made on request is needed only if asked for.
    So is an idle one, unless it has an old table to empty.
    """
    causes = {
        name: _causes(stored.get(name), expected_provenance(graph, name, inputs))
        for name, artifact in graph.items()
        if name in asked_for or (not artifact.on_request and (name in stored or not artifact.is_idle(inputs)))
    }
    if graph.last in stored:  # then what is missing and needs a file that is new was woken by it
        known = {path for each in stored.values() for path in each.inputs}
        for name in causes.keys() - stored.keys():
            added = [file.path for file in inputs.collect(graph[name].only_with) if file.path not in known]
            causes[name] = [f"{path} was added" for path in added] or causes[name]
    return {name: reasons for name, reasons in causes.items() if reasons}


def changed_inputs(graph: Graph, inputs: QuarterInputs, stored: dict[str, Provenance]) -> list[str]:
    causes = (cause for each in stale_assets(graph, inputs, stored).values() for cause in each)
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
    return causes or ["computed for another date, another edition of the Manual or other kinds of plan"]
