"""Lives summed into cohorts, within which deaths are binomial."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Cube, Flags, Floats, Grid, Ints
from vm20.engine.capital.risks import AGE_GROUP_STARTS

_AGES_IN_A_BAND = 5


class Lives(NamedTuple):
    """By row; then by [row, policy years after the current one]."""

    policies: Floats  # that the row stands for
    attained_age: Ints
    elapsed: Floats  # of the current policy year
    q: Grid
    lapse: Grid  # at the year's end; 1 where cover ends
    at_risk: Grid  # the death benefit less the reserve that a death releases


class Cohorts(NamedTuple):
    """By cohort; then, as expected, by [cohort, projection year]."""

    policies: Floats
    male: Flags
    q: Grid
    lapse: Grid  # of the year's survivors
    mean_claim: Grid  # net of the reserve released
    claim_variance: Grid
    mean_at_risk: Grid  # over lives, for deaths that do not go by age
    young_share: Grid  # of expected claims
    old_share: Grid


def age_band(attained_age: Ints) -> Ints:
    return attained_age // _AGES_IN_A_BAND * _AGES_IN_A_BAND


def amount_band(at_risk: Floats) -> Floats:
    """1,000 times a power of two, so that a cohort's claims are of like size; 0 below that."""
    return np.where(at_risk < 1000, 0.0, 1000 * 2 ** np.floor(np.log2(np.maximum(at_risk / 1000, 1))))


def cohort_sums(lives: Lives, cohort: Ints, cohorts: int) -> Cube:
    """By [sum, cohort, projection year]. Those of several sets of lives can be added.

    A projection year is the rest of one policy year, its lapses, and the first part of the next.
    """
    years = lives.q.shape[1] - 1
    sums, in_force = np.zeros((8, cohorts, years)), lives.policies
    for year in range(years):
        opening, parts = in_force, np.zeros((6, len(cohort)))
        for later, share in ((year, 1 - lives.elapsed), (year + 1, lives.elapsed)):
            deaths = in_force * (1 - (1 - lives.q[:, later]) ** share)
            amount, age = lives.at_risk[:, later], lives.attained_age + later
            claims = deaths * amount
            young, old = age < AGE_GROUP_STARTS[0], age >= AGE_GROUP_STARTS[1]
            parts += [
                deaths,
                claims,
                claims * amount,
                in_force * share * amount,
                claims * young,
                claims * old,
            ]
            in_force = (in_force - deaths) * (1 - lives.lapse[:, year] * (later == year))
        sums[:, :, year] = [np.bincount(cohort, each, cohorts) for each in (opening, in_force, *parts)]
    return sums


def from_sums(sums: Cube, male: Flags) -> Cohorts:
    opening, closing, deaths, claims, squares, exposed, young, old = sums

    def ratio(part: Grid, whole: Grid) -> Grid:
        return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)

    mean_claim = ratio(claims, deaths)
    return Cohorts(
        policies=opening[:, 0],
        male=male,
        q=ratio(deaths, opening).clip(0, 1),
        lapse=(1 - ratio(closing, opening - deaths)).clip(0, 1),
        mean_claim=mean_claim,
        claim_variance=np.maximum(ratio(squares, deaths) - mean_claim**2, 0),
        mean_at_risk=ratio(exposed, opening),
        young_share=ratio(young, claims).clip(0, 1),
        old_share=ratio(old, claims).clip(0, 1),
    )
