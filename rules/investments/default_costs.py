"""Default costs and their adjustments (9.F)."""

import pandas as pd

from vm20.engine.investments import credit
from vm20.rules.columns import floats, ints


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
