"""Policies' terms, and their fixed premiums and benefits year by year, for the NPR and the projection."""

from typing import NamedTuple

import numpy as np

from vm20.contracts.vocabulary import LAST_AGE
from vm20.engine.arrays import Flags, Floats, Grid, Ints
from vm20.engine.compiled import formula

# Arrays by policy year are indexed by the year itself, with a spare place at each end.
YEAR_SLOTS = LAST_AGE + 3

NEAR_LEVEL = 1.02 + 1e-12
"""A premium rate that rises by no more than 2%, but for rounding, is still "near level" (9.D.6.a)."""


class Policies(NamedTuple):
    """Terms by policy; then rates by [cell, policy year], a cell being the policies that share them."""

    issue_age: Ints
    face_amount: Floats
    coverage_years: Ints
    premium_years: Ints
    permanent: Flags
    paid_up_additions: Floats
    policy_fee: Floats
    modal_load: Floats  # a year's instalments over the annual premium
    modal_fee: Floats  # on each instalment
    rating_multiple: Floats  # of premiums
    mortality_multiple: Floats  # 1 for joint policies, whose tables already carry their ratings
    flat_extra: Floats
    flat_extra_years: Ints
    cell: Ints
    premium_rate: Grid
    death_benefit: Grid
    cash_value: Grid
    cash_value_share: Grid
    return_of_premium: Grid
    paid_up_value: Grid


class LifeTable(NamedTuple):
    cell: Ints  # by policy
    q: Grid  # by [cell, policy year]


class Schedule(NamedTuple):
    """One policy, by policy year."""

    gross_premium: Floats
    death_benefit: Floats
    endowment: Floats  # to all who reach the year's end
    cash_value: Floats  # at the year's end, once any endowment has been paid
    level_start: Ints  # the first year of this year's level period
    level_end: Ints  # and the last


def new_schedule() -> Schedule:
    return Schedule(
        np.zeros(YEAR_SLOTS),
        np.zeros(YEAR_SLOTS),
        np.zeros(YEAR_SLOTS),
        np.zeros(YEAR_SLOTS),
        np.zeros(YEAR_SLOTS, np.int64),
        np.zeros(YEAR_SLOTS, np.int64),
    )


@formula
def gross_premium(policies: Policies, policy: int, year: int) -> float:
    """3.B.4.c: the guaranteed annual premium, with the fee and any extra for a rating."""
    rate = policies.premium_rate[policies.cell[policy], year]
    if rate == 0:
        return 0.0
    per_1000 = rate * policies.rating_multiple[policy] + flat_extra(policies, policy, year)
    return float(policies.face_amount[policy] / 1000 * per_1000 + policies.policy_fee[policy])


@formula
def instalment(policies: Policies, policy: int, annual_premium: float, a_year: int) -> float:
    """What is billed each time, with the loading for the mode."""
    if annual_premium == 0:
        return 0.0
    return float(annual_premium * (policies.modal_load[policy] / a_year) + policies.modal_fee[policy])


@formula
def flat_extra(policies: Policies, policy: int, year: int) -> float:
    return float(policies.flat_extra[policy]) if year <= policies.flat_extra_years[policy] else 0.0


@formula
def outlives_table(policies: Policies, policy: int) -> bool:
    """Whether cover runs to age 121, when whoever is left is paid the death benefit."""
    return bool(policies.issue_age[policy] + policies.coverage_years[policy] > LAST_AGE)


@formula
def years_to_table_end(policies: Policies, policy: int) -> int:
    return int(LAST_AGE + 1 - policies.issue_age[policy])


@formula
def fill_schedule(policies: Policies, policy: int, schedule: Schedule) -> None:
    """The amounts of `fill_amounts`, and the level periods of the premiums."""
    fill_amounts(policies, policy, schedule)
    rates, years = policies.premium_rate[policies.cell[policy]], policies.coverage_years[policy]
    for year in range(1, years + 1):
        still_level = year > 1 and rates[year] == rates[year - 1]
        schedule.level_start[year] = schedule.level_start[year - 1] if still_level else year

    schedule.level_end[years] = years
    for year in range(years - 1, 0, -1):
        still_level = schedule.level_start[year + 1] <= year
        schedule.level_end[year] = schedule.level_end[year + 1] if still_level else year


@formula
def fill_amounts(policies: Policies, policy: int, schedule: Schedule) -> None:
    """The guaranteed gross premiums of 3.B.4.c, and the benefits of 3.B.7."""
    cell, thousands, premiums_paid = policies.cell[policy], policies.face_amount[policy] / 1000, 0.0
    benefits, returns = policies.death_benefit[cell], policies.return_of_premium[cell]
    values, shares = policies.cash_value[cell], policies.cash_value_share[cell]
    for year in range(1, policies.coverage_years[policy] + 1):
        schedule.gross_premium[year] = premium = gross_premium(policies, policy, year)
        schedule.death_benefit[year] = thousands * benefits[year]
        premiums_paid += premium
        schedule.endowment[year] = returned = premiums_paid * returns[year]
        schedule.cash_value[year] = max(
            thousands * values[year] + premiums_paid * shares[year] - returned, 0.0
        )


@formula
def cash_value_during(schedule: Schedule, year: int, elapsed: float) -> float:
    """The cash value when a share of the policy year has gone, building up to any endowment."""
    at_end = schedule.cash_value[year] + schedule.endowment[year]
    return float((1 - elapsed) * schedule.cash_value[year - 1] + elapsed * at_end)


@formula
def rated_mortality(policies: Policies, policy: int, year: int, standard_q: float) -> float:
    """Mortality raised in step with a table rating and a flat extra (3.C.1.f, 9.C.7.e)."""
    extra = flat_extra(policies, policy, year) * (1 / 1000)
    return float(min(standard_q * policies.mortality_multiple[policy] + extra, 1.0))


@formula
def fill_valuation_mortality(
    policies: Policies, table: LifeTable, policy: int, multiple: float, q: Floats
) -> None:
    """3.C.1, with ratings and any 3.C.1.g multiple. CRVM needs rates to the table's end."""
    years = (
        years_to_table_end(policies, policy)
        if policies.permanent[policy]
        else policies.coverage_years[policy]
    )
    for year in range(1, years + 1):
        q[year] = min(
            rated_mortality(policies, policy, year, table.q[table.cell[policy], year]) * multiple, 1.0
        )
