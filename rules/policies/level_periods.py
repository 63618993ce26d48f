"""Each policy's level period and the jump in its premium after it, which rate tables may go by."""

import numpy as np
import pandas as pd

from vm20.engine.arrays import Floats, Ints
from vm20.engine.policies import NEAR_LEVEL
from vm20.rules.columns import floats, ints
from vm20.rules.policies.plan_rates import LookedUp

_SUBSTANTIAL = 1.5 - 1e-12


def _renewals(premiums: Floats) -> np.ndarray:
    """Mark by [cell, year] the years that end a level period. Small steps before a large one do not."""
    with np.errstate(all="ignore"):
        rises = np.nan_to_num(np.roll(premiums, -1, axis=1) / premiums, nan=1, posinf=1)
    ends = (rises > NEAR_LEVEL) & (np.roll(rises, 1, axis=1) <= NEAR_LEVEL)
    large = ends & (rises >= _SUBSTANTIAL)
    first_large = np.where(large.any(axis=1), large.argmax(axis=1), 0)
    marked: np.ndarray = ends & (np.arange(premiums.shape[1]) >= first_large[:, None])
    return marked


def level_periods(policies: pd.DataFrame, rates: LookedUp) -> tuple[Ints, Floats]:
    """Give the year that ends the present level period, or else the last; and the jump in premium then."""
    years, cell, cover = rates.years, rates.lives["cell"], ints(policies["coverage_years"])
    premiums = np.zeros((years["cell"].max() + 1, years["policy_year"].max() + 2))
    premiums[years["cell"], years["policy_year"]] = np.nan_to_num(years["current_premium_rate"])
    renewals, year = _renewals(premiums), np.arange(premiums.shape[1])
    following = np.minimum.accumulate(np.where(renewals, year, len(year))[:, ::-1], axis=1)[:, ::-1]
    now = np.minimum(ints(policies["policy_year"]), len(year) - 1)
    ahead, behind = following[cell, now], np.maximum.accumulate(renewals * year, axis=1)[cell, now - 1]
    level = np.where(ahead < cover, ahead, np.where(behind > 0, behind, cover))
    thousands, fee = (
        floats(policies["face_amount"] * policies["rating_multiple"]) / 1000,
        floats(policies["policy_fee"]),
    )
    before, after = (
        thousands * premiums[cell, np.minimum(level + later, len(year) - 1)] + fee for later in (0, 1)
    )
    return level, np.divide(
        after, before, out=np.ones(len(level)), where=(level < cover) & (before > 0)
    ).round(9)
