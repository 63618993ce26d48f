"""The conditions of Model #830's exemptions from the unitary reserve."""

from itertools import groupby


def no_cash_values(contract, years):
    return not any(contract.cash_value[t] or contract.endowment[t] for t in years)


def is_level(amounts):
    return len(set(amounts)) <= 1


def is_yrt(contract):
    return no_cash_values(contract, contract.all_years)


def is_renewable_term(contract, cover, segmented):
    *earlier, last = [len(list(run)) for _, run in groupby(cover.premium.values())]
    n = earlier[0] if earlier else last
    return (
        no_cash_values(contract, contract.all_years)
        and is_level(earlier)
        and (last <= n or (last < 10 and last < 2 * n))
        and all(cover.gross_premium[t] >= segmented.net_premium[t] for t in contract.all_years)
    )


def is_juvenile(contract, cover):
    age = contract.policy.issue_age
    terms = {t: (cover.premium[t], cover.death_benefit[t]) for t in contract.all_years}
    change = next((t for t in contract.all_years if terms[t] != terms[1]), None)
    if age >= 25 or change is None or age + change - 1 > 25:
        return False
    adult_years = range(change, contract.years + 1)
    premiums = [cover.premium[t] for t in adult_years]
    while premiums and premiums[-1] == 0:
        premiums.pop()
    return (
        no_cash_values(contract, range(1, change))
        and is_level(cover.death_benefit[t] for t in adult_years)
        and is_level(premiums)
    )
