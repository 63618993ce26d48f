"""The Dagster instance inside a company folder, which the command line and the UI share."""

import errno
import re
import sqlite3
import tempfile
import threading
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime
from pathlib import Path

import dagster as dg
from filelock import FileLock
from sqlalchemy import Pool, event
from sqlalchemy.exc import DBAPIError

from vm20.contracts.problems import InputError, Problem
from vm20.pipelines.orchestration.history import connections_reused
from vm20.reports import terminal

_FOLDER, _SETTINGS_FILE, _LOCK, _SET_ASIDE = ".dagster", "dagster.yaml", "setup.lock", "set-aside"
_EARLIER_SETTINGS = """\
# Policy data is confidential, so nothing is sent anywhere.
telemetry:
  enabled: false
nux:
  enabled: false
compute_logs:
  module: dagster.core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
# A second run on the same date would only wait for the first.
concurrency:
  runs:
    max_concurrent_runs: 1
"""
_SETTINGS = f"{_EARLIER_SETTINGS}python_logs:\n  python_log_level: INFO\n"
_THREAD = threading.local()
_SHARED_DATABASES = ("history/runs.db", "history/runs/index.db", "schedules/schedules.db")
# What a new history would not cure, in SQLite's words and the system's. Dagster passes on only the text.
_DISK_ERRORS = (
    *("disk is full", "disk I/O error", "readonly database", "database is locked"),
    *(f"[Errno {code}]" for code in (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOSPC, errno.EDQUOT)),
)


@contextmanager
def opened_instance(
    company: Path, every_run: bool = False, afresh: bool = False
) -> Iterator[dg.DagsterInstance]:
    """With our settings, and a history that can be read. Whatever is otherwise is set aside.

    `every_run` checks the log of each earlier run too, and `afresh` sets the history aside unchecked.
    """
    home = company.resolve() / _FOLDER
    with ExitStack() as held:
        with _disk_errors_explained(), _commits_not_awaited():
            if not home.is_dir() and (home.is_symlink() or home.exists()):
                kept = home.rename(home.with_name(f"{_FOLDER}-{_stamp()}"))
                _warn(f"{_FOLDER} was not a folder, so it was made again. The file is now {kept.name}.")
            home.mkdir(exist_ok=True)
            with FileLock(home / _LOCK):  # runs for two dates must not both create the instance's tables
                plain = held.enter_context(_plainly_named(home))
                _restore_settings(plain)
                instance = None if afresh else _if_sound(plain, every_run)
                if instance is None:
                    ours = (_SETTINGS_FILE, _LOCK, _SET_ASIDE)
                    kept = _set_aside(plain, [path for path in plain.iterdir() if path.name not in ours])
                    _warn(
                        f"Dagster's history was damaged, so a new one is begun. The old one is in {kept}, "
                        "and may be deleted. No result is affected."
                    )
                    instance = dg.DagsterInstance.from_config(str(plain))
        yield held.enter_context(instance)


def refuse_if_disk_error(error: object) -> None:
    for line in str(error).splitlines():
        if any(words in line for words in _DISK_ERRORS):
            raise _cannot_be_written(line) from None


def _cannot_be_written(reason: str) -> InputError:
    remedy = "check disk space and permissions, and run again; it holds only Dagster's history"
    return InputError(Problem(_FOLDER, "", f"cannot be written ({reason})", remedy))


@contextmanager
def _disk_errors_explained() -> Iterator[None]:
    try:
        yield
    except (DBAPIError, sqlite3.Error, OSError) as error:
        raise _cannot_be_written(str(error).splitlines()[0]) from None


@contextmanager
def _plainly_named(home: Path) -> Iterator[Path]:
    """`home`, or a link to it.

    Dagster takes the path for a glob, and so would miss our settings, and then for a database's URL.
    """
    if _is_plain(home):
        yield home
        return
    with tempfile.TemporaryDirectory(prefix="vm20-", ignore_cleanup_errors=True) as folder:
        if not _is_plain(link := Path(folder, "dagster")):
            remedy = "set TMPDIR to a folder whose path has none of [ * ? %"
            raise InputError(Problem("TMPDIR", "", f"is {tempfile.gettempdir()!r}", remedy))
        try:
            link.symlink_to(home, target_is_directory=True)
        except OSError:  # Windows lets only some users make links
            link.mkdir()
            _warn(
                "Dagster's history is not kept, because the folder's path has [ or %. No result is affected."
            )
        yield link


def _is_plain(path: Path) -> bool:
    return str(path).isprintable() and not re.search(r"[\[*?%]", str(path))


def _restore_settings(home: Path) -> None:
    """Any other text could turn telemetry on, which is Dagster's default."""
    path = home / _SETTINGS_FILE
    text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else None
    if text == _SETTINGS:
        return
    if text != _EARLIER_SETTINGS and (path.is_symlink() or path.exists()):
        _warn(
            f"{_FOLDER}/{_SETTINGS_FILE} was edited or damaged, so it was written again, with telemetry off. "
            f"The old one is in {_set_aside(home, [path])}."
        )
    draft = path.with_suffix(".new")
    draft.write_text(_SETTINGS, encoding="utf-8")
    draft.replace(path)


def _if_sound(home: Path, every_run: bool) -> dg.DagsterInstance | None:
    logs = home.glob("history/runs/*.db") if every_run else ()
    try:
        with ExitStack() as on_failure:
            for path in filter(Path.exists, {*(home / name for name in _SHARED_DATABASES), *logs}):
                with closing(sqlite3.connect(path)) as database:
                    if database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                        return None
            instance = on_failure.enter_context(dg.DagsterInstance.from_config(str(home)))
            # SQLite checks its pages, and not the records in them.
            instance.get_runs(limit=None if every_run else 1)
            instance.all_instigator_state()
            if every_run:
                instance.get_asset_records()
                instance.get_daemon_heartbeats()
            on_failure.pop_all()
            return instance
    except Exception as error:  # damage takes the form of whichever parser meets it
        refuse_if_disk_error(error)
        return None


def _set_aside(home: Path, paths: Iterable[Path]) -> Path:
    """Returns where they are, from the company folder."""
    place = Path(_SET_ASIDE, _stamp())
    (home / place).mkdir(parents=True)
    for path in paths:
        path.rename(home / place / path.name)
    return _FOLDER / place


def _stamp() -> str:
    return f"{datetime.now():%Y-%m-%d-%H%M%S}-{uuid.uuid4().hex[:4]}"


def _warn(message: str) -> None:
    terminal.show_warnings([message])


@contextmanager
def history_kept_open(instance: dg.DagsterInstance) -> Iterator[None]:
    """Dagster opens SQLite for each event, and closing a file's last connection flushes it to the disk."""
    with _commits_not_awaited(), connections_reused(instance):
        yield


@contextmanager
def _commits_not_awaited() -> Iterator[None]:
    """A power cut could lose some history, and no results."""
    before, _THREAD.is_hurried = getattr(_THREAD, "is_hurried", False), True
    try:
        yield
    finally:
        _THREAD.is_hurried = before


@event.listens_for(Pool, "connect")  # once and for all, since another thread may be connecting at any time
def _hurry(connection: object, _: object) -> None:
    if getattr(_THREAD, "is_hurried", False) and isinstance(connection, sqlite3.Connection):
        # Dagster turns on a file's log once it has made the tables. Until then there is nothing to lose.
        is_new = connection.execute("PRAGMA journal_mode").fetchone() != ("wal",)
        connection.execute(f"PRAGMA synchronous = {'OFF' if is_new else 'NORMAL'}")
