"""The risks that strike all lives together (C-2, "Mortality Risk Drivers" 2 to 4)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vm20.contracts.settings.capital import MOST_YEARS, CapitalModel, Event, SustainedEvent
from vm20.engine.arrays import Cube, Floats, Grid

AGE_GROUP_STARTS = (45, 80)
"""Of the middle and the old group. Trend has young, middle and old males, and then the same of females."""

_TREND_CHOLESKY = np.array(
    [
        [0.02921, 0, 0, 0, 0, 0],
        [0.00632, 0.01375, 0, 0, 0, 0],
        [0.00537, 0.01708, 0.01321, 0, 0, 0],
        [0.01715, 0.00375, 0.00168, 0.01545, 0, 0],
        [0.00528, 0.00976, 0.00386, 0.00384, 0.00644, 0],
        [0.00396, 0.01583, 0.01390, 0.00250, 0.00445, 0.00841],
    ]
)


class Shocks(NamedTuple):
    """By [scenario, year]: three multiples of mortality, and two additions to it."""

    level: Grid
    trend: Cube  # and by age and sex group
    sustained: Grid
    pandemic: Grid
    terrorism: Grid

    def of(self, first: int, stop: int) -> "Shocks":
        return Shocks(*(each[first:stop] for each in self))


def level_shocks(multiples: Floats) -> Shocks:
    """A scenario for each multiple, in which nothing else happens."""
    ones = np.ones((len(multiples), MOST_YEARS))
    trend = np.ones((*ones.shape, len(_TREND_CHOLESKY)))
    return Shocks(ones * multiples[:, None], trend, ones, 0 * ones, 0 * ones)


def level_deviation(model: CapitalModel, policies: float, q: float) -> float:
    """Risk 2: the standard deviation of the error in the level, from sampling and natural volatility."""
    sampling = (1 - q) / (q * policies) if q else 0.0
    return float(np.sqrt((sampling + model.natural_volatility**2) / model.study_years))


def _trend(random: np.random.Generator, scenarios: int, years_since_study: int) -> Cube:
    """Risk 3: yearly deviations in the logarithm of improvement, which build up from the study's date."""
    steps = random.standard_normal((scenarios, years_since_study + MOST_YEARS, len(_TREND_CHOLESKY)))
    multiples: Cube = np.exp(-np.cumsum(steps @ _TREND_CHOLESKY.T, axis=1))[:, years_since_study:]
    return multiples


def _extra_deaths(random: np.random.Generator, scenarios: int, events: Sequence[Event]) -> Grid:
    """Risks 4.a and 4.b: at most one of the events in a year, adding the same rate at every age."""
    which = np.searchsorted(
        np.cumsum([each.probability for each in events]), random.random((scenarios, MOST_YEARS)), "right"
    )
    return np.array([*(each.deaths_per_1000 / 1000 for each in events), 0.0])[which]


def _sustained(random: np.random.Generator, scenarios: int, event: SustainedEvent) -> Grid:
    """Risk 4.c: it begins at most once in a scenario."""
    begun = np.logical_or.accumulate(random.random((scenarios, MOST_YEARS)) < event.probability, axis=1)
    multiples: Grid = 1 + event.increase * (begun & (begun.cumsum(axis=1) <= event.years))
    return multiples


def draw_shocks(model: CapitalModel, deviation: float) -> Shocks:
    """Each risk has its own stream, so that leaving one out, or changing it, moves no other."""
    level, trend, sustained, pandemic, terrorism = np.random.default_rng([model.seed, 0]).spawn(5)
    count = model.scenarios
    drawn = Shocks(
        level=level_shocks(np.maximum(1 + deviation * level.standard_normal(count), 0)).level,
        trend=_trend(trend, count, model.years_since_study),
        sustained=_sustained(sustained, count, model.sustained),
        pandemic=_extra_deaths(pandemic, count, model.pandemic),
        terrorism=_extra_deaths(terrorism, count, model.terrorism),
    )
    calm = level_shocks(np.ones(count))._asdict()
    return drawn._replace(**{risk: none for risk, none in calm.items() if risk not in model.risks})
