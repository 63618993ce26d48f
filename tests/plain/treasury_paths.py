"""The Academy's interest rate generator (Appendix 1.A), one path and one month at a time."""

from fractions import Fraction
from math import exp, floor, log, sqrt
from statistics import mean, median

from .curves import TENORS

LONG_PULL, SLOPE_ON_LONG = 0.00509, 0.25164
SLOPE_PULL, USUAL_SLOPE, LONG_ON_SLOPE, SLOPE_NOISE = 0.02685, 0.01, 0.0002, 0.04148
VOLATILITY_PULL, USUAL_VOLATILITY, VOLATILITY_NOISE = 0.04001, 0.0287, 0.11489
CORRELATION = -0.19197
LONG_FLOOR, LONG_CAP, RATE_FLOOR = 0.0115, 0.18, 0.0001
DECAY, FADING_MONTHS = 0.4, 12
MEDIAN_MONTHS, LONG_MEAN_MONTHS, SHORT_MEAN_MONTHS = 600, 120, 36


def nearest_quarter_percent(rate):
    """Of an exact fraction. A tie goes up."""
    return Fraction(floor(rate * 400 + Fraction(1, 2)), 400)


def unrounded_reversion_point(month_ends):
    """Appendix 1.D, in exact fractions, from 20-year rates with the latest last."""
    rates = [Fraction(f"{rate:.8f}") for rate in month_ends]
    return (
        20 * median(rates[-MEDIAN_MONTHS:])
        + 30 * mean(rates[-LONG_MEAN_MONTHS:])
        + 50 * mean(rates[-SHORT_MEAN_MONTHS:])
    ) / 100


def reversion_point(month_ends):
    return float(nearest_quarter_percent(unrounded_reversion_point(month_ends)))


def fitted_curve(one_year, twenty_years):
    """The smooth curve through two rates."""

    def shape(years):
        return (1 - exp(-DECAY * years)) / (DECAY * years)

    scale = (one_year - twenty_years) / (shape(1) - shape(20))
    return [twenty_years + scale * (shape(years) - shape(20)) for years in TENORS]


def treasury_path(start, point, shocks):
    """A curve for each month from 0, given the mean reversion point and three independent normals a month."""
    long = start[TENORS.index(20)]
    slope = long - start[TENORS.index(1)]
    volatility = USUAL_VOLATILITY
    misfit = [actual - fit for actual, fit in zip(start, fitted_curve(long - slope, long), strict=True)]

    smooth = [fitted_curve(long - slope, long)]
    for for_long, for_slope, for_volatility in shocks:
        # The limits hold the rate that is expected. The shock may then take it past them.
        expected = long * (point / long) ** LONG_PULL * exp(SLOPE_ON_LONG * (USUAL_SLOPE - slope))
        next_long = min(max(expected, LONG_FLOOR), LONG_CAP) * exp(volatility * for_long)

        slope += SLOPE_PULL * (USUAL_SLOPE - slope) + LONG_ON_SLOPE * log(long / point)
        slope += SLOPE_NOISE * long * (CORRELATION * for_long + sqrt(1 - CORRELATION**2) * for_slope)

        volatility *= (USUAL_VOLATILITY / volatility) ** VOLATILITY_PULL
        volatility *= exp(VOLATILITY_NOISE * for_volatility)

        long = next_long
        smooth.append(fitted_curve(long - slope, long))

    path = []
    for month, curve in enumerate(smooth):
        left = max(1 - month / FADING_MONTHS, 0)
        path.append([max(rate + left * gap, RATE_FLOOR) for rate, gap in zip(curve, misfit, strict=True)])
    return path


def significance(path):
    """What the scenario picker ranks by. The starting curve plays no part."""
    total, factor = 0.0, 1.0
    for curve in path[1:]:
        factor /= (1 + curve[TENORS.index(20)] / 2) ** (1 / 3)
        total += factor
    return sqrt(total)
