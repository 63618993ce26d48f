"""Premium balances, tax reserves and the roll of one policy's reserve, for the annual statement."""

from collections import Counter
from typing import NamedTuple

from ..company import INSTALMENTS
from ..dates import add_months, anniversary, policy_year_on
from .block import PAID_UP, in_year, years_of
from .formula import Reserve, interest_of
from .tables import policy_rates

BALANCES = ("deferred_premiums", "uncollected_premiums", "nonadmitted_premiums", "advance_premiums")


def premium_balances(plan, row, day, mid_terminal=False):
    """Goes through every instalment that the whole policy ever has."""
    found = dict.fromkeys(BALANCES, 0.0)
    if plan["kind"] == "universal_life" or row.get("status") in PAID_UP:
        return found
    issued, mode, paid_to = row["issue_date"], row["premium_mode"], row["paid_to_date"]
    next_anniversary = anniversary(issued, policy_year_on(issued, day))
    for month in range(0, 12 * years_of(plan, row["issue_age"])[1], 12 // INSTALMENTS[mode]):
        due = add_months(issued, month)
        rate = in_year(plan.get("current_premium_rates", plan["premium_rates"]), month // 12 + 1)
        annual = rate * row["face_amount"] / 1000 + plan.get("policy_fee", 0)
        bill = annual * plan.get("modal_factors", {}).get(mode, 1 / INSTALMENTS[mode])
        bill += plan.get("modal_fees", {}).get(mode, 0)
        if due < paid_to:
            found["advance_premiums"] += bill * (due >= next_anniversary)
        elif due <= day:
            found["uncollected_premiums"] += bill
            found["nonadmitted_premiums"] += bill * ((day - due).days >= 90)
        elif due < next_anniversary and not mid_terminal:
            found["deferred_premiums"] += bill
    return found


def tax_reserve(held, left_out=0.0, asset=0.0, cash_value=0.0, separate=0.0):
    """IRC 807(d), and what limits it."""
    method = held - left_out - asset
    if separate:
        base = max(cash_value, separate)
        return min(base + 0.9281 * max(method - base, 0), held - asset)
    return min(max(cash_value, 0.9281 * method), held - asset)


class Year(NamedTuple):
    start: float
    premium: float
    end: float
    interest: float
    cost: float
    lapse_gain: float = 0.0

    @property
    def mean(self):
        return (self.start + self.premium + self.end) / 2

    def lines(self, share):
        return {"4": share * self.interest, "9": share * self.cost, "lapse": share * self.lapse_gain}


def older_year(plan, row, day):
    """The policy year that has `day`, on CRVM or net level premiums."""
    t, i = policy_year_on(row["issue_date"], day), interest_of(plan, row)
    own = Reserve(plan, row, policy_rates(plan, row), i)
    on, added = own.on, row.get("paid_up_additions", 0)
    benefit = own.face + added
    if row.get("status") == "reduced_paid_up":
        start, premium, end = own.benefits(t - 1), 0.0, own.benefits(t)
    else:
        start, end = (own.terminal(k) + added / own.face * own.benefits(k) for k in (t - 1, t))
        premium = own.premium.get(t, 0.0)
    never_paid = premium * (1 - on.year_of_premium(t) / own.to_yearly)  # continuous premiums stop at death
    cost = on.q[t] * (benefit * on.claim * (1 + i) - end) + (1 + i) * never_paid
    return Year(start, premium, end, i * (start + premium), cost)


def stayed(old, new, passed_anniversary, jump_to):
    if not passed_anniversary:
        return {jump_to: new.mean - old.mean}
    lines = Counter({"2": new.premium})
    for each in (old.lines(0.5), new.lines(0.5), {jump_to: new.start - old.end}):
        lines.update(each)
    return lines


def issued(new):
    return new.lines(0.5) | {"2": new.premium, "7": new.start}


def left(old, elapsed, pays_again, line):
    """`elapsed` is the years from the start of the opening policy year to the exit."""
    lines = old.lines(elapsed - 0.5) | {"2": old.premium * pays_again}
    return lines | {line: old.mean + lines["2"] + lines["4"] - lines["9"] + lines["lapse"]}
