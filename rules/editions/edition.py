"""What one edition of the Valuation Manual prescribes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from vm20.engine.arrays import Floats, Ints
from vm20.engine.mortality.grading import GradingLimits


class ReportClauses(NamedTuple):
    """Where VM-31 asks for each thing that has moved or been added. None means that it does not ask."""

    governance: str
    supplement: str
    reconciliation: str
    non_us_mortality: str | None = None
    ratio_discussion: str | None = None


@dataclass(frozen=True)
class Edition:
    """The tables, limits and rules that a rule takes from `run.edition`.

    Where a later edition changes a rule, give it a field here: a figure, a flag or a function. That edition
    is then the earlier one with those fields replaced, and no rule asks which edition it has.
    """

    year: int  # it is the Manual of January 1 of this year

    has_phase_in: bool  # 2.J
    tests_cso_with_margins: bool  # 3.C.1.g, 6.B.5.d: the margins of 9.C.6 are added to anticipated mortality
    ties_down_from: int | None  # 3.C.2.a: the first year of issue whose rate rounds a tie down

    certifies_on_earlier_pass: bool  # 6.A.1.a.iii
    ratio_limit: float  # 6.A.2.a: a group passes the ratio test only below this
    ratio_test_basis: str  # 6.A.2.b: the set of assumptions that the test is projected on
    yrt_relief_basis: str  # 6.A.2.c: the same, gross of YRT

    allocates_non_admitted_imr: bool  # 7.D.7.b
    generator: Literal["academy", "goes"]  # 7.G, Appendix 1: the prescribed one
    allows_any_subset: bool  # 7.G.2.c: and not only those of the Academy's picker
    allows_other_generators: bool  # 7.G.3, Appendix 1.E: with a demonstration under 2.G

    requires_company_improvement: bool  # 9.C.2.h
    company_margin: Callable[[str, str, float, Ints], Floats]  # 9.C.6.b
    industry_margin: Callable[[str, Ints], Floats]  # 9.C.6.c
    least_credibility: float  # 9.C.7.a: below this, company experience is set aside
    grading_limits: Callable[[float], GradingLimits]  # 9.C.7.b.i

    term_to_100_study: int  # 9.D.5: the year in which the Canadian study of lapses was published
    compares_own_lapses: bool  # 9.D.5: the more conservative of that study and the company's rates is used

    vm31: ReportClauses

    @property
    def name(self) -> str:
        return f"Valuation Manual of January 1, {self.year}"
