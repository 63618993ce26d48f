"""From par yields to discount factors."""

from .credit import prescribed_spread

TENORS = (0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30)
TENOR_NAMES = ["3m", "6m", "1y", "2y", "3y", "5y", "7y", "10y", "20y", "30y"]


def treasury_yield(curve, years):
    """Linear between the ten tenors, and flat beyond them."""
    if years <= TENORS[0]:
        return curve[0]
    for i in range(1, len(TENORS)):
        if years <= TENORS[i]:
            share = (years - TENORS[i - 1]) / (TENORS[i] - TENORS[i - 1])
            return curve[i - 1] + share * (curve[i] - curve[i - 1])
    return curve[-1]


def corporate_yield(company, curve, rating, years, projection_year):
    """The par yield of a rating. Its spread is linear between whole years, and flat below 1 and above 30."""
    below = prescribed_spread(company, rating, int(years), projection_year)
    above = prescribed_spread(company, rating, int(years) + 1, projection_year)
    return treasury_yield(curve, years) + (below + years % 1 * (above - below)) / 10_000


def monthly_rate(bond_equivalent):
    return (1 + bond_equivalent / 2) ** (1 / 6) - 1


def discount_factors(par_yield, months):
    """By month from 0 to at least `months`, such that a bond paying `par_yield(term)` is worth par."""
    factors = [1.0]
    annuity = 0.0
    while len(factors) <= months:
        coupon = par_yield((len(factors) + 5) / 12) / 2
        previous = factors[-1]
        following = (1 - coupon * annuity) / (1 + coupon)
        annuity += following
        factors += [previous + (following - previous) * step / 6 for step in range(1, 7)]
    return factors
