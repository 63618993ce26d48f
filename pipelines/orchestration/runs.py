"""Bringing a quarter up to date, in a Dagster run that the UI can show."""

import gc
import time
from collections.abc import Callable, Sequence

from vm20.assets.registry import ARTIFACTS, ROUTINE
from vm20.contracts.problems import InputError, Problem, choose_from, refuse
from vm20.graph.freshness import stale_assets
from vm20.graph.publishing import resumable_draft
from vm20.graph.valuation_status import refuse_closed
from vm20.reports import terminal
from vm20.reports.progress import progress
from vm20.resources.company.early_date import early_date
from vm20.resources.company.quarter import Quarter
from vm20.resources.storage.asset_tables import Provenance
from vm20.resources.storage.warehouse import Warehouse


class StepError(Exception):
    """An asset failed for a reason that is not in the user's inputs."""


class _DagsterError(StepError):
    """Dagster failed in its own work, and not in an asset's."""


def check_assets(names: Sequence[str], argument: str = "--select") -> None:
    unknown = [name for name in names if name not in ARTIFACTS]
    refuse(
        [Problem(argument, "", f"{name!r} is not an asset", choose_from(name, ARTIFACTS)) for name in unknown]
    )


def forced_assets(quarter: Quarter, select: Sequence[str]) -> list[str]:
    return list(select) or [name for name in ROUTINE if not ARTIFACTS[name].is_idle(quarter.inputs)]


def _made_unasked(quarter: Quarter) -> list[str]:
    company, today = quarter.inputs.company, quarter.inputs.valuation_date
    return [
        name
        for name, each in ARTIFACTS.items()
        if each.made_unasked and each.looks_back_to
        if any(Warehouse(company, day).path.exists() for day in each.looks_back_to(today))
    ]


def assets_to_make(quarter: Quarter, select: Sequence[str] = (), force: bool = False) -> list[str]:
    """What is stale among `select` (or everything) and its ancestors; `force` adds `select` itself.

    What an unfinished run has already made is left out, but for a last asset with which to finish it.
    """
    check_assets(select)
    forced = forced_assets(quarter, select) if force else []
    unasked = [] if select else _made_unasked(quarter)
    asked_for = [
        name for name in ARTIFACTS.with_ancestors(*select) if name in select or ARTIFACTS[name].on_request
    ] + unasked

    def among(stored: dict[str, Provenance]) -> list[str]:
        stale = stale_assets(ARTIFACTS, quarter.inputs, stored, asked_for)
        return [
            name
            for name in ARTIFACTS.with_ancestors(*select or ROUTINE, *unasked)
            if name in stale or name in forced
        ]

    if not (names := among(quarter.warehouse.provenance())):
        return []
    drafted = resumable_draft(ARTIFACTS, quarter)
    return names if drafted is None else among(drafted) or names[-1:]


def bring_up_to_date(quarter: Quarter, select: Sequence[str] = (), force: bool = False) -> bool:
    """Whether anything had to be made. The caller has reserved the warehouse."""
    inputs = quarter.inputs
    refuse_closed(quarter.warehouse)
    names = assets_to_make(quarter, select, force)
    quarter.forced, quarter.made = forced_assets(quarter, select) if force else (), []
    inputs.scenario_cache.keep_hashes()
    if not names:
        quarter.warehouse.discard_draft()
        return False
    if "early_run_adjustments" in names and (day := early_date(inputs)):
        early = Quarter(
            inputs.at(day), Warehouse(inputs.company, day), scenario_executor=quarter.scenario_executor
        )
        with early.warehouse.reserved():
            revalued = not early.warehouse.closing() and bring_up_to_date(early)
        if revalued:  # it may be last quarter too, which the checks look back to
            names = assets_to_make(quarter, select, force) or names[-1:]
    if any(ARTIFACTS[name].uses_cluster for name in names):
        with (
            quarter.scenario_executor.workers()
        ):  # so that a fault in the cluster is told before the long wait
            pass
    started = time.monotonic()
    with progress(f"Valuing {inputs.valuation_date}", names) as quarter.progress:
        _materialize(quarter, names, lambda: assets_to_make(quarter, select, force))
    made, seconds = len(quarter.made), time.monotonic() - started
    spared = f" The changes did not reach {len(names) - made} more." * (len(names) > made > 0)
    terminal.say(f"{inputs.valuation_date}: made {made} asset{'s' * (made != 1)} in {seconds:.1f} s.{spared}")
    return True


def _materialize(quarter: Quarter, names: Sequence[str], still_to_make: Callable[[], Sequence[str]]) -> None:
    """Damage to Dagster's history may show only part way. The run then goes on from there, on a new one."""
    try:
        _run_in_dagster(quarter, names, afresh=False)
    except _DagsterError:
        gc.collect()  # the abandoned step still holds the draft
        _run_in_dagster(quarter, still_to_make() or names[-1:], afresh=True)


def _run_in_dagster(quarter: Quarter, names: Sequence[str], afresh: bool) -> None:
    # Imported here, so that a run with nothing to do does not wait for them.
    import dagster as dg

    from vm20.pipelines.orchestration.dead_runs import COMMAND_LINE_TAG, PARTITION_TAG, close_dead_runs
    from vm20.pipelines.orchestration.history import HistoryError
    from vm20.pipelines.orchestration.instance import history_kept_open, opened_instance, refuse_if_disk_error
    from vm20.pipelines.orchestration.steps import command_line_job

    company, day = quarter.inputs.company, quarter.inputs.valuation_date
    job = command_line_job(quarter, names)
    with opened_instance(company, afresh=afresh) as instance, history_kept_open(instance):
        try:
            close_dead_runs(instance, company, reserved=day)
            result = job.execute_in_process(
                instance=instance,
                tags={COMMAND_LINE_TAG: "true", PARTITION_TAG: day.isoformat()},
                run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
                raise_on_error=False,
            )
        except dg.DagsterExecutionInterruptedError:
            raise KeyboardInterrupt from None
        except InputError:
            raise
        except Exception as error:
            refuse_if_disk_error(error)
            raise _DagsterError(error) from error

    for event in result.get_step_failure_events():
        failure = event.step_failure_data
        if failure.error and failure.error.cls_name == dg.DagsterExecutionInterruptedError.__name__:
            raise KeyboardInterrupt
        if not failure.user_failure_data:
            text = failure.error.to_string() if failure.error else "the run failed"
            cause = failure.error.cause.cls_name if failure.error and failure.error.cause else None
            if failure.error_source.name == "USER_CODE_ERROR" and cause != HistoryError.__name__:
                raise StepError(text)
            refuse_if_disk_error(text)
            raise _DagsterError(text)
        raise InputError(*str(failure.user_failure_data.description).splitlines())
    if not result.success:
        raise KeyboardInterrupt
