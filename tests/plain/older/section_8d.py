"""AG 38 Section 8D: whom it covers, and the assets of its primary method."""

import math

from ..solve import bisect
from .account import accounts_of
from .rules import ag38_section


def has_sets_of_charges(company, policy):
    return ag38_section(policy) in ("8B", "8C") and any(
        account.low_scale and not account.settings.get("lowest_charges")
        for account in accounts_of(company, policy).values()
    )


def in_scope(company):
    """The ids of the policies covered, or none if neither threshold is passed. Exemption is not looked at."""
    covered = [policy for policy in company.policies if has_sets_of_charges(company, policy)]
    face = sum(policy.face_amount for policy in covered)
    permanent = company.settings.get("ag38", {}).get("other_permanent_face", 0)
    permanent += sum(p.face_amount for p in company.policies if company.plans[p.plan]["kind"] != "term")
    return [policy.policy_id for policy in covered] if face > 0.02 * permanent or face > 1e9 else []


def monthly(annual):
    return (1 + annual) ** (1 / 12) - 1


def capped_returns(book, own_returns, a_rated):
    """8D(a)(2)(a)(I), a projection year at a time: by month in which there are starting assets."""
    returns = {}
    for first in range(0, len(book), 12):
        months = [m for m in range(first, min(first + 12, len(book), len(own_returns))) if book[m] > 0]
        is_capped = math.prod(1 + own_returns[m] for m in months) > (1 + a_rated) ** (len(months) / 12)
        returns |= {m: monthly(a_rated) if is_capped else own_returns[m] for m in months}
    return returns


def capped_reserve(at_start, at_end, book_values, own_returns, a_rated, reinvestment):
    """8D(a)(2): the starting assets that leave nothing at the end, and each month's earned rate."""
    months = len(at_start)
    book = [*book_values, *[0.0] * (months + 1)]
    returns = capped_returns(book, own_returns, a_rated)
    on_cash = monthly(reinvestment)

    def roll(starting_assets):
        units, cash = max(starting_assets, 0.0), min(starting_assets, 0.0)
        earned = []
        for m in range(months):
            cash += at_start[m]
            held = units * book[m]
            if cash < 0 and held > 0:
                sold = min(-cash, held)
                units *= 1 - sold / held
                held, cash = held - sold, cash + sold
            own = returns.get(m, 0.0)
            earned.append((held * own + cash * on_cash) / (held + cash) if held > 0 else on_cash)
            cash += cash * on_cash + held * own + units * (book[m] - book[m + 1]) + at_end[m]
        return cash + units * book[months], earned

    bound = 1.0
    while roll(bound)[0] < 0 or roll(-bound)[0] > 0:
        bound *= 2
    starting_assets = bisect(lambda amount: roll(amount)[0] >= 0, -bound, bound)
    return starting_assets, roll(starting_assets)[1]
