"""From yearly losses to the capital that they call for (C-2, "Capital Factor Quantification Method")."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vm20.contracts.settings.capital import MOST_YEARS, CapitalModel
from vm20.engine.arrays import Cube, Floats, Grid, Ints
from vm20.engine.capital.cohorts import Cohorts
from vm20.engine.capital.losses import yearly_losses
from vm20.engine.capital.risks import level_shocks
from vm20.engine.roots import smallest_multiple

_NEIGHBORS = 0.01
_Z = 1.96


class Deficiencies(NamedTuple):
    """After tax, by scenario."""

    gpvad: Floats
    worst_year: Ints  # 0 if no accumulated loss is positive
    causes: Grid  # by [cause, scenario]: the present values that add up to it


def together(losses: Sequence[Cube]) -> Cube:
    """Of blocks with different periods of exposure."""
    return np.asarray(sum(np.pad(each, ((0, 0), (0, 0), (0, MOST_YEARS - each.shape[2]))) for each in losses))


def deficiencies(losses: Cube, model: CapitalModel, tax_rate: float) -> Deficiencies:
    """The greatest present value of accumulated deficiencies, with each loss at its year's end."""
    discount = (1 + model.discount_rate * (1 - tax_rate)) ** -np.arange(1.0, losses.shape[2] + 1)
    accumulated = np.pad(np.cumsum(losses * (1 - tax_rate) * discount, axis=2), ((0, 0), (0, 0), (1, 0)))
    total = accumulated.sum(axis=0)
    worst = total.argmax(axis=1)
    return Deficiencies(total.max(axis=1), worst, accumulated[:, np.arange(len(worst)), worst])


def at_percentile(gpvad: Floats, percentile: float) -> float:
    """Of 10,000 scenarios, the 95th is the 9,500th from the least."""
    return float(np.quantile(gpvad, np.clip(percentile - 1e-12, 0, 1), method="inverted_cdf"))


def sampling_error(gpvad: Floats, percentile: float) -> float:
    """The percentile's standard error, from the ranks that bound it with 95% confidence."""
    reach = _Z * float(np.sqrt(percentile * (1 - percentile) / len(gpvad)))
    return (at_percentile(gpvad, percentile + reach) - at_percentile(gpvad, percentile - reach)) / (2 * _Z)


def attribution(gpvad: Floats, causes: Grid, percentile: float) -> Floats:
    """C-2, "Attribution Analysis": each cause's mean over the scenarios near the percentile, scaled to it."""
    low, high = (at_percentile(gpvad, percentile + each) for each in (-_NEIGHBORS, _NEIGHBORS))
    near = (low <= gpvad) & (gpvad <= high)
    scale = at_percentile(gpvad, percentile) / gpvad[near].mean() if high else 0.0
    return np.asarray(causes[:, near].mean(axis=1) * scale)


def equivalent_rise(blocks: Sequence[Cohorts], capital: float, model: CapitalModel, tax_rate: float) -> float:
    """C-2 Table 4: the level rise in mortality that uses up the margin and then `capital`. NaN if none."""

    def gpvad_at(multiple: float) -> float:
        shocks = level_shocks(np.array([multiple]))
        losses = together([yearly_losses(each, shocks, model.reserve_margin) for each in blocks])
        return float(deficiencies(losses, model, tax_rate).gpvad[0])

    multiple = smallest_multiple(gpvad_at, capital) if capital else np.inf
    return multiple - 1 if np.isfinite(multiple) else np.nan


def per_1000(after_tax: float, at_risk: float, tax_rate: float) -> float:
    """As a pre-tax factor."""
    return 1000 * after_tax / (1 - tax_rate) / at_risk
