"""Dagster's view of the artifacts: an asset for each, with a partition for each valuation date."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import dagster as dg
import pandas as pd

from vm20.assets.registry import ARTIFACTS, MOVEMENT
from vm20.contracts.columns import with_contract_types
from vm20.contracts.filing import ranked
from vm20.contracts.problems import InputError, Problem
from vm20.graph.artifact import Artifact
from vm20.pipelines.orchestration.asset_checks import DESCRIPTIONS
from vm20.pipelines.orchestration.asset_pages import definition_metadata
from vm20.pipelines.orchestration.history import DATA_VERSION_TAG
from vm20.pipelines.orchestration.mirror import NOT_USED
from vm20.pipelines.orchestration.outline import REPORT, Outline, valuation_dates
from vm20.pipelines.orchestration.runs import assets_to_make
from vm20.pipelines.orchestration.steps import Event, QuarterStep, holding, input_errors_as_failures
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.pipelines.results.warning_list import notices
from vm20.resources.company.quarter import Quarter, find_quarter, quarter_to_value

IO_MANAGER = "vm20_warehouse"
STALE_ONLY_TAG = "vm20/stale_only"
"""Such a run makes what is stale when it starts, which may differ from what it planned."""


def quarter_partitions(company: Path) -> dg.StaticPartitionsDefinition:
    return dg.StaticPartitionsDefinition([day.isoformat() for day in valuation_dates(company)])


class WarehouseIOManager(dg.ConfigurableIOManager):
    """Each asset is a table in its quarter's DuckDB file. One that is stale is refused."""

    company: str

    def handle_output(self, context: dg.OutputContext, obj: None) -> None:
        """The executor has already written the table, through its contract."""

    def load_input(self, context: dg.InputContext) -> pd.DataFrame | dict[str, pd.DataFrame]:
        """An asset that draws on several quarters gets a table for each."""
        name, tables = context.asset_key.path[-1], {}
        for day in context.asset_partition_keys:
            with input_errors_as_failures():
                quarter = find_quarter(Path(self.company), day)
                tables[day] = with_contract_types(ARTIFACTS[name].contract, _current_table(quarter, name))
        is_own_quarter = context.has_partition_key and [*tables] == [context.partition_key]
        return tables[context.partition_key] if is_own_quarter else tables


def _current_table(quarter: Quarter, name: str) -> pd.DataFrame:
    with quarter.warehouse.reading():
        valued, artifact = StoredValuation(quarter.inputs, quarter.warehouse), ARTIFACTS[name]
        if artifact.on_request and name not in valued.stored and not artifact.is_idle(valued.inputs):
            raise InputError(Problem(quarter.warehouse.label, "", f"has no {name}", "materialize it first"))
        return valued.table(name)


def dagster_assets(company: Path, outline: Outline) -> dg.AssetsDefinition:
    """Any selection is made in one step, because Dagster's records of a step cost more than most assets.

    So is the report: Dagster would skip a step of its own whenever this one left out an optional asset.
    """
    partitions = quarter_partitions(company)
    report = dg.AssetOut(
        dagster_type=dg.Nothing,
        is_required=False,
        group_name="reporting",
        kinds={"file"},
        description="The page and the workbook of `vm20 report`, with the exhibits of VM-31 (Section 3).",
    )

    @dg.multi_asset(
        name="make_assets",
        outs={**{name: _output(each, outline) for name, each in ARTIFACTS.items()}, REPORT: report},
        internal_asset_deps={name: {*map(dg.AssetKey, each)} for name, each in outline.drawn_parents.items()},
        partitions_def=partitions,
        check_specs=[
            dg.AssetCheckSpec(key.name, asset=key.asset_key, description=text, partitions_def=partitions)
            for key, text in DESCRIPTIONS.items()
        ],
        can_subset=True,
    )
    def make_assets(context: dg.AssetExecutionContext) -> Iterator[Any]:
        selected = {key.path[-1] for key in context.selected_asset_keys}
        checks, op = context.selected_asset_check_keys, context.op_execution_context
        with input_errors_as_failures():
            quarter = quarter_to_value(company, context.run.tags.get("dagster/partition"))
            with holding(op, quarter.warehouse):
                step = QuarterStep(op, quarter, checks)
                for event in step.run(_make_selection(step, selected)):
                    yield _as_planned(event, selected, checks)

    return make_assets


def _make_selection(step: QuarterStep, selected: set[str]) -> Iterator[Event]:
    context, quarter, stored = step.context, step.quarter, step.quarter.warehouse.provenance()
    unused = [
        name
        for name in ARTIFACTS
        if name in selected - stored.keys() and ARTIFACTS[name].is_idle(quarter.inputs)
    ]
    if STALE_ONLY_TAG in context.run.tags:
        names = [] if quarter.warehouse.closing() else assets_to_make(quarter)
    else:
        names = _with_stale_parents(context, quarter, selected.difference(unused))
    # "Materialize all" in a first quarter has no movement to make.
    optional = MOVEMENT if selected >= step.mirror.outline.used else ()
    yield from step.make(names, optional=optional)
    yield from _not_used(context, unused)
    if names:
        for warning in ranked(notices(StoredValuation(quarter.inputs, quarter.warehouse))):
            context.log.warning(warning.ranked_line)
    if REPORT in selected:
        yield _report(quarter)


def _with_stale_parents(context: dg.OpExecutionContext, quarter: Quarter, selected: set[str]) -> list[str]:
    quarter.forced = chosen = [*selected - {REPORT}]
    needed = {*assets_to_make(quarter, chosen, force=True)} if chosen else set()
    if REPORT in selected and not quarter.warehouse.closing():
        needed.update(assets_to_make(quarter))
    names = [name for name in ARTIFACTS if name in needed]
    if parents := [name for name in names if name not in selected]:
        context.log.info(f"Also making what is stale upstream ({len(parents)}): {', '.join(parents)}.")
    return names


def _not_used(context: dg.OpExecutionContext, names: list[str]) -> Iterator[Event]:
    """Unless it hears of such an asset, Dagster skips any step that reads it, and fails a backfill."""
    if names:
        context.log.info(f"This quarter has no use for {', '.join(names)}.")
    outputs = context.job_def.dependency_structure.output_to_downstream_inputs_for_node(context.op.name)
    awaited = names if "dagster/backfill" in context.run.tags else [each.output_name for each in outputs]
    metadata: dict[str, Any] = {"quarter": context.partition_key, "dagster/row_count": 0}
    for name in filter(awaited.__contains__, names):
        yield dg.AssetMaterialization(name, metadata=metadata, tags={DATA_VERSION_TAG: NOT_USED})


def _as_planned(event: Event, selected: Collection[str], checks: Collection[dg.AssetCheckKey]) -> Any:
    """Dagster takes what the run had planned as the step's outputs, which later steps wait for."""
    if isinstance(event, dg.AssetMaterialization):
        if event.asset_key.path[-1] not in selected:
            return event
        version = (event.tags or {}).get(DATA_VERSION_TAG)
        return dg.MaterializeResult(
            asset_key=event.asset_key,
            metadata=event.metadata,
            tags={key: value for key, value in (event.tags or {}).items() if not key.startswith("dagster/")},
            data_version=dg.DataVersion(version) if version else None,
        )
    if event.asset_check_key not in checks:
        return event
    return dg.AssetCheckResult(
        passed=event.passed,
        asset_key=event.asset_key,
        check_name=event.check_name,
        metadata=event.metadata,
        severity=event.severity,
        description=event.description,
    )


def _report(quarter: Quarter) -> dg.AssetMaterialization:
    """Its files are outside the warehouse, so a closed quarter can have them too."""
    from vm20.pipelines.commands.report import write_report  # slow to import, and few runs need it

    written, stale_because = write_report(quarter)
    return dg.AssetMaterialization(
        REPORT,
        metadata={
            "quarter": str(quarter.inputs.valuation_date),
            **{path.suffix[1:]: dg.MetadataValue.path(path) for path in written},
            "stale because": "; ".join(stale_because) or "it is not",
        },
    )


def _output(artifact: Artifact, outline: Outline) -> dg.AssetOut:
    return dg.AssetOut(
        is_required=False,
        io_manager_key=IO_MANAGER,
        description=artifact.contract.description,
        group_name=artifact.ui_group if artifact.name in outline.used else "not_used",
        kinds={"file" if artifact.paths else "python", "duckdb"},
        metadata=definition_metadata(artifact),
    )
