"""Bringing a quarter up to date, in a Dagster run that the UI can show."""

import sqlite3
import time
from collections.abc import Sequence

from filelock import FileLock

from vm20.assets.early_run import early_date
from vm20.assets.graph import ARTIFACTS, ROUTINE, with_ancestors
from vm20.contracts.problems import InputError, Problem, choose_from, refuse
from vm20.pipelines.freshness import stale_assets
from vm20.pipelines.instance import dagster_home, history_kept_open
from vm20.pipelines.making import drafting, resumable_draft
from vm20.pipelines.standing import refuse_closed
from vm20.reports import terminal
from vm20.reports.progress import progress
from vm20.resources.quarter import Quarter
from vm20.resources.warehouse import Provenance, Warehouse


class StepError(Exception):
    """An asset failed for a reason that is not in the user's inputs."""


def check_assets(names: Sequence[str], argument: str = "--select") -> None:
    unknown = [name for name in names if name not in ARTIFACTS]
    refuse(
        [Problem(argument, "", f"{name!r} is not an asset", choose_from(name, ARTIFACTS)) for name in unknown]
    )


def assets_to_make(quarter: Quarter, select: Sequence[str] = (), force: bool = False) -> list[str] | None:
    """What is stale among `select` (or everything) and its ancestors; `force` adds `select` itself.

    What an unfinished run has already made is left out, so the list may be empty. None if all is up to date.
    """
    check_assets(select)
    chosen = list(select) or [
        name for name in ROUTINE if not (force and ARTIFACTS[name].is_idle(quarter.inputs))
    ]

    def among(stored: dict[str, Provenance]) -> list[str]:
        stale = stale_assets(quarter.inputs, stored, select)
        return [
            name for name in with_ancestors(*select or ROUTINE) if name in stale or (force and name in chosen)
        ]

    if not (names := among(quarter.warehouse.provenance())):
        return None
    drafted = resumable_draft(quarter)
    return names if drafted is None else among(drafted)


def bring_up_to_date(quarter: Quarter, select: Sequence[str] = (), force: bool = False) -> bool:
    """Whether anything had to be made. The caller has reserved the warehouse."""
    inputs = quarter.inputs
    refuse_closed(quarter.warehouse)
    if (names := assets_to_make(quarter, select, force)) is None:
        quarter.warehouse.discard_draft()
        return False
    if "early_run_adjustments" in names and (day := early_date(inputs)):
        early = Quarter(inputs.at(day), Warehouse(inputs.company, day), workplace=quarter.workplace)
        with early.warehouse.reserved():
            revalued = not early.warehouse.closing() and bring_up_to_date(early)
        if revalued:  # it may be last quarter too, which the checks look back to
            names = assets_to_make(quarter, select, force) or []
    if any(ARTIFACTS[name].group in ("stochastic", "sensitivities") for name in names):
        with quarter.workplace.workers():  # so that a fault in the cluster is told before the long wait
            pass
    started = time.monotonic()
    with progress(f"Valuing {inputs.valuation_date}", names) as quarter.progress:
        _materialize(quarter, names)
    count = f"{len(names)} asset{'' if len(names) == 1 else 's'}"
    terminal.say(f"{inputs.valuation_date}: made {count} in {time.monotonic() - started:.1f} s.")
    return True


def _materialize(quarter: Quarter, names: Sequence[str]) -> None:
    if not names:
        with drafting(quarter):  # a run got as far as its last step
            return
    # Imported here, so that a run with nothing to do does not wait for them.
    import dagster as dg
    from sqlalchemy.exc import OperationalError

    from vm20.pipelines.automation import COMMAND_LINE_TAG, close_dead_runs
    from vm20.pipelines.build import JOB_NAME, build_defs

    company, day = quarter.inputs.company, quarter.inputs.valuation_date
    try:
        home = dagster_home(company)
        with FileLock(home / "setup.lock"):  # runs for two dates must not both create the instance's tables
            instance = dg.DagsterInstance.from_config(str(home))
        with instance, history_kept_open():
            close_dead_runs(instance, company, reserved=day)
            result = (
                build_defs(company, quarter)
                .resolve_job_def(JOB_NAME)
                .execute_in_process(
                    asset_selection=[dg.AssetKey(name) for name in names],
                    partition_key=day.isoformat(),
                    instance=instance,
                    tags={COMMAND_LINE_TAG: "true"},
                    run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
                    raise_on_error=False,
                )
            )
    except dg.DagsterExecutionInterruptedError:
        raise KeyboardInterrupt from None
    except (OperationalError, sqlite3.Error, OSError) as error:
        remedy = "check disk space and permissions, and run again; it holds only Dagster's history"
        raise InputError(
            Problem(".dagster", "", f"cannot be written ({str(error).splitlines()[0]})", remedy)
        ) from None

    for event in result.get_step_failure_events():
        failure = event.step_failure_data
        if failure.error and failure.error.cls_name == dg.DagsterExecutionInterruptedError.__name__:
            raise KeyboardInterrupt
        if not failure.user_failure_data:
            raise StepError(failure.error.to_string() if failure.error else "the run failed")
        raise InputError(*str(failure.user_failure_data.description).splitlines())
    if not result.success:
        raise KeyboardInterrupt
