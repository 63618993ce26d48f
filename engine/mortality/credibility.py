"""The credibility of company experience (9.C.5), and how it is shared among segments (9.C.2.d.vi)."""

from math import sqrt
from typing import Literal, NamedTuple

import numpy as np

from vm20.engine.arrays import Floats, Ints

CredibilityMethod = Literal["limited_fluctuation", "buhlmann"]

ERROR_MARGIN = 0.05
NORMAL_QUANTILE = 1.96


class Experience(NamedTuple):
    """Deaths by amount, and the sums A, B and C of 9.C.5.a."""

    actual: float
    expected: float
    sum_b: float
    sum_c: float


def ratio_deviation(study: Experience) -> float:
    """9.C.5.a: sigma of the A/E ratio. It is 0 with no deaths, or so many that the formula breaks down."""
    ratio = study.actual / study.expected
    return sqrt(max(ratio * study.sum_b - ratio**2 * study.sum_c, 0.0) / study.expected**2)


def limited_fluctuation(study: Experience) -> float:
    """9.C.5.a: Z = min(1, r m / (z sigma)), with m the A/E ratio."""
    ratio, sigma = study.actual / study.expected, ratio_deviation(study)
    return min(1.0, ERROR_MARGIN * ratio / (NORMAL_QUANTILE * sigma)) if sigma else 0.0


def buhlmann(study: Experience) -> float:
    """9.C.5.a: the direct approximation to Bühlmann's empirical Bayesian credibility."""
    noise = (1.09 * study.sum_b - 1.204 * study.sum_c) / (0.019604 * study.expected)
    return study.expected / (study.expected + noise) if noise > 0 else 0.0


def credibility(method: CredibilityMethod, study: Experience) -> float:
    if study.expected == 0:
        return 0.0
    return limited_fluctuation(study) if method == "limited_fluctuation" else buhlmann(study)


def segment_ratios(
    method: CredibilityMethod, segments: Floats, subgroup: Ints, shaped: Floats | None = None
) -> Floats:
    """9.C.2.d.vi: each segment's ratio to its industry table, with the aggregate's deaths conserved.

    `segments` has the fields of `Experience` as columns. Each subgroup is credibility weighted with the
    aggregate and then subdivided, which is way (c). One subgroup makes it (a); one for each segment, (b).
    If `shaped` has each segment's deaths on other rates than the industry's, the ratios are to those rates.
    """
    aggregate, shaped = Experience(*segments.sum(axis=0)), segments[:, 1] if shaped is None else shaped
    aggregate_ratio = aggregate.actual / shaped.sum()
    ratios = np.full(len(segments), aggregate_ratio)
    for each in np.unique(subgroup):
        own = Experience(*segments[subgroup == each].sum(axis=0))
        if weight := credibility(method, own):
            ratios[subgroup == each] += weight * (
                own.actual / shaped[subgroup == each].sum() - aggregate_ratio
            )
    if aggregate.actual == 0:
        return ratios
    conserved: Floats = ratios * aggregate.actual / (ratios @ shaped)
    return conserved
