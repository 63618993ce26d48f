"""The guarantee that low guaranteed charges make (Model #830 7A(1)(b)), and its reserve."""

from vm20.reports.audit.calculation import Calculation
from vm20.reports.audit.segments import given_years, reserve_on
from vm20.reports.formats import EXACT, FACTOR, WHOLE
from vm20.rules.audit.policy_file import ByYear


def implicit_guarantee(work: Calculation, years: ByYear, with_deficiency: bool) -> None:
    """`basic_implicit`, and outside VM-20 `deficiency_implicit`."""
    with work.apart("implicit", keep=["basic", *["deficiency"] * with_deficiency]):
        work.heading("The guarantee that its charges make, under Model #830 7A(1)(b)")
        last_year, insured = given_years(work, "Minimum premiums", years), years.rates["insured"] > 0
        clause = "to the last whose minimum premium is below its one-year valuation premium"
        work.given("years_valued", "Years from issue that are valued", insured.sum(), WHOLE, clause)
        work.step(
            "minimum", "This year's minimum premium", "with_fee[policy_year]", source="Model #830 7A(4)"
        )
        work.step("unearned", "Share of the net premium that a mean reserve holds", "0.5", FACTOR, minor=True)
        reserve_on(work, "Implicit basic", last_year, "segment_end[year]")
        work.step("segmented", "Segmented reserve", "during", source="Model #830 7B")
        work.step("cost_q", "Mortality for the tabular cost", "tabular_q[policy_year]", EXACT, minor=True)
        work.step(
            "cost", "Tabular cost floor", "face_amount * cost_q * interest_claim / 2", source="Model #830 6C"
        )
        work.step("basic", "Basic reserve", "max(segmented, cost)")
        if with_deficiency:
            reserve_on(work, "Implicit recomputed", last_year, "segment_end[year]", recomputed=True)
            deficiency = "deficient * max(during - basic, 0)"
            work.step("deficiency", "Deficiency reserve", deficiency, source="Model #830 7C")
