"""Dagster's view of a company: an asset for each artifact, partitioned by quarter end."""

from collections.abc import Collection, Iterator
from contextlib import nullcontext
from datetime import date
from pathlib import Path
from typing import Any

import dagster as dg
import pandas as pd

from vm20.assets.artifact import Artifact
from vm20.assets.graph import ARTIFACTS, CAPITAL_MODEL, EXTRA_RUNS, ROUTINE
from vm20.contracts.columns import is_totalled, sql_type
from vm20.contracts.problems import InputError
from vm20.contracts.results.close import SUITES
from vm20.pipelines.automation import COMMAND_LINE_TAG, edited_inputs_sensor, quarter_end_schedule
from vm20.pipelines.making import drafting, made_in_turn
from vm20.pipelines.results import notices
from vm20.pipelines.standing import Valued
from vm20.reports.markdown import preview
from vm20.resources.dagster_resources import CompanyQuarter, input_errors_as_failures, warehouse_io_manager
from vm20.resources.folder import is_quarter_end, quarters
from vm20.resources.quarter import Quarter
from vm20.resources.tables_in_use import Materialization, StoredTables
from vm20.resources.version import code_version

JOB_NAME, MOVEMENT_JOB = "valuation", "movement"

_REPORT = "valuation_report"
_MOST_MEASURES = 200


def build_defs(company: Path, quarter: Quarter | None = None) -> dg.Definitions:
    """The definitions that the UI and the command line share. Without a `quarter`, each run opens its own."""
    partitions: dg.PartitionsDefinition[str] = quarter_ends(company)
    if quarter and not is_quarter_end(quarter.inputs.valuation_date):  # an early run (2.E)
        partitions = dg.StaticPartitionsDefinition([quarter.inputs.valuation_date.isoformat()])
    company = company.resolve()
    return dg.Definitions(
        assets=[_assets(partitions, with_report=not quarter)],
        jobs=[
            # The command line may select anything, and its runs belong with the others in the UI.
            dg.define_asset_job(
                JOB_NAME,
                None if quarter else ROUTINE,
                description="Value one quarter, from its files to policy allocation.",
            ),
            dg.define_asset_job(
                MOVEMENT_JOB,
                ["reserve_movement"],
                description="Bridge last quarter's reserve to this one's, once both are valued.",
            ),
            dg.define_asset_job(
                "sensitivities",
                EXTRA_RUNS,
                description=(
                    "The impact of margins, the sensitivity tests and the NPR's "
                    "run-off, once a quarter is valued."
                ),
            ),
            dg.define_asset_job(
                "capital",
                CAPITAL_MODEL,
                description="The stochastic model of C-2 mortality capital, once a quarter is valued.",
            ),
        ],
        schedules=[] if quarter else [quarter_end_schedule(company, JOB_NAME)],
        sensors=[] if quarter else [edited_inputs_sensor(company, JOB_NAME)],
        resources={
            "quarter": quarter or CompanyQuarter(company=str(company)),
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


def _assets(partitions: dg.PartitionsDefinition[str], with_report: bool) -> dg.AssetsDefinition:
    """Any selection is made in one step, because Dagster's records of a step cost more than most assets.

    So is the report: Dagster would skip a step of its own whenever this one left out an optional asset.
    """
    outs = {name: _output(artifact) for name, artifact in ARTIFACTS.items()}
    parents = {name: set(artifact.parents) for name, artifact in ARTIFACTS.items()}
    if with_report:
        parents[_REPORT] = set(ARTIFACTS).difference(*parents.values())
        outs[_REPORT] = dg.AssetOut(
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
        required_resource_keys={"quarter", "io_manager"},
    )
    def make_assets(
        context: dg.AssetExecutionContext,
    ) -> Iterator[dg.MaterializeResult[Any] | dg.AssetCheckResult]:
        quarter: Quarter = context.resources.quarter
        selected = {key.path[-1] for key in context.selected_asset_keys}
        names, checks = selected - {_REPORT}, context.selected_asset_check_keys
        with input_errors_as_failures():
            # In parts, so that the reserves are kept even if what is made on request fails.
            yield from _made(context, names.intersection(ROUTINE))
            for name in sorted({check.asset_key.path[-1] for check in checks}):
                yield from _check_results(name, Valued(quarter.inputs, quarter.warehouse).table(name), checks)
            yield from _made(context, names.intersection(EXTRA_RUNS))
            yield from _made(context, names.intersection(CAPITAL_MODEL))
            try:
                yield from _made(context, names.difference(ROUTINE, EXTRA_RUNS, CAPITAL_MODEL))
            except InputError as error:
                if names != set(ARTIFACTS):
                    raise
                context.log.warning(str(error))  # "Materialize all" in a first quarter
            if names and not context.run.tags.get(COMMAND_LINE_TAG):  # which says these itself
                for warning in notices(Valued(quarter.inputs, quarter.warehouse)):
                    context.log.warning(warning)
            if _REPORT in selected:
                yield _report(quarter)

    return make_assets


def _report(quarter: Quarter) -> dg.MaterializeResult[Any]:
    """Its files are outside the warehouse, so a closed quarter can have them too."""
    from vm20.pipelines.report import write_report  # slow to import, and few runs need it

    written, stale_because = write_report(quarter)
    paths = {path.suffix[1:]: dg.MetadataValue.path(path) for path in written}
    return dg.MaterializeResult(
        asset_key=_REPORT, metadata={**paths, "stale because": "; ".join(stale_because) or "it is not"}
    )


def _made(context: dg.AssetExecutionContext, names: Collection[str]) -> Iterator[dg.MaterializeResult[Any]]:
    quarter: Quarter = context.resources.quarter
    tables: StoredTables = context.resources.io_manager.tables
    with drafting(quarter) if names else nullcontext():
        for made in made_in_turn(quarter, names, tables, quarter.problems_listed):
            for warning in made.warnings:
                context.log.warning(warning)
            yield dg.MaterializeResult(
                value=made,
                asset_key=str(made.contract.name),
                metadata=_metadata(made),
                data_version=dg.DataVersion(made.provenance.fingerprint),
            )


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


def _check_results(
    name: str, measures: pd.DataFrame, selected: Collection[dg.AssetCheckKey]
) -> Iterator[dg.AssetCheckResult]:
    """A suite that had nothing to measure, as in a first quarter, has no result."""
    for suite, own in measures.groupby("suite"):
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
