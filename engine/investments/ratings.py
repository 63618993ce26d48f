"""PBR credit ratings (9.F.3), from the NAIC's Table K."""

import numpy as np

from vm20.engine.arrays import Floats, Ints
from vm20.engine.rates import round_half_up

_LETTERS = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC"
_SCALES = {
    "moodys": "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3 Ca",
    "sp": _LETTERS,
    "fitch": _LETTERS,
    "dbrs": _LETTERS.replace("+", "HIGH").replace("-", "LOW"),
    "am_best": _LETTERS,
}
_BELOW_THE_TABLE = dict.fromkeys(["C", "D", "SD", "RD"], 21)

TABLE_K = {
    agency: {rating.upper(): number for number, rating in enumerate(scale.split(), 1)} | _BELOW_THE_TABLE
    for agency, scale in _SCALES.items()
}
"""The numeric rating of each agency's ratings, in capitals and without spaces (9.F.3.a)."""

# The second least favorable numeric rating of NAIC designations 1 to 6, counting 21 as part of 6.
_BY_DESIGNATION = np.array([0, 6, 9, 12, 15, 18, 20])
_BY_MORTGAGE_CATEGORY = np.array([0, 7, 10, 11, 12, 13])


def pbr_rating(agency_ratings: Floats, designation: Ints, mortgage_category: Ints) -> Ints:
    """9.F.3.b, the mean over [asset, agency] with NaN for none; c and d where the others are not 0."""
    rated = np.maximum(np.isfinite(agency_ratings).sum(axis=1), 1)
    mean = round_half_up(np.nansum(agency_ratings, axis=1) / rated)
    return np.select(
        [mortgage_category > 0, designation > 0],
        [_BY_MORTGAGE_CATEGORY[mortgage_category], _BY_DESIGNATION[designation]],
        mean,
    )
