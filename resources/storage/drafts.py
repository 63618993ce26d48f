"""A run works on a draft of the warehouse, which takes its place when the run succeeds."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from vm20.contracts.problems import InputError
from vm20.resources.storage.asset_tables import AssetTables, Provenance
from vm20.resources.storage.closing_record import ClosingRecord
from vm20.resources.storage.closings import Closing, closes, in_force, version_name, write_record_beside
from vm20.resources.storage.database_file import DatabaseFile, size_and_time
from vm20.resources.storage.database_paths import log_of
from vm20.resources.storage.write_queue import WriteQueue
from vm20.resources.version import code_version
from vm20.resources.whole_files import write_whole


class Drafts(AssetTables, ClosingRecord):
    """While it is `staged`, every read and write goes to the draft."""

    @contextmanager
    def staged(self) -> Iterator[None]:
        """Work on the draft, carrying on from an unfinished run's. The caller has reserved the date."""
        draft, before = self._draft(), self.closings()
        with self._disk_errors():
            if self.draft_provenance() is None:
                self.discard_draft()
                if self.path.exists():
                    self.check_intact()
                    _copy_whole(self.path, draft)
            draft.parent.mkdir(exist_ok=True)
        self._file, self._holding_draft = draft, ExitStack()
        queue = self._queue = WriteQueue()
        try:
            yield
            if not self._exists():
                return
            with self._transaction():  # which also takes in anything that a killed run left in its log
                pass
            record = self.closings()
            if not self.path.exists() and (record := _as_open(self.history())):  # it is being rebuilt
                self.write_closings(record, {})
        finally:
            queue.close()  # if even this is interrupted, the writes that are left must still find the draft
            try:
                self._let_go_of_draft()
            finally:
                self._file, self._holding_draft, self._queue = self.path, None, None
        copies = {}
        if in_force(record) and record != before:
            kept = self.company / version_name(self.valuation_date, len(closes(record)))
            copies[kept] = partial(shutil.copyfile, draft)
            for abandoned in kept.parent.glob(f".{self.valuation_date}.*.partial"):
                abandoned.unlink()
        write_whole(copies, make_folder=True, before_replacing=partial(self._publish, draft))
        if self.is_in_force:
            with suppress(InputError):  # what was published stands, and has the record itself
                write_record_beside(self.company, self.valuation_date, self.history())

    def draft_provenance(self) -> dict[str, Provenance] | None:
        """Give the provenance of an unfinished run's tables, if its draft may be carried on with."""
        if not (draft := self._draft()).exists():
            return None
        published, self._file = self.closings(), draft
        try:
            self.check_intact()
            # An abandoned close or reopening is for no other command to finish.
            return self.provenance() if self.closings() == published else None
        except InputError:
            return None
        finally:
            self._file = self.path

    def discard_draft(self) -> None:
        with self._disk_errors():
            for path in self.path.parent.glob(f".drafts/{self.path.stem}.*"):
                path.unlink()

    def start_from(self, official: DatabaseFile) -> None:
        """Begin a what-if's draft as a copy of the official valuation."""
        self.discard_draft()
        with self._disk_errors():
            _copy_whole(official.path, self._draft())
        self._file = self._draft()
        try:
            self.write_closings([], {})
        finally:
            self._file = self.path

    def _draft(self) -> Path:
        """A draft is named for the file that it copies, so that it is never resumed on top of another."""
        self.take_in_log()
        stamp = size_and_time(self.path) if self.path.exists() else "new"
        return self.path.parent / ".drafts" / f"{self.path.stem}.{stamp}.duckdb"

    def _publish(self, draft: Path) -> None:
        self.provenance()  # which is refused while a client has the file open to write
        if log_of(draft).exists():
            raise self._trouble("could not be written out in full", "check disk space, and run again")
        if self._draft() != draft:
            raise self._trouble("was changed by another program during the run", "run again")
        with self._disk_errors():
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            deadline = time.monotonic() + self.patience_seconds
            while True:
                try:
                    draft.replace(self.path)
                    return
                except PermissionError:  # Windows, while even a brief reader has the file
                    if time.monotonic() > deadline:
                        raise
                    time.sleep(0.1)

    @contextmanager
    def _disk_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            remedy = "check disk space and permissions, close any program that has it open, and run again"
            raise self._trouble(f"cannot be written ({error.strerror})", remedy) from None


def _as_open(record: list[Closing]) -> list[Closing]:
    """Give a new file's record. The old one ends in a close only if every copy of that was removed."""
    if not (last := in_force(record)):
        return record
    now, reason = datetime.now(UTC).replace(tzinfo=None), "the closed warehouse had been removed"
    return [*record, Closing(last.sequence + 1, "reopen", now, "vm20", reason, code_version(), None)]


def _copy_whole(source: Path, destination: Path) -> None:
    destination.parent.mkdir(exist_ok=True)
    copy = destination.with_suffix(".partial")  # which `discard_draft` finds after a kill
    try:
        shutil.copyfile(source, copy)
        copy.replace(destination)
    finally:
        copy.unlink(missing_ok=True)
