"""The interest (3.C.2) and lapse (3.C.3.b) rates prescribed for the NPR."""

import math
from fractions import Fraction


def base_rate(company, contract):
    """I of 3.C.2.a, as an exact fraction, because ties in rounding it are common and must go up."""
    policy = contract.policy
    duration = contract.years
    if contract.may_convert(1):
        duration = max(duration, contract.plan["conversion"]["coverage_to_age"] - policy.issue_age)
    column = "up_to_10" if duration <= 10 else "up_to_20" if duration <= 20 else "over_20"
    return Fraction(company.statutory_rates[policy.issue_date.year][column])


def raised_rate(company, contract):
    """3.C.2.b, for term and for secondary guarantees."""
    base = base_rate(company, contract)
    quarter_percents = math.floor(base * Fraction(5, 4) * 400 + Fraction(1, 2))
    return float(min(base + Fraction(15, 1000), Fraction(quarter_percents, 400)))


def interest_rate(company, contract):
    return raised_rate(company, contract) if contract.is_term else float(base_rate(company, contract))


def premium_step(contract, year):
    """(years level before, years level after, relative increase) if a shock ends `year`, or else None."""
    period = contract.level_period(year)
    if year != period[-1] or len(period) < 2 or year == contract.years:
        return None
    # Cross-multiplied premiums per unit of benefit, so that a zero divides nothing.
    before = contract.gross_premium[year] * contract.death_benefit[year + 1]
    after = contract.gross_premium[year + 1] * contract.death_benefit[year]
    # Rounding keeps an increase of exactly 0% or 400% from landing on either side by chance.
    increase = round(after / before - 1, 9) if before else math.inf
    if after == 0 or increase <= 0:
        return None
    return len(period), len(contract.level_period(year + 1)), increase


def shock_lapse(before, after, increase):
    """The table of 3.C.3.b.vi."""
    if before <= 5:
        return 0.50 if after == 1 else 0.25
    if after == 1:
        return 0.80 if increase >= 4 else 0.70
    if before <= 10:
        return 0.50 if after <= 5 else 0.25
    return 0.70 if after <= 5 else 0.50


def lapse_rate(contract, year):
    """The share of survivors who lapse at the end of `year`."""
    step = premium_step(contract, year)
    if step:
        return shock_lapse(*step)
    if not any(contract.gross_premium[t] for t in range(year + 1, contract.years + 1)):
        return 0.0  # v
    first_length = len(contract.level_periods[0])
    if year < contract.endowment_year:
        return 0.06 if year <= contract.endowment_year / 2 else 0.0  # iii
    if len(contract.level_period(year)) < 5 or first_length < 5:
        return 0.10  # i, iv
    return 0.06  # ii
