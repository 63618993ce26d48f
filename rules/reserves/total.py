"""VM-20's reserves and the older bases', side by side."""

import pandas as pd

from vm20.contracts.vocabulary import FORMULA


def with_older(table: pd.DataFrame, formula_reserves: pd.DataFrame | None, *keys: str) -> pd.DataFrame:
    """One of VM-20's results by `keys`, and the older business beside it. A method stands for a group."""
    if formula_reserves is None or formula_reserves.empty:
        return table
    reserve, method = formula_reserves["reserve"], formula_reserves["method"]
    older = formula_reserves.assign(
        policies=1, category=FORMULA, policy_group=method, npr=reserve, minimum_reserve=reserve
    )
    sums = [column for column in ("policies", "face_amount", "npr", "minimum_reserve") if column in table]
    return pd.concat([table, older.groupby(list(keys), as_index=False)[sums].sum()], ignore_index=True)
