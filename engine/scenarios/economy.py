"""A set of scenarios, as the projection reads it."""

from dataclasses import dataclass

import numpy as np

from vm20.engine.arrays import Floats, Ints


@dataclass(frozen=True)
class Economy:
    """Past its end a scenario keeps its last curve, and repeats its last year of returns."""

    curves: Floats  # par yields by [scenario, month from 0, tenor]
    fund_returns: Floats  # by [scenario, month - 1, fund]; no months if no policy needs them
    deterministic: bool = False  # the DR's, in which index options pay as 7.F.4.a prescribes

    def __len__(self) -> int:
        return len(self.curves)

    def part(self, scenarios: slice | Ints) -> "Economy":
        return Economy(self.curves[scenarios], self.fund_returns[scenarios], self.deterministic)

    def curves_at(self, month: int) -> Floats:
        return self.curves[:, min(month, self.curves.shape[1] - 1)]

    def returns_in(self, years_projected: int) -> Floats:
        """By [month of the year, fund, scenario]."""
        first = min(12 * years_projected, self.fund_returns.shape[1] - 12)
        return np.ascontiguousarray(self.fund_returns[:, first : first + 12].transpose(1, 2, 0))
