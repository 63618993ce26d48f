"""lifelib's vectorized models, on their own data. Loading a model is not timed."""

from pathlib import Path
from typing import Any

import lifelib
import modelx
import pandas as pd
from measuring import per_core_second


def _projection(library: str, model: str) -> Any:
    return modelx.read_model(Path(lifelib.__file__).parent / "libraries" / library / model).Projection


def _rate(projection: Any) -> float:
    """Counts each policy for the months that it is projected, as for our own kernels."""

    def project() -> None:
        projection.clear_all()
        projection.result_pv()

    return per_core_second(projection.proj_len().sum(), project)


def cash_value_rates() -> dict[int, float]:
    """Policy-scenario-months, by the number of scenarios for its nine model points."""
    projection, rates = _projection("savings", "CashValue_ME_EX4"), {}
    for scenarios in (1000, 3000, 10_000, 20_000):
        projection.scen_size = scenarios
        rates[scenarios] = _rate(projection)
    return rates


def basic_term_rates() -> dict[int, float]:
    """Policy-months, by the number of policies."""
    projection, rates = _projection("basiclife", "BasicTerm_ME"), {}
    given = projection.model_point_table
    for copies in (1, 5, 10):
        points = pd.concat([given] * copies)
        projection.model_point_table = points.set_axis(
            pd.RangeIndex(1, len(points) + 1, name=given.index.name)
        )
        rates[len(points)] = _rate(projection)
    return rates
