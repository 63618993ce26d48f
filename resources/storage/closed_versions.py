"""A date's closed versions: finding one, keeping one, and starting again after damage."""

import filecmp
import shutil
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path

from vm20.contracts.problems import InputError, Problem
from vm20.resources.storage.closings import Closing, closes, in_force, version_name, write_record_beside
from vm20.resources.storage.damage import Damaged
from vm20.resources.storage.database_paths import log_of
from vm20.resources.storage.warehouse import Warehouse
from vm20.resources.version import code_version
from vm20.resources.whole_files import unused_name, write_errors, write_whole


def closed_version(company: Path, day: date, version: int) -> Warehouse:
    kept, current = Warehouse(company, day, version=version), Warehouse(company, day)
    if kept.path.exists():
        return kept
    if current.closing() and len(closes(current.closings())) == version:  # closed before copies were kept
        return Warehouse(company, day, version=version, name=current.name)
    if 1 <= version <= (count := len(closes(current.history()))):
        found = f"is missing, so version {version} of {day} cannot be read"
        raise InputError(Problem(kept.name, "", found, "restore it from a backup"))
    remedy = f"give a number from 1 to {count}" if count else "it has never been closed"
    raise InputError(Problem(str(day), "", f"has no closed version {version}", remedy))


def last_closed_version(company: Path, day: date) -> Warehouse | None:
    count = len(closes(Warehouse(company, day).history()))
    return closed_version(company, day, count) if count else None


def as_it_stood(company: Path, day: date, moment: datetime) -> Warehouse | None:
    """The valuation that the date had at that moment, if it had one. It is refused if that is not kept."""
    current = Warehouse(company, day)
    record = [each for each in current.history() if each.recorded_at <= moment]
    if in_force(record):
        return closed_version(company, day, len(closes(record)))
    if not current.path.exists():
        return None
    made = current.read("materializations")
    times = made["materialized_at"][made["asset"] == "policy_allocation"]
    if not (times <= moment).any():
        return None
    if (times <= moment).all():
        return current
    for version in range(len(closes(record)) + 1, len(closes(current.history())) + 1):
        later = closed_version(company, day, version)
        made = later.read("materializations")
        if (made["materialized_at"][made["asset"] == "policy_allocation"] <= moment).all():
            return later  # it was closed afterwards, on the same figures
    found = f"was open on {moment:%Y-%m-%d}, and has been valued again since"
    raise InputError(Problem(str(day), "", found, "its figures of that time were not kept"))


def keep_version(warehouse: Warehouse) -> Warehouse:
    """Make sure that a closed warehouse, which is intact, has an intact copy."""
    kept = Warehouse(warehouse.company, warehouse.valuation_date, version=len(closes(warehouse.closings())))
    if kept.path.exists() and not filecmp.cmp(warehouse.path, kept.path, shallow=False):
        try:
            kept.check_intact()
        except Damaged:
            set_aside(kept)
    if not kept.path.exists():
        warehouse.take_in_log()
        write_whole({kept.path: partial(shutil.copyfile, warehouse.path)}, make_folder=True)
    return kept


def record_closing(
    warehouse: Warehouse,
    action: str,
    user: str,
    reason: str | None,
    total: float | None = None,
    attachments: dict[str, bytes] | None = None,
) -> int:
    """In the draft, after anything that the file has missed by being restored. Returns the last version."""
    record = warehouse.history()
    now = datetime.now(UTC).replace(tzinfo=None)
    record.append(Closing(len(record) + 1, action, now, user, reason, code_version(), total))
    version = len(closes(record))
    if (
        action == "close"
        and (warehouse.company / (name := version_name(warehouse.valuation_date, version))).exists()
    ):
        found = "is already there, though this date has no record of that close"
        raise InputError(Problem(name, "", found, "move it away, and close again"))
    warehouse.write_closings(record, attachments or {})
    return version


def set_aside_if_damaged(warehouse: Warehouse) -> Path | None:
    """Make way for valuing the date again, unless it was or may have been closed. Returns its new place."""
    try:
        warehouse.check_intact()
        if not warehouse.closing():
            warehouse.check_kept_inputs()
    except Damaged:
        if not warehouse.is_known_to_be_open():
            raise
        if not warehouse.whatif:
            write_record_beside(warehouse.company, warehouse.valuation_date, warehouse.history())
        warehouse.discard_draft()
        return set_aside(warehouse)
    return None


def set_aside(warehouse: Warehouse) -> Path:
    place = unused_name(warehouse.path, f"{warehouse.path.stem}.damaged-#.duckdb")
    with write_errors(warehouse.path):
        with suppress(FileNotFoundError):
            log_of(warehouse.path).rename(log_of(place))
        return warehouse.path.rename(place)
