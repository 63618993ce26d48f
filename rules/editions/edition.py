"""What one edition of the Valuation Manual prescribes."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from vm20.engine.arrays import Floats, Ints
from vm20.engine.mortality.grading import GradingLimits


@dataclass(frozen=True)
class Edition:
    """The tables, limits and rules that a rule takes from `run.edition`.

    Where a later edition changes a rule, give it a field here: a figure, a flag or a function. That edition
    is then the earlier one with those fields replaced, and no rule asks which edition it has.
    """

    year: int  # it is the Manual of January 1 of this year
    last_year: int  # the last valuation year that it governs

    company_margin: Callable[[str, str, float, Ints], Floats]  # 9.C.6.b
    industry_margin: Callable[[str, Ints], Floats]  # 9.C.6.c
    least_credibility: float  # 9.C.7.a: below this, company experience is set aside
    grading_limits: Callable[[float], GradingLimits]  # 9.C.7.b.i

    ratio_limit: float  # 6.A.2.a: a group passes the ratio test only below this
    first_goes_year: int  # 7.G: before this valuation year, the Academy's generator is prescribed

    @property
    def name(self) -> str:
        return f"Valuation Manual of January 1, {self.year}"

    def governs(self, valuation_date: date) -> bool:
        """Tell whether no later edition had replaced this one by that date."""
        return valuation_date.year <= self.last_year

    def prescribes_goes(self, valuation_date: date) -> bool:
        """7.G: tell whether the prescribed generator is GOES, and not the Academy's."""
        return valuation_date.year >= self.first_goes_year
