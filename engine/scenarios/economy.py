"""A set of scenarios, as the projection reads it."""

from dataclasses import dataclass, replace

import numpy as np

from vm20.engine.arrays import Floats, Ints

REPEATED_YEARS = 20


@dataclass(frozen=True)
class Economy:
    """Past its end a scenario keeps its last curve, and repeats its last twenty years of returns."""

    name: str  # of the set: "prescribed" or "stochastic"
    numbers: Ints  # by which the set's source knows its scenarios
    curves: Floats  # par yields by [scenario, month from 0, tenor]
    fund_returns: Floats  # by [scenario, month - 1, fund]; no months if nothing needs them
    deterministic: bool = False  # the DR's, in which index options pay as 7.F.4.a prescribes

    def __len__(self) -> int:
        return len(self.curves)

    def part(self, scenarios: slice | Ints) -> "Economy":
        """Laid out as kernels need it, which a whole set need not be."""
        return replace(
            self,
            numbers=self.numbers[scenarios],
            curves=np.require(self.curves[scenarios], requirements=["C", "W"]),
            fund_returns=self.fund_returns[scenarios],
        )

    def curves_at(self, month: int) -> Floats:
        return self.curves[:, min(month, self.curves.shape[1] - 1)]

    def returns_in(self, years_projected: int) -> Floats:
        """By [month of the year, fund, scenario]."""
        months = self._within(12 * years_projected + np.arange(12))
        in_a_row = slice(months[0], months[0] + 12) if months[-1] - months[0] == 11 else months  # quicker
        return np.ascontiguousarray(self.fund_returns[:, in_a_row].transpose(1, 2, 0))

    def blended_returns(self, shares: Floats, months: int) -> Floats:
        """7.G.2.b: by [scenario, month - 1], of a proxy that holds `shares` of the prescribed funds."""
        blend = self.fund_returns[..., shares > 0] @ shares[shares > 0]
        return blend[:, self._within(np.arange(months))]

    def _within(self, months: Ints) -> Ints:
        end = self.fund_returns.shape[1]
        cycle = min(12 * REPEATED_YEARS, end)
        return np.where(months < end, months, end - cycle + (months - end) % cycle)
