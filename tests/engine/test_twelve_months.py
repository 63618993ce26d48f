"""The vectors of twelve months, and the monthly mortality that is found for a whole policy at once."""

from decimal import Decimal
from types import SimpleNamespace

import numba
import numpy as np
import pytest

from vm20.engine.liabilities.assumptions import Mortality, monthly_mortality
from vm20.engine.liabilities.fixed_decrements import fill_mortality, new_rates
from vm20.engine.liabilities.twelves import (
    add_from,
    at_least_zero,
    product_before,
    put_from,
    total,
    twelve_from,
)
from vm20.engine.policies import YEAR_SLOTS, LifeTable


def every_operation(values, first, out):
    one, other = twelve_from(values, first), twelve_from(values, 0)
    put_from(out, 1, product_before(one))
    add_from(out, 15, at_least_zero(one - other) * 2.0 + (1.0 - one) * other)
    add_from(out, 29, (0.5 + one) * (other - 0.25) + 3.0 * (one + 1.0))
    return total(one), one[11], other[first]


def test_compiled_twelves_do_what_arrays_do():
    compiled, values = numba.njit(every_operation), np.random.default_rng(0).normal(size=24)
    for first in range(12):
        ours, expected = np.ones((2, 43))
        assert compiled(values, first, ours) == pytest.approx(every_operation(values, first, expected))
        np.testing.assert_allclose(ours, expected, rtol=1e-13, atol=1e-14)


def life(q, improvement, multiple=1.0, flat_extra=0.0):
    policies = SimpleNamespace(
        issue_age=[0], mortality_multiple=[multiple], flat_extra=[flat_extra], flat_extra_years=[8]
    )
    return policies, Mortality(LifeTable([0], np.pad(q, (1, 0))[None]), [0], improvement)


def test_a_months_mortality_is_the_twelfth_root_at_any_rate():
    q, rates = np.concatenate([[0], np.geomspace(1e-7, 0.1, 20), np.linspace(0.1, 1, 99)]), new_rates()
    fill_mortality(*life(q, np.ones((1, len(q), 1))), 0, np.ones(YEAR_SLOTS), 1, len(q), rates)
    exact = [float(1 - (1 - Decimal(each)) ** (Decimal(1) / 12)) for each in q]
    np.testing.assert_allclose(rates.monthly_q[2 : 2 * len(q) + 2], np.repeat(exact, 2), rtol=1e-14)


def test_fixed_premiums_have_the_mortality_of_other_policies():
    rng, rates, first, last = np.random.default_rng(0), new_rates(), 4, 30
    given = life(rng.uniform(0, 0.3, last), rng.uniform(0.7, 1, (1, last, 6)), multiple=2.5, flat_extra=5.0)
    multiples = rng.uniform(1, 2, YEAR_SLOTS)
    fill_mortality(*given, 0, multiples, first, last, rates)
    for year in range(first, last + 1):
        projected = max(year - first - 1, 0), year - first
        expected = [monthly_mortality(*given, 0, year, each, multiples[year]) for each in projected]
        np.testing.assert_allclose(rates.monthly_q[2 * year : 2 * year + 2], expected, rtol=1e-13)
