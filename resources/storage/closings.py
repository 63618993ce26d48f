"""A date's record of closes and reopenings, and where its closed versions are kept.

The record is in the warehouse, and again beside it, where it outlives damage to that file.
"""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass
from datetime import date, datetime
from pathlib import Path

from vm20.resources.whole_files import write_whole


@dataclass(frozen=True)
class Closing:
    """A row of the table `closings`."""

    sequence: int
    action: str  # "close" or "reopen"
    recorded_at: datetime
    recorded_by: str
    reason: str | None
    code_version: str
    minimum_reserve: float | None

    @property
    def total(self) -> float:
        """The statutory reserve that was closed."""
        return self.minimum_reserve or 0.0


def closes(record: Sequence[Closing]) -> list[Closing]:
    """Version N is the Nth of these."""
    return [each for each in record if each.action == "close"]


def in_force(record: Sequence[Closing]) -> Closing | None:
    return record[-1] if record and record[-1].action == "close" else None


def version_name(day: date, version: int) -> str:
    return f"warehouse/closed/{day}.{version}.duckdb"


def kept_versions(company: Path, day: date) -> list[int]:
    paths = company.glob(f"warehouse/closed/{day}.*.duckdb")
    return sorted(int(path.suffixes[0][1:]) for path in paths if re.fullmatch(r"[\d-]+\.\d+", path.stem))


def closed_dates(company: Path) -> set[date]:
    """Those that have a kept version."""
    days = set()
    for path in company.glob("warehouse/closed/*.duckdb"):
        with suppress(ValueError):
            days.add(date.fromisoformat(path.name.partition(".")[0]))
    return days


def record_beside(company: Path, day: date) -> list[Closing] | None:
    """None if there is no copy that can be read, as after a run by an earlier release."""
    with suppress(OSError, ValueError, TypeError):
        rows = json.loads(_copy_path(company, day).read_bytes())
        return [
            Closing(number, action, datetime.fromisoformat(at), *rest) for number, action, at, *rest in rows
        ]
    return None


def write_record_beside(company: Path, day: date, record: Sequence[Closing]) -> None:
    if record_beside(company, day) != record:
        write_whole({_copy_path(company, day): json.dumps(list(map(astuple, record)), default=str).encode()})


def _copy_path(company: Path, day: date) -> Path:
    return company / f"warehouse/{day}.closings.json"
