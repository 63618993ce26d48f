"""The company's whole business in one shape, whether it is under VM-20 or on an older basis.

A `line` of business is a group of policies under VM-20, all the older policies of one reserve method,
or one kind of supplemental reserve.
Its `reserve_held` is what the company reports. Its `formulaic_reserve` is the part that needs no
cash-flow model: the NPR under VM-20, and the whole reserve on an older basis.
"""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from vm20.contracts.coverage import ROW_KEY, weights
from vm20.contracts.vocabulary import FORMULA

OUTSIDE_VM20 = ("formula_reserves", "supplemental_reserves")
_RENAMED = {"policy_group": "line", "npr": "formulaic_reserve", "minimum_reserve": "reserve_held"}
_AMOUNTS = ("policies", "face_amount", "formulaic_reserve", "reserve_held")


def whole_business(tables: Callable[[str], Any], vm20_table: str, by: Sequence[str]) -> pd.DataFrame:
    """Put the other business below a table of VM-20's minimum reserves, which has one row for each `by`.

    `tables` gives a valuation's table by its name, or None if it has none. `by` names some of "category",
    "line" and the columns that identify a row. Only VM-20's rows can have a `dr` or an `sr`.
    """
    newer: pd.DataFrame = tables(vm20_table).rename(columns=_RENAMED).filter([*by, *_AMOUNTS, "dr", "sr"])
    older, beside = (tables(name) for name in OUTSIDE_VM20)
    others = []
    if older is not None and len(older):
        others.append(_as_lines(older.assign(line=older["method"], policies=weights)))
    if beside is not None and len(beside):
        others.append(_as_lines(beside.assign(line=beside["block"], policies=0, face_amount=0.0)))
    if not others:
        return newer
    amounts = [name for name in _AMOUNTS if name in newer]
    return pd.concat(
        [newer, pd.concat(others).groupby(list(by), as_index=False)[amounts].sum()], ignore_index=True
    )


def _as_lines(reserves: pd.DataFrame) -> pd.DataFrame:
    return reserves[[*ROW_KEY, "line", "policies", "face_amount"]].assign(
        category=FORMULA, formulaic_reserve=reserves["reserve"], reserve_held=reserves["reserve"]
    )
