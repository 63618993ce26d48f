"""What whole life and universal life share on a scenario: the calendar, and the policy loan (7.F.3.b)."""

from .. import liabilities

COLUMNS = (
    *liabilities.COLUMNS,
    *("dividends", "loan_cash_flow", "separate_account_transfers", "hedge_cash_flow", "revenue_sharing"),
    *("loans", "separate_account"),
)


def no_flows():
    return dict.fromkeys(COLUMNS, 0.0)


def receive(flows, column, amount, when):
    """Record a flow whose column is inflow positive, at `start_of_month` or `end_of_month`."""
    flows[column] += amount
    flows[when] += amount


class Projection(liabilities.Projection):
    """`loan` is that of one policy in force. A subclass supplies `project_month`."""

    def __init__(self, company, policy, prudent, economy):
        super().__init__(company, policy, prudent)
        self.economy = economy
        self.loan = policy.loan_balance
        self.lapse_multiple = 1.0
        self.last_month = self.month_of_anniversary(self.contract.years)

    def leave(self, flows, share, cash_value):
        leaving = super().leave(flows, share, max(cash_value, self.loan))
        receive(flows, "loan_cash_flow", leaving * self.loan, "start_of_month")
        return leaving

    def mature(self, flows, benefit):
        receive(flows, "loan_cash_flow", self.in_force * self.loan, "start_of_month")
        super().mature(flows, benefit)

    def repay(self, flows, amount):
        self.loan -= amount
        receive(flows, "loan_cash_flow", self.in_force * amount, "start_of_month")

    def move_loan(self, flows, year, net_cash_value):
        repaid = self.loan * self.behaviour.monthly_share("loan_repayment_rates", year)
        borrowed = net_cash_value * self.behaviour.monthly_share("new_loan_rates", year)
        self.repay(flows, repaid - borrowed)

    def close_loan(self, flows, deaths, accrue=True):
        """The month's end. Those who died in it owe its interest too, and repay everything."""
        interest = 0.0
        if accrue and self.loan:
            interest = self.loan * ((1 + self.contract.plan["loans"]["interest"]) ** (1 / 12) - 1)
        in_cash = interest * self.behaviour.settings.get("loan_interest_paid", 0)
        receive(
            flows, "loan_cash_flow", deaths * (self.loan + interest) + self.in_force * in_cash, "end_of_month"
        )
        self.loan += interest - in_cash
        flows["loans"] = self.in_force * self.loan

    def run(self):
        by_month = [no_flows() for _ in range(self.last_month)]
        for month, flows in enumerate(by_month, start=1):
            self.project_month(flows, month, self.months_at_start + month - 1, (month - 1) // 12 + 1)
        return by_month
