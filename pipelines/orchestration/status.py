"""The sensor that shows each quarter's state in the UI with no run, and the asset that sums them up."""

import json
import time
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import dagster as dg

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.filing import RANK_NAMES
from vm20.contracts.problems import InputError
from vm20.pipelines.orchestration.asset_checks import REFRESH_LINK, first_line, shown_as_stale
from vm20.pipelines.orchestration.dead_runs import PARTITION_TAG, close_dead_runs, is_under_way
from vm20.pipelines.orchestration.history import wipes
from vm20.pipelines.orchestration.instance import history_kept_open
from vm20.pipelines.orchestration.mirror import Mirror
from vm20.pipelines.orchestration.outline import outline_of, valuation_dates
from vm20.pipelines.orchestration.stamps import digest, inputs_stamp, stamp_of, warehouses_stamp
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.pipelines.results.warning_list import ranked_warnings
from vm20.reports.markdown import text_table
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.quarter import Quarter
from vm20.resources.storage.warehouse import Warehouse
from vm20.resources.version import code_version

CLOSE_STATUS = dg.AssetSpec(
    "close_status",
    group_name="status",
    description="Whether each quarter is closed, current or stale. For a stale one, which assets and why; "
    "for any other, its warnings by rank.",
)
_SECONDS_BETWEEN_LOOKS = 5
_SECONDS_OF_WORK = 20  # Dagster gives a sensor a minute, so any quarters left wait for the next look


class _Seen(NamedTuple):
    stamp: str = ""
    is_closed: bool = False
    summary: str = ""
    stale: Sequence[str] = ()
    warnings: str = ""  # a table, in Markdown


def status_sensor(company: Path) -> dg.SensorDefinition:
    @dg.sensor(
        minimum_interval_seconds=_SECONDS_BETWEEN_LOOKS,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Keeps what the UI shows equal to the warehouse and the files. It never starts a run.",
    )
    def show_status(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        before = {day: _Seen(*each) for day, each in json.loads(context.cursor or "{}").items()}
        with history_kept_open(context.instance):
            now = _look(context.instance, company, before)
        context.update_cursor(json.dumps(now))
        if (shown := _overview(now)) != _overview(before):
            # A page that is open notices a materialization, and would miss an observation.
            context.instance.report_runless_asset_event(
                dg.AssetMaterialization(CLOSE_STATUS.key, metadata=shown)
            )
        return dg.SkipReason(" ".join(f"{day}: {each.summary}." for day, each in now.items() if each.summary))

    return show_status


def _overview(quarters: dict[str, _Seen]) -> dict[str, Any]:
    shown: dict[str, Any] = {}
    for day, each in quarters.items():
        if each.stale:
            listed = "\n".join(f"- [`{name}`](/assets/{name}?view=checks)" for name in each.stale)
            shown = {**REFRESH_LINK, **shown, day: each.summary}
            shown[f"{day}, stale assets"] = dg.MetadataValue.md(listed)
        elif each.summary:
            shown[day] = each.summary
        if each.warnings:
            shown[f"{day}, warnings"] = dg.MetadataValue.md(each.warnings)
    return shown


def _look(instance: dg.DagsterInstance, company: Path, before: dict[str, _Seen]) -> dict[str, _Seen]:
    """Oldest first, so that a page ends on the newest.

    The stamps are taken beforehand, so a change during the look is seen at the next.
    """
    close_dead_runs(instance, company)
    deadline, now, outline = time.monotonic() + _SECONDS_OF_WORK, {}, None
    forgotten = wipes(instance, ARTIFACTS)
    anything = [inputs_stamp(company), warehouses_stamp(company), code_version(), _last_run(instance)]
    for day in valuation_dates(company):
        warehouse, seen = Warehouse(company, day), before.get(str(day), _Seen())
        # Nothing else can change a closed quarter, and a company may have dozens.
        own = [stamp_of([warehouse.path]), forgotten, _last_run(instance, day)]
        stamps = {True: digest(own), False: digest([own, anything])}
        if seen.stamp != stamps[seen.is_closed] and time.monotonic() < deadline:
            if is_under_way(instance, warehouse):
                seen = _Seen(summary="being valued")
            else:
                outline = outline or outline_of(company)
                quarter = Quarter(QuarterInputs(company, day), warehouse)
                try:
                    Mirror(instance, quarter, outline).update()
                    valued = StoredValuation(quarter.inputs, warehouse)
                    is_closed = bool(valued.closing)
                    seen = _Seen(stamps[is_closed], is_closed, *_summary(valued), _warnings(valued))
                except InputError as error:  # with no stamp, since a client may soon let go of the file
                    seen = _Seen(summary=f"unreadable: {first_line(error)}")
        now[str(day)] = seen
    return dict(reversed(now.items()))


def _last_run(instance: dg.DagsterInstance, day: date | None = None) -> list[tuple[str, str]]:
    """Of that date; or else the last that failed, because a `refresh` names no date."""
    failed = dg.RunsFilter(statuses=[dg.DagsterRunStatus.FAILURE])
    runs = instance.get_runs(dg.RunsFilter(tags={PARTITION_TAG: str(day)}) if day else failed, limit=1)
    return [(run.run_id, run.status.name) for run in runs]


def _warnings(valued: StoredValuation) -> str:
    if valued.stale or not valued.stored:
        return ""
    try:
        warnings = ranked_warnings(valued)
    except InputError as error:  # which leaves the reserves as they are
        return text_table(["The warnings cannot be listed"], [[first_line(error)]])
    rows = [
        [RANK_NAMES[each.rank], each.line, str(each.acknowledgement or "Outstanding")]
        for each in sorted(warnings, key=lambda each: bool(each.acknowledgement))
    ]
    return text_table(["Rank", "Warning", "Standing"], rows) if rows else ""


def _summary(valued: StoredValuation) -> tuple[str, list[str]]:
    if stale := shown_as_stale(valued):
        causes = dict.fromkeys(cause for each in stale.values() for cause in each)
        count = "1 asset is" if len(stale) == 1 else f"{len(stale)} assets are"
        return f"{count} stale: {'; '.join(causes)}", [*stale]
    if valued.stale:
        return "valued only in part" if valued.stored else "not valued", []
    return f"{valued.status}, with a total reserve of {valued.total():,.2f}", []
