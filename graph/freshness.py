"""Which assets are stale, and why.

An asset's fingerprint covers the code, the date, the edition of the Manual, its parents' tables and the
settings that it read. So an edit reaches no further than the first table that it leaves as it was. An asset
whose lineage has the very same files as before is known to be current without any of that.
"""

import hashlib
import json
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date

from vm20.contracts.problems import InputError
from vm20.contracts.reads import EVERY_FILE
from vm20.graph.artifact import Artifact
from vm20.graph.graph import Graph
from vm20.resources.company.edition import edition_of
from vm20.resources.company.files import Files
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.quarter_dates import previous_quarter
from vm20.resources.company.settings import SettingsWithFiles
from vm20.resources.storage.asset_tables import Provenance
from vm20.resources.storage.warehouse import Warehouse
from vm20.resources.version import code_version

NOT_COMPUTED, CODE_CHANGED = "not yet computed", "vm20 itself changed"


class Freshness:
    """Judges the `stored` tables against one set of inputs. Tell it of each table that is then stored."""

    def __init__(self, graph: Graph, inputs: QuarterInputs, stored: Mapping[str, Provenance]) -> None:
        self._graph, self._inputs, self._stored = graph, inputs, stored
        self._expected: dict[str, Provenance] = {}
        self._collected: dict[tuple[str, ...], Files] = {}
        self._earlier: dict[date, dict[str, Provenance]] = {}
        self._current: set[str] = set()
        self._stale: set[str] = set()

    def is_current(self, name: str) -> bool:
        """Whether making it again would give the same table. One behind a stale table is not known to be."""
        self.expected(name)  # which refuses a folder that cannot be read, whatever is stored
        if name not in self._current and name not in self._stale:
            (self._current if self._judge(name) else self._stale).add(name)
        return name in self._current

    def is_wanted(self, name: str, asked_for: Collection[str]) -> bool:
        """One made on request must be asked for. So must an idle one, unless it has a table to empty."""
        artifact = self._graph[name]
        is_routine = not artifact.on_request and (name in self._stored or not artifact.is_idle(self._inputs))
        return is_routine or name in asked_for

    def stored_again(self, name: str) -> None:
        self._current.discard(name)
        self._stale.clear()

    def live_parents(self, name: str) -> list[str]:
        graph, inputs = self._graph, self._inputs
        parents = () if graph[name].is_idle(inputs) else graph[name].parents
        return [each for each in parents if not graph[each].is_idle(inputs)]

    def expected(self, name: str) -> Provenance:
        """Give the files behind an asset as they are now. Until it is made, its fingerprint is their hash."""
        if name not in self._expected:
            hashes = self._hashes_of(name)
            lineage = self._hash(name, json.dumps(hashes, sort_keys=True))
            self._expected[name] = Provenance(lineage, code_version(), hashes, lineage)
        return self._expected[name]

    def of_new_table(self, name: str, reads: Collection[str], digest: str) -> Provenance:
        """Give the provenance of a table that has just been calculated from current parents."""
        fingerprint = self._fingerprint(name, reads)
        return replace(
            self.expected(name), fingerprint=fingerprint, reads=tuple(sorted(reads)), digest=digest
        )

    def confirmations(self) -> dict[str, Provenance]:
        """Give new records for the tables that have stayed current, once their newer files are stored."""
        return {
            name: replace(stored, inputs=self.expected(name).inputs, lineage=self.expected(name).lineage)
            for name, stored in self._stored.items()
            if name in self._graph
            and stored.lineage != self.expected(name).lineage
            and self.is_current(name)
            and all(
                self.is_current(each.name)
                for each in self._graph.lineage(name)
                if each.paths and each.name in self._stored
            )
        }

    def causes(self, name: str) -> list[str]:
        return [] if self.is_current(name) else _causes(self._stored.get(name), self.expected(name))

    def _judge(self, name: str) -> bool:
        if (stored := self._stored.get(name)) is None:
            return False
        if stored.lineage == self.expected(name).lineage:
            return True
        if self._graph[name].paths or stored.code_version != code_version():
            return False
        # A file that is read only on request must be stored as it is now, as no routine run will store it.
        parents = (self._graph[each] for each in self.live_parents(name))
        tables = (each.name for each in parents if each.on_request or not each.paths)
        return all(map(self.is_current, tables)) and stored.fingerprint == self._fingerprint(
            name, stored.reads
        )

    def _fingerprint(self, name: str, reads: Collection[str]) -> str:
        artifact, reads = self._graph[name], frozenset(reads)
        parts = [(each, self._part_read(self._graph[each], reads)) for each in self.live_parents(name)]
        if EVERY_FILE in reads or artifact.looks_back or artifact.other_date:
            parts.append((EVERY_FILE, self._whole_lineage(artifact)))
        return self._hash(name, repr([artifact.is_idle(self._inputs), parts]))

    def _part_read(self, parent: Artifact, reads: Collection[str]) -> object:
        if not parent.paths:
            return self._stored[parent.name].digest or self._stored[parent.name].lineage
        files = self._files(parent.paths)
        return (
            SettingsWithFiles(files, parent.settings).part_read(reads)
            if parent.settings
            else files.meanings()
        )

    def _whole_lineage(self, artifact: Artifact) -> object:
        """Comments count only for an asset that sets one date's files against another's."""
        lineage, expected = self._graph.lineage(artifact.name), self.expected(artifact.name)
        has_early_run = any(each.other_date and each.other_date.day(self._inputs) for each in lineage)
        if has_early_run or (artifact.on_request and artifact.looks_back and not artifact.made_unasked):
            return expected.lineage
        sources = [self._files(each.paths) for each in lineage if each.paths]
        own = {file.path for files in sources for file in files}
        others = {path: sha for path, sha in expected.inputs.items() if path not in own}
        return sorted(others.items()), [files.meanings() for files in sources]

    def _hash(self, name: str, made_from: str) -> str:
        # An asset that does not read the plans must still not be kept empty once they have a use for it.
        unused, inputs = self._graph[name].lacks_business(self._inputs), self._inputs
        identity = [
            name,
            str(inputs.valuation_date),
            edition_of(inputs).name,
            code_version(),
            unused,
            made_from,
        ]
        return hashlib.sha256(json.dumps(identity).encode()).hexdigest()

    def _files(self, paths: tuple[str, ...]) -> Files:
        if paths not in self._collected:
            self._collected[paths] = self._inputs.collect(paths)
        return self._collected[paths]

    def _hashes_of(self, name: str) -> dict[str, str]:
        graph, inputs, lineage = self._graph, self._inputs, self._graph.lineage(name)
        behind = dict.fromkeys(
            paths for each in lineage for paths in (each.paths, each.only_with, each.only_without)
        )
        hashes = {file.path: file.sha256 for paths in behind for file in self._files(paths)}
        for other in (each.other_date for each in lineage if each.other_date):
            # Once closed, the other date may stand on an older copy of a file that both read.
            day = other.day(inputs)
            for path, sha in _hashes_at(graph, inputs.at(day), other.tables).items() if day else ():
                hashes[path if hashes.get(path, sha) == sha else f"{path} as of {day}"] = sha
        if days := graph[name].looks_back_to:
            for day in days(inputs.valuation_date):
                with suppress(InputError):  # one that cannot be read is as one that was not valued
                    hashes |= self._marks(day, graph[name].looks_back)
        elif graph[name].looks_back:
            hashes |= self._marks(previous_quarter(inputs.valuation_date), graph[name].looks_back)
        return hashes

    def _marks(self, day: date, tables: Collection[str]) -> dict[str, str]:
        earlier = Warehouse(self._inputs.company, day)
        if day not in self._earlier:
            self._earlier[day] = earlier.provenance()
        marks = "".join(self._earlier[day][each].lineage for each in tables if each in self._earlier[day])
        return (
            {f"the valuation of {earlier.label}": hashlib.sha256(marks.encode()).hexdigest()} if marks else {}
        )


def expected_provenance(graph: Graph, name: str, inputs: QuarterInputs) -> Provenance:
    """Give the files behind one asset, and their hash."""
    return Freshness(graph, inputs, {}).expected(name)


def _hashes_at(graph: Graph, inputs: QuarterInputs, tables: Collection[str]) -> dict[str, str]:
    warehouse = Warehouse(inputs.company, inputs.valuation_date)
    now = Freshness(graph, inputs, {})
    stored = warehouse.provenance() if warehouse.closing() else {name: now.expected(name) for name in tables}
    return {path: sha for name in tables if name in stored for path, sha in stored[name].inputs.items()}


def previous_warehouse(inputs: QuarterInputs) -> Warehouse:
    return Warehouse(inputs.company, previous_quarter(inputs.valuation_date))


def stale_assets(
    graph: Graph, inputs: QuarterInputs, stored: dict[str, Provenance], asked_for: Collection[str] = ()
) -> dict[str, list[str]]:
    """The causes of each asset that needs to be made, parents first."""
    freshness = Freshness(graph, inputs, stored)
    causes = {name: freshness.causes(name) for name in graph if freshness.is_wanted(name, asked_for)}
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
    causes = [CODE_CHANGED] if stored.code_version != expected.code_version else []
    for path in sorted(stored.inputs.keys() | expected.inputs.keys()):
        before, now = stored.inputs.get(path), expected.inputs.get(path)
        if before != now:
            causes.append(
                f"{path} {'was added' if before is None else 'changed' if now else 'is no longer read'}"
            )
    return causes or ["computed for another date, another edition of the Manual or other kinds of plan"]
