"""The rows that a policy has in the in-force, whether they are valued or not, and their reserves."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from vm20.contracts.coverage import BASE, ROW_KEY
from vm20.rules.audit.one_policy import Rows

LIFE_COVER, RIDER, UNVALUED = TABLES = ("validated_inforce", "validated_riders", "unvalued_rows")


class Coverage(NamedTuple):
    table: str  # one of `TABLES`
    record: Mapping[Any, Any]

    @property
    def name(self) -> str:
        return str(self.record["coverage"])

    @property
    def key(self) -> dict[str, list[str]]:
        return {name: [self.record[name]] for name in ROW_KEY}


class Held(NamedTuple):
    coverage: Coverage
    reserve: float | None  # None for a row that is not valued
    source: str


def _found(rows: Rows, tables: Sequence[str], column: str, value: str) -> list[Coverage]:
    return [
        Coverage(table, record)
        for table in tables
        for record in rows(table, {column: [value]}).to_dict("records")
    ]


def coverages_of(rows: Rows, policy_id: str) -> list[Coverage]:
    """With the base policy first. If no row has a blank coverage, that is the life cover."""
    return sorted(
        _found(rows, TABLES, "policy_id", policy_id),
        key=lambda each: (each.name != BASE, isinstance(each.record.get("base_policy_id"), str)),
    )


def named(coverages: Sequence[Coverage], name: str | None) -> Coverage | None:
    """The base policy may be asked for as the in-force file has it, and a built-in rider by its code."""
    exact = [each for each in coverages if each.name == name]
    built_in = [
        each for each in coverages if not each.record.get("in_file", True) and each.record["plan"] == name
    ]
    base = coverages[:1] if not name or name.lower() == "base" else []
    return next(iter([*exact, *built_in, *base]), None)


def others_held(rows: Rows, coverages: Sequence[Coverage], chosen: Coverage) -> list[Held]:
    """The policy's other rows, and any riders that are attached to it under ids of their own."""
    others = [each for each in coverages if each is not chosen]
    return [_held(rows, each) for each in others + attached_to(rows, chosen.record["policy_id"])]


def attached_to(rows: Rows, policy_id: str) -> list[Coverage]:
    """The riders that are attached to a policy under ids of their own."""
    attached = _found(rows, (LIFE_COVER, RIDER), "base_policy_id", policy_id)
    return [each for each in attached if each.record["policy_id"] != policy_id]


def _held(rows: Rows, coverage: Coverage) -> Held:
    if coverage.table == UNVALUED:
        return Held(coverage, None, UNVALUED)
    if coverage.table == RIDER:
        table, column = "rider_reserves", "reserve"
    elif coverage.record["reserve_basis"] == "vm20":
        table, column = "policy_allocation", "minimum_reserve"
    else:
        table, column = "formula_reserves", "reserve"
    return Held(coverage, float(rows(table, coverage.key)[column].sum()), table)
