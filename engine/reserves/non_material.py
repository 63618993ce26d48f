"""The length and the present values by which VM-01 defines a non-material secondary guarantee."""

import numpy as np

from vm20.engine.arrays import Floats, Ints
from vm20.engine.npr.present_values import rest_of_year


def longest_years(issue_age: Ints) -> Floats:
    """VM-01: 20 years up to issue age 60, two thirds of a year less for each age to 82, and then five."""
    return np.clip(20 - 2 * (issue_age - 60) / 3, 5, 20)


def values_at_issue(q: Floats, premiums: Floats, years: Ints, interest: Floats) -> tuple[Floats, Floats]:
    """VM-01: value the required premiums, and 1 paid on death, over each policy's `years`.

    `q` and `premiums` are by [policy, policy year - 1]. The timing is that of 3.C.4, with no lapses.
    """
    required, claims, in_force = np.zeros(len(years)), np.zeros(len(years)), np.ones(len(years))
    for year in range(years.max(initial=0)):
        runs = year < years
        on_death, on_survival = rest_of_year(q[runs, year], np.zeros(runs.sum()), interest[runs])
        required[runs] += in_force[runs] * premiums[runs, year]
        claims[runs] += in_force[runs] * on_death
        in_force[runs] *= on_survival
    return required, claims
