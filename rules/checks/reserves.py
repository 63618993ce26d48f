"""Reserves per 1,000 of face and the trend of each reserve, against ranges and against last quarter's."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.problems import refuse, unknown_names
from vm20.contracts.results.formula import METHODS
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.operations import Bounds, ByPlanAndYear, Checks, ReservesPerThousand
from vm20.contracts.vocabulary import FORMULA
from vm20.rules.checks.cells import allowing_for_size, cells_of, reserve_totals, rows_to_check
from vm20.rules.checks.measures import Figure, Limit, Measure, Validate, check_figures, check_rows
from vm20.rules.checks.outcomes import not_valued
from vm20.rules.reserves.lines_of_business import whole_business
from vm20.rules.run import Run

_NAMES = {
    "npr": "NPR",
    "dr": "DR",
    "sr": "SR",
    "minimum_reserve": "minimum reserve",
    "formula_reserve": "formula reserve",
}


class Reserves(NamedTuple):
    """One quarter's, by line of business and by plan and issue year."""

    lines: pd.DataFrame
    totals: pd.DataFrame | None

    @classmethod
    def of(cls, groups: pd.DataFrame, older: pd.DataFrame | None, totals: pd.DataFrame | None) -> "Reserves":
        lines = whole_business(
            {"groups": groups, "formula_reserves": older}.get, "groups", by=["category", "line"]
        )
        held, is_older = lines["reserve_held"], lines["category"] == FORMULA
        lines = lines.assign(
            cell=is_older.map({True: "method ", False: "group "}) + lines["line"],
            npr=lines["formulaic_reserve"].mask(is_older),
            minimum_reserve=held.mask(is_older),
            formula_reserve=held.where(is_older),
        )
        return cls(lines, totals)

    @classmethod
    def stored(cls, groups: pd.DataFrame, table: Callable[[str], pd.DataFrame | None]) -> "Reserves":
        """From tables that any release has. A run that stopped short of the allocation has no totals."""
        policies, allocation, older = map(
            table, ("validated_inforce", "policy_allocation", "formula_reserves")
        )
        if policies is None or allocation is None:
            return cls.of(groups, older, None)
        return cls.of(groups, older, reserve_totals(policies, allocation, older))


def refuse_unknown_groups(settings: Checks, company: Company) -> None:
    """Refuse bounds that are neither for a group nor for a method of the older business."""
    named, known = settings.reserves_per_1000.groups, [*company.groups, *METHODS]
    refuse(unknown_names(PATHS[Checks], "reserves_per_1000.groups", named, known, "company.toml's groups"))


def reserve_suites(
    run: Run, validate: Validate, opening: Reserves | None, closing: Reserves, day: date, settings: Checks
) -> dict[str, Iterable[Measure]]:
    """Give the suites of `reserve_checks`, and warn of bounds that reach no policy."""
    if unused := sorted(settings.reserves_per_1000.groups.keys() - set(closing.lines["line"])):
        run.warn(
            f"The bounds for {', '.join(unused)} in checks.toml reach no policy. "
            "Older business is checked by method, and not by group."
        )
    by_line = _per_1000_by_line(validate, opening, closing, settings.reserves_per_1000)
    nothing = [not_valued(day)]
    suites = {
        "reserves_per_1000": by_line if opening else chain(by_line, nothing),
        "reserves_by_plan_and_year": nothing,
        "reserve_trend": nothing,
    }
    if opening and opening.totals is not None and closing.totals is not None:
        by_cell = settings.by_plan_and_year
        cells = cells_of(opening.totals, closing.totals, by_cell.small_cell_policies)
        age = run.valuation_date.year - cells["issue_year"]
        cells = cells.assign(is_young=(age < by_cell.young_years).fillna(False))[cells["policies"] > 0]
        trend = Limit.binding_if_given(settings.reserve_trend, "most_change")
        suites["reserves_by_plan_and_year"] = _per_1000_by_cell(validate, cells, by_cell)
        suites["reserve_trend"] = chain(
            _trend_by_line(validate, opening.lines, closing.lines, trend),
            _trend_by_cell(validate, cells, by_cell),
        )
    return suites


def _per_1000(lines: pd.DataFrame) -> pd.Series:
    sums = lines.groupby("line", sort=False)[["reserve_held", "face_amount"]].sum(skipna=False)
    return 1000 * sums["reserve_held"] / sums["face_amount"]


def _per_1000_by_line(
    validate: Validate, opening: Reserves | None, closing: Reserves, limits: ReservesPerThousand
) -> Iterator[Measure]:
    now = _per_1000(closing.lines)
    last = _per_1000(opening.lines).reindex(now.index) if opening else now * np.nan
    for line, own in closing.lines.groupby("line", sort=False):
        bounds = limits.groups.get(str(line), Bounds())
        measure = Measure(f"{line}: reserve per 1,000", np.nan, last[str(line)], bounds.least, bounds.most)
        figure = Figure(measure, "reserve_held", per=own["face_amount"].sum() / 1000)
        yield from check_figures(validate, own, [figure])
    if opening:
        is_known = last.fillna(0) != 0
        rows = pd.DataFrame({"observed": (now / last - 1).where(is_known), "expected": 0.0, "scale": 1.0})
        lacking = rows.index + " had no reserve last quarter, so its change is not checked."
        rows = rows.assign(
            measure=rows.index + ": relative change per 1,000", lacking=lacking.where(~is_known)
        )
        yield from check_rows(validate, rows, Limit(limits.most_change))


def _carried_forward(table: pd.DataFrame, name: str) -> pd.Series:
    """Give last quarter's reserve in proportion to the face now in force."""
    last_face = table["last_face_amount"]
    return table[f"last_{name}"] * table["face_amount"] / last_face.where(last_face > 0)


def _check_cells(
    validate: Validate, tables: list[pd.DataFrame], cells: pd.DataFrame, limits: ByPlanAndYear
) -> Iterator[Measure]:
    """A young reserve builds up from nearly nothing, and may double in a quarter. Only a fall is limited."""
    policies = cells[["policies", "last_policies"]].min(axis=1)
    rows = pd.concat([allowing_for_size(each, policies, limits) for each in tables]).sort_index(kind="stable")
    limit = Limit.binding_if_given(limits, "most_change")
    for is_young, own in rows.groupby(cells["is_young"][rows.index].to_numpy(bool)):
        yield from check_rows(validate, own, limit, may_rise=bool(is_young))


def _per_1000_by_cell(validate: Validate, cells: pd.DataFrame, limits: ByPlanAndYear) -> Iterator[Measure]:
    now, last = (
        1000
        * (cells[f"{side}minimum_reserve"] + cells[f"{side}formula_reserve"])
        / cells[f"{side}face_amount"]
        for side in ("", "last_")
    )
    return _check_cells(
        validate, [rows_to_check(cells, "reserve per 1,000", now, last, last.abs())], cells, limits
    )


def _trend_by_line(
    validate: Validate, opening: pd.DataFrame, closing: pd.DataFrame, limit: Limit
) -> Iterator[Measure]:
    """A DR or an SR may be near zero or below it, so a change is measured against the NPR if that is more."""
    lines = closing.join(opening.set_index("cell").add_prefix("last_"), on="cell")
    tables, npr = [], _carried_forward(lines, "npr").fillna(0)
    for name, words in _NAMES.items():
        expected = _carried_forward(lines, name)
        own = lines[lines[name].notna() | expected.notna()]
        tables.append(rows_to_check(own, words, lines[name], expected, expected.abs().clip(lower=npr)))
    return check_rows(validate, pd.concat(tables).sort_index(kind="stable"), limit)


def _trend_by_cell(validate: Validate, cells: pd.DataFrame, limits: ByPlanAndYear) -> Iterator[Measure]:
    """The DR and the SR are of whole groups, and reach a cell only through its minimum reserve."""
    tables = []
    for name in ("npr", "minimum_reserve", "formula_reserve"):
        expected = _carried_forward(cells, name)
        own = cells[(cells[name] != 0) | (cells[f"last_{name}"] != 0)]
        tables.append(rows_to_check(own, _NAMES[name], cells[name], expected, expected.abs()))
    return _check_cells(validate, tables, cells, limits)
