"""The choice of an edition of the Valuation Manual, and that rules follow the one chosen."""

from dataclasses import replace
from datetime import date

import pandas as pd

from vm20.rules.editions import manuals
from vm20.rules.editions.manuals import MANUAL_2024, edition_for
from vm20.rules.reserves.exclusion_projections import ratio_test_of
from vm20.rules.run import Run

LAST_DAY, NEXT_QUARTER = date(2025, 12, 31), date(2026, 3, 31)


def test_a_date_beyond_every_edition_is_valued_on_the_newest():
    assert edition_for(LAST_DAY) is edition_for(NEXT_QUARTER) is MANUAL_2024
    assert MANUAL_2024.name == "Valuation Manual of January 1, 2024"
    assert MANUAL_2024.governs(LAST_DAY) and not MANUAL_2024.governs(NEXT_QUARTER)
    assert MANUAL_2024.prescribes_goes(NEXT_QUARTER) and not MANUAL_2024.prescribes_goes(LAST_DAY)


def test_a_later_edition_takes_over_on_its_own_dates(monkeypatch):
    later = replace(MANUAL_2024, year=2026, last_year=2026, ratio_limit=0.04)
    monkeypatch.setattr(manuals, "EDITIONS", (MANUAL_2024, later))
    scenarios = pd.DataFrame({"scenario": range(1, 17), "adjusted_dr": [5.0] + [0.0] * 15, "benefits": 100.0})
    assert ratio_test_of(Run(LAST_DAY).edition, scenarios).passed
    assert not ratio_test_of(Run(NEXT_QUARTER).edition, scenarios).passed
