"""How a GOES file's rates are compounded, and whether its spot rates agree with its par yields."""

from collections.abc import Mapping
from itertools import takewhile

import numpy as np

from vm20.contracts.goes_layout import GOES_TENORS, SPOTS
from vm20.engine.arrays import Floats
from vm20.engine.rates import BPS
from vm20.resources.readers.scenario_files.series import Finding

COMPOUNDINGS = ("continuous", "semiannual", "annual")

_COUPON_TENORS = [tenor for tenor, years in GOES_TENORS.items() if years >= 0.5]
# These allow for rounding, and for the spot rates between whole years, which the file does not give.
_TOLERANCE, _SHARE_OF_THE_RATE = 2 * BPS, 0.0025


def _force(rates: Floats, compounding: str) -> Floats:
    if compounding == "continuous":
        return rates
    times = 2 if compounding == "semiannual" else 1
    with np.errstate(invalid="ignore", divide="ignore"):  # a rate of -100% or less is refused afterwards
        return times * np.log1p(rates / times)


def bond_equivalent(rates: Floats, compounding: str) -> Floats:
    with np.errstate(over="ignore"):
        return rates if compounding == "semiannual" else 2 * np.expm1(_force(rates, compounding) / 2)


def _par_yields(spots: Floats, compounding: str) -> Floats:
    """From spot rates by [6 months and then each whole year, row], with level forward rates in each year."""
    years = np.maximum(np.arange(len(spots)), 0.5)[:, None]
    with np.errstate(all="ignore"):
        discount = np.exp(-years * _force(spots, compounding))
        coupons = discount.copy()
        coupons[2:] += np.sqrt(discount[1:-1] * discount[2:])
        par: Floats = 2 * (1 - discount) / coupons.cumsum(axis=0)
    return par


class SpotTest:
    """Compares every row's par yields with those that its spot rates imply, as far as the file has both."""

    def __init__(self, series: Mapping[str, object], par_compounding: str) -> None:
        self._spots = list(takewhile(lambda tenor: SPOTS[tenor] in series, _COUPON_TENORS))
        self._places = [place for place, tenor in enumerate(self._spots) if tenor in series]
        self._par_compounding, self._compounding = par_compounding, ""
        self._rows, self._wrong_rows, self._first_wrong, self._widest = 0, 0, "", 0.0

    def add(self, block: Mapping[str, Floats]) -> None:
        if not self._places:
            return
        spots = np.array([block[SPOTS[tenor]] for tenor in self._spots])
        tenors = [self._spots[place] for place in self._places]
        given = bond_equivalent(np.array([block[tenor] for tenor in tenors]), self._par_compounding)

        def gaps_under(compounding: str) -> Floats:
            return _par_yields(spots, compounding)[self._places] - given

        if not self._compounding:
            self._compounding = min(COMPOUNDINGS, key=lambda each: np.nansum(np.abs(gaps_under(each))))
        gaps = gaps_under(self._compounding)
        wrong, tested = np.abs(gaps) > _TOLERANCE + _SHARE_OF_THE_RATE * np.abs(given), ~np.isnan(gaps)
        self._rows += int(tested.any(axis=0).sum())
        self._wrong_rows += int(wrong.any(axis=0).sum())
        self._widest = max(self._widest, float(np.abs(gaps).max(initial=0, where=tested)))
        if wrong.any() and not self._first_wrong:
            row, place = np.argwhere(wrong.T)[0]
            self._first_wrong = (
                f"in scenario {block['scenario'][row]:.0f}, month {block['month'][row]:.0f}, the "
                f"{tenors[place]} par yield is {given[place, row]:.6g} and the spot rates imply "
                f"{given[place, row] + gaps[place, row]:.6g}"
            )

    def finding(self) -> Finding:
        if not self._rows:
            return Finding("spot_rates", "not_tested", "The file has no spot rates from six months on.")
        if self._wrong_rows:
            found = (
                f"Spot rates disagree with par yields in {self._wrong_rows:,} of {self._rows:,} rows: "
                f"{self._first_wrong}. The par yields are used, so check their headings and rate_compounding."
            )
            return Finding("spot_rates", "doubtful", found)
        found = (
            f"With {self._compounding} compounding, the spot rates give the par yields at "
            f"{len(self._places)} tenors to within {self._widest / BPS:.1f} basis points."
        )
        return Finding("spot_rates", "passed", found)
