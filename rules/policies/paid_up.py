"""Reduced paid-up and extended term, as policies with no premiums and with benefits of their own.

Each is given its own rates, and so is then valued and projected as any policy with fixed premiums is.
"""

import numpy as np
import pandas as pd

from vm20.contracts.statuses import EXTENDED_TERM, PAID_UP
from vm20.engine.arrays import Floats
from vm20.engine.policies import YEAR_SLOTS
from vm20.rules.columns import flags, floats, ints
from vm20.rules.rate_cells import ByCell

# A reduced paid-up policy is like the plan's paid-up additions, whose rates it takes.
_AS_ADDITIONS = {
    "cash_value": "paid_up_value",
    "paid_up_value": "paid_up_value",
    "dividend": "dividend_on_additions",
    "dividend_on_additions": "dividend_on_additions",
}


def is_paid_up(policies: pd.DataFrame) -> pd.Series:
    return policies["status"].isin(PAID_UP)


def is_extended_term(policies: pd.DataFrame) -> pd.Series:
    return policies["status"] == EXTENDED_TERM


class PlanRates(ByCell):
    """`plan_rates` for some policies, with further cells for those on a paid-up option."""

    def __init__(self, table: pd.DataFrame, policies: pd.DataFrame) -> None:
        super().__init__(table, policies)
        self._options = pd.DataFrame()
        if (paid_up := flags(is_paid_up(policies))).any():
            own = policies[paid_up]
            extended = flags(is_extended_term(own))
            options = pd.DataFrame(
                {
                    "plan_cell": np.where(extended, -1, self.cell[paid_up]),
                    "years": ints(own["coverage_years"]),
                    "last_share": floats(own["last_year_share"]),
                    "endowment": floats(1000 * own["pure_endowment"].fillna(0) / own["face_amount"]),
                }
            )
            self._options = options.drop_duplicates()
            self.cell[paid_up] = self.cells + ints(options.groupby(list(options), sort=False).ngroup())

    def __getitem__(self, column: str) -> Floats:
        grid, options = super().__getitem__(column), self._options
        if options.empty:
            return grid
        own, last = np.zeros((len(options), YEAR_SLOTS)), (np.arange(len(options)), ints(options["years"]))
        reduced = flags(options["plan_cell"] >= 0)
        if column == "death_benefit":
            own[:] = 1000.0
            own[last] *= floats(options["last_share"])
        elif column == "cash_value":
            own[last] = floats(options["endowment"])
        if column in _AS_ADDITIONS:
            own[reduced] = super().__getitem__(_AS_ADDITIONS[column])[ints(options["plan_cell"])[reduced]]
            own[reduced, 0] = own[reduced, 1]
        return np.concatenate([grid, own])
