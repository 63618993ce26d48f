"""The ULSG kernel's arithmetic in vectorized NumPy, for planned premiums and one shadow account."""

import numpy as np

from vm20.engine.arrays import Floats, Ints
from vm20.engine.fund import CURRENT, FIRST_GUARANTEE, GUARANTEED
from vm20.engine.liabilities.universal_life import UniversalLifeBlock
from vm20.engine.rates import HALF_CENT


def project(block: UniversalLifeBlock, chosen: Ints, earned: Floats) -> Floats:
    """Some policies' net flows by [at the start / claims, month, scenario]. `earned` is by scenario."""
    policies, funds, conduct, expenses = block.policies, block.funds, block.conduct, block.expenses
    in_force, years = block.dates.months_in_force[chosen], policies.coverage_years[chosen]

    # What is alike in every scenario, by [month, policy].
    month = np.arange((12 * years - in_force).max())[:, None]
    duration, face, a_year = (
        in_force + month,
        policies.face_amount[chosen],
        block.dates.instalments_a_year[chosen],
    )
    year, covered, moves = (
        np.minimum(duration // 12 + 1, years),
        duration < 12 * years,
        duration >= funds.next_month[chosen],
    )
    behavior, lived = conduct.cell[chosen], np.clip((duration + 11) // 12, 1, years)
    due = moves & (duration % (12 // a_year) == 0) & (year <= block.funding.years[chosen])
    premium = due * block.funding.premium[chosen] / a_year * conduct.persistency[behavior, year]

    def charges(scale: int) -> tuple[Floats, Floats, Floats]:
        row = funds.row[chosen, scale]
        fee = funds.monthly_fee[row, year] + funds.monthly_per_1000[row, year] * face / 1000
        coi = np.minimum(funds.coi_rate[row, year] * policies.mortality_multiple[chosen] / 1000, 1)
        return (
            moves * (premium * (1 - funds.premium_load[row, year]) - fee),
            moves * coi,
            funds.growth[row, year],
        )

    deposit, coi, _ = charges(CURRENT)
    least_growth, option_b = charges(GUARANTEED)[2], funds.option_b[chosen]
    shadow, holds = block.funding.balance[chosen, FIRST_GUARANTEE], np.empty(duration.shape, bool)
    for step, (added, rate, growth) in enumerate(zip(*charges(FIRST_GUARANTEE), strict=True)):
        shadow = shadow + added
        shadow -= rate * np.maximum((face + option_b * np.maximum(shadow, 0)) / growth - shadow, 0)
        holds[step], shadow = shadow + HALF_CENT >= 0, np.where(moves[step], shadow * growth, shadow)

    table, improvement = block.mortality.table, block.mortality.improvement
    age, improved = policies.issue_age[chosen] + year - 1, np.minimum(month // 12, improvement.shape[2] - 1)
    q = table.q[table.cell[chosen], year] * improvement[block.mortality.sex[chosen], age, improved]
    q = 1 - (1 - np.minimum(q * policies.mortality_multiple[chosen], 1)) ** (1 / 12)
    cost, prices = expenses.cell[chosen], (1 + expenses.inflation) ** (month // 12)
    income = premium * (1 - expenses.commissions[cost, year] - expenses.share_of_premium[cost, year])
    income, per_death = (
        income - prices * expenses.per_policy[cost, year] / 12,
        prices * expenses.per_death[cost, year],
    )
    charge, corridor = (
        face / 1000 * funds.surrender_charge[policies.cell[chosen], year],
        funds.corridor[policies.cell[chosen], year],
    )
    lapse, weight = conduct.lapse[behavior, lived], conduct.no_cash_value_weight[behavior, lived]
    lapse_without_value = lapse + weight * (conduct.no_cash_value_lapse[behavior, lived] - lapse)

    # By [scenario, policy].
    lives, fund = np.ones((len(earned), len(chosen))), np.tile(funds.account_value[chosen], (len(earned), 1))
    exhausted, held = np.zeros(lives.shape), block.funding.balance[chosen, FIRST_GUARANTEE] + HALF_CENT >= 0
    credited = (
        1 + np.array([np.full(len(earned), block.terms.current_rate[0]), earned - block.terms.spread[0]])
    ) ** (1 / 12)
    flows = np.zeros((2, len(month), len(earned)))
    for step in range(len(month)):
        lives *= covered[step]
        cash_value = np.maximum(fund - charge[step], 0)
        lapses = lives * np.where((cash_value == 0) & held, lapse_without_value[step], lapse[step])
        lives -= lapses
        fund += deposit[step]
        benefit = np.maximum(face + option_b * np.maximum(fund, 0), corridor[step] * fund)
        fund -= coi[step] * np.maximum(benefit / least_growth[step] - fund, 0)
        held = np.where(moves[step], holds[step], held)
        exhausted = (exhausted + 1) * ((fund < -1e-7) & (moves[step] & ~held))
        gone = exhausted > block.grace_months[0]
        flows[0, step] = lives @ (income[step]) - (lapses * cash_value).sum(axis=1)
        flows[0, step] += (lives * gone) @ (prices[step] * expenses.per_policy[cost, year[step]] / 12)
        lives *= ~gone
        deaths = lives * q[step]
        flows[1, step] = (deaths * (benefit + per_death[step])).sum(axis=1)
        lives -= deaths
        growth = np.maximum(credited[int(step >= 12), :, None], least_growth[step])
        fund = np.maximum(fund, np.where(gone | held, 0, -np.inf))
        fund = np.maximum(fund, fund * (growth if step else np.where(moves[step], growth, 1)))
    return flows
