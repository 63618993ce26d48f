"""Mortality improvement, to the valuation date (9.C.2.h, 9.C.3.g) and beyond it (9.C.7.f)."""

from functools import cache

from .dates import month_number


def yearly_rate(company, scale, sex, age, year):
    if isinstance(scale, str):
        return company.table(scale).look_up(sex=sex, attained_age=age, year=year)
    return scale


@cache
def historical_factor(company, scale, sex, age, first_month):
    """Improvement over each month from `first_month` (a month number) to the valuation date's, inclusive."""
    factor = 1.0
    end = month_number(company.valuation_date) + 1
    for year in range(first_month // 12, company.valuation_date.year + 1):
        months = min(end, 12 * (year + 1)) - max(first_month, 12 * year)
        factor *= (1 - yearly_rate(company, scale, sex, age, year)) ** (months / 12)
    return factor


@cache
def future_factor(company, prudent, sex, age, projection_year):
    scale = company.mortality["future_improvement" if prudent else "anticipated_future_improvement"]
    factor = 1.0
    for j in range(1, min(projection_year - 1, 20) + 1):
        factor *= 1 - yearly_rate(company, scale, sex, age, company.valuation_date.year + j)
    return factor
