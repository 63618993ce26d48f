"""The stochastic scenarios, and the picker that chooses fewer of them (7.G.2)."""

import numpy as np

from vm20.engine.arrays import Floats, Ints
from vm20.engine.scenarios.academy import StartingMarket, long_rates_and_spreads, treasury_curves
from vm20.engine.threads import in_blocks, parallel_map

FULL_SET = 10_000
PICKER_COUNTS = (50, 200, 500, 1000, FULL_SET)

_RANKING_MONTHS = 360
_AT_A_TIME, _RANKED_AT_A_TIME = 500, 2000


def random_shocks(seed: int, draws: Ints, months: int) -> Floats:
    """Each draw has a stream of its own, so it is the same path whatever the count or the horizon."""
    shocks = np.empty((len(draws), months, 3))
    for draw, own in zip(np.asarray(draws).tolist(), shocks, strict=True):
        np.random.default_rng([seed, draw]).standard_normal(out=own)
    return shocks


def significance(long_rates: Floats) -> Floats:
    """The Academy picker's measure of each path of 20-year rates, by [scenario, month from 0]."""
    ranked = long_rates[:, 1 : _RANKING_MONTHS + 1]
    measure: Floats = np.sqrt(np.cumprod((1 + ranked / 2) ** (-1 / 3), axis=1).sum(axis=1))
    return measure


def pick(significances: Floats, count: int) -> Ints:
    """7.G.2.c: the middle scenario of each of `count` equal strata, in order of significance."""
    middles = (2 * np.arange(count) + 1) * len(significances) // (2 * count)
    return np.argsort(significances, kind="stable")[middles]


def stochastic_curves(market: StartingMarket, count: int, months: int, seed: int) -> Floats:
    """7.G.2.a.i: Treasury curves by [scenario, month from 0, tenor]."""

    def significances(draws: Ints) -> Floats:
        return significance(long_rates_and_spreads(market, random_shocks(seed, draws, _RANKING_MONTHS))[0])

    every_draw = np.arange(FULL_SET).reshape(-1, _RANKED_AT_A_TIME)
    picked = pick(np.concatenate(list(parallel_map(significances, every_draw))), count)
    curves = np.empty((count, months + 1, len(market.curve)))

    def generate(first: int, stop: int) -> None:
        treasury_curves(market, random_shocks(seed, picked[first:stop], months), curves[first:stop])

    list(in_blocks(generate, count, _AT_A_TIME))
    return curves
