"""Looking up a plan's rates for the policies that hold it, year by year."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.keys import CELL, CELL_SOURCES, SECOND_LIFE
from vm20.contracts.settings.base import Rate
from vm20.contracts.vocabulary import LAST_AGE
from vm20.engine.arrays import Flags, Ints
from vm20.rules.rates import COVER, Rates, RateTables, cover_of, years_of_cover
from vm20.rules.small_tables import SmallTable

_NONE_UNLESS_GIVEN = (
    *("premium_rate", "cash_value", "cash_value_share", "return_of_premium", "paid_up_value"),
    *("dividend", "dividend_on_additions", "surrender_charge", "corridor", "guaranteed_refund"),
)


class LookedUp(NamedTuple):
    """Rates by cell and policy year, NaN where a table has none; and what is needed to say whose they are."""

    years: SmallTable
    lives: SmallTable  # each with its `cell`, and the `place` of its policy among those that were given
    sources: dict[str, tuple[str, list[str]]]  # by column, the table's name and its keys


def years_until(issue_age: Ints, years: int | None, to_age: int | None) -> Ints:
    """The earlier of two limits, either of which may be absent."""
    return np.minimum(years or 2 * LAST_AGE, (to_age or 3 * LAST_AGE) - issue_age)


def one_policy_per_cell(policies: pd.DataFrame) -> pd.DataFrame:
    """Keep one of each set of policies that agree on every column that a rate may vary by."""
    return policies[~policies[CELL_SOURCES].duplicated()]


def have_further_keys(files: RateTables, rates: Iterable[Rate | None]) -> bool:
    """Whether `one_policy_per_cell` would leave out some of the cells that these rates have."""
    return any(Rates(files, rate).further_keys for rate in rates if rate and isinstance(rate.source, str))


def insured_lives(policies: pd.DataFrame) -> pd.DataFrame:
    """The policies, and each joint one again for its second life, to the table's end at most."""
    joint = policies[policies["second_sex"].notna()]
    second = joint.assign(**{key: joint[twin].astype(joint[key].dtype) for key, twin in SECOND_LIFE.items()})
    second["male_share"] = np.nan
    second["coverage_years"] = np.minimum(joint["coverage_years"], LAST_AGE + 1 - second["issue_age"])
    return pd.concat([policies.assign(is_first=True), second.assign(is_first=False)])


def lives_of(policies: pd.DataFrame) -> SmallTable:
    """Give what a look-up needs of each of the `insured_lives`, and the `place` of its policy."""
    joint = np.flatnonzero(policies["second_sex"].notna())
    lives = SmallTable.of(insured_lives(policies) if len(joint) else policies, COVER)
    places = np.append(np.arange(len(policies)), joint)
    return lives.assign(place=places, is_first=np.arange(len(places)) < len(policies))


def look_up(
    files: RateTables,
    lives: SmallTable,
    policies: pd.DataFrame,
    settings: dict[str, Rate | None],
    *terms: str,
    cell: list[str] = CELL,
) -> LookedUp:
    """Give a column for each of `settings` by cell and year of cover, with the in-force columns `terms`."""
    tables = {column: Rates(files, rate) for column, rate in settings.items() if rate}
    years, cells = years_of_cover(lives, policies, tables.values(), *terms, cell=cell)
    years = years.assign(**{column: rates.find(years) for column, rates in tables.items()})
    sources = {column: (rates.path, rates.keys) for column, rates in tables.items()}
    return LookedUp(years, lives.assign(cell=cells), sources)


def look_up_plan_rates(
    files: RateTables, policies: pd.DataFrame, settings: dict[str, Rate | None]
) -> LookedUp:
    """Give the columns of `plan_rates`, with 0 in each that has no setting."""
    found = look_up(files, cover_of(policies, "premium_years"), policies, settings, "premium_years")
    years = found.years
    for column in _NONE_UNLESS_GIVEN:
        if column not in years:
            years[column] = 0.0
    if "current_premium_rate" not in years:
        years["current_premium_rate"] = years["premium_rate"]
    for column in ("premium_rate", "current_premium_rate"):
        years[column] = np.where(years["policy_year"] > years["premium_years"], 0, years[column])
    if not settings.get("reentry_rate"):
        years["reentry_rate"] = years["premium_rate"]
    return found


def premium_rises(years: SmallTable, column: str = "premium_rate") -> Flags:
    """Say of each of a plan's years whether its premium rate is above that of the year before."""
    rises: Flags = (np.diff(years[column], prepend=np.nan) > 0) & (years["policy_year"] > 1)
    return rises
