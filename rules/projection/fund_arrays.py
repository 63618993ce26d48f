"""The table of universal life charges, as the arrays that the engine takes."""

from collections import defaultdict
from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.keys import LIFE_CELL
from vm20.contracts.vocabulary import GUARANTEES, SCALES
from vm20.engine.arrays import Floats
from vm20.engine.fund import CURRENT, GUARANTEED, Funds
from vm20.engine.mortality.joint_lives import joint_coi
from vm20.engine.policies import YEAR_SLOTS
from vm20.engine.policy_dates import as_day, completed_months
from vm20.rules.columns import floats
from vm20.rules.policies.fund_charges import CHARGES
from vm20.rules.policies.policy_arrays import LifeTables
from vm20.rules.rate_cells import ByCell

_BY_YEAR = ("premium_load", "monthly_fee", "monthly_per_1000", "interest", "premium_limit", "ends_period")


def funds_of(policies: pd.DataFrame, charges: pd.DataFrame, rates: ByCell, valuation_date: date) -> Funds:
    row, years = np.zeros((2, len(policies), len(SCALES)), np.int64)
    reported = np.zeros(row.shape)
    grids: dict[str, list[Floats]] = defaultdict(list)
    for name, table in charges[charges["plan"].isin(policies["plan"].unique())].groupby("scale"):
        # A plan may lack the scale, and a guarantee may have ended by the issue age.
        with_scale = pd.MultiIndex.from_frame(table.loc[table["ends_period"], LIFE_CELL])
        has, scale = pd.MultiIndex.from_frame(policies[LIFE_CELL]).isin(with_scale), SCALES.index(str(name))
        if not has.any():
            continue
        tables = LifeTables(table, policies[has])
        row[has, scale] = tables.cell + sum(map(len, grids["coi_rate"]))
        grids["coi_rate"].append(tables.joined("coi_rate", joint_coi, past_the_table=1000.0))
        for column in _BY_YEAR:
            grids[column].append(tables.of_first_life(column))
        last_year = np.where(grids["ends_period"][-1] == 1, np.arange(YEAR_SLOTS), 0).max(axis=1)
        years[has, scale] = last_year[tables.cell]
        if name in GUARANTEES:
            reported[:, scale] = floats(policies[str(name)])

    grid = {column: np.concatenate(parts) for column, parts in grids.items()}
    return Funds(
        option_b=floats(policies["death_benefit_option"] == "B"),
        account_value=floats(policies["account_value"]),
        next_month=completed_months(policies["issue_date"].to_numpy(), as_day(valuation_date)) + 1,
        row=row,
        years=years,
        reported=reported,
        growth=(1 + grid.pop("interest")) ** (1 / 12),
        premium_limit=np.nan_to_num(grid.pop("premium_limit"), nan=np.inf),
        surrender_charge=rates["surrender_charge"],
        corridor=rates["corridor"],
        **grid,
    )


def within_the_guarantee(funds: Funds) -> Funds:
    """7.C.2.a: with each current charge cut to the guaranteed one, where it is above that."""
    rows = len(funds.coi_rate)
    which, pairs = pd.factorize(funds.row[:, CURRENT] * rows + funds.row[:, GUARANTEED])
    current, guaranteed = np.divmod(pairs, rows)
    if not any((getattr(funds, name)[current] > getattr(funds, name)[guaranteed]).any() for name in CHARGES):
        return funds
    row, grids = funds.row.copy(), {}
    row[:, CURRENT] = rows + which
    for name in (*CHARGES, "growth", "premium_limit", "ends_period"):
        grid = getattr(funds, name)
        own = np.minimum(grid[current], grid[guaranteed]) if name in CHARGES else grid[current]
        grids[name] = np.concatenate([grid, own])
    return funds._replace(row=row, **grids)
