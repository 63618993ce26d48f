"""A warehouse's record of closes and reopenings, and what that means if the file is damaged or missing."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple
from datetime import date
from pathlib import Path

from vm20.contracts.problems import Problem
from vm20.resources.storage.closings import (
    Closing,
    closes,
    in_force,
    kept_versions,
    record_beside,
    version_name,
)
from vm20.resources.storage.damage import Damaged, Unreadable
from vm20.resources.storage.database_file import DatabaseFile, has_table
from vm20.sql.scripts import script


class ClosingRecord(DatabaseFile):
    """Only the valuation in force has a record outside its own file."""

    def __init__(
        self,
        company: Path,
        name: str,
        valuation_date: date,
        whatif: str | None = None,
        is_in_force: bool = False,
    ) -> None:
        super().__init__(company, name)
        self.valuation_date, self.whatif, self.is_in_force = valuation_date, whatif, is_in_force
        self.remedy = (
            f"value it again with `vm20 whatif DIR {whatif} --date {valuation_date}`" if whatif else None
        )

    def closings(self) -> list[Closing]:
        """Read the file's own record."""
        if self._exists():
            with self._connect() as connection:
                if has_table(connection, "closings"):
                    return [
                        Closing(*row) for row in connection.execute("FROM closings ORDER BY 1").fetchall()
                    ]
        return []

    def closing(self) -> Closing | None:
        """Give the closing in force, if the quarter is closed."""
        if self.is_in_force and not self._exists() and self._copy_of_the_closed(self.history()):
            raise Unreadable(Problem(self.name, "", "is missing", self._remedy_for_damage()))
        return in_force(self.closings())

    def history(self) -> list[Closing]:
        """Give the fullest record of the date, as the file may be damaged, missing or restored."""
        records = [self._record_elsewhere()]
        with suppress(Damaged):
            records.insert(0, self.closings())
        return max(records, key=len)

    def is_known_to_be_open(self) -> bool:
        try:
            self.closings()
        except Damaged:
            if not self.whatif and record_beside(self.company, self.valuation_date) is None:
                return False
        return not in_force(self.history())

    def attachments(self) -> dict[str, bytes]:
        """Read the files kept with the closing in force. There are none if an earlier release closed it."""
        if closing := self.closing():
            with self._connect() as connection:
                if has_table(connection, "closing_attachments"):
                    sql = "SELECT name, content FROM closing_attachments WHERE sequence = ?"
                    return dict(connection.execute(sql, [closing.sequence]).fetchall())
        return {}

    def write_closings(self, record: Sequence[Closing], attachments: Mapping[str, bytes]) -> None:
        """Replace the whole record, and the files that go with its last row."""
        with self._transaction() as connection:
            connection.execute("DELETE FROM closings; DROP TABLE IF EXISTS closing_attachments")
            for closing in record:
                connection.execute("INSERT INTO closings VALUES (?, ?, ?, ?, ?, ?, ?)", astuple(closing))
            if attachments:
                connection.execute(script("closing_attachments"))
            for name, content in attachments.items():
                connection.execute(
                    "INSERT INTO closing_attachments VALUES (?, ?, ?)", [record[-1].sequence, name, content]
                )

    def _record_elsewhere(self) -> list[Closing]:
        if not self.is_in_force:
            return []
        record = record_beside(self.company, self.valuation_date) or []
        if (last := max(kept_versions(self.company, self.valuation_date), default=0)) > len(closes(record)):
            with suppress(Damaged):
                name = version_name(self.valuation_date, last)
                return ClosingRecord(self.company, name, self.valuation_date).closings()
        return record

    def _copy_of_the_closed(self, record: Sequence[Closing]) -> str | None:
        name = version_name(self.valuation_date, len(closes(record)))
        return name if in_force(record) and (self.company / name).exists() else None

    def _remedy_for_damage(self) -> str:
        day, record = self.valuation_date, self._record_elsewhere()
        if not self.is_in_force:
            return self.remedy or super()._remedy_for_damage()
        if copy := self._copy_of_the_closed(record):
            return f"the quarter was closed, so it is not valued again: copy {copy} into its place"
        if in_force(record) or record_beside(self.company, day) is None:
            return (
                "if the quarter was closed, restore the file from a backup; "
                f"if not, move it away and rebuild it with `vm20 run --date {day}`"
            )
        return f"rebuild it with `vm20 run --date {day}`, which keeps the damaged file beside it"
