"""A company's Dagster definitions: its assets, jobs, schedule and sensor."""

from pathlib import Path
from typing import Any

import dagster as dg

from vm20.assets.registry import CAPITAL_MODEL, EXTRA_RUNS, ROUTINE
from vm20.pipelines.orchestration.automation import edited_inputs_sensor, quarter_end_schedule
from vm20.pipelines.orchestration.dagster_assets import JOB_NAME, REPORT, dagster_assets, quarter_ends
from vm20.pipelines.orchestration.dagster_resources import (
    CompanyQuarter,
    warehouse_io_manager,
)
from vm20.resources.company.quarter import Quarter


def build_defs(company: Path) -> dg.Definitions:
    """Each run opens the quarter of its partition."""
    company = company.resolve()
    return dg.Definitions(
        assets=[dagster_assets(quarter_ends(company), _report)],
        jobs=[
            dg.define_asset_job(
                JOB_NAME,
                ROUTINE,
                description="Value one quarter, from its files to policy allocation.",
            ),
            dg.define_asset_job(
                "movement",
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
        schedules=[quarter_end_schedule(company, JOB_NAME)],
        sensors=[edited_inputs_sensor(company, JOB_NAME)],
        resources={
            "quarter": CompanyQuarter(company=str(company)),
            "io_manager": warehouse_io_manager,
        },
        # The kernels use the cores.
        executor=dg.in_process_executor,
    )


def _report(quarter: Quarter) -> dg.MaterializeResult[Any]:
    """Its files are outside the warehouse, so a closed quarter can have them too."""
    from vm20.pipelines.commands.report import write_report  # slow to import, and few runs need it

    written, stale_because = write_report(quarter)
    paths = {path.suffix[1:]: dg.MetadataValue.path(path) for path in written}
    return dg.MaterializeResult(
        asset_key=REPORT, metadata={**paths, "stale because": "; ".join(stale_because) or "it is not"}
    )
