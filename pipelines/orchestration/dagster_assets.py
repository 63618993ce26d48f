"""Dagster's view of the artifacts: an asset for each, partitioned by quarter end."""

from collections.abc import Callable, Collection, Iterator
from datetime import date
from pathlib import Path
from typing import Any

import dagster as dg
import pandas as pd

from vm20.assets.registry import ARTIFACTS, CAPITAL_MODEL, EXTRA_RUNS, ROUTINE
from vm20.contracts.columns import is_totalled, sql_type
from vm20.contracts.problems import InputError
from vm20.contracts.results.close import SUITES
from vm20.graph.artifact import Artifact
from vm20.graph.publishing import publish
from vm20.pipelines.orchestration.dagster_resources import input_errors_as_failures, warehouse_io_manager
from vm20.pipelines.orchestration.dead_runs import COMMAND_LINE_TAG
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.pipelines.results.summary import notices
from vm20.reports.markdown import preview
from vm20.resources.company.quarter import Quarter
from vm20.resources.company.quarter_dates import is_quarter_end, quarters
from vm20.resources.storage.table_stores import Materialization
from vm20.resources.version import code_version

JOB_NAME = "valuation"
REPORT = "valuation_report"
_MOST_MEASURES = 200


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


def command_line_job(quarter: Quarter) -> dg.JobDefinition:
    """The valuation job on a quarter that is already open. Its runs belong with the others in the UI."""
    day = quarter.inputs.valuation_date
    early = dg.StaticPartitionsDefinition([day.isoformat()])  # an early run (2.E) may be at any month end
    return dg.Definitions(
        assets=[dagster_assets(quarter_ends(quarter.inputs.company) if is_quarter_end(day) else early)],
        jobs=[dg.define_asset_job(JOB_NAME)],
        resources={"quarter": quarter, "io_manager": warehouse_io_manager},
        executor=dg.in_process_executor,
    ).resolve_job_def(JOB_NAME)


def dagster_assets(
    partitions: dg.PartitionsDefinition[str],
    report: Callable[[Quarter], dg.MaterializeResult[Any]] | None = None,
) -> dg.AssetsDefinition:
    """Any selection is made in one step, because Dagster's records of a step cost more than most assets.

    So is the report: Dagster would skip a step of its own whenever this one left out an optional asset.
    """
    outs = {name: _output(artifact) for name, artifact in ARTIFACTS.items()}
    parents = {name: set(artifact.parents) for name, artifact in ARTIFACTS.items()}
    if report:
        parents[REPORT] = set(ARTIFACTS).difference(*parents.values())
        outs[REPORT] = dg.AssetOut(
            dagster_type=dg.Nothing,
            is_required=False,
            group_name="report",
            kinds={"file"},
            description="The page and the workbook of `vm20 report`, with the exhibits of VM-31 (Section 3).",
        )

    @dg.multi_asset(
        name="make_assets",
        outs=outs,
        internal_asset_deps={name: set(map(dg.AssetKey, each)) for name, each in parents.items()},
        partitions_def=partitions,
        check_specs=[
            dg.AssetCheckSpec(suite, asset=name, description=description)
            for name, suites in SUITES.items()
            for suite, description in suites.items()
        ],
        can_subset=True,
        required_resource_keys={"quarter"},
    )
    def make_assets(
        context: dg.AssetExecutionContext,
    ) -> Iterator[dg.MaterializeResult[Any] | dg.AssetCheckResult]:
        quarter: Quarter = context.resources.quarter
        selected = {key.path[-1] for key in context.selected_asset_keys}
        names, checks = selected - {REPORT}, context.selected_asset_check_keys
        with input_errors_as_failures():
            # In parts, so that the reserves are kept even if what is made on request fails.
            yield from _made(context, names.intersection(ROUTINE))
            for name in sorted({check.asset_key.path[-1] for check in checks}):
                yield from _check_results(
                    name, StoredValuation(quarter.inputs, quarter.warehouse).table(name), checks
                )
            yield from _made(context, names.intersection(EXTRA_RUNS))
            yield from _made(context, names.intersection(CAPITAL_MODEL))
            try:
                yield from _made(context, names.difference(ROUTINE, EXTRA_RUNS, CAPITAL_MODEL))
            except InputError as error:
                if names != set(ARTIFACTS):
                    raise
                context.log.warning(str(error))  # "Materialize all" in a first quarter
            if names and not context.run.tags.get(COMMAND_LINE_TAG):  # which says these itself
                for warning in notices(StoredValuation(quarter.inputs, quarter.warehouse)):
                    context.log.warning(warning)
            if report and REPORT in selected:
                yield report(quarter)

    return make_assets


def _made(context: dg.AssetExecutionContext, names: Collection[str]) -> Iterator[dg.MaterializeResult[Any]]:
    """Dagster hears of a table only once the warehouse has it."""

    def summarize(made: Materialization) -> tuple[dict[str, Any], str]:
        for warning in made.warnings:
            context.log.warning(warning)
        return _metadata(made), made.provenance.fingerprint

    kept = publish(ARTIFACTS, context.resources.quarter, names, summarize) if names else {}
    for name, (metadata, fingerprint) in kept.items():
        if name in names:
            yield dg.MaterializeResult(
                asset_key=name, metadata=metadata, data_version=dg.DataVersion(fingerprint)
            )
        else:  # an unfinished run made it, so this one did not plan it
            tags = {"dagster/data_version": fingerprint}
            context.log_event(
                dg.AssetMaterialization(name, metadata=metadata, partition=context.partition_key, tags=tags)
            )


def _output(artifact: Artifact) -> dg.AssetOut:
    columns = [
        dg.TableColumn(name, sql_type(column), column.description, dg.TableColumnConstraints(column.nullable))
        for name, column in artifact.contract.columns.items()
    ]
    return dg.AssetOut(
        is_required=False,
        description=artifact.contract.description,
        group_name=artifact.ui_group,
        code_version=code_version(),
        kinds={"file" if artifact.paths else "python", "duckdb"},
        metadata={"dagster/column_schema": dg.TableSchema(columns)},
    )


def _check_results(
    name: str, measures: pd.DataFrame, selected: Collection[dg.AssetCheckKey]
) -> Iterator[dg.AssetCheckResult]:
    """A suite that had nothing to measure, as in a first quarter, has no result."""
    for suite, own in measures.dropna(subset="passed").groupby("suite"):
        if dg.AssetCheckKey(dg.AssetKey(name), str(suite)) in selected:
            shown = own.drop(columns="suite").sort_values("passed", kind="stable")
            yield dg.AssetCheckResult(
                asset_key=name,
                check_name=str(suite),
                passed=bool(own["passed"].all()),
                metadata={
                    "failures": int((~own["passed"]).sum()),
                    "measures": dg.MetadataValue.md(preview(shown, _MOST_MEASURES)),
                },
            )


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
