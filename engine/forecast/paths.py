"""Outer paths of Treasury rates, each by [month from 0, tenor]."""

import numpy as np

from vm20.contracts.vocabulary import TENOR_YEARS
from vm20.engine.arrays import Floats
from vm20.engine.investments.curves import treasury_discount_factors
from vm20.engine.scenarios.academy import LEAST_RATE

MONTHS = 1500
_FIVE_YEARS = list(TENOR_YEARS).index("5y")
_LAST_FORWARD = 360  # months; the curve has no later rates to imply any

NEW_YORK_SEVEN = {
    "Level": ([0], [0.0]),
    "Up 0.5% a year for 10 years": ([0, 120], [0.0, 0.05]),
    "Up 1% a year for 5 years, and back": ([0, 60, 120], [0.0, 0.05, 0.0]),
    "Up 3% at once": ([0, 1], [0.0, 0.03]),
    "Down 0.5% a year for 10 years": ([0, 120], [0.0, -0.05]),
    "Down 1% a year for 5 years, and back": ([0, 60, 120], [0.0, -0.05, 0.0]),
    "Down 3% at once": ([0, 1], [0.0, -0.03]),
}
"""11 NYCRR 95.10(d)(1): the months, and the change in rates by then."""


def level(curve: Floats) -> Floats:
    return np.tile(curve, (MONTHS + 1, 1))


def shifted(curves: Floats, shift: float) -> Floats:
    """From the first month on."""
    return np.vstack([curves[:1], np.maximum(curves[1:] + shift, np.minimum(curves[1:], LEAST_RATE))])


def new_york(curve: Floats, name: str) -> Floats:
    """11 NYCRR 95.10(d)(2): the curve falls by no more than half of the five-year rate."""
    change = np.maximum(np.interp(np.arange(MONTHS + 1), *NEW_YORK_SEVEN[name]), -curve[_FIVE_YEARS] / 2)
    curves: Floats = np.maximum(curve + change[:, None], np.minimum(curve, LEAST_RATE))
    return curves


def forward(curve: Floats) -> Floats:
    """The par yields that today's curve implies. A bill's rate is compounded twice a year."""
    longest = int(12 * max(TENOR_YEARS.values()))
    factors, start = (
        treasury_discount_factors(curve, _LAST_FORWARD + longest + 1),
        np.arange(_LAST_FORWARD + 1),
    )
    columns = []
    for months in (round(12 * years) for years in TENOR_YEARS.values()):
        ending = factors[start + months] / factors[start]
        coupons = sum(factors[start + each] for each in range(6, months + 1, 6)) / factors[start]
        columns.append(2 * (1 - ending) / coupons if months >= 6 else 2 * (ending ** (-6 / months) - 1))
    curves = np.maximum(np.column_stack(columns), LEAST_RATE)
    curves[0] = curve
    return curves.take(np.arange(MONTHS + 1), axis=0, mode="clip")


def through(curve: Floats, years: Floats, later: Floats) -> Floats:
    """In straight lines from today's curve through later ones, and then level."""
    months, known = 12 * np.append(0, years), np.vstack([curve, later])
    return np.column_stack([np.interp(np.arange(MONTHS + 1), months, tenor) for tenor in known.T])
