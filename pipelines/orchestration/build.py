"""A company's Dagster definitions: its assets, jobs, schedule and sensors."""

import warnings
from pathlib import Path

import dagster as dg

from vm20.assets.registry import CAPITAL_MODEL, CASH_FLOW_TEST, EXTRA_RUNS, FORECAST, OVER_THE_PERIOD, ROUTINE
from vm20.contracts.results.close import ALL_SUITES
from vm20.pipelines.orchestration.automation import edited_inputs_sensor, quarter_end_schedule
from vm20.pipelines.orchestration.dagster_assets import IO_MANAGER, WarehouseIOManager, dagster_assets
from vm20.pipelines.orchestration.jobs import WHATIF_COMPARISON, refresh_job, whatif_job
from vm20.pipelines.orchestration.outline import outline_of
from vm20.pipelines.orchestration.status import CLOSE_STATUS, status_sensor
from vm20.pipelines.orchestration.steps import JOB_NAME

_ASSET_JOBS = {
    JOB_NAME: (ROUTINE, "Value one quarter, from its files to policy allocation."),
    "statement": (
        OVER_THE_PERIOD,
        "The analysis of increase and the journal entries, from earlier quarters.",
    ),
    "movement": (
        ["reserve_movement_by_group", "reserve_movement"],
        "Bridge last quarter's reserve to this one's, once both are valued.",
    ),
    "sensitivities": (EXTRA_RUNS, "The impact of margins, the sensitivity tests and the NPR's run-off."),
    "forecast": (FORECAST, "The reserves and the income at later dates."),
    "cash_flow_test": (CASH_FLOW_TEST, "The adequacy of the assets, on New York's seven scenarios."),
    "capital": (CAPITAL_MODEL, "The stochastic model of C-2 mortality capital."),
}


def build_defs(company: Path) -> dg.Definitions:
    """They set no default executor or IO manager, so that they can be merged with a company's own."""
    company = company.resolve()
    # Checks by partition are in preview, which Dagster would say for each of some three hundred.
    with warnings.catch_warnings(action="ignore", category=dg.PreviewWarning):
        assets = dagster_assets(company, outline_of(company))
    asset_jobs = [
        # The kernels use the cores, so another process would only cost the time to start it.
        dg.define_asset_job(
            name, _with_suites(names), description=description, executor_def=dg.in_process_executor
        )
        for name, (names, description) in _ASSET_JOBS.items()
    ]
    return dg.Definitions(
        assets=[assets, CLOSE_STATUS, WHATIF_COMPARISON],
        jobs=[*asset_jobs, refresh_job(company), whatif_job(company)],
        schedules=[quarter_end_schedule(company, JOB_NAME)],
        sensors=[edited_inputs_sensor(company, JOB_NAME), status_sensor(company)],
        resources={IO_MANAGER: WarehouseIOManager(company=str(company))},
    )


def _with_suites(names: list[str]) -> dg.AssetSelection:
    """Every check is evaluated anyway. To plan all of them would delay the run's start by many seconds."""
    suites = (
        dg.AssetCheckKey(dg.AssetKey(name), suite) for name in names for suite in ALL_SUITES.get(name, ())
    )
    return dg.AssetSelection.assets(*names).without_checks() | dg.AssetSelection.checks(*suites)
