"""Bringing a quarter up to date."""

from collections.abc import Sequence

from filelock import FileLock

from vm20.assets.graph import ARTIFACTS, with_ancestors
from vm20.contracts.problems import InputError, Problem, choose_from, refuse
from vm20.pipelines.freshness import stale_assets
from vm20.pipelines.instance import dagster_home
from vm20.resources.quarter import Quarter


class StepError(Exception):
    """An asset failed for a reason that is not in the user's inputs."""


def assets_to_make(quarter: Quarter, select: Sequence[str] = (), force: bool = False) -> list[str]:
    """What is stale among `select` (or everything) and its ancestors. `force` adds `select` itself."""
    unknown = [name for name in select if name not in ARTIFACTS]
    refuse(
        [
            Problem("--select", "", f"{name!r} is not an asset", choose_from(name, ARTIFACTS))
            for name in unknown
        ]
    )
    chosen = list(select or ARTIFACTS)
    stale = stale_assets(quarter.inputs, quarter.warehouse.provenance(), select)
    return [name for name in with_ancestors(*chosen) if name in stale or (force and name in chosen)]


def materialize(quarter: Quarter, names: Sequence[str]) -> None:
    """Make these assets in one Dagster run. The caller has reserved the warehouse."""
    # Imported here, so that a run with nothing to do does not wait for it.
    import dagster as dg

    from vm20.pipelines.build import JOB_NAME, build_defs

    company = quarter.inputs.company
    home = dagster_home(company)
    with FileLock(home / "setup.lock"):  # runs for two dates must not both create the instance's tables
        instance = dg.DagsterInstance.from_config(str(home))
    with instance:
        result = (
            build_defs(company, quarter)
            .resolve_job_def(JOB_NAME)
            .execute_in_process(
                asset_selection=[dg.AssetKey(name) for name in names],
                partition_key=quarter.inputs.valuation_date.isoformat(),
                instance=instance,
                run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
                raise_on_error=False,
            )
        )

    for event in result.get_step_failure_events():
        failure = event.step_failure_data
        if not failure.user_failure_data:
            raise StepError(failure.error.to_string() if failure.error else "the run failed")
        raise InputError(*str(failure.user_failure_data.description).splitlines())
    if not result.success:
        raise StepError("the run was interrupted; run it again to finish")
