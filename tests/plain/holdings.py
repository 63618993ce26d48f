"""Every kind of starting asset, month by month along one scenario (docs/methods/assets.md).

Month 0 is the valuation date. Payments fall at a month's end, and values are taken just after them.
"""

import math
from dataclasses import dataclass, field
from datetime import date
from functools import cache, cached_property

from .credit import AGENCIES, look_up, pbr_rating, still_to_grade, table_default_cost
from .curves import TENOR_NAMES, TENORS, discount_factors, monthly_rate, treasury_yield
from .dates import month_number
from .solve import bisect

FOREVER = 1200
BY_MORTGAGE_CATEGORY = {"cm1": 7, "cm2": 10, "cm3": 11, "cm4": 12, "cm5": 13}


@dataclass(eq=False)
class Scenario:
    curves: list  # by month from 0
    returns: dict = field(default_factory=dict)  # by fund, then by month from 1
    number: int | None = None  # among the 16

    def treasury(self, month, years):
        return treasury_yield(self.curves[min(month, len(self.curves) - 1)], years)


def today(company):
    return Scenario([[company.market["treasury"][name] for name in TENOR_NAMES]])


def month_of(company, text):
    day = date.fromisoformat(text)
    return max(month_number(day) - month_number(company.valuation_date) - (day.day <= 15), 1)


def year_after(month):
    """The projection year about to be lived."""
    return month // 12 + 1


def worth(flows, month, annual_yield):
    """Of the {month: amount} that are still to come, at one bond-equivalent yield."""
    return sum(
        amount * (1 + annual_yield / 2) ** ((month - due) / 6) for due, amount in flows.items() if due > month
    )


def mean_life(principal, month=0):
    left = {due: amount for due, amount in principal.items() if due > month}
    return sum((due - month) * amount for due, amount in left.items()) / sum(left.values()) / 12


@cache
def level_payment(rate, months):
    """For each 1 of a loan."""
    return 1 / sum((1 + rate / 12) ** -month for month in range(1, months + 1))


def annuity(rate, years):
    """As the specification writes it; a sum would not cover part of a half-year."""
    return (1 - (1 + rate / 2) ** (-2 * years)) / rate


@cache
def swap_spread(company, name, years):
    rows = company.rows(f"naic/{name}_swap_spreads.csv")
    nearest = min(rows, key=lambda row: (abs(float(row["term_years"]) - years), -float(row["term_years"])))
    return float(nearest["bps"])


def swap_rate(company, scenario, month, years):
    current, long_term = (swap_spread(company, name, years) for name in ("current", "long_term"))
    bps = long_term + still_to_grade(year_after(month)) * (current - long_term)
    return scenario.treasury(month, years) + bps / 10_000


class Holding:
    """A kind gives `flows`, `statement_value` and `price`; the last two include accrued interest."""

    usual_payments = 2
    rating = None
    accrued = 0.0
    is_fixed_income = False

    def __init__(self, company, row):
        self.company, self.row = company, row
        self.kind, self.segment = row["kind"], row["segment"]
        self.par, self.book, self.coupon = (self.given(name, 0.0) for name in ("par", "book_value", "coupon"))
        self.market, self.oas = self.given("market_value"), self.given("oas_bps")
        self.payments = int(self.given("payments_a_year", self.usual_payments))
        self.period = 12 // self.payments
        self.term = month_of(company, row["maturity_date"]) if row.get("maturity_date") else FOREVER
        self.today = today(company)

    def given(self, column, default=None):
        return float(self.row[column]) if self.row.get(column) else default

    def pay_months(self):
        return range(self.term, 0, -self.period)[::-1]

    def months_accrued(self, month):
        return (month - self.term) % self.period

    def share_left(self, month):
        return (self.term - month) / self.term

    def last_month(self, scenario):
        return self.term

    def spread_on(self, scenario, month):
        return self.own_spread

    def market_value(self, scenario, month):
        return self.price(scenario, month, self.spread_on(scenario, month))

    def clean_price_today(self, bps):
        return self.price(self.today, 0, bps) - self.accrued

    @property
    def expense_bps(self):
        of_segment = self.company.investment_of(self.segment)["expense_bps"]
        return self.company.investment.get("expense_bps_by_kind", {}).get(self.kind, of_segment)

    def default_bps(self, year, adjustment):
        return 0.0


class FixedIncome(Holding):
    """Scheduled cash flows; by default those of a bond that is repaid at maturity."""

    is_fixed_income = True
    option_cost = 0.0

    @cached_property
    def rating(self):
        if self.row.get("mortgage_category"):
            return BY_MORTGAGE_CATEGORY[self.row["mortgage_category"].lower()]
        if any(self.row.get(column) for column in ("naic_designation", *AGENCIES)):
            return pbr_rating(self.row)
        return 1 if self.kind == "treasury" else None

    def repayment(self, month, balance):
        """Before maturity."""
        return 0.0

    @cached_property
    def schedule(self):
        """All that is paid, and the principal in it."""
        paid, principal, balance = {}, {}, self.par
        for month in self.pay_months():
            principal[month] = balance if month == self.term else min(self.repayment(month, balance), balance)
            paid[month] = balance * self.coupon / self.payments + principal[month]
            balance -= principal[month]
        return paid, principal

    def flows(self, scenario):
        return self.schedule[0]

    def accrued_at(self, annual_yield):
        growth = [(1 + annual_yield / 2) ** (month / 6) for month in range(self.period)]
        return self.par * self.coupon / self.payments * sum(growth[: self.months_accrued(0)]) / sum(growth)

    def yield_of(self, flows):
        return bisect(lambda rate: worth(flows, 0, rate) <= self.book + self.accrued_at(rate), -0.2, 1)

    @cached_property
    def book_yield(self):
        return self.yield_of(self.schedule[0])

    @cached_property
    def accrued(self):
        return self.accrued_at(self.book_yield)

    def statement_value(self, scenario, month):
        return worth(self.schedule[0], month, self.book_yield)

    def price(self, scenario, month, bps):
        zero = discount_factors(lambda years: scenario.treasury(month, years), self.term - month)
        flows = self.flows(scenario)
        return worth({due: flows[due] * zero[due - month] for due in flows if due > month}, month, bps / 1e4)

    def life(self, scenario, month):
        return mean_life(self.schedule[1], month)

    @cached_property
    def wal(self):
        if sum(amount > 0 for amount in self.schedule[1].values()) > 1:
            return mean_life(self.schedule[1])
        if not self.row.get("maturity_date"):
            return 30
        return (date.fromisoformat(self.row["maturity_date"]) - self.company.valuation_date).days / 365.25

    def spread_for(self, clean_value):
        return bisect(lambda bps: self.clean_price_today(bps) <= clean_value, -2000, 5000)

    @cached_property
    def own_spread(self):
        if self.market is not None:
            return self.spread_for(self.market)
        if self.oas is not None:
            return self.oas
        if self.kind == "treasury":
            return 0.0
        if self.rating:
            return look_up(self.company, "current_spreads", self.rating, self.wal)
        return self.spread_for(self.book)

    def spread_on(self, scenario, month):
        own = self.opening_spread(scenario)
        if self.kind == "treasury" or not self.rating:
            return own
        target = (
            look_up(self.company, "long_term_spreads", self.rating, self.life(scenario, month))
            + self.option_cost
        )
        if self.company.investment.get("keep_excess_spread"):
            target = max(target, own)
        return target + still_to_grade(year_after(month)) * (own - target)

    def opening_spread(self, scenario):
        return self.own_spread

    def above_oas(self):
        benchmark = look_up(self.company, "current_spreads", self.rating, self.wal)
        return max(self.own_spread - (benchmark if self.oas is None else self.oas), 0.0)

    def default_bps(self, year, adjustment):
        if self.rating:
            own = table_default_cost(self.company, self.rating, self.wal, year)
            return own + still_to_grade(year) * adjustment
        cap = 1.04 * self.given("purchase_treasury_yield") * 10_000 + 25
        return max(self.book_yield * 10_000 - self.expense_bps - cap, 0.0)


class SinkingFund(FixedIncome):
    def repayment(self, month, balance):
        start = month_of(self.company, self.row["sinking_start_date"])
        dates = [due for due in range(self.term, 0, -12) if due >= start]
        return self.par * self.given("sinking_share", 1 / len(dates)) if month in dates else 0.0


class CommercialMortgage(FixedIncome):
    usual_payments = 12

    def repayment(self, month, balance):
        months = int(self.given("amortization_months", 0))
        return self.par * level_payment(self.coupon, months) - balance * self.coupon / 12 if months else 0.0


class Redeemable(FixedIncome):
    """Callable or perpetual, and so priced at one yield."""

    option_cost = property(FixedIncome.above_oas)

    @cached_property
    def call_months(self):
        if not self.row.get("call_date"):
            return []
        first = month_of(self.company, self.row["call_date"])
        return [month for month in self.pay_months() if first <= month < self.term]

    def ended_at(self, end):
        if end == self.term:
            return self.schedule[0]
        flows = {month: amount for month, amount in self.schedule[0].items() if month <= end}
        flows[end] += self.par * self.given("call_price") / 100
        return flows

    def price_to(self, end, scenario, month, bps):
        return worth(self.ended_at(end), month, scenario.treasury(month, (end - month) / 12) + bps / 10_000)

    def worst_end(self, scenario, month, bps):
        ends = [self.term, *[due for due in self.call_months if due > month][:1]]
        return min(ends, key=lambda end: self.price_to(end, scenario, month, bps))

    def price(self, scenario, month, bps):
        return self.price_to(self.worst_end(scenario, month, bps), scenario, month, bps)

    def last_month(self, scenario):
        threshold = self.company.investment.get("call_threshold", 0)
        for month in self.call_months:
            price = self.price_to(self.term, scenario, month, self.spread_on(scenario, month))
            if price > self.par * self.given("call_price") / 100 * (1 + threshold):
                return month
        return self.term

    def flows(self, scenario):
        return self.ended_at(self.last_month(scenario))

    @cached_property
    def wal(self):
        to_maturity = super().wal
        if self.market is None and self.oas is None:
            bps = look_up(self.company, "current_spreads", self.rating, to_maturity)
        else:
            bps = self.own_spread
        end = self.worst_end(self.today, 0, bps)
        return to_maturity if end == self.term else end / 12


class DatedPreferred(FixedIncome):
    usual_payments = 4


class RedeemablePreferred(Redeemable):
    usual_payments = 4


class MortgageBacked(FixedIncome):
    usual_payments = 12
    option_cost = property(FixedIncome.above_oas)

    @cached_property
    def mortgage_rate(self):
        return self.given("mortgage_rate", self.coupon)

    def speed(self, scenario, month):
        """In the month that starts then."""
        rules = {"least_cpr": 0, "most_cpr": 0.6} | self.company.investment["prepayments"]
        base, least, most = (-math.log(1 - rules[f"{name}_cpr"]) / 12 for name in ("base", "least", "most"))
        saving = self.mortgage_rate - scenario.treasury(month, 10) - rules["mortgage_spread_bps"] / 10_000
        return min(max(base * (1 + rules["sensitivity"] * 100 * saving), least), most)

    def pool(self, start, balance, speed_at):
        """All that is paid after `start`, and the principal in it."""
        paid, principal = {}, {}
        for month in range(start, self.term):
            due = balance * (level_payment(self.mortgage_rate, self.term - month) - self.mortgage_rate / 12)
            principal[month + 1] = due + (balance - due) * (1 - math.exp(-speed_at(month)))
            paid[month + 1] = balance * self.coupon / 12 + principal[month + 1]
            balance -= principal[month + 1]
        return paid, principal

    @cached_property
    def schedule(self):
        return self.pool(0, self.par, lambda month: 0.0)

    @cached_property
    def along(self):
        return cache(lambda scenario: self.pool(0, self.par, lambda month: self.speed(scenario, month)))

    def flows(self, scenario):
        return self.along(scenario)[0]

    def balance(self, scenario, month):
        return sum(amount for due, amount in self.along(scenario)[1].items() if due > month)

    def statement_value(self, scenario, month):
        return self.balance(scenario, month) * (1 + (self.book / self.par - 1) * self.share_left(month))

    @cached_property
    def wal(self):
        return mean_life(self.along(self.today)[1])

    def life(self, scenario, month):
        return self.wal * self.share_left(month)

    def price(self, scenario, month, bps):
        speed = self.speed(scenario, month)
        flows, _ = self.pool(month, self.balance(scenario, month), lambda later: speed)
        return worth(flows, month, scenario.treasury(month, self.life(scenario, month)) + bps / 10_000)


class Supplied(FixedIncome):
    def __init__(self, company, row):
        super().__init__(company, row)
        self.rows = [
            own for own in company.rows("asset_cash_flows.csv") if own["asset_id"] == row["asset_id"]
        ]
        self.term = max(max(self.listed(number)[0], default=0) for number in (None, *range(1, 17)))
        self.flows = cache(lambda scenario: self.listed(scenario.number)[0] or self.schedule[0])
        self.yield_on = cache(lambda scenario: self.yield_of(self.flows(scenario)))
        self.opening_spread = cache(self.spread_for_todays_value)

    def spread_for_todays_value(self, scenario):
        value = self.clean_price_today(self.own_spread)
        return bisect(lambda bps: self.price(scenario, 0, bps) <= value, -2000, 5000)

    def listed(self, number):
        key = ("prescribed", str(number)) if number else ("", "")
        paid, principal = {}, {}
        for row in self.rows:
            if (row.get("scenario_set", ""), row.get("scenario", "")) == key:
                month = month_of(self.company, row["date"])
                paid[month] = paid.get(month, 0) + float(row["interest"]) + float(row["principal"])
                principal[month] = principal.get(month, 0) + float(row["principal"])
        return paid, principal

    @cached_property
    def schedule(self):
        return self.listed(None)

    @cached_property
    def wal(self):
        return mean_life(self.schedule[1])

    def life(self, scenario, month):
        """By the scenario's own flows, which may outlast the expected ones."""
        return mean_life(self.listed(scenario.number)[1] or self.schedule[1], month)

    def last_month(self, scenario):
        return max(self.flows(scenario))

    def statement_value(self, scenario, month):
        return worth(self.flows(scenario), month, self.yield_on(scenario))


class Resetting:
    """What pays, at each period's end, a rate that was set at its start."""

    usual_payments = 4

    def index(self, scenario, month):
        named = self.row.get("index_tenor")
        years = TENORS[TENOR_NAMES.index(named)] if named else max(self.period / 12, 0.25)
        return swap_rate(self.company, scenario, month, years)

    def interest(self, scenario):
        return {
            month: self.par * self.rate_set(scenario, month - self.period) / self.payments
            for month in self.pay_months()
        }

    def accrued_on(self, scenario, month):
        months = self.months_accrued(month)
        return self.par * self.rate_set(scenario, month - months) * months / 12

    @property
    def accrued(self):
        return self.accrued_on(self.today, 0)


class Floater(Resetting, FixedIncome):
    def with_margin(self, rate):
        paid = max(rate + self.given("margin_bps") / 10_000, 0.0)
        if self.rating:
            return paid
        limit = 1.04 * self.given("purchase_treasury_yield") + (25 + self.expense_bps) / 10_000
        return min(paid, self.coupon + max(limit - self.book_yield, 0))

    def rate_set(self, scenario, month):
        return self.coupon if month <= 0 else self.with_margin(self.index(scenario, month))

    def flows(self, scenario):
        flows = self.interest(scenario)
        flows[self.term] += self.par
        return flows

    def statement_value(self, scenario, month):
        return self.par + (self.book - self.par) * self.share_left(month) + self.accrued_on(scenario, month)

    def price(self, scenario, month, bps):
        years = (self.term - month) / 12
        wanted = scenario.treasury(month, years) + bps / 10_000
        paid = self.with_margin(swap_rate(self.company, scenario, month, years))
        return (
            self.par + self.accrued_on(scenario, month) + self.par * (paid - wanted) * annuity(wanted, years)
        )


class Derivative(Resetting, Holding):
    def payoff(self, index):
        gain = index - self.coupon if self.kind in ("payer_swap", "cap") else self.coupon - index
        return max(gain, 0.0) if self.kind in ("cap", "floor") else gain

    def rate_set(self, scenario, month):
        return self.payoff(self.index(scenario, max(month, 0)))

    def flows(self, scenario):
        return self.interest(scenario)

    def statement_value(self, scenario, month):
        return self.book * self.share_left(month) + self.accrued_on(scenario, month)

    def price(self, scenario, month, bps):
        years = (self.term - month) / 12
        rate = swap_rate(self.company, scenario, month, years)
        a_year = self.payoff(rate) + bps / 10_000
        if self.kind in ("cap", "floor") and bps > 0:
            gain = (rate - self.coupon) * (1 if self.kind == "cap" else -1)
            a_year = (gain + math.sqrt(gain**2 + 4 * (bps / 10_000) ** 2 * self.share_left(month))) / 2
        elif self.kind in ("cap", "floor") and month > 0:
            a_year = max(a_year, 0.0)
        return self.accrued_on(scenario, month) + self.par * a_year * annuity(rate, years)

    @cached_property
    def own_spread(self):
        return bisect(lambda bps: self.clean_price_today(bps) >= self.market, -5000, 5000)


class Equity(Holding):
    own_spread = 0.0

    def __init__(self, company, row):
        super().__init__(company, row)
        name = row["proxy_fund"]
        proxy = company.investment.get("proxy_funds", {}).get(name, {"mapping": {name: 1}})
        self.mapping, self.income = proxy["mapping"], proxy.get("income_yield", 0) / 12
        self.opening = self.given("market_value", self.book)
        self.growth = cache(self.growth_along)

    def growth_along(self, scenario):
        growth = [1.0]
        for month in range(1, min(self.term, len(scenario.curves) - 1) + 1):
            total = sum(share * scenario.returns[fund][month] for fund, share in self.mapping.items())
            growth.append(growth[-1] * (1 + total - self.income))
        return growth

    def flows(self, scenario):
        values = [self.opening * factor for factor in self.growth(scenario)]
        flows = {month: values[month - 1] * self.income for month in range(1, self.term + 1)}
        flows[self.term] += values[self.term]
        return flows

    def statement_value(self, scenario, month):
        return self.book * self.growth(scenario)[month]

    def price(self, scenario, month, bps):
        return self.opening * self.growth(scenario)[month]


class Cash(Holding):
    own_spread = 0.0

    def last_month(self, scenario):
        return 1

    def flows(self, scenario):
        return {1: self.book * (1 + monthly_rate(scenario.treasury(0, 0.25)))}

    def statement_value(self, scenario, month):
        return self.book

    def price(self, scenario, month, bps):
        return self.book


KINDS = {
    **dict.fromkeys(("bond", "treasury", "zero_coupon_bond"), FixedIncome),
    **dict.fromkeys(("payer_swap", "receiver_swap", "cap", "floor"), Derivative),
    **dict.fromkeys(("equity", "real_estate"), Equity),
    "sinking_fund_bond": SinkingFund,
    "callable_bond": Redeemable,
    "floating_rate_bond": Floater,
    "commercial_mortgage": CommercialMortgage,
    "mortgage_backed": MortgageBacked,
    "preferred_stock": RedeemablePreferred,
    "supplied": Supplied,
    "cash": Cash,
}


def holding_of(company, row):
    if row["kind"] == "preferred_stock" and row.get("maturity_date") and not row.get("call_date"):
        return DatedPreferred(company, row)
    return KINDS[row["kind"]](company, row)


def net_spread_adjustment(holdings):
    """Part (c) of 9.F.1 in year 1, for one segment's holdings."""
    priced = [
        one for one in holdings if one.kind == "treasury" or one.oas is not None or one.market is not None
    ]
    counted = [one for one in priced if one.rating]
    if not counted:
        return 0.0
    company = counted[0].company
    weighted = weights = 0.0
    for one in counted:
        gross = one.own_spread if one.oas is None else one.oas
        net = gross - table_default_cost(company, one.rating, one.wal, 1) - one.expense_bps
        weighted += one.book * min(one.wal, 3) * net
        weights += one.book * min(one.wal, 3)
    wal = sum(one.book * one.wal for one in counted) / sum(one.book for one in counted)
    threshold = look_up(company, "current_spreads", 9, wal) - table_default_cost(company, 9, wal, 1) - 10
    return max(weighted / weights - threshold, 0.0)


def run_off(holding, scenario, adjustment, years):
    """(cash flow, costs, statement value, market value) for each projection year from 0."""
    flows, end = holding.flows(scenario), holding.last_month(scenario)
    extra_expense = holding.expense_bps - holding.company.investment_of(holding.segment)["expense_bps"]
    rows = [(0.0, 0.0, holding.statement_value(scenario, 0), holding.market_value(scenario, 0))]
    for year in range(1, years + 1):
        cash = costs = statement = market = 0.0
        bps = holding.default_bps(year, adjustment) + extra_expense
        for month in range(12 * year - 11, min(12 * year, end) + 1):
            cash += flows.get(month, 0.0)
            costs += holding.statement_value(scenario, month - 1) * bps / 10_000 / 12
        if 12 * year < end:
            statement = holding.statement_value(scenario, 12 * year)
            market = holding.market_value(scenario, 12 * year)
        rows.append((cash, costs, statement, market))
    return rows
