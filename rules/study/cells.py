"""Sorting the study's records into cells whose policies share their rates."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from vm20.contracts.keys import CELL, SINCE_LEVEL
from vm20.engine.arrays import Dates, Flags
from vm20.rules.columns import floats
from vm20.rules.rates import Keyed, cover_of, with_keys_of
from vm20.rules.small_tables import SmallTable, numbered
from vm20.rules.study.exposure import SUMS, Stretches, days


def with_weights(records: pd.DataFrame, together: Sequence[str]) -> pd.DataFrame:
    """Count once the coverages of one policy that agree on `together`, and square their amounts as one.

    The longest to last takes the count. Each of the others adds what it adds to the square of the total.
    """
    face, count = floats(records["face_amount"]), floats(records["policy_count"])
    below = np.zeros(len(records))
    if (attached := records["is_attached"]).any():
        places = records.assign(place=np.arange(len(records)))
        shared = places[places["base_policy_id"].isin(records["base_policy_id"][attached])]
        shared = shared.sort_values(["exit_date", "is_attached"], ascending=[False, True], kind="stable")
        totals = shared.groupby(["base_policy_id", "policy_count", *together], dropna=False)["face_amount"]
        below[shared["place"]] = totals.cumsum() - shared["face_amount"]
    return records.assign(
        policies=count * (below == 0), amount=count * face, squared_amount=count * face * (face + 2 * below)
    )


class Cells:
    """One plan's records, in cells that are fine enough for some tables and for further `terms`."""

    def __init__(self, records: pd.DataFrame, tables: Collection[Keyed], *terms: str) -> None:
        terms = ("level_years", "shocked_after", *terms)
        cover, further = with_keys_of(cover_of(records, *terms), records, tables)
        keys = [*CELL, *further, *terms]
        self.records, (self._cell, first) = records, numbered(cover[key] for key in keys if key != "plan")
        self._keys = SmallTable({key: cover[key][first] for key in (*keys, "face_amount")})
        self._keys["policy_id"] = np.asarray(records["policy_id"].array.take(first))

    def stretches(self, until: Dates, has_event: Flags) -> Stretches:
        dates = (days(self.records[name]) for name in ("issue_date", "entry_date"))
        weights = (floats(self.records[name]) for name in ("policies", "amount", "squared_amount"))
        return Stretches(self._cell, next(dates), next(dates), until, has_event, *weights)

    def described(self, sums: SmallTable) -> SmallTable:
        """Add to sums by cell and year all that a rate may go by."""
        years = self._keys.take(sums["cell"]).assign(**{name: sums[name] for name in sums})
        year, shocked = years["policy_year"], years["shocked_after"]
        years[SINCE_LEVEL] = np.maximum(year - np.where(shocked > 0, shocked, years["level_years"]), 0)
        return years.assign(attained_age=years["issue_age"] + year - 1)


def merged(cells: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Add up the cells that agree on all that is stored of them."""
    return cells.groupby(list(dict.fromkeys(keys)), as_index=False, dropna=False)[SUMS].sum()
