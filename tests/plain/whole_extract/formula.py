"""Net level and CRVM reserves on level premiums (Model #820 5A, 7B and 8), and paid-up options."""

import math

from ..dates import anniversary, policy_year_on
from .block import calendar, in_year, statutory_rate, years_of
from .tables import policy_rates

EXTENDED_TERM_TABLES = {"1958 CSO": "1958 CET", "1980 CSO": "1980 CET"}


class Functions:
    """Values at the end of policy year `start`, for a life then alive, of what falls due up to `end`."""

    def __init__(self, rates, interest, timing="semicontinuous", claim_interest="none"):
        self.q, self.timing = dict(enumerate(rates, start=1)), timing
        self.v, self.d, self.delta = 1 / (1 + interest), interest / (1 + interest), math.log(1 + interest)
        added = {"none": 0, "on_proof": interest / 3, "from_death": interest / 2}[claim_interest]
        self.claim = self.v * (1 + added if timing == "curtate" else interest / self.delta)

    def pure_endowment(self, start, end):
        return math.prod(self.v * (1 - self.q[t]) for t in range(start + 1, end + 1))

    def value(self, start, end, of_year):
        total, factor = 0.0, 1.0
        for t in range(start + 1, end + 1):
            total += factor * of_year(t)
            factor *= self.v * (1 - self.q[t])
        return total

    def insurance(self, start, end):
        return self.value(start, end, lambda t: self.q[t] * self.claim)

    def year_of_premium(self, t):
        if self.timing != "continuous":
            return 1.0
        # Deaths are uniform, so this is the integral of v^s (1 - s q) over the year.
        return self.d / self.delta - self.q[t] * (self.d / self.delta - self.v) / self.delta

    def annuity(self, start, end):
        return self.value(start, end, self.year_of_premium)


class Reserve:
    """One policy on one standard. With `gross`, no net premium is above it (Section 8)."""

    def __init__(self, plan, row, rates, interest, gross=math.inf):
        self.on = on = functions_of(plan, rates, interest)
        self.face, self.endows = row["face_amount"], plan["kind"] != "term"
        self.years, self.paying = years_of(plan, row["issue_age"])
        allowance, self.is_capped = 0.0, False
        if plan.get("valuation_method", "crvm") == "crvm" and self.paying > 1:
            a = self.benefits(1) / on.annuity(1, self.paying)
            cap = self.face * on.insurance(1, len(rates)) / on.annuity(1, 20)
            self.is_capped = cap < a * (1 - 1e-6)
            allowance = max(min(a, cap) * on.annuity(0, 1) - self.face * on.insurance(0, 1), 0)
        self.rate = (self.benefits(0) + allowance) / on.annuity(0, self.paying)
        self.to_yearly = on.d / on.delta if on.timing == "continuous" else 1.0
        first_rate = self.rate - allowance / on.annuity(0, 1)  # the textbooks' alpha
        net = {t: (self.rate if t > 1 else first_rate) * self.to_yearly for t in range(1, self.paying + 1)}
        self.premium = {t: min(each, gross) for t, each in net.items()}
        self.shortfall = {t: net[t] - self.premium[t] for t in net}

    def benefits(self, t):
        on = self.on
        return self.face * (on.insurance(t, self.years) + self.endows * on.pure_endowment(t, self.years))

    def terminal(self, t):
        on = self.on
        short = on.value(t, self.paying, lambda k: self.shortfall[k] / self.to_yearly * on.year_of_premium(k))
        return short + (self.benefits(t) - self.rate * on.annuity(t, self.paying) if t else 0.0)

    def held(self, t, unearned):
        ends = max(self.terminal(t - 1), 0) + max(self.terminal(t), 0)
        return ends / 2 + unearned * self.premium.get(t, 0.0)


def functions_of(plan, rates, interest):
    timing = plan.get("claim_timing", "semicontinuous")
    return Functions(rates, interest, timing, plan.get("claim_interest", "none"))


def interest_of(plan, row):
    years, _ = years_of(plan, row["issue_age"])
    return plan.get("valuation_interest") or statutory_rate(row["issue_date"].year, years)


def premium_paying(plan, row, day):
    """A policy whose cash values are too low to matter."""
    now, interest = calendar(row, day), interest_of(plan, row)
    t, is_mean = now.year, plan.get("formula_method", "mean") == "mean"
    unearned = 0.5 if is_mean else now.paid_for
    own = Reserve(plan, row, policy_rates(plan, row), interest)
    floor = own.face * own.on.insurance(t - 1, t) * (0.5 if is_mean else now.covered)
    basic = max(own.held(t, unearned), floor)

    least_interest = plan.get("deficiency_interest", interest)
    if "deficiency_interest" not in plan and row["issue_date"].year >= 1982:
        least_interest = statutory_rate(row["issue_date"].year, own.years)
    gross = own.face / 1000 * plan["premium_rates"] + plan.get("policy_fee", 0)
    least = Reserve(plan, row, policy_rates(plan, row, plan.get("deficiency_table")), least_interest, gross)
    deficiency = max(least.held(t, unearned) - basic, 0) if any(least.shortfall.values()) else 0.0
    return {
        "interest_rate": interest,
        "valuation_net_premium": own.premium.get(t, 0.0),
        "segmented_terminal_end": own.terminal(t),
        "tabular_cost_floor": floor,
        "basic_reserve": basic,
        "deficiency_reserve": deficiency,
        "reserve": basic + deficiency,
    }


def last_year(row):
    """Of extended term: the policy year in which it expires, and the share of that year that it covers."""
    issued, expiry = row["issue_date"], row["expiry_date"]
    year = policy_year_on(issued, expiry)
    began, ends = anniversary(issued, year - 1), anniversary(issued, year)
    return (year - 1, 1.0) if expiry == began else (year, (expiry - began).days / (ends - began).days)


def paid_up(plan, row, day):
    """The net single premiums at each end of this policy year, and their mean after the floors."""
    face, t, table = row["face_amount"], calendar(row, day).year, plan["valuation_table"]
    if row["status"] == "extended_term":
        (years, share), at_end = last_year(row), row.get("pure_endowment", 0)
        if "reserve_basis" in plan:
            name = EXTENDED_TERM_TABLES.get(table["name"], table["name"])
            table = plan.get("extended_term_table", table | {"name": name})
        cash_value = at_end / 2 if t == years else 0.0
    else:
        (years, _), share, at_end = years_of(plan, row["issue_age"]), 1.0, face
        cash_value = sum(in_year(plan.get("paid_up_values", 0), k) for k in (t - 1, t)) * face / 2000
    on = functions_of(plan, policy_rates(plan, row, table), interest_of(plan, row))

    def single_premium(k):
        deaths = on.value(k, years, lambda year: on.q[year] * on.claim * (share if year == years else 1))
        return face * deaths + at_end * on.pure_endowment(k, years)

    start, end = single_premium(t - 1), single_premium(t)
    claims, left = face * on.q[t] * (share if t == years else 1), calendar(row, day).left
    if "reserve_basis" not in plan:
        cost = claims * left  # 3.D.1.a
    else:
        cost = claims * on.claim * (left if plan.get("formula_method") == "mid_terminal" else 0.5)
    return {"start": start, "end": end, "reserve": max((start + end) / 2, cash_value, cost), "q": on.q[t]}
