"""Another system's reserves, and the terms on which they are compared with a valuation's."""

from typing import Final, NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.columns import number, table, text
from vm20.contracts.coverage import ROW_KEY

FORMATS_SECTION: Final = "reconcile"
"""The section of formats.toml for such a file, which need not be in the company folder."""

OTHER_SYSTEM = table(
    "other_system",
    "The reserves that another system holds for the same policies.",
    ROW_KEY,
    {
        "policy_id": text("the policy, as the in-force file has it"),
        "coverage": text("which of the policy's coverages; blank for the base policy", optional=True),
        "reserve": number("the other system's reserve", -1e13, 1e13),
    },
)

MEASURES: Final = {
    "net": "reserve after reinsurance",
    "gross": "reserve before reinsurance",
    "basic": "NPR or basic reserve",
    "deficiency": "deficiency reserve",
    "tax": "tax reserve",
}
"""What may be compared. Each is the column NAME_reserve of `policy_reserves`."""

MATCHED, DIFFERS, ONLY_HERE, ONLY_THERE = OUTCOMES = ("matched", "differs", "only_here", "only_there")


class Tolerance(NamedTuple):
    dollars: float
    share: float  # of the other system's reserve

    def allows(self, ours: pd.Series, theirs: pd.Series) -> pd.Series:
        """Either limit is enough. A blank matches nothing."""
        return (ours - theirs).abs().round(6) <= np.maximum(self.dollars, self.share * theirs.abs())
