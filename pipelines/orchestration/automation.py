"""The schedule that values each quarter, and the sensor that refreshes what an edit has made stale."""

import hashlib
import json
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path

import dagster as dg

from vm20.assets.inputs import EARLY_RUN_PATH
from vm20.contracts.paths import HOLDINGS_PATH, INFORCE_PATH
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.economy import Market
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.operations import Automation
from vm20.graph.freshness import CODE_CHANGED, NOT_COMPUTED
from vm20.pipelines.orchestration.dead_runs import PARTITION_TAG, UNFINISHED, close_dead_runs
from vm20.pipelines.orchestration.runs import assets_to_make
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.resources.company.early_date import early_date
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.quarter import Quarter, read_automation
from vm20.resources.company.quarter_dates import is_quarter_end, previous_quarter, quarters
from vm20.resources.storage.warehouse import Warehouse

_EDIT_TAG = "vm20/edit"
_NOT_INPUTS = ("warehouse", "whatifs", "reports")


def quarter_end_schedule(company: Path, job: str) -> dg.ScheduleDefinition:
    settings = read_automation(company).schedule

    def evaluate(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        days = read_automation(company).schedule.days_after_quarter_end
        day = previous_quarter(context.scheduled_execution_time.date() - timedelta(days - 1))
        if day not in quarters(company):
            return dg.SkipReason(f"{day} is due, but there is no folder {day}.")
        inputs = QuarterInputs(company, day)
        needed = [INFORCE_PATH, *([] if inputs.has(EARLY_RUN_PATH) else [HOLDINGS_PATH, PATHS[Market]])]
        if missing := [path for path in needed if not inputs.has(path)]:
            return dg.SkipReason(f"{day} is due, but its folder lacks {', '.join(missing)}.")
        return _request(context.instance, StoredValuation(inputs, Warehouse(company, day)), {})

    def evaluate_or_say_why(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        try:
            return evaluate(context)
        except InputError as error:
            return dg.SkipReason(str(error))

    try:
        return dg.ScheduleDefinition(
            "quarter_end",
            description=f"Values the last quarter from {settings.days_after_quarter_end} days after its end.",
            job_name=job,
            cron_schedule=settings.cron,
            execution_timezone=settings.timezone,
            execution_fn=evaluate_or_say_why,
            default_status=dg.DefaultScheduleStatus.RUNNING
            if settings.enabled
            else dg.DefaultScheduleStatus.STOPPED,
        )
    except dg.DagsterInvalidDefinitionError:
        remedy = 'give five cron fields, such as "0 6 * * *" for 6:00 each day'
        raise InputError(
            Problem(PATHS[Automation], "schedule.cron", f"is {settings.cron!r}", remedy)
        ) from None


def edited_inputs_sensor(company: Path, job: str) -> dg.SensorDefinition:
    settings = read_automation(company).sensor

    @dg.sensor(
        job_name=job,
        minimum_interval_seconds=settings.seconds,
        default_status=dg.DefaultSensorStatus.RUNNING if settings.enabled else dg.DefaultSensorStatus.STOPPED,
        description="Refreshes what an edit has made stale, in each quarter that is valued and not closed.",
    )
    def edited_inputs(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        close_dead_runs(context.instance, company)
        files = _stamp([path for path in company.iterdir() if path.name not in _NOT_INPUTS])
        results = _stamp(list(company.glob("warehouse/*.duckdb")))
        seen, settled = json.loads(context.cursor or "[null, null]")
        context.update_cursor(json.dumps([files, settled]))
        if files != seen:
            return dg.SkipReason("Waiting to see that the files have stopped changing.")
        if settled == [files, results]:  # which spares hashing every file each time
            return dg.SkipReason("Nothing has changed.")
        try:
            if waiting := _next_refresh(context.instance, company, files):
                return waiting
        except InputError as error:
            return dg.SkipReason(str(error))
        context.update_cursor(json.dumps([files, [files, results]]))
        return dg.SkipReason("No edit is waiting for a run.")

    return edited_inputs


def _next_refresh(
    instance: dg.DagsterInstance, company: Path, files: str
) -> dg.RunRequest | dg.SkipReason | None:
    """Oldest first, because a quarter may draw on the one before."""
    held_up = None
    for day in filter(is_quarter_end, quarters(company)):
        valued = StoredValuation(QuarterInputs(company, day), Warehouse(company, day))
        # An upgrade is no edit, and nor is a quarter that was never valued in full.
        causes = {cause for each in valued.stale.values() for cause in each} - {CODE_CHANGED, NOT_COMPUTED}
        if not causes or "policy_allocation" not in valued.stored:
            continue
        tags = {PARTITION_TAG: str(day), _EDIT_TAG: _digest([files, sorted(causes)])}
        if _is_running(instance, valued):
            return dg.SkipReason(f"A run for {day} is under way.")
        if not instance.get_runs(dg.RunsFilter(tags=tags), limit=1):  # one that failed waits for another edit
            try:
                request = _request(instance, valued, tags)
            except InputError as error:
                request = dg.SkipReason(str(error))
            if isinstance(request, dg.RunRequest):
                return request
            held_up = held_up or request
    return held_up


def _request(
    instance: dg.DagsterInstance, valued: StoredValuation, tags: dict[str, str]
) -> dg.RunRequest | dg.SkipReason:
    day, inputs = valued.valuation_date, valued.folder_inputs
    if not valued.stale:
        return dg.SkipReason(f"{day} is {valued.status}.")
    if _is_running(instance, valued):
        return dg.SkipReason(f"A run for {day} is under way.")
    if (early := early_date(inputs)) and StoredValuation(
        inputs.at(early), Warehouse(inputs.company, early)
    ).stale:
        return dg.SkipReason(f"{day} takes its modeled reserves from {early}: value that with `vm20 run`.")
    names = assets_to_make(Quarter(inputs, valued.warehouse)) or list(valued.stale)[-1:]
    return dg.RunRequest(
        partition_key=str(day), asset_selection=[dg.AssetKey(name) for name in names], tags=tags
    )


def _is_running(instance: dg.DagsterInstance, valued: StoredValuation) -> bool:
    close_dead_runs(instance, valued.folder_inputs.company)
    runs = dg.RunsFilter(statuses=UNFINISHED, tags={PARTITION_TAG: str(valued.valuation_date)})
    return valued.warehouse.is_reserved() or bool(instance.get_runs(runs, limit=1))


def _stamp(paths: Sequence[Path]) -> str:
    files = (file for path in paths if not path.name.startswith(".") for file in (path, *path.rglob("*")))
    stamps = []
    for file in sorted(files):
        if file.is_file() and not file.name.startswith(("~$", ".")):
            stamps.append((str(file), file.stat().st_size, file.stat().st_mtime_ns))
    return _digest(stamps)


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:20]
