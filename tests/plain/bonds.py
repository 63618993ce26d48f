"""Single bonds: their cash flows, statement values and market values (7.F.1)."""

from dataclasses import dataclass
from datetime import date

from .credit import graded_spread, holding_default_cost, pbr_rating, table_default_cost
from .curves import corporate_yield, discount_factors, monthly_rate, treasury_yield
from .dates import month_number
from .solve import bisect


@dataclass
class Bond:
    par: float
    coupon: float
    months_left: int
    rating: int
    value: float  # statement value, accrued interest included
    monthly_yield: float
    default_bps: list  # in projection years 1, 2, 3, and 4 onward
    oas_bps: float | None = None  # only a starting bond has one

    def scale(self, factor):
        self.par *= factor
        self.value *= factor

    def present_value(self, discount):
        """The remaining payments, with `discount(months)` the value of 1 due then."""
        coupons = sum(map(discount, range(self.months_left, 0, -6)))
        return self.par * (self.coupon / 2 * coupons + discount(self.months_left))

    def project_policy_month(self):
        """Move on a month, and return the income earned and the cash received at its end."""
        income = self.value * self.monthly_yield
        self.months_left -= 1
        cash = self.par * self.coupon / 2 if self.months_left % 6 == 0 else 0.0
        if self.months_left == 0:
            cash += self.par
        self.value += income - cash
        return income, cash


def starting_bond(company, holding):
    """`book_value` is clean; the coupon accrues at the book yield since the last modeled payment."""
    maturity = date.fromisoformat(holding["maturity_date"])
    months = max(month_number(maturity) - month_number(company.valuation_date) - (maturity.day <= 15), 1)
    par, coupon = float(holding["par"]), float(holding["coupon"])
    months_accrued = -months % 6
    bond = Bond(
        par=par,
        coupon=coupon,
        months_left=months,
        rating=pbr_rating(holding),
        value=0.0,
        monthly_yield=0.0,
        default_bps=[holding_default_cost(company, holding, year) for year in (1, 2, 3, 4)],
        oas_bps=float(holding["oas_bps"]),
    )

    def with_accrued(y):
        share_of_coupon = sum((1 + y) ** m for m in range(months_accrued)) / sum(
            (1 + y) ** m for m in range(6)
        )
        return float(holding["book_value"]) + par * coupon / 2 * share_of_coupon

    bond.monthly_yield = bisect(
        lambda y: bond.present_value(lambda m: (1 + y) ** -m) <= with_accrued(y), -0.2, 1
    )
    bond.value = with_accrued(bond.monthly_yield)
    return bond


def new_bond(company, amount, years, rating, curve, projection_year):
    """Bought at par (7.E.1.d)."""
    coupon = corporate_yield(company, curve, rating, years, projection_year)
    return Bond(
        par=amount,
        coupon=coupon,
        months_left=round(12 * years),
        rating=rating,
        value=amount,
        monthly_yield=monthly_rate(coupon),
        default_bps=[table_default_cost(company, rating, years, year) for year in (1, 2, 3, 4)],
    )


class Market:
    """Prices on one day, for bonds of up to `months` to run (7.E.2)."""

    def __init__(self, company, curve, projection_year, months):
        self.company = company
        self.curve = curve
        self.year = projection_year
        self.months = months
        self.treasury = discount_factors(lambda years: treasury_yield(curve, years), months)
        self.by_rating = {}

    def corporate(self, rating):
        if rating not in self.by_rating:
            self.by_rating[rating] = discount_factors(
                lambda years: corporate_yield(self.company, self.curve, rating, years, self.year), self.months
            )
        return self.by_rating[rating]

    def price(self, bond):
        if bond.oas_bps is None:
            return bond.present_value(self.corporate(bond.rating).__getitem__)
        bps = graded_spread(self.company, bond.oas_bps, bond.rating, bond.months_left / 12, self.year)
        spread = monthly_rate(bps / 10_000)
        return bond.present_value(lambda months: self.treasury[months] / (1 + spread) ** months)
