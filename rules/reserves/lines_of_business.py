"""The company's whole business in one shape, whether it is under VM-20 or on an older basis.

A `line` of business is a group of policies under VM-20, or all the older policies of one reserve method.
Its `reserve_held` is what the company reports. Its `formulaic_reserve` is the part that needs no
cash-flow model: the NPR under VM-20, and the whole reserve on an older basis.
"""

from collections.abc import Sequence

import pandas as pd

from vm20.contracts.coverage import ROW_KEY, weights
from vm20.contracts.vocabulary import FORMULA

_RENAMED = {"policy_group": "line", "npr": "formulaic_reserve", "minimum_reserve": "reserve_held"}
_AMOUNTS = ("policies", "face_amount", "formulaic_reserve", "reserve_held")


def whole_business(
    vm20_reserves: pd.DataFrame, formula_reserves: pd.DataFrame | None, by: Sequence[str]
) -> pd.DataFrame:
    """Put the older business below a table of VM-20's minimum reserves, which has one row for each `by`.

    `by` names some of "category", "line" and "policy_id". Only VM-20's rows can have a `dr` or an `sr`.
    """
    newer = vm20_reserves.rename(columns=_RENAMED).filter([*by, *_AMOUNTS, "dr", "sr"])
    if formula_reserves is None or formula_reserves.empty:
        return newer
    amounts = [name for name in _AMOUNTS if name in newer]
    older = _older_policies(formula_reserves).groupby(list(by), as_index=False)[amounts].sum()
    return pd.concat([newer, older], ignore_index=True)


def _older_policies(formula_reserves: pd.DataFrame) -> pd.DataFrame:
    return formula_reserves[[*ROW_KEY, "face_amount"]].assign(
        category=FORMULA,
        line=formula_reserves["method"],
        policies=weights,
        formulaic_reserve=formula_reserves["reserve"],
        reserve_held=formula_reserves["reserve"],
    )
