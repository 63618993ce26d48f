"""The choice of an edition of the Valuation Manual."""

from datetime import date

import pytest

from vm20.rules.run import Run


@pytest.mark.parametrize(
    ("day", "year"), [("2021-03-31", 2024), ("2025-12-31", 2024), ("2026-01-31", 2026), ("2031-12-31", 2026)]
)
def test_the_date_chooses_the_edition(day, year):
    assert Run(date.fromisoformat(day)).edition.name == f"Valuation Manual of January 1, {year}"
