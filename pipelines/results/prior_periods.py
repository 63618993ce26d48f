"""What a report takes from earlier quarters. Closing fixes it, so that a closed report never changes."""

import io
import json
import shutil
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial

import pandas as pd

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.problems import InputError
from vm20.pipelines.results.report_source import ReportSource
from vm20.pipelines.results.stored_valuation import OTHER_DATES, SETTINGS_AT_CLOSE
from vm20.reports.valuation.source import Earlier
from vm20.resources.company.files import files_as_table
from vm20.resources.company.quarter_dates import previous_quarter
from vm20.resources.storage.closings import closes
from vm20.resources.storage.damage import Unreadable
from vm20.resources.storage.warehouse import Warehouse
from vm20.resources.whole_files import write_whole

_PERIODS = "prior_periods.json"
_LOOKING_BACK = [name for name, each in ARTIFACTS.items() if each.is_exhibit and each.looks_back]


@dataclass
class PriorPeriods:
    earlier: list[Earlier]  # the quarter before and the year end before
    warnings: list[str]
    tables: dict[str, pd.DataFrame]  # the exhibits that start from last quarter


def prior_periods(reported: ReportSource) -> PriorPeriods:
    if _PERIODS not in (kept := reported.valued.attachments):
        return _looked_up(reported, must_be_readable=bool(reported.valued.closing))
    periods = json.loads(kept[_PERIODS])
    earlier = [
        Earlier(
            date.fromisoformat(day),
            status,
            pd.read_parquet(io.BytesIO(kept[_results_name(day)])),
            pd.DataFrame(periods.get("scenarios", {}).get(day)),
        )
        for day, status in periods["statuses"].items()
    ]
    tables = {
        name: pd.read_parquet(io.BytesIO(kept[file]))
        if (file := f"{name}.parquet") in kept
        else ARTIFACTS[name].empty()
        for name in _LOOKING_BACK
    }
    return PriorPeriods(earlier, periods["warnings"], tables)


def _looked_up(reported: ReportSource, must_be_readable: bool) -> PriorPeriods:
    """As they were last valued; or, for a quarter that an earlier release closed, as they stood then."""
    day, closing = reported.valuation_date, reported.valued.closing
    found, warnings = [], []
    for prior in dict.fromkeys([previous_quarter(day), date(day.year - 1, 12, 31)]):
        try:
            warehouse = reported.valued.warehouse_at(prior)
            if not (warehouse and (warehouse.closing() or warehouse.path.exists())):
                continue
            with reported.at(warehouse) as other:
                other.refuse_if_unfit(any_version=True)
                status, theirs = other.valued.status, other.valued.closing
                if closing and not (theirs and theirs.recorded_at <= closing.recorded_at):
                    status = "shown as it stood, still open, when this quarter was closed"
                elif other.stale_because:
                    warnings.append(
                        f"The figures of {prior} are as last valued, and stale: "
                        f"{'; '.join(other.stale_because[:3])}."
                    )
                found.append(
                    Earlier(prior, status, other.table("high_level_results"), _scenario_sources(other))
                )
        except InputError as error:
            if must_be_readable and isinstance(error, Unreadable):
                raise
            warnings.append(f"A prior period is left out. {error}.")
    has_opening = any(each.valuation_date == previous_quarter(day) for each in found)
    tables = {}
    for name in _LOOKING_BACK:
        # What an earlier release closed without such an exhibit must not change with other quarters.
        is_made = not closing if ARTIFACTS[name].looks_back_to else has_opening
        tables[name] = reported.table(name) if is_made else ARTIFACTS[name].empty()
    return PriorPeriods(found, warnings, tables)


def _scenario_sources(reported: ReportSource) -> pd.DataFrame:
    """Those of the date at which it was modeled. The prior figures stand even if that cannot be read."""
    with suppress(InputError), reported.modeled() as modeled:
        return modeled.table("scenario_sources")
    return pd.DataFrame()


def fix_for_closing(reported: ReportSource) -> tuple[dict[str, bytes], PriorPeriods]:
    """The attachments for a quarter that is about to be closed, and the periods that they hold."""
    valued, periods = reported.valued, _looked_up(reported, must_be_readable=True)
    on_request = (path for each in ARTIFACTS.values() if each.on_request for path in each.paths)
    statuses = {str(each.valuation_date): each.status for each in periods.earlier}
    scenarios = {
        str(each.valuation_date): json.loads(each.scenario_sources.to_json(orient="records"))
        for each in periods.earlier
    }
    return {
        _PERIODS: json.dumps(
            {"statuses": statuses, "warnings": periods.warnings, "scenarios": scenarios}
        ).encode(),
        **{
            _results_name(each.valuation_date): each.high_level_results.to_parquet()
            for each in periods.earlier
        },
        **{f"{name}.parquet": table.to_parquet() for name, table in periods.tables.items()},
        SETTINGS_AT_CLOSE: files_as_table(valued.folder_inputs.collect(on_request)).to_parquet(),
        OTHER_DATES: json.dumps(_other_dates(reported)).encode(),
    }, periods


def _other_dates(reported: ReportSource) -> dict[str, int | str]:
    """Where each date that it draws on is kept: a closed version's number, or the name of a copy."""
    valued, day = reported.valued, reported.valuation_date
    company, early = valued.warehouse.company, valued.modeled()
    previous = Warehouse(company, previous_quarter(day))
    places: dict[str, int | str] = {
        str(each.valuation_date): len(closes(each.closings()))
        for each in (previous, *([early.warehouse] if early else []))
        if each.closing()
    }
    # The movement takes too long to make at every close, so what it would start from is kept for later.
    if (
        not (early or previous.closing())
        and previous.path.exists()
        and reported.table("reserve_movement").empty
    ):
        name = f"warehouse/closed/{day}.{len(closes(valued.warehouse.history())) + 1}.opening.duckdb"
        previous.check_intact()
        write_whole({company / name: partial(shutil.copyfile, previous.path)}, make_folder=True)
        places[str(previous.valuation_date)] = name
    return places


def _results_name(day: date | str) -> str:
    return f"{day}.high_level_results.parquet"
