"""Balances of secondary guarantees, from arrears to more than full funding."""

from ..account import accounts_of
from ..minimum_premiums import step_1


def draw_balance(rng, account, funding):
    minimum = step_1(account).minimum_balance()
    if funding == "unfunded":
        return minimum
    if funding == "behind":
        return minimum * rng.uniform(0.1, 0.9)
    if funding == "negative":
        arrears = account.required_so_far or 0.02 * account.face
        return -arrears * rng.choice([0.01, 0.1, 0.9])
    full = account.least_balance(account.start, account.years, {})
    if funding == "partly":
        return minimum + max(full - minimum, 0.0) * rng.uniform(0.05, 0.9)
    # The first of these needs no more premiums, yet the load allowance keeps its ratio under 1.
    return full * rng.choice([1.03, 1.3])


def draw_balances(rng, company, policy, funding):
    balances = {}
    for column, account in accounts_of(company, policy).items():
        amount = draw_balance(rng, account, funding) + account.required_so_far
        # A cent more, so that rounding cannot put a cumulative guarantee in arrears.
        balances[column] = round(amount + (0.01 if account.required_so_far else 0.0), 2)
    return balances
