"""The editions that are built, and the choice among them."""

from datetime import date

from vm20.published import prescribed
from vm20.rules.editions.edition import Edition

MANUAL_2024 = Edition(
    year=2024,
    last_year=2025,
    company_margin=prescribed.company_margin,
    industry_margin=prescribed.industry_margin,
    least_credibility=0.20,
    grading_limits=prescribed.grading_limits,
    ratio_limit=0.06,
    first_goes_year=2026,
)

EDITIONS = (MANUAL_2024,)
"""From the oldest to the newest."""


def edition_for(valuation_date: date) -> Edition:
    """Choose the edition that governs a date. A date beyond them all is valued on the newest."""
    return next((edition for edition in EDITIONS if edition.governs(valuation_date)), EDITIONS[-1])
