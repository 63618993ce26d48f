"""Making Dagster's picture of a quarter equal to the warehouse.

Every run ends by doing so, and a sensor does it after each edit, close or killed run. Only differences are
written, so it is safe to do at any time.
"""

from collections.abc import Collection, Iterator

import dagster as dg

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.problems import InputError
from vm20.pipelines.orchestration.asset_checks import DESCRIPTIONS, Finding, findings, of_failure
from vm20.pipelines.orchestration.asset_pages import table_metadata
from vm20.pipelines.orchestration.blame import contract_of, recorded_failures, redden_only, standing_failures
from vm20.pipelines.orchestration.dead_runs import UNFINISHED
from vm20.pipelines.orchestration.history import (
    DATA_VERSION_TAG,
    NO_RUN,
    History,
    evaluation_of,
    planning_run,
)
from vm20.pipelines.orchestration.outline import Outline
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.resources.company.quarter import Quarter
from vm20.resources.storage.asset_tables import Provenance
from vm20.resources.storage.warehouse import Warehouse

_PARENT_VERSION_TAG, _LINEAGE_TAG = "dagster/input_data_version/", "vm20/lineage"
NOT_USED = "not used"
"""The data version of an asset that a run had to report, though the quarter has no table for it."""


class Mirror:
    """Its generators give events, each of which the caller must have stored before it asks for the next."""

    def __init__(self, instance: dg.DagsterInstance, quarter: Quarter, outline: Outline) -> None:
        self.quarter, self.outline = quarter, outline
        self.history = History(instance, quarter.inputs.valuation_date)

    def update(self) -> None:
        """Do it all, outside any run."""
        for materialization in self.tables():
            self.history.report(materialization)
        for evaluation in self.checks():
            self.history.report(evaluation)

    def tables(
        self, remade: Collection[str] = (), to_be_made: Collection[str] = ()
    ) -> Iterator[dg.AssetMaterialization]:
        """Tell of each table that Dagster lacks, and of those `remade` from the same files.

        A run may tell of an asset only once, so any that it has still `to_be_made` are left out.
        """
        history, warehouse = self.history, self.quarter.warehouse
        names = [name for name in ARTIFACTS if name not in to_be_made]
        # Dagster is read first, so that a run which ends meanwhile cannot look like a lost table.
        shown = {name: history.fingerprint(name) for name in names if history.table(name)}
        with warehouse.reading():
            stored = warehouse.provenance()
            warnings = warehouse.warnings_by_asset() if stored else {}
            self._forget([name for name in shown if name not in stored and shown[name] != NOT_USED])
            for name in (name for name in names if name in stored):
                tags = self._tags(name, stored[name])
                is_new = name in remade or shown.get(name) != stored[name].fingerprint
                if not is_new and not self._has_outlived_a_parent(name, tags):
                    continue
                event = dg.AssetMaterialization(
                    name,
                    f"The table of {history.partition}{'' if is_new else ', found to be still current'}.",
                    table_metadata(ARTIFACTS[name], warehouse, warnings.get(name, ())),
                    history.partition,
                    tags,
                )
                if is_new:
                    yield event
                else:  # no run has made it, so it belongs to none
                    history.report(event)
                history.look_again(name)

    def checks(self, run_id: str = NO_RUN, succeeded: bool = False) -> Iterator[dg.AssetCheckEvaluation]:
        """Tell of each finding that has changed, and leave red only the assets that are to blame.

        Give `run_id` at the end of a run, whose causes of failure the quarter has noted.
        """
        history, records, inputs = self.history, self.history.checks(DESCRIPTIONS), self.quarter.inputs
        under_way = history.runs(UNFINISHED) - {run_id}
        failed_runs = history.runs([dg.DagsterRunStatus.FAILURE])
        if run_id and not succeeded:
            failed_runs.add(run_id)
        with self.quarter.warehouse.reading():
            valued = StoredValuation(inputs, self.quarter.warehouse)
            found = findings(valued)
        failures = standing_failures(history, valued, succeeded) if failed_runs else {}
        failures |= {
            name: of_failure(name, error, inputs, run_id) for name, error in self.quarter.failures.items()
        }
        found |= {contract_of(name): finding for name, finding in failures.items()}
        wanted = {key: self._evaluation(key, finding) for key, finding in found.items()}

        for key in DESCRIPTIONS:
            record = records.get(key)
            # A waiting run will put its result in its plan's place, where a later one of ours would hide it.
            if planning_run(record) in under_way:
                continue
            if key in wanted:
                if _gist(wanted[key]) != _gist(evaluation_of(record)):
                    yield wanted[key]
            elif evaluation_of(record) or planning_run(record) in failed_runs:
                history.withdraw(key)
        if failed_runs:
            redden_only(history, failures, under_way)
        self._show_open_failures_last([] if valued.closing else [*wanted.values()])

    def _forget(self, names: Collection[str]) -> None:
        """The sensor then tells of the other quarters' tables again, but only Dagster has their failures."""
        others = self._other_open_quarters() if names else []
        failures = [each for other in others for each in recorded_failures(other, names).values()]
        for name in names:
            self.history.wipe(name)
        for each in failures:
            self.history.report(each)

    def _show_open_failures_last(self, results: list[dg.AssetCheckEvaluation]) -> None:
        """An overview shows a check's last result, of any quarter. It must fail only if an open one does."""
        for other in self._other_open_quarters():
            results += filter(None, map(evaluation_of, other.checks(DESCRIPTIONS).values()))
        worst = {each.asset_check_key: each for each in sorted(results, key=_gravity)}
        for key, record in self.history.checks(worst, of_any_quarter=True).items():
            last = evaluation_of(record)
            agrees = record.partition == worst[key].partition or (worst[key].passed and last and last.passed)
            if last and not agrees:
                self.history.report(worst[key])

    def _other_open_quarters(self) -> list[History]:
        company, own = self.quarter.inputs.company, self.quarter.inputs.valuation_date
        others = (Warehouse(company, day) for day in self.outline.dates if day != own)
        return [History(self.history.instance, each.valuation_date) for each in others if _is_open(each)]

    def _evaluation(self, key: dg.AssetCheckKey, finding: Finding) -> dg.AssetCheckEvaluation:
        return dg.AssetCheckEvaluation(
            key.asset_key,
            key.name,
            finding.passed,
            {"quarter": self.history.partition, **finding.metadata},
            self.history.target(key.asset_key.path[-1]),
            finding.severity,
            f"{self.history.partition}: {finding.description}",
            partition=self.history.partition,
        )

    def _has_outlived_a_parent(self, name: str, tags: dict[str, str]) -> bool:
        """Whether a run has found it current though a parent has changed, which Dagster must be told."""
        record = self.history.table(name)
        told = (record.event_log_entry.tags if record else None) or {}
        parents = (key for key in tags if key.startswith(_PARENT_VERSION_TAG))
        return told.get(_LINEAGE_TAG, tags[_LINEAGE_TAG]) != tags[_LINEAGE_TAG] and any(
            told.get(key) != tags[key] for key in parents
        )

    def _tags(self, name: str, stored: Provenance) -> dict[str, str]:
        """Without its parents' versions, Dagster would call a table unsynced whenever one is made again."""
        tags = {
            DATA_VERSION_TAG: stored.fingerprint,
            "dagster/code_version": stored.code_version,
            _LINEAGE_TAG: stored.lineage[:32],
        }
        for parent in self.outline.drawn_parents[name]:
            record = self.history.table(parent)
            tags[f"{_PARENT_VERSION_TAG}{parent}"] = self.history.fingerprint(parent) or "INITIAL"
            tags[f"dagster/input_event_pointer/{parent}"] = str(record.storage_id) if record else "NULL"
        return {**tags, "dagster/data_version_is_user_provided": "true"}


def _is_open(warehouse: Warehouse) -> bool:
    try:
        return not warehouse.closing()
    except InputError:  # a damaged file must not hold up the other quarters
        return True


def _gist(evaluation: dg.AssetCheckEvaluation | None) -> object:
    if not evaluation:
        return None
    target = evaluation.target_materialization_data
    return evaluation.passed, evaluation.description, target and target.storage_id, evaluation.metadata


def _gravity(evaluation: dg.AssetCheckEvaluation) -> tuple[bool, bool, str]:
    return (
        not evaluation.passed,
        evaluation.severity == dg.AssetCheckSeverity.ERROR,
        str(evaluation.partition),
    )
