"""A secondary guarantee's balance, month by month, on its one or two sets of charges.

Months count from issue. Premiums are by policy year, and arrive in the first month of it that is rolled.
"""

import math
from functools import cache

from ..company import GUARANTEE_COLUMNS
from ..contract import contract_of
from ..fund import Scale
from ..guarantees import Guarantee
from ..solve import least_amount
from .rules import reserve_basis

LAPSED = -math.inf


@cache
def accounts_of(company, policy):
    """By in-force column, the guarantees that have not ended."""
    if reserve_basis(company, policy) != "model_830":
        return {}
    contract = contract_of(company, policy)
    columns = {kind: iter(names) for kind, names in GUARANTEE_COLUMNS.items()}
    accounts = {}
    for settings in contract.plan.get("secondary_guarantees", []):
        column = next(columns[settings["kind"]])
        years = min(settings.get("years") or settings["to_age"] - policy.issue_age, contract.years)
        if years >= contract.current_year:
            account = Account(company, contract, settings, years, getattr(policy, column))
            if account.balance >= 0 or settings.get("catch_up", True):
                accounts[column] = account
    return accounts


def through_months(scale, year, months, fund, premium):
    """`Scale.roll` within one year, or LAPSED. It is written out because every search runs through it."""
    fixed, coi = scale.fixed_charge[year], scale.coi[year]
    growth, discount = scale.growth[year], scale.discount[year]
    face, option_b = scale.face, scale.option_b
    fund += premium * (1 - scale.load[year])
    for _ in range(months):
        fund -= fixed
        at_risk = (face + fund if option_b else face) / discount - fund
        if at_risk > 0:
            fund -= coi * at_risk
        if fund < 0:
            return LAPSED
        fund *= growth
    return fund


class Account(Guarantee):
    def __init__(self, company, contract, settings, years, actual):
        super().__init__(company, contract, settings, years, actual)
        self.face = contract.policy.face_amount
        self.premium_years = min(contract.premium_years, years)
        self.is_limited = "premium_limit" in settings
        low = settings.get("low_balance")
        self.low_scale = Scale(company, contract, low, years) if low else None
        self.below = low["below"] * self.face / 1000 if low else 0.0

    def scale_for(self, year, fund, premium, lowest):
        """The set that the opening balance calls for or, with `lowest`, the one that leaves the more."""
        if self.low_scale is None:
            return self.scale
        if lowest:
            return max(self.scale, self.low_scale, key=lambda s: through_months(s, year, 12, fund, premium))
        return self.low_scale if year > 1 and fund < self.below else self.scale

    def roll(self, fund, start, end, premiums, lowest=False, held=0.0):
        """The balance at the start of month `end`. LAPSED if a year before the last ends below `held`."""
        month = start
        while month < end and fund != LAPSED:
            year = month // 12 + 1
            stop = min(12 * year, end)
            premium = premiums.get(year, 0.0)
            scale = self.scale_for(year, fund, premium, lowest)
            fund = through_months(scale, year, stop - month, fund, premium)
            if fund < held and year < self.years:
                return LAPSED
            month = stop
        return fund

    def least_balance(self, start, years, premiums, lowest=False, held=0.0):
        """The least at the start of that month which, with those premiums, lasts to the end of `years`."""
        return least_amount(lambda fund: self.roll(fund, start, 12 * years, premiums, lowest, held) >= 0)

    def grossed_up(self, amount):
        """The premium that adds `amount` next month, on the main set."""
        return amount / (1 - self.scale.load[min(self.start // 12 + 1, self.years)])

    def soonest_premiums(self, fund, years):
        """By month, the largest premiums within the limit until they fund the guarantee to `years`."""
        premiums = {}
        month = self.start
        while month < 12 * min(self.premium_years, years):
            year = month // 12 + 1

            def funds_it(premium, fund=fund, month=month, year=year):
                return self.roll(fund, month, 12 * years, {year: premium}) >= 0

            if funds_it(self.premium_limit(year)):
                return premiums | {month: least_amount(funds_it)}
            premiums[month] = self.premium_limit(year)
            # A balance that is behind can pass below zero here and be caught up.
            fund, month = self.scale.roll(fund, month, 12 * year, premiums), 12 * year
        return premiums | {month: self.least_balance(month, years, {}) - fund}
