"""The company's life reserves under VM-20 and on the older bases, together."""

import pandas as pd

from vm20.assets.artifact import Run, artifact
from vm20.contracts.results.formula import TOTAL_STATUTORY_RESERVES
from vm20.contracts.vocabulary import FORMULA
from vm20.sql.scripts import query

_LAST_YEAR_OF_THE_2024_TEXT = 2025


@artifact(TOTAL_STATUTORY_RESERVES, "total")
def total_statutory_reserves(
    run: Run,
    category_minimum_reserves: pd.DataFrame,
    reinsurance_credits: pd.DataFrame,
    formula_reserves: pd.DataFrame,
) -> pd.DataFrame:
    if run.valuation_date.year > _LAST_YEAR_OF_THE_2024_TEXT:
        run.warn(
            f"{run.valuation_date} was valued on the 2024 text of the Valuation Manual. "
            "The changes in the 2026 Manual and later ones are not built."
        )
    return query(
        "total_statutory_reserves",
        category_minimum_reserves=category_minimum_reserves,
        reinsurance_credits=reinsurance_credits,
        formula_reserves=formula_reserves,
    )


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
