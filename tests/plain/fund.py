"""A universal life fund, real or shadow. Months count from issue, so month 0 starts policy year 1."""

from itertools import pairwise

from .dates import add_months
from .lives import rated_coi
from .solve import least_amount

# IRC 7702(d)(2): attained age and percentage, falling evenly between them.
CORRIDOR = [
    (0, 250),
    (40, 250),
    (45, 215),
    (50, 185),
    (55, 150),
    (60, 130),
    (65, 120),
    (70, 115),
    (75, 105),
    (90, 105),
    (95, 100),
    (121, 100),
]


def corridor(company, contract, year):
    if "corridor" in contract.plan:
        return company.rate(contract.plan["corridor"], contract.policy, year)
    age = contract.policy.issue_age + year - 1
    for (low, at_low), (high, at_high) in pairwise(CORRIDOR):
        if age <= high:
            return (at_low + (at_high - at_low) * (age - low) / (high - low)) / 100
    raise LookupError(age)


def surrender_charge(company, contract, year):
    policy = contract.policy
    return company.rate(contract.plan.get("surrender_charges", 0), policy, year) * policy.face_amount / 1000


def next_policy_month(company, policy):
    """The first that starts after the valuation date. Reported balances stand at its start."""
    month = 0
    while add_months(policy.issue_date, month) <= company.valuation_date:
        month += 1
    return month


def yearly(premium, premium_years):
    """A level annual premium, as premiums by month."""
    return {12 * year: premium for year in range(premium_years)}


class Scale:
    """One scale of charges over the first `years` policy years, as dicts by year."""

    def __init__(self, company, contract, settings, years, discount_rate=None, limit=None):
        policy = contract.policy
        self.years = years
        self.face = policy.face_amount
        self.option_b = policy.death_benefit_option == "B"

        def by_year(setting):
            return {t: company.rate(setting, policy, t) for t in range(1, years + 1)}

        self.load = by_year(settings.get("premium_load", 0))
        self.fee, self.per_1000 = (
            by_year(settings.get(key, 0)) for key in ("monthly_fee", "monthly_per_1000")
        )
        has_coi = "coi_rates" in settings
        self.coi = rated_coi(company, contract, settings["coi_rates"], years) if has_coi else by_year(0.0)
        if limit:  # 7.C.2.a
            for name in ("load", "fee", "per_1000", "coi"):
                setattr(
                    self,
                    name,
                    {t: min(own, getattr(limit, name)[t]) for t, own in getattr(self, name).items()},
                )
        self.fixed_charge = {t: self.fee[t] + self.per_1000[t] * self.face / 1000 for t in self.fee}
        interest = settings.get("interest", 0)
        self.growth = {t: (1 + i) ** (1 / 12) for t, i in by_year(interest).items()}
        discount_rate = interest if discount_rate is None else discount_rate
        self.discount = {t: (1 + i) ** (1 / 12) for t, i in by_year(discount_rate).items()}

    def death_benefit(self, fund, face, corridor=0.0):
        benefit = face + fund if self.option_b and fund > 0 else face
        return max(benefit, corridor * fund) if corridor else benefit

    def charge(self, fund, premium, year, face, corridor=0.0):
        """Steps 1 to 3 of a month: the fund after them, and the death benefit."""
        fund += premium * (1 - self.load[year]) - self.fixed_charge[year]
        benefit = self.death_benefit(fund, face, corridor)
        at_risk = benefit / self.discount[year] - fund
        return (fund - self.coi[year] * at_risk if at_risk > 0 else fund), benefit

    def roll(self, fund, start, end, premiums):
        """The fund at the start of month `end`, whether or not it stayed in force."""
        for month in range(start, end):
            year = month // 12 + 1
            fund = self.charge(fund, premiums.get(month, 0.0), year, self.face)[0] * self.growth[year]
        return fund

    def stays_in_force(self, fund, start, years, premiums, target=0.0):
        """Whether the fund lasts to the end of that policy year, and then has at least `target`."""
        for month in range(start, 12 * years):
            year = month // 12 + 1
            fund = self.charge(fund, premiums.get(month, 0.0), year, self.face)[0] * self.growth[year]
            if fund < 0:
                return False
        return fund >= target

    # Each search below returns a value that was seen to stay in force. Projecting it again repeats the same
    # arithmetic, so rounding, which the cost of insurance at old ages magnifies, cannot exhaust the fund.

    def level_premium(self, years, premium_years, target=0.0):
        return least_amount(lambda p: self.stays_in_force(0.0, 0, years, yearly(p, premium_years), target))

    def required_fund(self, start, years, premiums, target=0.0):
        # No fund can be further below zero than the premium about to arrive.
        lowest = -premiums.get(start, 0.0)
        return lowest + least_amount(
            lambda f: self.stays_in_force(lowest + f, start, years, premiums, target)
        )
