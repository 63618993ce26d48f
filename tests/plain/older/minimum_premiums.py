"""Steps 1 and 2 of AG 38: a guarantee's minimum premiums, and Model #830's reserves on them."""

import math
from functools import cache

from ..npr_basis import base_rate
from ..segmentation import BILLIONTH, segment_ends
from .account import through_months
from .mortality import mortality_of
from .premium_patterns import increasing, method_ii_patterns
from .rules import ag38_section
from .segments import Cover, Reserve
from .values import Basis


def last_year_of_lapses(issue_age):
    """The table in Step 2 of 8C and 8E."""
    if issue_age <= 50:
        return 30
    if issue_age <= 60:
        return 80 - issue_age
    if issue_age <= 70:
        return 20
    if issue_age <= 89:
        return 90 - issue_age
    return 0


def lapse_rates(account):
    policy = account.contract.policy
    if ag38_section(policy) not in ("8C", "8E"):
        return {}
    multiple = account.settings.get("lapse_multiple", 1)
    years = range(1, last_year_of_lapses(policy.issue_age) + 1)
    return {t: multiple * (0.02 if t <= 5 else 0.01) for t in years}


def is_method_ii(account):
    """8E Step 1. Method I is closed to a guarantee that credits more than the Index plus 3%."""
    settings, policy = account.settings, account.contract.policy
    if ag38_section(policy) != "8E":
        return False
    credited = [
        account.company.rate(charges.get("interest", 0), policy, t)
        for charges in (settings, settings.get("low_balance", {}))
        for t in range(1, account.years + 1)
    ]
    most = settings.get("interest_index", math.inf) + 0.03
    return settings.get("method") == "II" or round(max(credited) - most, 12) > 0


class Schedule:
    """One schedule of minimum premiums, with its segments and basic reserve."""

    def __init__(self, account, name, premiums):
        company, contract = account.company, account.contract
        self.account, self.name = account, name
        years = range(1, account.years + 1)
        self.premium = {t: premiums.get(t, 0.0) for t in years}
        self.mortality = mortality_of(company, contract.policy)
        first_q, later_q = self.mortality.deficiency_select, self.mortality.deficiency_later
        self.ends = segment_ends(self.premium, first_q, later_q, contract.plan.get("segment_tolerance", 0))
        self.cover = Cover(self.premium, self.premium, dict.fromkeys(years, account.face))
        interest = float(base_rate(company, contract))
        self.basis = Basis(self.mortality.basic(self.ends[0]), interest, lapse_rates(account))
        self.basic = Reserve(self.cover, self.basis, self.ends)

    def recomputed_on(self, q, lapse):
        return Reserve(self.cover, Basis(q, self.basis.interest, lapse), self.ends, recomputed=True)

    def recomputed(self, x_multiple):
        return self.recomputed_on(self.mortality.deficiency(self.ends[0], x_multiple), self.basis.lapse)

    def minimum_balance(self):
        """What these premiums leave at the start of the next policy month."""
        account, lowest = self.account, self.name == "lowest_charges"
        whole_years, months = divmod(account.start, 12)
        fund = account.roll(0.0, 0, 12 * whole_years, self.premium, lowest)
        if months == 0:
            return fund
        year = whole_years + 1
        scale = account.scale_for(year, fund, self.premium[year], lowest)
        return through_months(scale, year, months, fund, self.premium[year])


def greatest_deficiency(account):
    """Method II. The difference keeps its sign, so among negative ones the smallest in size wins."""
    best, greatest = None, -math.inf
    for name, premiums in method_ii_patterns(account).items():
        schedule = Schedule(account, name, premiums)
        deficiency = schedule.recomputed(x_multiple=math.inf).after(0) - schedule.basic.after(0)
        if deficiency > greatest + BILLIONTH * account.face:
            best, greatest = schedule, deficiency
    return best


@cache
def step_1(account, on_lowest_charges=False):
    if is_method_ii(account):
        return greatest_deficiency(account)
    is_design_3 = ag38_section(account.contract.policy) == "8E"
    if account.low_scale and (on_lowest_charges or is_design_3 or account.settings.get("lowest_charges")):
        return Schedule(account, "lowest_charges", increasing(account, lowest=True))
    return Schedule(account, "increasing", increasing(account))
