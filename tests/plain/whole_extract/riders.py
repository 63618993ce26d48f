"""Riders of riders.toml, and the premiums that a disabled life no longer pays (Model #820 4E, 4F)."""

import math

from ..company import INSTALMENTS
from ..dates import anniversary, policy_year_on
from .block import PAID_UP, calendar, in_year, statutory_rate, years_of
from .formula import Functions, last_year
from .tables import life_rates, soa

LIFE = ("issue_date", "issue_age", "sex", "risk_class", "face_amount")


def termination_rate(age_at_disablement, claim_year):
    """Invented: many recover early, and fewer at older ages."""
    return round(0.04 + (0.5 - 0.004 * age_at_disablement) / claim_year**2 + 0.001 * claim_year, 6)


def own_premium(plan, row, year):
    if not 1 <= year <= years_of(plan, row["issue_age"])[1]:
        return 0.0
    if plan["kind"] == "universal_life":
        return row["planned_premium"]
    return row["face_amount"] / 1000 * in_year(plan["premium_rates"], year) + plan.get("policy_fee", 0)


def riders_of(block, policy_id):
    base = block.row(policy_id)
    rows = {row["plan"]: row for (each, _), row in block.rows.items() if each == policy_id}
    built_in = {
        code: {} for code, terms in block.riders.items() if base["plan"] in terms.get("built_into", [])
    }
    if base.get("status") in PAID_UP:
        built_in = {}
    return {
        code: Rider(block, base, code, row) for code, row in (built_in | rows).items() if code in block.riders
    }


def waived_premiums(block, base):
    """By the base policy's year. Coverages and riders are taken to begin on one of its anniversaries."""
    plan = block.plans[base["plan"]]
    years = range(1, years_of(plan, base["issue_age"])[1] + 1)
    if "waived_premium" in base:
        return dict.fromkeys(years, base["waived_premium"])
    premiums = dict.fromkeys(years, 0.0)
    riders = riders_of(block, base["policy_id"]).values()
    rows = [row for row in block.rows.values() if row["policy_id"] == base["policy_id"]]
    for t in years:
        for row in (row for row in rows if row["plan"] in block.plans):
            later = row["issue_date"].year - base["issue_date"].year
            premiums[t] += own_premium(block.plans[row["plan"]], row, t - later)
        premiums[t] += sum(rider.premium(t - rider.later) for rider in riders)
    return premiums


def claim_value(block, base, terms, interest, *, year, left, to_fall_due, disabled_in, years_disabled):
    """With the share `left` of the base policy's `year` to go, for a life disabled in `disabled_in`."""
    plan, age = block.plans[base["plan"]], base["issue_age"] + disabled_in - 1
    ultimate = life_rates(plan, base | {"issue_age": age}, plan["valuation_table"] | {"select": False})

    def lasts(duration):
        chance = 1.0
        for k in range(1, math.ceil(duration) + 1):
            rate = termination_rate(age, k) if "termination_rates" in terms else ultimate[k - 1]
            chance *= (1 - rate) ** min(duration - (k - 1), 1)
        return chance

    total = 0.0
    for t, premium in waived_premiums(block, base).items():
        if t < year or base["issue_age"] + t - 1 >= terms.get("benefit_to_age", 999):
            continue
        wait = left + t - year - 1
        later = lasts(years_disabled + wait) / lasts(years_disabled) / (1 + interest) ** wait
        total += premium * (to_fall_due if t == year else later)
    return total


def disabled_life(block, policy_id, code):
    base, now = block.row(policy_id), calendar(block.row(policy_id), block.day)
    since = base.get("disability_date", block.day)
    return claim_value(
        block,
        base,
        block.riders[code],
        Rider(block, base, code, {}).interest,
        year=now.year,
        left=now.left,
        to_fall_due=now.still_to_fall_due,
        disabled_in=policy_year_on(base["issue_date"], since),
        years_disabled=(block.day - since).days / 365.25,
    )


class Rider:
    def __init__(self, block, base, code, row):
        self.block, self.base, self.terms = block, base, block.riders[code]
        self.plan, terms = block.plans[base["plan"]], self.terms
        self.row = row = {key: base[key] for key in LIFE} | row
        self.multiple = 1 + 0.25 * row.get("table_rating", 0)
        self.later = policy_year_on(base["issue_date"], row["issue_date"]) - 1
        cover, paying = years_of(self.plan, base["issue_age"])
        base_ends = anniversary(base["issue_date"], paying if terms["kind"] == "waiver" else cover)
        ends = min(base_ends, row.get("expiry_date", base_ends))
        self.years = min(
            last_year(row | {"expiry_date": ends})[0],
            terms.get("expiry_age", 999) - row["issue_age"],
            terms.get("coverage_years", 999),
        )
        own = terms.get("valuation_interest") or self.plan.get("valuation_interest")
        self.interest = own or statutory_rate(row["issue_date"].year, cover)
        self.on = Functions(life_rates(self.plan, row), self.interest)

    def premium(self, t):
        rate = in_year(self.terms.get("premium_rates", 0), t) if 1 <= t <= self.years else 0
        return rate * self.multiple * self.row["face_amount"] / 1000

    def claim_rate(self, t):
        if "claim_rates" in self.terms:
            return in_year(self.terms["claim_rates"], t)
        if (table := self.terms.get("soa_table")) is None:
            return self.on.q[t]
        table = table[self.row["sex"]] if isinstance(table, dict) else table
        return soa(table).ultimate[self.row["issue_age"] + t - 1]

    def one_claim(self, t):
        if self.terms["kind"] != "waiver":
            return self.row["face_amount"] * self.on.claim * in_year(self.terms.get("claim_cost", 1), t)
        year, instalments = t + self.later, INSTALMENTS[self.base.get("premium_mode") or "annual"]
        in_second_half = sum(k / instalments >= 0.5 for k in range(instalments)) / instalments
        at_mid_year = claim_value(
            self.block,
            self.base,
            self.terms,
            self.interest,
            year=year,
            left=0.5,
            to_fall_due=in_second_half,
            disabled_in=year,
            years_disabled=0,
        )
        return at_mid_year * self.on.v**0.5

    def reserve(self):
        on, years, t = self.on, self.years, calendar(self.row, self.block.day).year
        cost = {k: self.claim_rate(k) * self.multiple * self.one_claim(k) for k in range(1, years + 1)}
        premium = on.value(0, years, cost.get) / on.annuity(0, years)
        start, end = (on.value(k, years, cost.get) - premium * on.annuity(k, years) for k in (t - 1, t))
        now = calendar(self.base, self.block.day)
        share = now.paid_for if self.plan.get("formula_method") == "mid_terminal" else 0.5
        return {
            "interest_rate": self.interest,
            "claim_cost": cost[t],
            "valuation_net_premium": premium,
            "terminal_start": start,
            "terminal_end": end,
            "reserve": max((max(start, 0) + max(end, 0)) / 2 + share * premium, share * cost[t]),
        }

    def deferred_premiums(self):
        own = self.premium(calendar(self.row, self.block.day).year)
        return min(self.reserve()["valuation_net_premium"], own) * calendar(self.base, self.block.day).unpaid

    def projected_claims(self, t):
        if not 1 <= t <= self.years:
            return 0.0
        rate = in_year(self.terms.get("projected_claim_rates", self.claim_rate(t)), t)
        return rate * self.multiple * self.one_claim(t) / self.on.claim

    @property
    def is_with_base(self):
        by_kind = self.terms["kind"] in ("accelerated_benefit", "term_rider")
        return "reserve_basis" not in self.plan and self.terms.get("with_base", by_kind)
