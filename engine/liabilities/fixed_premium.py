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
    exit_cost,
    level_cost,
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
from vm20.engine.liabilities.fixed_decrements import (
    Lives,
    Rates,
    by_month,
    fill_lives,
    fill_mortality,
    from_month,
    instalment_months,
    new_lives,
    new_rates,
    policy_years,
)
from vm20.engine.liabilities.reinsurance import (
    UNREINSURED,
    Reinsurance,
    is_reinsured,
    position_in,
    recapture_after,
    yrt_premium,
)
from vm20.engine.liabilities.term_behavior import (
    Behavior,
    Persistency,
    TermYears,
    fill_level_periods,
    fill_shocks,
    is_shocked,
    level_period_end,
    new_persistency,
    new_term_years,
)
from vm20.engine.liabilities.twelves import (
    add_from,
    at_least_zero,
    total,
    twelve_from,
)
from vm20.engine.policies import (
    YEAR_SLOTS,
    Policies,
    Schedule,
    cash_value_during,
    fill_amounts,
    instalment,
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
    lives: Floats  # that each policy stands for


class PostLevelTest(NamedTuple):
    """By policy."""

    level_period_end: Ints  # or the current year, if that is later
    from_valuation_date: Flags
    inflows: Floats
    outflows: Floats


class _Years(NamedTuple):
    """Room for the policy in hand."""

    schedule: Schedule
    persistency: Persistency
    rates: Rates
    lives: Lives
    scale: Ints  # the cell, cover and shock from which the level periods were last found


def _new_years() -> _Years:
    return _Years(new_schedule(), new_persistency(), new_rates(), new_lives(), np.full(3, -1))


# The kernels add to flows by [column, _PAST + month], a whole policy year at a time. So there is room for the
# months of the current year that are already past, whose amounts mean nothing.
_PAST = 12
_YEAR_ENDS = 12 * np.arange(YEAR_SLOTS)
_ELAPSED = np.arange(12) / 12
_OUTGO = (SURRENDERS, MATURITIES, MAINTENANCE, COMMISSIONS, CONVERSION_COSTS)
_TESTED = (PREMIUMS, SETTLEMENTS, CLAIMS, CLAIM_EXPENSES, *_OUTGO)


@formula
def _month_after(dates: PolicyDates, policy: int, year: int) -> int:
    """The month of the projection that starts when `year` ends, or the first if that is past."""
    return int(max(12 * year - dates.months_in_force[policy], 0))


@formula
def _collect_overdue(
    block: FixedBlock, policy: int, years: _Years, first_year: int, last_year: int, flows: Grid
) -> float:
    """7.B.1.a: add the overdue instalments of those years to `flows`. Returns the share that stays in force.

    All are paid, except that the shock lapse comes before the first one after a level period.
    """
    policies, dates, a_year = block.policies, block.dates, block.dates.instalments_a_year[policy]
    schedule, persistency, lives = years.schedule, years.persistency, float(block.lives[policy])
    first = max(dates.first_unpaid[policy], (first_year - 1) * a_year)
    for number in range(first, min(dates.next_due[policy], last_year * a_year)):
        year = number // a_year + 1
        if year > 1 and number % a_year == 0 and not np.isnan(persistency.shock[year - 1]):
            lapses = lives * persistency.shock[year - 1]
            kept = position_in(policies, block.treaties, policy, year).benefits
            flows[SURRENDERS, _PAST] += lapses * kept * schedule.cash_value[year - 1]
            lives -= lapses
        premium, commission, expense = overdue_instalment(
            policies, dates, block.expenses, block.treaties, policy, year
        )
        flows[PREMIUMS, _PAST] += lives * premium
        flows[COMMISSIONS, _PAST] += lives * commission
        flows[MAINTENANCE, _PAST] += lives * expense
    return lives


@formula
def _add_years(
    block: FixedBlock, policy: int, years: _Years, first_year: int, last_year: int, flows: Grid
) -> None:
    """7.B.1: the cash flows of those policy years, twelve months at a time."""
    policies, dates, expenses, treaties = block.policies, block.dates, block.expenses, block.treaties
    schedule, lives = years.schedule, years.lives
    in_force, current_year = dates.months_in_force[policy], dates.policy_year[policy]
    instalments, next_premium = instalment_months(dates, policy)
    a_year = dates.instalments_a_year[policy]
    behavior, cell = block.behavior, block.behavior.cell[policy]
    conversion_rates, conversion_costs = behavior.conversion_rate[cell], behavior.conversion_cost[cell]
    reinsured, position = is_reinsured(treaties, policy), UNREINSURED
    # Prices rise as each projection year begins, which is part of the way through a policy year.
    late, inflation = from_month(in_force % 12), 1 + expenses.inflation
    prices = late + (1.0 - late) * (1 / inflation)

    for year in policy_years(in_force // 12 + 1, last_year):
        start = 12 * (year - 1)
        if start > in_force:
            prices = prices * inflation
        if year < first_year:
            continue
        if reinsured:
            position = position_in(policies, treaties, policy, year)
        costs, level = (
            costs_in(expenses, position, policy, year, 1.0),
            level_cost(expenses, position, policy, year),
        )
        place, benefit, kept = _PAST + start - in_force, schedule.death_benefit[year], position.benefits
        opening_value = schedule.cash_value[year - 1]
        growth = schedule.cash_value[year] + schedule.endowment[year] - opening_value
        exposed, deaths = twelve_from(lives.exposed, start), twelve_from(lives.deaths, start)
        premiums = exposed * instalments * instalment(policies, policy, schedule.gross_premium[year], a_year)
        if start < next_premium:
            premiums = premiums * from_month(next_premium - start)

        add_from(flows[POLICIES], place, exposed)
        if reinsured:
            at_risk = at_least_zero(benefit - (opening_value + growth * twelve_from(_ELAPSED, 0)))
            renews = year > current_year or dates.next_due[policy] == 0
            yrt = by_month(yrt_premium(position, renews), yrt_premium(position, False))
            add_from(flows[PREMIUMS], place, premiums * position.premiums - exposed * at_risk * yrt)
            add_from(flows[CLAIMS], place, deaths * (benefit * kept - at_risk * position.recovered))
        else:
            add_from(flows[PREMIUMS], place, premiums)
            add_from(flows[CLAIMS], place, deaths * benefit)
        if costs.commission:
            add_from(flows[COMMISSIONS], place, premiums * costs.commission)
        per_policy = prices * (costs.per_policy - level) + level
        add_from(flows[MAINTENANCE], place, premiums * costs.share_of_premium + exposed * per_policy)
        add_from(flows[CLAIM_EXPENSES], place, deaths * prices * costs.per_death)
        if conversion_rates[year]:
            cost = kept * benefit * (1 / 1000) * conversion_costs[year]
            add_from(flows[CONVERSION_COSTS], place, twelve_from(lives.conversions, start) * cost)
        for month in range(12 if expenses.others[policy] else 0):
            cost, recovered = exit_cost(expenses, position, policy, start + month, a_year, 1.0)
            inflated = inflation ** ((start + month - in_force) // 12) if start + month >= in_force else 1.0
            flows[MAINTENANCE, place + month] += lives.leaving[start + month] * cost * inflated
            flows[COMMISSIONS, place + month] -= lives.leaving[start + month] * recovered
        if opening_value or growth:
            cash_value = opening_value + growth * twelve_from(_ELAPSED, 0)
            add_from(flows[SURRENDERS], place, twelve_from(lives.leaving, start) * kept * cash_value)


@formula
def _add_anniversaries(
    block: FixedBlock, policy: int, years: _Years, first_year: int, last_year: int, flows: Grid
) -> None:
    """As each of those years ends, pay any endowment and settle any treaty that is recaptured (8.C.12)."""
    policies, treaties, schedule = block.policies, block.treaties, years.schedule
    recaptured, endowment = False, schedule.endowment
    for cession in range(treaties.first[policy], treaties.first[policy + 1]):
        recaptured |= treaties.last_year[cession] <= last_year
    for year in policy_years(max(first_year, block.dates.policy_year[policy]), last_year):
        if not (recaptured or endowment[year]):
            continue
        place, lives = _PAST + _month_after(block.dates, policy, year), years.lives.at_year_end[year]
        if endowment[year]:
            kept = position_in(policies, treaties, policy, year).benefits
            flows[SURRENDERS, place] += lives * kept * endowment[year]
        if year < policies.coverage_years[policy]:
            _, repaid, fee = recapture_after(policies, treaties, policy, year)
            flows[SETTLEMENTS, place] += lives * (repaid * schedule.cash_value[year] - fee)


@formula
def _add_ending(block: FixedBlock, policy: int, years: _Years, last_year: int, flows: Grid) -> None:
    """Pay whoever is left after `last_year`, or now if that is past."""
    policies, schedule, month = block.policies, years.schedule, _month_after(block.dates, policy, last_year)
    since_issue, coverage = block.dates.months_in_force[policy] + month, policies.coverage_years[policy]
    year = since_issue // 12 + 1
    position = position_in(policies, block.treaties, policy, min(year, coverage))
    kept, place = years.lives.at_year_end[year - 1] * position.benefits, _PAST + month
    if year <= coverage:
        flows[SURRENDERS, place] += kept * cash_value_during(schedule, year, since_issue % 12 / 12)
        if block.expenses.others[policy]:
            a_year, prices = (
                block.dates.instalments_a_year[policy],
                (1 + block.expenses.inflation) ** (month // 12),
            )
            cost, recovered = exit_cost(block.expenses, position, policy, since_issue, a_year, prices)
            flows[MAINTENANCE, place] += years.lives.at_year_end[year - 1] * cost
            flows[COMMISSIONS, place] -= years.lives.at_year_end[year - 1] * recovered
    elif policies.issue_age[policy] + last_year > LAST_AGE:
        flows[MATURITIES, place] += kept * schedule.death_benefit[last_year]
    else:
        at_expiry = schedule.death_benefit if policies.permanent[policy] else schedule.cash_value
        flows[SURRENDERS, place] += kept * at_expiry[last_year]


@formula
def _level_period_end(block: FixedBlock, policy: int, years: _Years) -> int:
    """9.D.6.a. A policy whose premium rates are those of the one before has the same steps in them."""
    dates, cell, coverage = block.dates, block.policies.cell[policy], block.policies.coverage_years[policy]
    scale, shocked = years.scale, is_shocked(block.behavior, policy)
    if scale[0] != cell or scale[1] != coverage or scale[2] != shocked:
        scale[0], scale[1], scale[2] = cell, coverage, shocked
        fill_level_periods(block.policies.premium_rate[cell], coverage, shocked, years.persistency)
    last_paid = max(dates.first_unpaid[policy] - 1, 0)
    paid_year = min(last_paid // dates.instalments_a_year[policy] + 1, dates.policy_year[policy])
    return level_period_end(years.persistency, paid_year, coverage)


@formula
def _project_policy(
    block: FixedBlock,
    policy: int,
    years: _Years,
    level_end: int,
    first_year: int,
    last_year: int,
    flows: Grid,
) -> None:
    """Add one policy's cash flows from `first_year` on. Whoever is left after `last_year` then leaves."""
    dates, schedule, persistency, rates = block.dates, years.schedule, years.persistency, years.rates
    now = dates.months_in_force[policy] // 12 + 1
    fill_amounts(block.policies, policy, schedule)
    fill_shocks(block.behavior, policy, level_end, last_year, persistency)
    fill_mortality(
        block.policies, block.mortality, policy, persistency.mortality_multiple, now, last_year, rates
    )
    lives = _collect_overdue(block, policy, years, first_year, last_year, flows)
    fill_lives(dates, block.behavior, policy, schedule, persistency, rates, lives, last_year, years.lives)
    _add_years(block, policy, years, first_year, last_year, flows)
    # A policy that leaves at once may do so on an anniversary, which it then still reaches.
    _add_anniversaries(block, policy, years, first_year, max(last_year, now - 1), flows)
    _add_ending(block, policy, years, last_year, flows)


@formula
def _fill_survivors(
    dates: PolicyDates, policy: int, lives: Lives, last_year: int, months: Ints, survivors: Floats
) -> None:
    """The lives that are in force after each of those months of the projection."""
    in_force, last_month = dates.months_in_force[policy], _month_after(dates, policy, last_year)
    for place in range(len(months)):
        month = in_force + months[place]
        if months[place] == 0 or months[place] == last_month:
            survivors[place] = lives.at_year_end[month // 12]
        elif months[place] < last_month:
            survivors[place] = lives.exposed[month] + lives.leaving[month]


@kernel
def _project_policies(
    block: FixedBlock,
    lapses_entirely: Flags,
    first: int,
    stop: int,
    years: _Years,
    flows: Grid,
    months: Ints,
    survivors: Grid,
) -> None:
    """`survivors` has a row for each policy, and a column for each of `months`."""
    for policy in range(first, stop):
        level_end = _level_period_end(block, policy, years)
        last_year = level_end if lapses_entirely[policy] else block.policies.coverage_years[policy]
        _project_policy(block, policy, years, level_end, 1, last_year, flows)
        if len(months):
            _fill_survivors(block.dates, policy, years.lives, last_year, months, survivors[policy - first])


@formula
def _present_values(flows: Grid, discount: Floats, first_month: int, last_month: int) -> tuple[float, float]:
    """Of the inflows and the outflows of those months. The flows and the factors run on for another year."""
    inflows = outflows = by_month(0.0, 0.0)
    for month in range(first_month, last_month + 1, 12):
        place, at_start = _PAST + month, twelve_from(discount, month)
        outgo = 0.0 - twelve_from(flows[SETTLEMENTS], place)
        for column in _OUTGO:
            outgo = outgo + twelve_from(flows[column], place)
        half = (twelve_from(flows[CLAIMS], place) + twelve_from(flows[CLAIM_EXPENSES], place)) * 0.5
        inflows = inflows + twelve_from(flows[PREMIUMS], place) * at_start
        outflows = outflows + (outgo + half) * at_start + half * twelve_from(discount, month + 1)
    return total(inflows), total(outflows)


@kernel
def _test_policies(
    block: FixedBlock,
    tested: Flags,
    discount: Floats,
    first: int,
    stop: int,
    years: _Years,
    flows: Grid,
    test: PostLevelTest,
) -> None:
    for policy in range(first, stop):
        if not tested[policy]:
            continue
        level_end, last_year = _level_period_end(block, policy, years), block.policies.coverage_years[policy]
        test.level_period_end[policy] = max(level_end, block.dates.policy_year[policy])
        test.from_valuation_date[policy] = level_end < block.dates.policy_year[policy]
        if level_end == last_year:
            continue
        test_month = _month_after(block.dates, policy, level_end)
        last_month = _month_after(block.dates, policy, last_year)
        for column in _TESTED:
            flows[column, _PAST + test_month : _PAST + last_month + 12] = 0.0
        _project_policy(block, policy, years, level_end, level_end + 1, last_year, flows)
        # These were earned in the level period, and are paid whatever the outcome.
        flows[SURRENDERS, _PAST + test_month] = flows[SETTLEMENTS, _PAST + test_month] = 0.0
        test.inflows[policy], test.outflows[policy] = _present_values(flows, discount, test_month, last_month)


@kernel
def _fill_term_years(
    block: FixedBlock, lapses_entirely: Flags, years: _Years, last_years: Ints, out: TermYears
) -> None:
    schedule, persistency = years.schedule, years.persistency
    for policy in range(len(last_years)):
        level_end, row, cell = (
            _level_period_end(block, policy, years),
            out.row[policy],
            block.behavior.cell[policy],
        )
        last = last_years[policy] = (
            level_end if lapses_entirely[policy] else block.policies.coverage_years[policy]
        )
        if row < 0:
            continue
        fill_amounts(block.policies, policy, schedule)
        fill_shocks(block.behavior, policy, level_end, last, persistency)
        for year in range(1, last + 1):
            out.cash_value[row, year], out.endowment[row, year] = (
                schedule.cash_value[year],
                schedule.endowment[year],
            )
            out.lapse[row, year] = 1 - (1 - persistency.lapse[year]) ** (1 / 12)
            out.shock[row, year], out.mortality_multiple[row, year] = (
                persistency.shock[year],
                persistency.mortality_multiple[year],
            )
            out.conversion[row, year] = 1 - (1 - block.behavior.conversion_rate[cell, year]) ** (1 / 12)
            out.conversion_cost[row, year] = (
                schedule.death_benefit[year] / 1000 * block.behavior.conversion_cost[cell, year]
            )


def term_years(block: FixedBlock, lapses_entirely: Flags) -> tuple[TermYears, Ints]:
    """Give what the kernel of whole life needs in order to project term, and each policy's last year."""
    is_term = ~block.policies.permanent
    rows, last_years = np.where(is_term, np.cumsum(is_term) - 1, -1), np.zeros(len(is_term), np.int64)
    out = new_term_years(rows)._replace(lapses_entirely=lapses_entirely)
    _fill_term_years(block, lapses_entirely, _new_years(), last_years, out)
    return out, last_years


def _projected(block: FixedBlock, lapses_entirely: Flags, followed: Ints) -> Iterator[tuple[Floats, Floats]]:
    """Cash flows by [month, column], and survivors after the `followed` months. Some policies at a time."""
    months = projection_months(block.policies, block.dates)

    def project(first: int, stop: int) -> tuple[Floats, Floats]:
        flows = np.zeros((COLUMNS, _PAST + months))
        survivors = np.zeros((stop - first, len(followed)))
        _project_policies(block, lapses_entirely, first, stop, _new_years(), flows, followed, survivors)
        return flows[:, _PAST:].T, survivors

    return in_blocks(project, len(lapses_entirely), POLICIES_IN_A_BLOCK)


def project_fixed(block: FixedBlock, lapses_entirely: Flags) -> CashFlows:
    """The block's cash flows. A flagged policy lapses when its level period ends, or at once (9.D.6.a)."""
    parts = _projected(block, lapses_entirely, np.zeros(0, np.int64))
    return CashFlows.of(np.asarray(sum(flows for flows, _ in parts))).trimmed()


def fixed_survivors(block: FixedBlock, lapses_entirely: Flags, months: Ints = _YEAR_ENDS) -> Floats:
    """By [policy, month]: the lives in force after those months, by default each year from 0."""
    return np.concatenate([survivors for _, survivors in _projected(block, lapses_entirely, months)])


def post_level_test(block: FixedBlock, tested: Flags, discount_factors: Floats) -> PostLevelTest:
    """9.D.6.a: a tested policy's inflows and outflows after its level period, on factors by month from 0."""
    count, months = len(block.policies.cell), projection_months(block.policies, block.dates) + 12
    # Months past the factors' end have no cash flows.
    discount = np.pad(discount_factors, (0, max(months + 1 - len(discount_factors), 0)))
    test = PostLevelTest(np.zeros(count, np.int64), np.zeros(count, bool), np.zeros(count), np.zeros(count))

    def test_block(first: int, stop: int) -> None:
        scratch = _new_years(), np.zeros((COLUMNS, _PAST + months))
        _test_policies(block, tested, discount, first, stop, *scratch, test)

    list(in_blocks(test_block, count, POLICIES_IN_A_BLOCK))
    return test
