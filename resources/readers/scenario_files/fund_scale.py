"""Whether a GOES file's fund returns are read for the right length of time.

Over many years a government fund earns about what Treasuries yield. It seems to earn several times as much
if its returns are annual rates or its steps are quarters, and they are taken for months.
"""

from typing import NamedTuple

import numpy as np

from vm20.resources.readers.scenario_files.goes import GoesFile
from vm20.resources.readers.scenario_files.series import Finding

_YIELD_OF = {"MONEY": "3m", "STGVT": "2y", "ITGVT": "5y"}
_LEAST_YIELD, _USUAL_GAP, _USUAL_MULTIPLE = 0.005, 0.01, 2.0

SCALE_REMEDY = "give returns as decimals, and the right time_step and fund_returns in scenarios.toml"


class FundScale(NamedTuple):
    """What the first such fund that a file has earns, against the Treasury yield."""

    comparison: str
    agrees: bool


def fund_scale(file: GoesFile) -> FundScale | None:
    for fund in filter(file.has, _YIELD_OF):
        returns, tenor = file.series(fund), _YIELD_OF[fund]
        earned = 12 / file.source.months_a_step * returns.values.mean()
        treasury = file.series(tenor).values.mean()
        if np.isfinite(earned) and treasury >= _LEAST_YIELD:
            found = f"{returns.label} earns {earned:.2%} a year, where the {tenor} yield is {treasury:.2%}"
            is_near = abs(earned - treasury) < _USUAL_GAP
            return FundScale(found, is_near or 1 / _USUAL_MULTIPLE < earned / treasury < _USUAL_MULTIPLE)
    return None


def scale_finding(file: GoesFile) -> Finding:
    if not (scale := fund_scale(file)):
        found = "No government fund, or no yield well above zero, shows what period a return is for."
        is_unusual = file.source.fund_returns == "annual"
        return Finding("fund_returns", "doubtful" if is_unusual else "not_tested", found)
    if scale.agrees:
        return Finding("fund_returns", "passed", f"On average, {scale.comparison}.")
    return Finding("fund_returns", "doubtful", f"On average, {scale.comparison}; {SCALE_REMEDY}.")
