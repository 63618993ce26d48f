"""The schedule that values each quarter, and the sensor that refreshes what an edit has made stale."""

import json
from collections.abc import Collection, Iterator
from datetime import date, timedelta
from pathlib import Path

import dagster as dg

from vm20.assets.inputs import EARLY_RUN_PATH
from vm20.assets.registry import ARTIFACTS
from vm20.contracts.paths import HOLDINGS_PATH, INFORCE_PATH
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.economy import Market
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.operations import Automation
from vm20.graph.freshness import CODE_CHANGED, NOT_COMPUTED
from vm20.pipelines.orchestration.dagster_assets import STALE_ONLY_TAG
from vm20.pipelines.orchestration.dead_runs import PARTITION_TAG, close_dead_runs, is_under_way
from vm20.pipelines.orchestration.outline import valuation_dates
from vm20.pipelines.orchestration.runs import assets_to_make
from vm20.pipelines.orchestration.stamps import digest, inputs_stamp, warehouses_stamp
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.resources.company.early_date import early_date
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.quarter import Quarter, read_automation
from vm20.resources.company.quarter_dates import is_quarter_end, previous_quarter, quarters
from vm20.resources.storage.warehouse import Warehouse

_EDIT_TAG = "vm20/edit"


def quarter_end_schedule(company: Path, job: str) -> dg.ScheduleDefinition:
    settings, partitions = read_automation(company).schedule, valuation_dates(company)

    def evaluate(context: dg.ScheduleEvaluationContext) -> Iterator[dg.RunRequest | dg.SkipReason]:
        try:
            answers = _due_quarters(context.instance, company, context.scheduled_execution_time.date())
        except InputError as error:
            answers = [dg.SkipReason(str(error))]
        reasons = [str(each.skip_message) for each in answers if isinstance(each, dg.SkipReason)]
        if requests := [each for each in answers if isinstance(each, dg.RunRequest)]:
            for reason in reasons:
                context.log.info(reason)
            for each in requests:  # Dagster needs a key for each of a tick's runs
                yield _for_any_date(each, partitions).with_replaced_attrs(run_key=each.partition_key)
        else:
            yield dg.SkipReason(" ".join(reversed(reasons)))

    try:
        return dg.ScheduleDefinition(
            "quarter_end",
            description=(
                f"Values the last quarter from {settings.days_after_quarter_end} days after its end, "
                "and any earlier one that was never valued."
            ),
            job_name=job,
            cron_schedule=settings.cron,
            execution_timezone=settings.timezone,
            execution_fn=evaluate,
            default_status=dg.DefaultScheduleStatus.RUNNING
            if settings.enabled
            else dg.DefaultScheduleStatus.STOPPED,
        )
    except dg.DagsterInvalidDefinitionError:
        remedy = 'give five cron fields, such as "0 6 * * *" for 6:00 each day'
        raise InputError(
            Problem(PATHS[Automation], "schedule.cron", f"is {settings.cron!r}", remedy)
        ) from None


def _due_quarters(
    instance: dg.DagsterInstance, company: Path, today: date
) -> list[dg.RunRequest | dg.SkipReason | None]:
    """Oldest first, because a quarter draws on the one before. The queue keeps that order."""
    due = previous_quarter(today - timedelta(read_automation(company).schedule.days_after_quarter_end - 1))
    earlier = [day for day in filter(is_quarter_end, quarters(company)) if day < due]
    return [_request_if_ready(instance, company, day, day == due) for day in (*earlier, due)]


def _request_if_ready(
    instance: dg.DagsterInstance, company: Path, day: date, is_latest: bool
) -> dg.RunRequest | dg.SkipReason | None:
    """Once an earlier quarter has been valued, it is left to the sensor."""
    if day not in quarters(company):
        return dg.SkipReason(f"{day} is due, but there is no folder {day}.")
    try:
        valued = StoredValuation(inputs := QuarterInputs(company, day), Warehouse(company, day))
        if not is_latest and (valued.closing or ARTIFACTS.last in valued.stored):
            return None
        needed = [INFORCE_PATH, *([] if inputs.has(EARLY_RUN_PATH) else [HOLDINGS_PATH, PATHS[Market]])]
        if missing := [path for path in needed if not inputs.has(path)]:
            return dg.SkipReason(f"{day} is due, but its folder lacks {', '.join(missing)}.")
        return _request(instance, valued, {})
    except InputError as error:
        return dg.SkipReason(str(error))


def _for_any_date(request: dg.RunRequest, partitions: Collection[date]) -> dg.RunRequest:
    """Dagster refuses a partition that is newer than its definitions, which the run itself loads afresh."""
    if request.partition_key in [*map(str, partitions)]:
        return request
    tags = {**request.tags, PARTITION_TAG: request.partition_key}
    return dg.RunRequest(asset_selection=request.asset_selection, asset_check_keys=[], tags=tags)


def edited_inputs_sensor(company: Path, job: str) -> dg.SensorDefinition:
    settings, partitions = read_automation(company).sensor, valuation_dates(company)

    @dg.sensor(
        job_name=job,
        minimum_interval_seconds=settings.seconds,
        default_status=dg.DefaultSensorStatus.RUNNING if settings.enabled else dg.DefaultSensorStatus.STOPPED,
        description="Refreshes what an edit has made stale, in each quarter that is valued and not closed.",
    )
    def edited_inputs(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        close_dead_runs(context.instance, company)
        files, results = inputs_stamp(company), warehouses_stamp(company)
        seen, settled = json.loads(context.cursor or "[null, null]")
        context.update_cursor(json.dumps([files, settled]))
        if files != seen:
            return dg.SkipReason("Waiting to see that the files have stopped changing.")
        if settled == [files, results]:  # which spares hashing every file each time
            return dg.SkipReason("Nothing has changed.")
        try:
            if waiting := _next_refresh(context.instance, company, files):
                return _for_any_date(waiting, partitions) if isinstance(waiting, dg.RunRequest) else waiting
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
        if not causes or ARTIFACTS.last not in valued.stored:
            continue
        tags = {PARTITION_TAG: str(day), _EDIT_TAG: digest([files, sorted(causes)])}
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
        partition_key=str(day),
        asset_selection=[dg.AssetKey(name) for name in names],
        asset_check_keys=[],  # they are all evaluated anyway, and planning them would crowd the run's log
        tags={**tags, STALE_ONLY_TAG: "true"},
    )


def _is_running(instance: dg.DagsterInstance, valued: StoredValuation) -> bool:
    close_dead_runs(instance, valued.folder_inputs.company)
    return is_under_way(instance, valued.warehouse)
