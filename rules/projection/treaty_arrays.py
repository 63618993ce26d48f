"""Tables of cessions, as the arrays that the engine takes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.coverage import positions_in, row_ids
from vm20.contracts.vocabulary import GROSS_OF_YRT
from vm20.engine.liabilities.reinsurance import Reinsurance
from vm20.engine.policies import YEAR_SLOTS
from vm20.rules.columns import flags, floats, ints
from vm20.rules.margins import COUNTERPARTY_MARGIN
from vm20.rules.rate_cells import ByCell

_RATES = ("premium_rate", "allowance", "allowance_per_policy", "recapture_fee")


class TreatyBasis(NamedTuple):
    """All that a basis of projection decides about the treaties."""

    is_gross_of_yrt: bool
    holds_margin: bool

    @classmethod
    def of(cls, basis: str) -> "TreatyBasis":
        return cls(basis in GROSS_OF_YRT, COUNTERPARTY_MARGIN.is_held_on(basis))


def is_projected(cessions: pd.DataFrame) -> pd.Series:
    return cessions["modeled"] & cessions["qualifies"]


def is_ceded_yrt(cessions: pd.DataFrame) -> pd.Series:
    """Say which cessions are left out when the ratio test is repeated gross of YRT (6.A.2.c)."""
    return is_projected(cessions) & (cessions["kind"] == "yrt") & (cessions["direction"] == "ceded")


def reinsurance_of(
    policies: pd.DataFrame, cessions: pd.DataFrame, rates: pd.DataFrame, basis: TreatyBasis
) -> Reinsurance:
    cessions = cessions.assign(policy=positions_in(policies, cessions))
    cessions = cessions[cessions["policy"] >= 0]
    direct = ~np.isin(np.arange(len(policies)), cessions["policy"][cessions["direction"] == "assumed"])
    counted = is_projected(cessions) & ~(is_ceded_yrt(cessions) & basis.is_gross_of_yrt)
    cessions = cessions[counted].sort_values(["policy", "direction", "treaty"], ignore_index=True)

    row, grids = np.zeros(len(cessions), np.int64), {column: np.zeros((0, YEAR_SLOTS)) for column in _RATES}
    for name, own in cessions.groupby("treaty"):
        table = ByCell(rates[rates["treaty"] == name], policies.iloc[ints(own["policy"])])
        row[own.index] = table.cell + len(grids["allowance"])
        grids = {column: np.concatenate([grid, table[column]]) for column, grid in grids.items()}
    return Reinsurance(
        first=np.searchsorted(ints(cessions["policy"]), np.arange(len(policies) + 1)),
        direct=direct,
        share=floats(cessions["share"]) * np.where(cessions["direction"] == "ceded", 1, -1),
        yrt=flags(cessions["kind"] == "yrt"),
        monthly=flags(cessions["premium_mode"] == "monthly"),
        full_allowances=flags(cessions["full_allowances"]),
        collected=1 - floats(cessions["default_margin"]) * basis.holds_margin,
        last_year=ints(cessions["recapture_year"].fillna(YEAR_SLOTS)),
        row=row,
        **grids,
    )


def held_shares_of(rows: pd.Index, cessions: pd.DataFrame) -> pd.Series:
    """The company's share of each policy's loan and separate account, on the valuation date."""
    ceded = cessions["direction"] == "ceded"
    coinsured = cessions["share"] * (is_projected(cessions) & (cessions["kind"] != "yrt"))
    moved = coinsured.where(ceded, -coinsured).groupby(row_ids(cessions)).sum().reindex(rows, fill_value=0.0)
    return pd.Series(~rows.isin(row_ids(cessions[~ceded])), rows, float) - moved
