"""Monthly cash flows that do not depend on the scenario, one policy at a time (7.B.1)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vm20.contracts.vocabulary import LAST_AGE
from vm20.engine.arrays import Flags, Floats, Grid, Ints
from vm20.engine.compiled import formula, kernel
from vm20.engine.liabilities.assumptions import (
    Expenses,
    Mortality,
    costs_in,
    monthly_mortality,
    overdue_instalment,
    projection_months,
)
from vm20.engine.liabilities.cash_flows import (
    CLAIM_EXPENSES,
    CLAIMS,
    COLUMNS,
    COMMISSIONS,
    CONVERSION_COSTS,
    MAINTENANCE,
    MATURITIES,
    POLICIES,
    PREMIUMS,
    SETTLEMENTS,
    SURRENDERS,
    CashFlows,
)
from vm20.engine.liabilities.reinsurance import (
    Reinsurance,
    is_reinsured,
    position_in,
    recapture_after,
    yrt_premium,
)
from vm20.engine.liabilities.term_behavior import Behavior, Persistency, fill_persistency, new_persistency
from vm20.engine.policies import (
    YEAR_SLOTS,
    Policies,
    Schedule,
    cash_value_during,
    fill_schedule,
    new_schedule,
)
from vm20.engine.policy_dates import PolicyDates
from vm20.engine.threads import POLICIES_IN_A_BLOCK, in_blocks


class FixedBlock(NamedTuple):
    """Policies and one set of assumptions for them, prudent or anticipated."""

    policies: Policies
    dates: PolicyDates
    mortality: Mortality
    behavior: Behavior
    expenses: Expenses
    treaties: Reinsurance


class PostLevelTest(NamedTuple):
    """By policy."""

    level_period_end: Ints  # or the current year, if that is later
    from_valuation_date: Flags
    inflows: Floats
    outflows: Floats


class _ModalRate(NamedTuple):
    annual: float
    a_time: float  # in years
    rate: float


@formula
def _modal_rate(annual: float, a_time: float, last: _ModalRate) -> _ModalRate:
    """Powers are dear, and the rate seldom changes."""
    if annual == last.annual and a_time == last.a_time:
        return last
    return _ModalRate(annual, a_time, 1 - (1 - annual) ** a_time)


@formula
def _month_after(dates: PolicyDates, policy: int, year: int) -> int:
    """The month of the projection that starts when `year` ends, or the first if that is past."""
    return int(max(12 * year - dates.months_in_force[policy], 0))


@formula
def _collect_overdue(
    block: FixedBlock,
    policy: int,
    schedule: Schedule,
    persistency: Persistency,
    first_year: int,
    last_year: int,
    row: Floats,
) -> float:
    """7.B.1.a: add the overdue instalments of those years to `row`. Returns the share that stays in force.

    All are paid, except that the shock lapse comes before the first one after a level period.
    """
    policies, dates, a_year, lives = block.policies, block.dates, block.dates.instalments_a_year[policy], 1.0
    first = max(dates.first_unpaid[policy], (first_year - 1) * a_year)
    for instalment in range(first, min(dates.next_due[policy], last_year * a_year)):
        year = instalment // a_year + 1
        if year > 1 and instalment % a_year == 0 and not np.isnan(persistency.shock[year - 1]):
            lapses = lives * persistency.shock[year - 1]
            kept = position_in(policies, block.treaties, policy, year).benefits
            row[SURRENDERS] += lapses * kept * schedule.cash_value[year - 1]
            lives -= lapses
        premium, commission, expense = overdue_instalment(
            policies, dates, block.expenses, block.treaties, policy, year
        )
        row[PREMIUMS] += lives * premium
        row[COMMISSIONS] += lives * commission
        row[MAINTENANCE] += lives * expense
    return lives


@formula
def _project_policy(
    block: FixedBlock,
    policy: int,
    schedule: Schedule,
    persistency: Persistency,
    lives: float,
    last_year: int,
    flows: Grid,
    survivors: Floats,
) -> None:
    """Add one policy's cash flows to `flows`. Whoever is left after `last_year` leaves then, or now.

    `survivors` gets the share that is in force after each whole year of the projection.
    """
    policies, dates, behavior, expenses = block.policies, block.dates, block.behavior, block.expenses
    issue_age, current_year = policies.issue_age[policy], dates.policy_year[policy]
    a_year = dates.instalments_a_year[policy]
    months_apart = 12 // a_year
    next_premium = max(dates.first_unpaid[policy], dates.next_due[policy]) * months_apart
    cell, position = behavior.cell[policy], position_in(policies, block.treaties, policy, current_year)
    reinsured = is_reinsured(block.treaties, policy)
    inflation, last_month = 1.0, _month_after(dates, policy, last_year)
    modal = converting = _ModalRate(0.0, 0.0, 0.0)

    # Rates change only on a policy or projection anniversary, so months go in stretches between those.
    month, in_force = 0, dates.months_in_force[policy]
    while month <= last_month:
        year, first = (in_force + month) // 12 + 1, (in_force + month) % 12
        anniversary = first == 0 and year > current_year
        if month % 12 == 0:
            survivors[month // 12] = lives
            inflation *= 1 + expenses.inflation if month else 1.0
        if anniversary:
            flows[month, SURRENDERS] += lives * position.benefits * schedule.endowment[year - 1]
        if anniversary and year <= policies.coverage_years[policy] and reinsured:
            _, repaid, fee = recapture_after(policies, block.treaties, policy, year - 1)
            flows[month, SETTLEMENTS] += lives * (repaid * schedule.cash_value[year - 1] - fee)
            position = position_in(policies, block.treaties, policy, year)
        if year > last_year:
            if year <= policies.coverage_years[policy]:
                leaving = cash_value_during(schedule, year, first / 12)
                flows[month, SURRENDERS] += lives * position.benefits * leaving
            elif issue_age + last_year > LAST_AGE:
                flows[month, MATURITIES] += lives * position.benefits * schedule.death_benefit[last_year]
            else:
                at_expiry = schedule.death_benefit if policies.permanent[policy] else schedule.cash_value
                flows[month, SURRENDERS] += lives * position.benefits * at_expiry[last_year]
            break

        multiple, costs = (
            persistency.mortality_multiple[year],
            costs_in(expenses, position, policy, year, inflation),
        )
        q = monthly_mortality(policies, block.mortality, policy, year, month // 12, multiple)
        benefit, instalment = schedule.death_benefit[year], schedule.gross_premium[year] / a_year
        converting = _modal_rate(behavior.conversion_rate[cell, year], 1 / 12, converting)
        conversion_cost = position.benefits * benefit / 1000 * behavior.conversion_cost[cell, year]

        opening_value, closing_value = (
            cash_value_during(schedule, year, 0.0),
            cash_value_during(schedule, year, 1.0),
        )
        paid_up, just_lived = instalment == 0 and opening_value + closing_value > 0, max(year - 1, 1)
        a_time, shock = (1 / 12, np.nan) if paid_up else (1 / a_year, persistency.shock[just_lived])
        on_anniversary = 0.0
        if first == 0:  # its lapses are of the year just lived
            modal = _modal_rate(persistency.lapse[just_lived], a_time, modal)
            on_anniversary = modal.rate if np.isnan(shock) else shock
        if paid_up or (a_year > 1 and instalment > 0):
            modal = _modal_rate(persistency.lapse[year], a_time, modal)
        kept, recovered = position.benefits, position.recovered
        yrt = yrt_premium(position, anniversary)

        for month_of_year in range(first, min(first + 12 - month % 12, 12)):
            row, premium, lapses = flows[month], 0.0, 0.0
            cash_value = opening_value + (closing_value - opening_value) * (month_of_year * (1 / 12))
            if in_force + month == next_premium:
                premium, next_premium = instalment, next_premium + months_apart
            if premium > 0 or (paid_up and cash_value > 0):
                lapses = lives * (modal.rate if month_of_year else on_anniversary)
                lives -= lapses
            if converting.rate:
                conversions = lives * converting.rate
                row[CONVERSION_COSTS] += conversions * conversion_cost
                lives, lapses = lives - conversions, lapses + conversions

            premiums, deaths, at_risk = lives * premium, lives * q, max(benefit - cash_value, 0.0)
            ceded, yrt = lives * at_risk * yrt, position.yrt_monthly
            row[POLICIES] += lives
            row[SURRENDERS] += lapses * kept * cash_value
            row[PREMIUMS] += premiums * position.premiums - ceded
            row[COMMISSIONS] += premiums * costs.commission
            row[MAINTENANCE] += premiums * costs.share_of_premium + lives * costs.per_policy
            row[CLAIMS] += deaths * (benefit * kept - at_risk * recovered)
            row[CLAIM_EXPENSES] += deaths * costs.per_death
            lives, month = lives - deaths, month + 1


@formula
def _prepare(block: FixedBlock, policy: int, schedule: Schedule, persistency: Persistency) -> int:
    """Fill in one policy's years, and return the last of its level period."""
    dates, years = block.dates, block.policies.coverage_years[policy]
    last_paid = max(dates.first_unpaid[policy] - 1, 0)
    paid_year = min(last_paid // dates.instalments_a_year[policy] + 1, dates.policy_year[policy])
    fill_schedule(block.policies, policy, schedule)
    premium_rate = block.policies.premium_rate[block.policies.cell[policy]]
    return fill_persistency(block.behavior, policy, premium_rate, paid_year, years, persistency)


@kernel
def _project_policies(
    block: FixedBlock,
    lapses_entirely: Flags,
    first: int,
    stop: int,
    schedule: Schedule,
    persistency: Persistency,
    flows: Grid,
    survivors: Grid,
) -> None:
    for policy in range(first, stop):
        level_end = _prepare(block, policy, schedule, persistency)
        last_year = level_end if lapses_entirely[policy] else block.policies.coverage_years[policy]
        lives = _collect_overdue(block, policy, schedule, persistency, 1, last_year, flows[0])
        _project_policy(
            block, policy, schedule, persistency, lives, last_year, flows, survivors[policy - first]
        )


@kernel
def _test_policies(
    block: FixedBlock,
    tested: Flags,
    discount: Floats,
    first: int,
    stop: int,
    schedule: Schedule,
    persistency: Persistency,
    flows: Grid,
    survivors: Floats,
    test: PostLevelTest,
) -> None:
    for policy in range(first, stop):
        if not tested[policy]:
            continue
        level_end, years = (
            _prepare(block, policy, schedule, persistency),
            block.policies.coverage_years[policy],
        )
        test.level_period_end[policy] = max(level_end, block.dates.policy_year[policy])
        test.from_valuation_date[policy] = level_end < block.dates.policy_year[policy]
        if level_end == years:
            continue
        test_month = _month_after(block.dates, policy, level_end)
        last_month = _month_after(block.dates, policy, years)
        for month in range(test_month, last_month + 1):
            for column in range(COLUMNS):
                flows[month, column] = 0.0
        lives = _collect_overdue(block, policy, schedule, persistency, level_end + 1, years, flows[0])
        _project_policy(block, policy, schedule, persistency, lives, years, flows, survivors)
        # These were earned in the level period, and are paid whatever the outcome.
        flows[test_month, SURRENDERS] = flows[test_month, SETTLEMENTS] = 0.0
        for month in range(test_month, last_month + 1):
            at_start = flows[month, SURRENDERS] + flows[month, MATURITIES] + flows[month, MAINTENANCE]
            at_start += flows[month, COMMISSIONS] + flows[month, CONVERSION_COSTS] - flows[month, SETTLEMENTS]
            half = (flows[month, CLAIMS] + flows[month, CLAIM_EXPENSES]) / 2
            test.inflows[policy] += flows[month, PREMIUMS] * discount[month]
            test.outflows[policy] += (at_start + half) * discount[month] + half * discount[month + 1]


def _projected(block: FixedBlock, lapses_entirely: Flags) -> Iterator[tuple[Floats, Floats]]:
    """Cash flows and survivors, of some of the policies at a time."""
    months = projection_months(block.policies, block.dates)

    def project(first: int, stop: int) -> tuple[Floats, Floats]:
        results = np.zeros((months, COLUMNS)), np.zeros((stop - first, YEAR_SLOTS))
        _project_policies(block, lapses_entirely, first, stop, new_schedule(), new_persistency(), *results)
        return results

    return in_blocks(project, len(lapses_entirely), POLICIES_IN_A_BLOCK)


def project_fixed(block: FixedBlock, lapses_entirely: Flags) -> CashFlows:
    """The block's cash flows. A flagged policy lapses when its level period ends, or at once (9.D.6.a)."""
    return CashFlows.of(np.asarray(sum(flows for flows, _ in _projected(block, lapses_entirely)))).trimmed()


def fixed_survivors(block: FixedBlock, lapses_entirely: Flags) -> Floats:
    """By [policy, projection year from 0]: the chance that it is in force at that year's end."""
    return np.concatenate([survivors for _, survivors in _projected(block, lapses_entirely)])


def post_level_test(block: FixedBlock, tested: Flags, discount_factors: Floats) -> PostLevelTest:
    """9.D.6.a: a tested policy's inflows and outflows after its level period, on factors by month from 0."""
    count, months = len(block.policies.cell), projection_months(block.policies, block.dates)
    # Months past the factors' end have no cash flows.
    discount = np.pad(discount_factors, (0, max(months + 1 - len(discount_factors), 0)))
    test = PostLevelTest(np.zeros(count, np.int64), np.zeros(count, bool), np.zeros(count), np.zeros(count))

    def test_block(first: int, stop: int) -> None:
        scratch = new_schedule(), new_persistency(), np.zeros((months, COLUMNS)), np.zeros(YEAR_SLOTS)
        _test_policies(block, tested, discount, first, stop, *scratch, test)

    list(in_blocks(test_block, count, POLICIES_IN_A_BLOCK))
    return test
