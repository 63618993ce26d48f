"""A condition that the regulation puts on an election or an input. One that is not met is warned of."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.rules.run import Run


class Condition(NamedTuple):
    clause: str
    subject: str
    measure: str
    met: bool
    warning: str
    observed: float = np.nan
    limit: float = np.nan
    amount: float | None = None  # of reserve that is in question, if it is not met
    bars_filing: bool = False


def report_conditions(run: Run, *conditions: Iterable[Condition]) -> pd.DataFrame:
    listed = [condition for each in conditions for condition in each]
    for condition in listed:
        if condition.met:
            continue
        message = f"{condition.warning} ({condition.clause})."
        if condition.bars_filing:
            run.bar_filing(message)
        else:
            run.warn_material(message, condition.amount)
    return pd.DataFrame(listed).drop(columns=["amount", "bars_filing"], errors="ignore")
