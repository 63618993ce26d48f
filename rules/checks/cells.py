"""Totals by plan and issue year. A cell is a plan, an issue year, or one issue year of one plan."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from vm20.contracts.coverage import positions_in, weights
from vm20.contracts.settings.operations import ByPlanAndYear

KEYS = ["plan", "issue_year"]


def totals_by_plan_and_year(policies: pd.DataFrame, amounts: Sequence[str]) -> pd.DataFrame:
    """A blank amount leaves its total blank."""
    keys = [policies["plan"], policies["issue_date"].dt.year.rename("issue_year")]
    table = policies[list(amounts)].assign(policies=weights(policies))
    return table.groupby(keys).sum(skipna=False).reset_index()


def reserve_totals(
    policies: pd.DataFrame, allocation: pd.DataFrame, formula_reserves: pd.DataFrame | None
) -> pd.DataFrame:
    """Give the table `plan_year_totals`."""
    reserves = {name: np.zeros(len(policies)) for name in ("npr", "minimum_reserve", "formula_reserve")}
    places = positions_in(policies, allocation)
    for name in ("npr", "minimum_reserve"):
        reserves[name][places] = allocation[name]
    if formula_reserves is not None:
        reserves["formula_reserve"][positions_in(policies, formula_reserves)] = formula_reserves["reserve"]
    totals = totals_by_plan_and_year(policies.assign(**reserves), ["face_amount", *reserves])
    held = totals["minimum_reserve"] + totals["formula_reserve"]
    return totals.assign(reserve_per_1000=1000 * held / totals["face_amount"])


def cells_of(opening: pd.DataFrame, closing: pd.DataFrame, small_cell_policies: int) -> pd.DataFrame:
    """Put two quarters' totals side by side, with `last_` before last quarter's, and name each `cell`.

    A small year of one plan is left to its plan and its year.
    """
    both = pd.concat([closing.set_index(KEYS), opening.set_index(KEYS).add_prefix("last_")], axis=1)
    for names, side in ((closing.columns, ""), (opening.columns, "last_")):
        both.loc[both[f"{side}policies"].isna(), [side + name for name in names.drop(KEYS)]] = 0
    both = both.astype(float).sort_index()
    plans, years = (both.groupby(key).sum(skipna=False).reset_index() for key in KEYS)
    large = both[both[["policies", "last_policies"]].max(axis=1) >= small_cell_policies].reset_index()
    cells = pd.concat([plans, years, large], ignore_index=True).astype({"issue_year": "Int64"})
    return cells.assign(cell=list(map(cell_name, cells["plan"], cells["issue_year"])))


def cell_name(plan: str | None = None, issue_year: int | None = None) -> str:
    parts = {"plan": plan, "issue year": issue_year}
    return ", ".join(f"{key} {value}" for key, value in parts.items() if pd.notna(value))


def rows_to_check(
    cells: pd.DataFrame, what: str, observed: pd.Series, expected: pd.Series, scale: pd.Series
) -> pd.DataFrame:
    """Give one measure of each cell, as `check_rows` takes it."""
    figures = {"observed": observed, "expected": expected, "scale": scale}
    own = {name: values.reindex(cells.index) for name, values in figures.items()}
    return cells.filter(KEYS).assign(measure=cells["cell"] + f": {what}", **own)


def allowing_for_size(rows: pd.DataFrame, policies: pd.Series, limits: ByPlanAndYear) -> pd.DataFrame:
    """Chance moves a small cell further, as the root of its size. A limit wide enough for the smallest could
    never fail, so those are not compared.
    """
    policies, fewest = policies.reindex(rows.index), limits.fewest_policies
    widening = (limits.small_cell_policies / policies).clip(lower=1) ** 0.5
    too_few = pd.Series(f"It has fewer than {fewest:,} policies.", rows.index, object)
    return rows.assign(scale=rows["scale"] * widening, lacking=too_few.where(policies < fewest))
