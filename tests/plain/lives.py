"""Rates for the one or two lives of a policy, the two joined by the Frasier method."""

from .contract import LAST_AGE


def last_survivor(contract, rate_of, years):
    """By policy year, the rate of the second death. `rate_of(life, year)` is one life's annual rate."""
    lives = (contract.policy, contract.policy.second_life)
    alive = [1.0, 1.0]
    either = 1.0
    rates = {}
    for t in range(1, years + 1):
        for index, life in enumerate(lives):
            alive[index] *= 1 - (rate_of(life, t) if life.issue_age + t <= LAST_AGE else 1.0)
        before, either = either, alive[0] + alive[1] - alive[0] * alive[1]
        rates[t] = 1 - either / before if before else 1.0
    return rates


def rated_mortality(contract, q_of, years=None):
    """By policy year, the standard rates `q_of(life, year)` with the policy's ratings (3.C.1.f, 9.C.7.e)."""
    years = years or contract.years
    if contract.policy.second_life:
        return last_survivor(
            contract, lambda life, t: min(1.0, q_of(life, t) * contract.multiple_of(life)), years
        )
    return {t: contract.rated(q_of(contract.policy, t), t) for t in range(1, years + 1)}


def rated_coi(company, contract, setting, years):
    """By policy year, the monthly cost of insurance for each 1 at risk."""

    def monthly(life, t):
        per_1000 = company.rate(setting, life, t) * contract.multiple_of(life) + contract.flat_extra(t) / 12
        return min(1.0, per_1000 / 1000)

    if contract.policy.second_life:
        annual = last_survivor(contract, lambda life, t: 1 - (1 - monthly(life, t)) ** 12, years)
        return {t: 1 - (1 - rate) ** (1 / 12) for t, rate in annual.items()}
    return {t: monthly(contract.policy, t) for t in range(1, years + 1)}
