"""Tables of the figures that grade from current to long-term values (9.F.1, 9.F.8)."""

import numpy as np
import pandas as pd

from vm20.engine.arrays import Floats, Ints
from vm20.engine.investments import credit


def by_grading_year(table: pd.DataFrame, **graded: Floats) -> pd.DataFrame:
    """Repeat each row for each projection year of grading, with values given by [row, year - 1]."""
    years = pd.DataFrame({"projection_year": np.arange(len(credit.CURRENT_WEIGHT)) + 1})
    return table.merge(years, how="cross").assign(**{name: values.ravel() for name, values in graded.items()})


def graded_spreads(tables: credit.NaicTables, ratings: Ints) -> pd.DataFrame:
    """9.F.8.a to c: grade the benchmark spread of each of these ratings, at every weighted average life."""
    wals = np.arange(credit.LONGEST_WAL) + 1
    rating, wal = np.repeat(ratings, len(wals)), np.tile(wals, len(ratings))
    spreads = credit.graded(tables.current_spreads(rating, wal), tables.long_term_spreads(rating, wal))
    return by_grading_year(pd.DataFrame({"pbr_rating": rating, "wal": wal}), bps=spreads)
