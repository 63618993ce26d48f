"""Grading from company to industry mortality (9.C.7.b), and the check on the industry table (9.C.3.h)."""

from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats, Ints
from vm20.engine.margins import with_margin
from vm20.engine.roots import smallest_multiple

_SUBSTANTIAL_CLAIMS = 50


class GradingLimits(NamedTuple):
    """A row of the grading table (9.C.7.b.i)."""

    a: int
    b: int
    c: int


def last_credible_duration(policy_year: Ints, claims: Floats) -> int:
    """D of 9.C.7.b.ii: the last policy year with 50 claims or more."""
    by_year = np.bincount(policy_year, claims)
    return int(np.flatnonzero(by_year >= _SUBSTANTIAL_CLAIMS - 1e-9).max(initial=0))


def sufficient_data_period(limits: GradingLimits, last_credible: int) -> int:
    """S of 9.C.7.b.iii."""
    return min(limits.a, last_credible)


def grading_period(
    limits: GradingLimits, sufficient_data: int, issue_age: Ints, start_early: int = 0, end_early: int = 0
) -> tuple[Ints, Ints]:
    """E and G of 9.C.7.b.iv: the last durations with all of the company's rates, and with any of them."""
    m = np.minimum(sufficient_data + limits.b, 100 - issue_age)
    z = np.minimum(sufficient_data + limits.c, 100 - issue_age)
    g = np.maximum(z - end_early, 0)
    return np.clip(m - start_early, 0, g), g


def company_weight(policy_year: Ints, e: Ints, g: Ints) -> Floats:
    """W of 9.C.7.b.vi."""
    weight: Floats = np.clip((g + 1 - policy_year) / (g + 1 - e), 0.0, 1.0)
    return weight


def graded_rate(
    weight: Floats, company_q: Floats, company_margin: Floats, industry_q: Floats, industry_margin: Floats
) -> Floats:
    """9.C.7.b.vi: the weighted average of the two rates, each with its margin."""
    company = with_margin(company_q, company_margin, at_most=1)
    industry = with_margin(industry_q, industry_margin, at_most=1)
    return np.minimum(weight * company + (1 - weight) * industry, 1.0)


def industry_multiple(company_q: Floats, industry_q: Floats, face_amount: Floats, interest: float) -> float:
    """9.C.3.h: the multiple of the industry table that brings its claims up to the company's.

    Rates are by [issue age, year from the start of grading], and 0 past the table's end.
    """
    discount = (1 + interest) ** -np.arange(1.0, company_q.shape[1] + 1)

    def claims(q: Floats) -> float:
        dead = 1 - np.cumprod(1 - np.minimum(q, 1.0), axis=1)
        return float(face_amount @ np.diff(dead, prepend=0.0) @ discount)

    return smallest_multiple(lambda multiple: claims(multiple * industry_q), claims(company_q))
