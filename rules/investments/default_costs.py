"""Default costs and their adjustments (9.F)."""

import numpy as np
import pandas as pd

from vm20.engine.investments import credit
from vm20.rules.columns import floats, ints
from vm20.rules.investments.grading import by_grading_year

_PARTS = ["baseline_bps", "spread_related_bps", "net_spread_adjustment_bps", "no_designation_bps"]


def default_costs(fixed_income: pd.DataFrame, tables: credit.NaicTables) -> pd.DataFrame:
    """9.F.1 and 9.F.5: give each holding's yearly default cost and its parts, in basis points."""
    unrated = fixed_income[fixed_income["pbr_rating"].isna()]
    yields = (
        floats(unrated[name]) for name in ("book_yield", "purchase_treasury_yield", "investment_expense_bps")
    )
    costs = [by_grading_year(unrated.assign(no_designation_bps=credit.undesignated_default_cost(*yields)))]
    for _, bonds in fixed_income.drop(unrated.index).groupby("segment"):
        rating, wal = ints(bonds["pbr_rating"]), floats(bonds["expected_wal"])
        adjustment = net_spread_adjustment(bonds, tables).adjustment_bps
        costs.append(
            by_grading_year(
                bonds.assign(baseline_bps=credit.baseline_default_cost(tables, rating, wal)),
                spread_related_bps=credit.graded(credit.spread_related_factor(tables, rating, wal)),
                net_spread_adjustment_bps=credit.graded(np.full(len(bonds), adjustment)),
            )
        )
    table = pd.concat(costs, ignore_index=True)
    parts = table.reindex(columns=_PARTS).fillna(0.0)
    return table.assign(**parts, bps=parts.sum(axis=1).clip(lower=0))


def net_spread_adjustment(bonds: pd.DataFrame, tables: credit.NaicTables) -> credit.NetSpreadAdjustment:
    """Of one segment's rated fixed income."""
    priced = bonds["market_value"].notna() | (bonds["kind"] == "treasury")
    return credit.maximum_net_spread_adjustment(
        tables,
        ints(bonds["pbr_rating"]),
        floats(bonds["expected_wal"]),
        floats(bonds["oas_bps"].fillna(bonds["spread_bps"].where(priced))),
        floats(bonds["book_value"]),
        floats(bonds["investment_expense_bps"]),
    )
