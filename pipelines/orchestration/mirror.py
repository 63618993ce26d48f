"""Making Dagster's picture of a quarter equal to the warehouse.

Every run ends by doing so, and a sensor does it after each edit, close or killed run. Only differences are
written, so it is safe to do at any time.
"""

from collections.abc import Collection, Iterator, Mapping

import dagster as dg

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.problems import InputError
from vm20.pipelines.orchestration.asset_checks import (
    ATTEMPT,
    CONTRACT,
    DESCRIPTIONS,
    Finding,
    attempt_on,
    findings,
    of_failure,
)
from vm20.pipelines.orchestration.asset_pages import table_metadata
from vm20.pipelines.orchestration.dead_runs import UNFINISHED
from vm20.pipelines.orchestration.history import DATA_VERSION_TAG, NO_RUN, History, evaluation_of
from vm20.pipelines.orchestration.outline import REPORT, Outline
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.resources.company.quarter import Quarter
from vm20.resources.storage.warehouse import Warehouse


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

    def tables(self, remade: Collection[str] = ()) -> Iterator[dg.AssetMaterialization]:
        """Tell of each table that Dagster lacks, and of those `remade` from the same files."""
        history, warehouse = self.history, self.quarter.warehouse
        # Dagster is read first, so that a run which ends meanwhile cannot look like a lost table.
        shown = {name: history.fingerprint(name) for name in ARTIFACTS if history.table(name)}
        with warehouse.reading():
            stored = warehouse.provenance()
            for name, artifact in ARTIFACTS.items():
                if name in shown and name not in stored:
                    history.wipe(name)
                elif name in stored and (name in remade or shown.get(name) != stored[name].fingerprint):
                    yield dg.AssetMaterialization(
                        name,
                        f"The table of {history.partition}.",
                        table_metadata(artifact, warehouse),
                        history.partition,
                        self._tags(name, stored[name].fingerprint, stored[name].code_version),
                    )
                    history.look_again(name)

    def checks(self, run_id: str = NO_RUN, succeeded: bool = False) -> Iterator[dg.AssetCheckEvaluation]:
        """Tell of each finding that has changed, and leave red only the assets that are to blame.

        Give `run_id` at the end of a run, whose causes of failure the quarter has noted.
        """
        history, records = self.history, self.history.checks(DESCRIPTIONS)
        failed_runs = history.runs([dg.DagsterRunStatus.FAILURE]) | (
            {run_id} if run_id and not succeeded else set()
        )
        with self.quarter.warehouse.reading():
            valued = StoredValuation(self.quarter.inputs, self.quarter.warehouse)
            wanted = {key: self._evaluation(key, each) for key, each in findings(valued).items()}
            earlier = {
                key.asset_key.path[-1]: evaluation
                for key, record in records.items()
                if (evaluation := evaluation_of(record)) and ATTEMPT in evaluation.metadata
            }
            blamed = {
                name: each for name, each in earlier.items() if self._stands(name, each, valued, succeeded)
            }
        for name, error in self.quarter.failures.items():
            key = dg.AssetCheckKey(dg.AssetKey(name), CONTRACT)
            blamed[name] = self._evaluation(key, of_failure(name, error, self.quarter.inputs))
        wanted |= {each.asset_check_key: each for each in blamed.values()}

        for key in DESCRIPTIONS:
            record = records.get(key)
            if key in wanted:
                if _gist(wanted[key]) != _gist(evaluation_of(record)):
                    yield wanted[key]
            elif record and (evaluation_of(record) or record.run_id in failed_runs):
                history.withdraw(key)
        if failed_runs:
            self._redden_only(blamed, run_id)
        self._show_failures_last(wanted, is_open=not valued.closing)

    def _stands(
        self, name: str, failure: dg.AssetCheckEvaluation, valued: StoredValuation, succeeded: bool
    ) -> bool:
        """Whether the asset would still be made from the inputs on which it failed."""
        is_awaited = name in valued.outdated or (
            bool(ARTIFACTS[name].on_request) and name not in valued.stored and not valued.closing
        )
        if not is_awaited or (succeeded and ARTIFACTS[name].on_request):
            return False
        return bool(failure.metadata[ATTEMPT].value == attempt_on(name, valued.folder_inputs))

    def _redden_only(self, blamed: Collection[str], run_id: str) -> None:
        """Dagster would leave red all that a failed run had planned."""
        other_runs = self.history.runs(UNFINISHED) - {run_id}
        for name in (*ARTIFACTS, REPORT):
            attempt = self.history.attempt(name)
            if name in self.quarter.failures:
                if attempt != run_id:
                    self.history.record_attempt(name, run_id)
            elif attempt and attempt not in other_runs and name not in blamed:
                self.history.record_attempt(name, NO_RUN)

    def _show_failures_last(
        self, own: Mapping[dg.AssetCheckKey, dg.AssetCheckEvaluation], is_open: bool
    ) -> None:
        """An overview shows a check's last result, so one quarter's pass would hide another's failure."""
        candidates = [*own.values()] if is_open else []
        for other in self._other_open_quarters():
            candidates += filter(None, map(evaluation_of, other.checks(DESCRIPTIONS).values()))
        failures = sorted((each for each in candidates if not each.passed), key=_gravity)
        worst = {each.asset_check_key: each for each in failures}
        for key, record in self.history.checks(worst, of_any_quarter=True).items():
            is_under_way = not evaluation_of(record) and record.run_id != NO_RUN
            if record.partition != worst[key].partition and not is_under_way:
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

    def _tags(self, name: str, fingerprint: str, code_version: str) -> dict[str, str]:
        """Without its parents' versions, Dagster would call a table unsynced whenever one is made again."""
        tags = {DATA_VERSION_TAG: fingerprint, "dagster/code_version": code_version}
        for parent in self.outline.drawn_parents[name]:
            record = self.history.table(parent)
            tags[f"dagster/input_data_version/{parent}"] = self.history.fingerprint(parent) or "INITIAL"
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


def _gravity(evaluation: dg.AssetCheckEvaluation) -> tuple[bool, str]:
    return evaluation.severity == dg.AssetCheckSeverity.ERROR, str(evaluation.partition)
