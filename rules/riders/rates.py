"""A rider's rates for the rows that hold it, by [row, year], with the first year at place 0."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from vm20.contracts.keys import BANDS, KEY_NAMES
from vm20.contracts.problems import refuse
from vm20.contracts.settings.base import Rate
from vm20.contracts.settings.riders import Rider
from vm20.contracts.statuses import UNISEX
from vm20.contracts.vocabulary import SEXES
from vm20.engine.arrays import Floats
from vm20.published.soa_tables import rates_by_age
from vm20.rules.columns import floats, ints
from vm20.rules.rates import Rates, RateTables, cover_of, missing_rates, years_of_cover
from vm20.rules.small_tables import SmallTable

Finder = Callable[[SmallTable], Floats]
_CONTENTS = {"waiver": "claims", "accidental_death": "accidental"}


def by_row_and_year(rows: pd.DataFrame, find: Finder, tables: list[Rates] | None = None) -> Floats:
    """Find a rate once for each kind of life and year, and give it to each row for its years of cover."""
    rows = rows.assign(face_amount=rows["amount"], issue_year=rows["issue_date"].dt.year)
    years, cells = years_of_cover(cover_of(rows), rows, tables or [])
    grid = np.zeros((cells.max() + 1, years["policy_year"].max()))
    grid[years["cell"], years["policy_year"] - 1] = find(years)
    covered: Floats = grid[cells] * (np.arange(grid.shape[1]) < ints(rows["coverage_years"])[:, None])
    return covered


def rates_of(files: RateTables, rate: Rate, rows: pd.DataFrame) -> Floats:
    return by_row_and_year(rows, (rates := Rates(files, rate)).at, [rates])


def rider_premiums(files: RateTables, rider: Rider, rows: pd.DataFrame) -> Floats:
    if not rider.premium_rates:
        return np.zeros((len(rows), rows["coverage_years"].max()))
    return (
        rates_of(files, rider.premium_rates, rows)
        * floats(rows["amount"] / 1000 * rows["rating_multiple"])[:, None]
    )


def soa_ids(rider: Rider) -> dict[str, int]:
    """Give the table of the SOA's library for each sex."""
    if isinstance(rider.soa_table, int):
        return dict.fromkeys((*SEXES, UNISEX), rider.soa_table)
    return {str(sex): table_id for sex, table_id in (rider.soa_table or {}).items()}


def faults_in_soa_tables(rider: Rider) -> Iterator[tuple[str, str]]:
    for table_id in sorted(set(soa_ids(rider).values())):
        if not (found := rates_by_age(table_id)):
            yield (
                f"is {table_id}, which is not a table of the SOA's by attained age",
                "correct it, or give claim_rates",
            )
        elif _CONTENTS.get(rider.kind, "") not in (content := found[1].content or ""):
            yield f"is {table_id}, {found[1].name!r}, which is {content}", "correct it, or give claim_rates"


def soa_rates(rider: Rider, years: SmallTable) -> Floats:
    rates, ids = np.full(len(years), np.nan), soa_ids(rider)
    for sex, table_id in ids.items():
        table, own = rates_by_age(table_id), years["sex"] == sex
        assert table
        rates[own] = table[0][years["attained_age"][own]]
    name = "SOA table " + " or ".join(map(str, sorted(set(ids.values()))))
    return complete(name, rates, years, ["sex", "attained_age"])


def complete(path: str, rates: Floats, years: SmallTable, keys: list[str] | None = None) -> Floats:
    """Refuse rates with any that is missing."""
    if np.isnan(rates).any():
        keys = keys or [*(key for key in KEY_NAMES if key not in BANDS), "policy_year"]
        refuse(missing_rates(path, years.frame()[keys][np.isnan(rates)]))
    return rates
