"""Where each valuation's DuckDB file is, and the lock that lets one run at a time work on it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

from filelock import FileLock, Timeout

from vm20.resources.storage.closings import version_name
from vm20.resources.storage.drafts import Drafts


def valued_dates(company: Path) -> list[date]:
    days = []
    for path in company.glob("warehouse/*.duckdb"):
        with suppress(ValueError):
            days += [date.fromisoformat(path.stem)] if re.fullmatch(r"\d{4}-\d\d-\d\d", path.stem) else []
    return sorted(days)


class Warehouse(Drafts):
    """One valuation's file. Its bases give it its tables, its record of closings and its draft."""

    def __init__(
        self,
        company: Path,
        valuation_date: date,
        whatif: str | None = None,
        version: int | None = None,
        name: str | None = None,
    ) -> None:
        """Find the valuation in force, a what-if or a closed version. `name` gives an unusual place."""
        if whatif:
            usual_name = f"warehouse/whatifs/{valuation_date}.{whatif}.duckdb"
            self.label = f"{valuation_date}:{whatif}"
        elif version is not None:
            usual_name = version_name(valuation_date, version)
            self.label = f"{valuation_date}@{version}"
        else:
            usual_name = f"warehouse/{valuation_date}.duckdb"
            self.label = str(valuation_date)
        is_in_force = not whatif and version is None and not name
        super().__init__(company, name or usual_name, valuation_date, whatif, is_in_force)
        self.version = version
        self.blocks_folder = self.path.parent / ".blocks" / self.path.stem
        self.projections_folder = self.path.parent / ".projections" / self.path.stem

    @contextmanager
    def reserved(self) -> Iterator[None]:
        """Keep other runs off this date. The operating system frees the lock if this one dies."""
        lock = FileLock(self.path.with_suffix(".lock"), timeout=self.patience_seconds)
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise self._trouble("another run is valuing this date", "wait for it to finish") from None
        except OSError as error:
            raise self._trouble(
                f"cannot be written ({error.strerror})", "check the folder's permissions"
            ) from None
        try:
            yield
        finally:
            lock.release()

    def is_reserved(self) -> bool:
        if not self.path.parent.is_dir():
            return False
        try:
            with FileLock(self.path.with_suffix(".lock"), blocking=False):
                return False
        except Timeout:
            return True
        except OSError:  # a read-only archive
            return False
