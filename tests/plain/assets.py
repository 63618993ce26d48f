"""One segment's assets along one scenario (7.D to 7.F), and the arithmetic of the SR (5.B to D)."""

from fractions import Fraction

from .bonds import Market, new_bond, starting_bond
from .credit import DERIVATIVES, holding_default_cost
from .curves import corporate_yield, monthly_rate
from .holdings import Scenario, holding_of


def default_costs(company):
    """The 9.F.1 total in projection years 1 to 4. Later years repeat the fourth."""
    return {
        (holding["asset_id"], year): holding_default_cost(company, holding, year)
        for holding in company.holdings
        for year in (1, 2, 3, 4)
    }


def purchases(reinvestment, strategy):
    """(years, rating, share) of what new cash buys."""
    if strategy == "company":
        return [(bond["years"], bond["pbr_rating"], bond["share"]) for bond in reinvestment]
    # 7.E.1.g: the same terms, half AA and half A.
    return [(bond["years"], rating, bond["share"] / 2) for bond in reinvestment for rating in (3, 6)]


class Derivatives:
    """7.D.4.d: at their own notional, until they are sold."""

    def __init__(self, company, rows, curves):
        self.held, self.scenario = [holding_of(company, row) for row in rows], Scenario(curves, {}, 0)
        self.month, self.unsold = 0, 1.0

    def total(self, measure):
        running = [one for one in self.held if self.month < one.term]
        return self.unsold * sum(getattr(one, measure)(self.scenario, self.month) for one in running)

    def project_policy_month(self):
        """Move on a month, and return the income earned and the cash received at its end."""
        opening = self.total("statement_value")
        self.month += 1
        cash = self.unsold * sum(one.flows(self.scenario).get(self.month, 0.0) for one in self.held)
        return cash + self.total("statement_value") - opening, cash

    def part_in_sales(self, bond_value):
        notional = self.unsold * sum(one.par for one in self.held)
        return min(bond_value / (notional / 4), 1.0) if notional else 0.0


class Portfolio:
    def __init__(self, company, segment, strategy, curves):
        self.company = company
        rows = [holding for holding in company.holdings if holding["segment"] == segment]
        self.holdings = [row for row in rows if row["kind"] not in DERIVATIVES]
        self.derivatives = Derivatives(company, [row for row in rows if row["kind"] in DERIVATIVES], curves)
        self.settings = company.investment_of(segment)
        self.purchases = purchases(self.settings["reinvestment"], strategy)
        self.bonds = []
        self.loan = 0.0

    def bond_value(self):
        return sum(bond.value for bond in self.bonds)

    def net_value(self):
        return self.bond_value() + self.derivatives.total("statement_value") - self.loan

    def open(self, starting_assets, first_flow, curve):
        """7.D: holdings are scaled to whatever the first day's outflow leaves of the starting assets."""
        starting_assets -= self.derivatives.total("statement_value")
        in_bonds = starting_assets + min(first_flow, 0.0)
        if in_bonds > 0 and self.holdings:
            self.bonds = [starting_bond(self.company, holding) for holding in self.holdings]
            factor = in_bonds / self.bond_value()
            for bond in self.bonds:
                bond.scale(factor)
            cash = max(first_flow, 0.0)
        else:
            cash = starting_assets + first_flow
        self.settle(cash, curve, 1)

    def borrowing_rate(self, curve, year):
        """For a month. 7.E.2 keeps it from being under what new money earns."""
        new_money = sum(
            share * corporate_yield(self.company, curve, rating, years, year)
            for years, rating, share in self.purchases
        )
        return monthly_rate(new_money + self.settings["borrowing_spread_bps"] / 10_000)

    def project_policy_month(self, opening_curve, year):
        """Return the month's net income, and the net cash that the assets yield at its end."""
        costs = self.loan * self.borrowing_rate(opening_curve, year)
        costs += self.derivatives.total("statement_value") * self.settings["expense_bps"] / 10_000 / 12
        income, cash = self.derivatives.project_policy_month()
        for bond in self.bonds:
            bps = bond.default_bps[min(year, 4) - 1] + self.settings["expense_bps"]
            costs += bond.value * bps / 10_000 / 12
            earned, received = bond.project_policy_month()
            income += earned
            cash += received
        self.bonds = [bond for bond in self.bonds if bond.months_left > 0]
        return income - costs, cash - costs

    def settle(self, cash, curve, year):
        """Invest spare cash or cover a shortfall, and return the gain on any sale."""
        owed = self.loan - cash
        self.loan = max(owed, 0.0)
        if owed < 0:
            for years, rating, share in self.purchases:
                self.bonds.append(new_bond(self.company, -owed * share, years, rating, curve, year))
            return 0.0
        book = self.bond_value()
        may_borrow = self.settings["borrowing_limit"] * book
        if owed <= may_borrow or not self.bonds:
            return 0.0

        market = Market(self.company, curve, year, max(bond.months_left for bond in self.bonds))
        worth = sum(market.price(bond) for bond in self.bonds)
        part = self.derivatives.part_in_sales(book)
        book += part * self.derivatives.total("statement_value")
        worth += part * self.derivatives.total("market_value")
        if owed >= worth:
            self.bonds = []
            self.derivatives.unsold *= 1 - part
            self.loan = owed - worth
            return worth - book
        # Each sale lowers the limit too: owed - sold x worth = (1 - sold) x may_borrow.
        sold = (owed - may_borrow) / (worth - may_borrow)
        for bond in self.bonds:
            bond.scale(1 - sold)
        self.derivatives.unsold *= 1 - sold * part
        self.loan = (1 - sold) * may_borrow
        return sold * (worth - book)


def project(company, segment, flows, curves, starting_assets, strategy):
    """One entry for each month of `flows`. Past its end, `curves` keeps its last curve."""

    def curve(month):
        return [float(rate) for rate in curves[min(month, len(curves) - 1)]]

    portfolio = Portfolio(company, segment, strategy, [curve(month) for month in range(len(curves))])
    portfolio.open(starting_assets, flows[0]["start_of_month"], curve(0))
    path, last = [], 0
    for month, flow in enumerate(flows):
        last = month + 1 if flow["end_of_month"] else month if flow["start_of_month"] else last
    for month in range(1, len(flows) + 1):
        invested = portfolio.net_value()
        income, cash = portfolio.project_policy_month(curve(month - 1), year=(month - 1) // 12 + 1)
        next_opening = flows[month]["start_of_month"] if month < len(flows) else 0.0
        cash += flows[month - 1]["end_of_month"] + next_opening
        gains = 0.0
        if month == last:  # no obligation remains, so the derivatives are closed out
            proceeds = portfolio.derivatives.total("market_value")
            cash, gains = cash + proceeds, proceeds - portfolio.derivatives.total("statement_value")
            portfolio.derivatives.unsold = 0.0
        gains += portfolio.settle(cash, curve(month), year=month // 12 + 1)
        closing = portfolio.net_value() - next_opening
        path.append({"invested": invested, "earnings": income + gains, "gains": gains, "closing": closing})
    return path


def scenario_reserve(year_end_assets, one_year_rates):
    """5.B. `year_end_assets[0]` is the starting assets, and `one_year_rates[k]` is k years on (7.H.4)."""
    worst = -year_end_assets[0]
    discount = 1.0
    for year in range(1, len(year_end_assets)):
        discount /= 1 + 1.05 * one_year_rates[year - 1]
        worst = max(worst, -year_end_assets[year] * discount)
    return year_end_assets[0] + worst


def cte70(values):
    """5.D: the mean of the highest 30%, the value on the boundary counting in part."""
    tail = Fraction(3, 10) * len(values)
    total = 0.0
    for rank, value in enumerate(sorted(values, reverse=True)):
        total += value * float(min(max(tail - rank, 0), 1))
    return total / float(tail)
