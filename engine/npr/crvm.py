"""The Commissioners Reserve Valuation Method of Model #820, to which 3.B.6 refers."""

from vm20.engine.arrays import Floats
from vm20.engine.compiled import formula
from vm20.engine.npr.present_values import annuity, claim_value, net_single_premium
from vm20.engine.npr.term_premiums import Workings
from vm20.engine.policies import Schedule


@formula
def crvm_allowance(
    q: Floats, benefit: Floats, later_benefits: float, later_annuity: float, last_year: int, interest: float
) -> float:
    """The expense allowance a - b. Later benefits and premium dates are valued at the start of year 2.

    `last_year` is the policy year of age 120, to which the 19-pay whole life that caps a runs.
    """
    if later_annuity == 0:
        return 0.0
    whole_life = benefit[2] * net_single_premium(q, 2, last_year, interest, 0.0, 1.0)
    a = min(later_benefits / later_annuity, whole_life / annuity(q, 2, min(20, last_year), interest, 0.0))
    b = benefit[1] * q[1] * claim_value(interest)
    return float(max(a - b, 0.0))


@formula
def fill_crvm_reserves(
    schedule: Schedule, years: int, last_year: int, interest: float, work: Workings
) -> float:
    """Net premiums and terminal reserves of whole life or an endowment. Returns net over gross premium."""
    on_death = claim_value(interest)
    work.benefits[years + 1] = schedule.death_benefit[years]
    work.adjusted_premiums[years + 1] = later_annuity = 0.0
    for year in range(years, 0, -1):
        work.lapse[year] = 0.0
        carry = (1 - work.q[year]) / (1 + interest)
        claims = work.q[year] * on_death * schedule.death_benefit[year]
        work.benefits[year] = claims + carry * work.benefits[year + 1]
        work.adjusted_premiums[year] = schedule.gross_premium[year] + carry * work.adjusted_premiums[year + 1]
        if year > 1:
            later_annuity = (schedule.gross_premium[year] > 0) + carry * later_annuity

    allowance = crvm_allowance(
        work.q, schedule.death_benefit, work.benefits[2], later_annuity, last_year, interest
    )
    ratio = (
        (work.benefits[1] + allowance) / work.adjusted_premiums[1] if work.adjusted_premiums[1] > 0 else 0.0
    )
    for year in range(1, years + 1):
        work.net_premium[year] = ratio * schedule.gross_premium[year]
        work.reserve[year] = work.benefits[year] - ratio * work.adjusted_premiums[year]
    if ratio:
        work.net_premium[1] -= allowance
        work.reserve[1] = 0.0
    return float(ratio)
