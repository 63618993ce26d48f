"""The NPR of universal life: the greatest of its reserves (3.B.5.a, b; 3.B.6), and the floors (3.D.2)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.compiled import formula, kernel
from vm20.engine.formula.implicit_guarantee import ImplicitBlock, implicit_reserves
from vm20.engine.fund import (
    FIRST_CUMULATIVE,
    FIRST_GUARANTEE,
    GUARANTEED,
    SCALE_COUNT,
    Funds,
    charges_in,
    level_premium,
)
from vm20.engine.npr.guarantee_periods import ROUNDING, Periods, fill_bounds, new_periods
from vm20.engine.npr.guaranteed_fund import (
    FundReserve,
    FundWorkings,
    MaturityTerms,
    guaranteed_fund_reserve,
    new_fund_workings,
)
from vm20.engine.npr.mortality_test import with_cso_multiple
from vm20.engine.npr.secondary_guarantee import (
    GuaranteeWorkings,
    guarantee_of,
    guarantee_reserve,
    net_premium_for,
    new_guarantee_workings,
)
from vm20.engine.policies import LifeTable, Policies, fill_valuation_mortality
from vm20.engine.policy_dates import PolicyDates
from vm20.engine.threads import POLICIES_IN_A_BLOCK, in_blocks


class UniversalLife(NamedTuple):
    """Policies, with valuation dates counted in policy months, and their bases."""

    policies: Policies
    dates: PolicyDates
    funds: Funds
    mortality: LifeTable
    interest: Floats  # 3.C.2.a
    guarantee_interest: Floats  # 3.C.2.b
    model_585: bool
    maturity: MaturityTerms


class UniversalLifeReserves(NamedTuple):
    """By policy. The figures of the governing guarantee are NaN when none is left."""

    npr: Floats
    reserve_before_floors: Floats
    cost_of_insurance_floor: Floats
    cash_value_floor: Floats
    cso_multiple: Floats
    q: Floats
    net_amount_at_risk: Floats
    future_net_premiums: Floats
    future_gross_premiums: Floats
    level_premium: Floats
    required_fund: Floats
    fund_ratio: Floats
    reserve_without_sg: Floats
    deficiency_reserve: Floats
    implicit_reserve: Floats
    scale: Floats
    sg_years: Floats
    sg_level_premium: Floats
    actual_sg: Floats
    level_sg: Floats
    fully_funded_sg: Floats
    sg_lapse_rate: Floats
    net_single_premium: Floats
    sg_expense_allowance: Floats
    reserve_with_sg: Floats


@formula
def _most_promising(bound: Floats, first: int, last: int) -> int:
    best = last
    for years in range(last - 1, first - 1, -1):
        if bound[years] > bound[best]:
            best = years
    return best


@formula
def _value_guarantees(
    block: UniversalLife,
    policy: int,
    fund_ratio: float,
    work: GuaranteeWorkings,
    periods: Periods,
    out: UniversalLifeReserves,
) -> float:
    """3.B.5.c: the greatest over the guarantees and their periods. On a tie, the first and the longest."""
    policies, funds, interest = block.policies, block.funds, block.guarantee_interest[policy]
    now, rounding = block.dates.policy_year[policy], 10 * ROUNDING * policies.face_amount[policy]
    greatest = -np.inf
    for scale in range(FIRST_GUARANTEE, SCALE_COUNT):
        last, row, shorter = funds.years[policy, scale], funds.row[policy, scale], 0.0
        if last < now:
            continue
        guarantee = guarantee_of(policies, block.dates, funds, policy, scale, fund_ratio, interest, work)
        for years in range(now, last):
            shorter += funds.ends_period[row, years]
        periods.bound[last] = np.inf
        if shorter:
            fill_bounds(policies, funds, guarantee, work, periods)
        for years in range(now, last):
            if not funds.ends_period[row, years]:
                periods.bound[years] = -np.inf

        for _ in range(now, last + 1):
            years = _most_promising(periods.bound, now, last)
            if periods.bound[years] <= greatest - rounding:
                break
            periods.bound[years] = -np.inf
            found = guarantee_reserve(policies, funds, guarantee, years, work)
            longer = scale == out.scale[policy] and years > out.sg_years[policy]
            if found.reserve > greatest or (found.reserve == greatest and longer):
                out.reserve_with_sg[policy] = greatest = found.reserve
                out.scale[policy], out.sg_years[policy] = scale, years
                out.sg_level_premium[policy], out.sg_lapse_rate[policy] = (
                    found.level_premium,
                    found.lapse_rate,
                )
                out.actual_sg[policy], out.level_sg[policy] = found.actual, found.level
                out.fully_funded_sg[policy] = found.fully_funded
                out.net_single_premium[policy] = found.net_single_premium
                out.sg_expense_allowance[policy] = found.expense_allowance
    return greatest


@formula
def _future_premiums(
    block: UniversalLife, policy: int, plain: FundReserve, sg_years: int, work: FundWorkings
) -> tuple[float, float]:
    """The sums of net (6.B.5) and guaranteed gross premiums (6.B.6.a) after this policy year."""
    policies, funds = block.policies, block.funds
    year, paying_years = block.dates.policy_year[policy], policies.premium_years[policy]
    net, gross = plain.net_premium * max(paying_years - year, 0), 0.0
    paying = min(paying_years, sg_years)
    if paying > year:
        premium = net_premium_for(work.q, sg_years, paying, block.guarantee_interest[policy], 0.0)
        net = max(net, policies.face_amount[policy] * premium * (paying - year))
    in_force = plain.level_premium
    if block.model_585 and np.isnan(block.maturity.contract_premium[policy]):  # the GMP is another premium
        years = policies.coverage_years[policy]
        in_force = level_premium(policies, funds, policy, GUARANTEED, years, 0.0, 0, 0.0, work.required)
    for later in range(year + 1, paying_years + 1):
        specified = np.inf
        for scale in range(FIRST_CUMULATIVE, SCALE_COUNT):
            if later <= funds.years[policy, scale]:
                specified = min(specified, 12 * charges_in(policies, funds, policy, scale, later).fee)
        gross += specified if specified < np.inf else in_force
    return net, gross


@kernel
def _value_policies(
    block: UniversalLife,
    first: int,
    stop: int,
    work: FundWorkings,
    guarantees: GuaranteeWorkings,
    periods: Periods,
    out: UniversalLifeReserves,
) -> None:
    policies, dates, funds = block.policies, block.dates, block.funds
    for policy in range(first, stop):
        fill_valuation_mortality(policies, block.mortality, policy, out.cso_multiple[policy], work.q)
        plain = guaranteed_fund_reserve(
            policies, dates, funds, policy, block.model_585, block.maturity, block.interest[policy], work
        )
        out.level_premium[policy], out.required_fund[policy] = plain.level_premium, plain.required_fund
        out.fund_ratio[policy], out.reserve_without_sg[policy] = plain.fund_ratio, plain.reserve
        out.deficiency_reserve[policy] = plain.deficiency
        reserve = max(
            plain.reserve, _value_guarantees(block, policy, plain.fund_ratio, guarantees, periods, out)
        )
        sg_years = int(out.sg_years[policy]) if out.sg_years[policy] > 0 else 0
        out.future_net_premiums[policy], out.future_gross_premiums[policy] = _future_premiums(
            block, policy, plain, sg_years, work
        )

        year, face, fund = (
            dates.policy_year[policy],
            policies.face_amount[policy],
            max(funds.account_value[policy], 0.0),
        )
        at_risk = max(face - (1 - funds.option_b[policy]) * fund, 0.0)
        corridor = funds.corridor[policies.cell[policy], year]
        out.q[policy], out.net_amount_at_risk[policy] = work.q[year], max(at_risk, (corridor - 1) * fund)
        cost = out.cost_of_insurance_floor[policy] = at_risk * work.q[year] * dates.paid_for[policy]
        surrender_charge = face / 1000 * funds.surrender_charge[policies.cell[policy], year]
        cash_value = out.cash_value_floor[policy] = max(fund - surrender_charge, 0.0)
        out.reserve_before_floors[policy], out.npr[policy] = reserve, max(reserve, cost, cash_value)


def universal_life_reserves(
    block: UniversalLife, cso_multiple: Floats, implicit: ImplicitBlock | None = None
) -> UniversalLifeReserves:
    """The NPR of 3.B.5, or of Model #585 for policies with no secondary guarantee.

    3.B.6 takes in Model #830, so the latter is at least the basic reserve of any `implicit` guarantee.
    """
    count = len(cso_multiple)

    def value(multiple: Floats) -> UniversalLifeReserves:
        out = UniversalLifeReserves(*np.full((len(UniversalLifeReserves._fields), count), np.nan))
        out.cso_multiple[:] = multiple

        def value_block(first: int, stop: int) -> None:
            work = new_fund_workings()
            _value_policies(block, first, stop, work, new_guarantee_workings(work.q), new_periods(), out)

        list(in_blocks(value_block, count, POLICIES_IN_A_BLOCK))
        if implicit:
            out.implicit_reserve[:] = implicit_reserves(implicit._replace(multiple=multiple)).basic_reserve
            for reserve in (out.reserve_before_floors, out.npr):
                np.fmax(reserve, out.implicit_reserve, out=reserve)
        return out

    return with_cso_multiple(value, cso_multiple)
