"""Mortality for lives that the company's tables do not describe: of unknown sex, or on another age basis."""

import numpy as np
import pandas as pd

from vm20.contracts.keys import BANDS, LIFE, key_behind, segment_keys
from vm20.contracts.statuses import UNISEX
from vm20.contracts.vocabulary import LAST_AGE
from vm20.engine.arrays import Floats, Ints
from vm20.rules.columns import floats, ints
from vm20.rules.keys import source_of
from vm20.rules.rate_cells import ByCell

_KIND = [*LIFE, "male_share", "age_shift"]


def are_mixed(lives: pd.DataFrame) -> bool:
    return bool(lives["age_shift"].any() or lives["male_share"].notna().any())


def stand_ins(lives: pd.DataFrame) -> pd.DataFrame:
    """Give the lives that each is an average of, with their `weight`. They keep its index."""
    if not are_mixed(lives):
        return lives
    unisex, shifted = lives["sex"] == UNISEX, lives["age_shift"] != 0
    lives = lives.assign(weight=np.where(shifted, 0.5, 1.0))
    own = lives[unisex]
    men = own.assign(sex="M", weight=own["weight"] * own["male_share"])
    women = own.assign(sex="F", weight=own["weight"] * (1 - own["male_share"]))
    lives = pd.concat([lives[~unisex], men[men["weight"] > 0], women[women["weight"] > 0]])
    others = lives[lives["age_shift"] != 0]
    ages = (others["issue_age"] + others["age_shift"]).clip(0, LAST_AGE)
    return pd.concat([lives, others.assign(issue_age=ages)])


def leading_sex(policies: pd.DataFrame) -> pd.Series:
    """Give each policy's sex, or the likelier one if it is not recorded."""
    share = policies["male_share"]
    return (
        policies["sex"].mask(share.notna(), np.where(share >= 0.5, "M", "F"))
        if share.notna().any()
        else policies["sex"]
    )


class MixedCells:
    """As `ByCell`, for a table of the company's mortality. A cell's rates are the mean of its stand-ins'."""

    def __init__(self, table: pd.DataFrame, lives: pd.DataFrame) -> None:
        sources = (source_of(lives, BANDS.get(key) or key_behind(key)) for key in segment_keys(table))
        keys = list(dict.fromkeys([*_KIND, *filter(None, sources)]))
        kinds = lives[keys].drop_duplicates(ignore_index=True)
        self.cell: Ints = ints(lives.groupby(keys, sort=False, dropna=False).ngroup())
        self.cells, self._parts = len(kinds), stand_ins(kinds)
        self._rates = ByCell(table, self._parts)

    def __getitem__(self, column: str) -> Floats:
        rates, weights = self._rates[column][self._rates.cell], floats(self._parts["weight"])[:, None]
        # An older stand-in reaches the table's end a year sooner.
        totals, shares = np.zeros((2, self.cells, rates.shape[1]))
        np.add.at(totals, self._parts.index, np.nan_to_num(rates) * weights)
        np.add.at(shares, self._parts.index, ~np.isnan(rates) * weights)
        means: Floats = np.divide(totals, shares, out=np.full_like(totals, np.nan), where=shares > 0)
        return means
