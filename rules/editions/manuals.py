"""The editions that are built, and the choice among them."""

from dataclasses import replace
from datetime import date

from vm20.contracts.vocabulary import ANTICIPATED_GROSS_OF_YRT, PRUDENT_GROSS_OF_YRT
from vm20.published import prescribed
from vm20.rules.editions.edition import Edition, ReportClauses

MANUAL_2024 = Edition(
    year=2024,
    has_phase_in=False,
    tests_cso_with_margins=False,
    ties_down_from=None,
    certifies_on_earlier_pass=False,
    ratio_limit=0.06,
    ratio_test_basis="anticipated",
    yrt_relief_basis=ANTICIPATED_GROSS_OF_YRT,
    allocates_non_admitted_imr=True,
    generator="academy",
    allows_any_subset=False,
    allows_other_generators=False,
    requires_company_improvement=False,
    company_margin=prescribed.company_margin,
    industry_margin=prescribed.industry_margin,
    least_credibility=0.20,
    grading_limits=prescribed.grading_limits,
    term_to_100_study=2015,
    compares_own_lapses=False,
    vm31=ReportClauses(governance="3.C.7", supplement="3.C.9", reconciliation="3.C.11"),
)

MANUAL_2026 = replace(
    MANUAL_2024,
    year=2026,
    has_phase_in=True,
    tests_cso_with_margins=True,
    ties_down_from=2026,
    certifies_on_earlier_pass=True,
    ratio_test_basis="prudent",
    yrt_relief_basis=PRUDENT_GROSS_OF_YRT,
    allocates_non_admitted_imr=False,
    generator="goes",
    allows_any_subset=True,
    allows_other_generators=True,
    requires_company_improvement=True,
    term_to_100_study=2021,
    compares_own_lapses=True,
    vm31=ReportClauses(
        governance="3.B.6",
        supplement="3.C.8",
        reconciliation="3.C.10",
        non_us_mortality="3.D.3.p",
        ratio_discussion="3.D.10.c.iv",
    ),
)

EDITIONS = {each.year: each for each in (MANUAL_2024, MANUAL_2026)}


def edition_for(valuation_date: date) -> Edition:
    """Choose the newest edition that had come out by a date. An earlier date is valued on the oldest."""
    return EDITIONS[max((year for year in EDITIONS if year <= valuation_date.year), default=min(EDITIONS))]


def description_of(edition: Edition, valuation_date: date) -> dict[str, object]:
    """Give what the table `valuation_manual` says of an edition."""
    return {"edition": edition.year, "name": edition.name, "caveat": _caveat(edition, valuation_date)}


def _caveat(edition: Edition, valuation_date: date) -> str | None:
    """Say how this edition may differ from the one that governs the date, if it is not of the same year."""
    year, in_force = valuation_date.year, edition_for(valuation_date)
    if edition != in_force:
        return f"It takes the place of the {in_force.year} edition, which vm20 would use for this date."
    if year == edition.year:
        return None
    if year > max(EDITIONS):
        return f"It is the newest edition that vm20 knows, and any change for {year} is not built."
    return f"The {year} edition was not seen, and may differ."
