"""A figure that the company holds between limits of its own. One that is outside them is warned of."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.rules.run import Run


class Measure(NamedTuple):
    measure: str
    observed: float
    least: float = np.nan
    most: float = np.nan
    examples: str | None = None


def report_measures(
    run: Run, suites: Mapping[str, Iterable[Measure]], within_limits: Callable[[str, pd.DataFrame], pd.Series]
) -> pd.DataFrame:
    """List the measures of each suite, and warn of those that `within_limits` does not pass."""
    tables = [pd.DataFrame()]
    for suite, measures in suites.items():
        if len(table := pd.DataFrame(list(measures))):
            passed = within_limits(suite, table)
            tables.append(table.assign(suite=suite, passed=passed))
            for row in table[~passed].to_dict("records"):
                limits = f"{row['least']:,.15g} to {row['most']:,.15g}"
                found = f"{round(row['observed'], 4):,.15g}, outside {limits}"
                examples = f" See {row['examples']}." if isinstance(row["examples"], str) else ""
                run.warn(f"Check {suite} fails: {row['measure']} is {found}.{examples}")
    return pd.concat(tables)
