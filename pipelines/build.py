"""Dagster's view of a company: an asset for each artifact, partitioned by quarter end."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import dagster as dg
import pandas as pd

from vm20.assets.artifact import Artifact, Run, files_as_table
from vm20.assets.graph import ARTIFACTS
from vm20.contracts.columns import is_totalled, sql_type
from vm20.contracts.problems import InputError, Problem
from vm20.pipelines.freshness import code_version, current_table, expected_provenance
from vm20.reports.markdown import preview
from vm20.resources.dagster_resources import (
    CompanyQuarter,
    Materialization,
    WarehouseIOManager,
    warehouse_io_manager,
)
from vm20.resources.folder import is_quarter_end, quarters
from vm20.resources.quarter import Quarter
from vm20.resources.settings import check_settings
from vm20.resources.warehouse import Provenance

JOB_NAME = "valuation"


def build_defs(company: Path, quarter: Quarter | None = None) -> dg.Definitions:
    """The definitions that the UI and the command line share. Without a `quarter`, each run opens its own."""
    partitions: dg.PartitionsDefinition[str] = quarter_ends(company)
    if quarter and not is_quarter_end(quarter.inputs.valuation_date):  # an early run (2.E)
        partitions = dg.StaticPartitionsDefinition([quarter.inputs.valuation_date.isoformat()])
    return dg.Definitions(
        assets=[_assets(partitions)],
        jobs=[
            dg.define_asset_job(
                JOB_NAME, description="Value one quarter, from its files to policy allocation."
            )
        ],
        resources={
            "quarter": quarter or CompanyQuarter(company=str(company.resolve())),
            "io_manager": warehouse_io_manager,
        },
        # The kernels use the cores.
        executor=dg.in_process_executor,
    )


def quarter_ends(company: Path) -> dg.TimeWindowPartitionsDefinition:
    """From the company's first quarter to the last that has ended, or to its latest folder if later."""
    today = date.today()
    days = list(filter(is_quarter_end, quarters(company))) or [date(2017, 3, 31)]
    quarters_ahead = (pd.Period(days[-1], "Q") - pd.Period(today, "Q")).n
    return dg.TimeWindowPartitionsDefinition(
        start=days[0].isoformat(),
        fmt="%Y-%m-%d",
        cron_schedule="0 0 L 3,6,9,12 *",
        # A key is its window's start, so the last quarter's window is still open.
        end_offset=1 + max(quarters_ahead + 1, 0),
    )


def _assets(partitions: dg.PartitionsDefinition[str]) -> dg.AssetsDefinition:
    """Any selection is made in one step, because Dagster's records of a step cost more than most assets."""

    @dg.multi_asset(
        name="make_assets",
        outs={name: _output(artifact) for name, artifact in ARTIFACTS.items()},
        internal_asset_deps={
            name: set(map(dg.AssetKey, artifact.parents)) for name, artifact in ARTIFACTS.items()
        },
        partitions_def=partitions,
        can_subset=True,
        required_resource_keys={"quarter", "io_manager"},
    )
    def make_assets(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult[Any]]:
        quarter: Quarter = context.resources.quarter
        tables: WarehouseIOManager = context.resources.io_manager
        waiting = [
            artifact
            for name, artifact in ARTIFACTS.items()
            if name in context.op_execution_context.selected_output_names
        ]
        failed: set[str] = set()
        problems: list[str] = []
        while waiting:
            artifact = waiting.pop(0)
            # What does not depend on a failed asset is still made, so one pass checks every file.
            if failed.intersection(artifact.parents):
                failed.add(artifact.name)
                continue
            try:
                with quarter.problems_listed(artifact.name):
                    made = _make(artifact, quarter, tables)
            except InputError as error:
                context.log.error(f"{artifact.name} cannot be made:\n{error}")
                failed.add(artifact.name)
                problems += str(error).splitlines()
                continue
            tables.keep_only({parent for later in waiting for parent in later.parents})
            for warning in made.warnings:
                context.log.warning(warning)
            version = dg.DataVersion(made.provenance.fingerprint)
            yield dg.MaterializeResult(
                value=made, asset_key=artifact.name, metadata=_metadata(made), data_version=version
            )
        if problems:
            raise dg.Failure("\n".join(dict.fromkeys(problems)), allow_retries=False)

    return make_assets


def _output(artifact: Artifact) -> dg.AssetOut:
    columns = [
        dg.TableColumn(name, sql_type(column), column.description, dg.TableColumnConstraints(column.nullable))
        for name, column in artifact.contract.columns.items()
    ]
    return dg.AssetOut(
        is_required=False,
        description=artifact.contract.description,
        group_name=artifact.group,
        code_version=code_version(),
        kinds={"file" if artifact.paths else "python", "duckdb"},
        metadata={"dagster/column_schema": dg.TableSchema(columns)},
    )


def _make(artifact: Artifact, quarter: Quarter, tables: WarehouseIOManager) -> Materialization:
    quarter.progress(artifact.name, "")
    inputs, progress = quarter.inputs, partial(quarter.progress, artifact.name)
    run = Run(inputs, progress, partial(current_table, inputs))
    if artifact.is_idle(inputs):
        table = artifact.empty()
    elif artifact.paths:
        files = inputs.collect(artifact.paths)
        check_settings(files)
        table = files_as_table(files)
    else:
        live = [name for name in artifact.parents if not ARTIFACTS[name].is_idle(inputs)]
        _refuse_stale_parents(artifact.name, live, quarter, tables.provenance)
        parents = {
            name: tables.read(name) if name in live else ARTIFACTS[name].empty() for name in artifact.parents
        }
        table = artifact.make(run, parents)
    return Materialization(
        artifact.contract, table, expected_provenance(artifact.name, quarter.inputs), run.warnings
    )


def _refuse_stale_parents(
    asset: str, parents: list[str], quarter: Quarter, stored: dict[str, Provenance]
) -> None:
    """A fingerprint speaks for the whole lineage, which is true only if the parents are current."""
    stale = [name for name in parents if stored.get(name) != expected_provenance(name, quarter.inputs)]
    if stale:
        remedy = f"materialize what is upstream too, or use `vm20 run --select {asset}`"
        raise InputError(Problem(asset, "", f"would be made from stale {', '.join(stale)}", remedy))


def _metadata(made: Materialization) -> dict[str, Any]:
    totals = {
        f"total {name}": round(float(made.table[name].sum()), 2)
        for name, column in made.contract.columns.items()
        if is_totalled(column)
    }
    return {
        "dagster/row_count": len(made.table),
        **totals,
        "preview": dg.MetadataValue.md(preview(made.table.drop(columns="content", errors="ignore"))),
        **{f"warning {number}": text for number, text in enumerate(made.warnings, 1)},
    }
