"""Single clauses of Section 9.C. Margins and grading limits are those printed in its tables."""

import numpy as np
import pytest

from vm20.published.prescribed import company_margin, grading_limits, industry_margin

from older_block import INFORCE, set_terms
from support import Valuation, close, edit_table

COMPANY_MARGINS = {
    ("2008 VBT", "buhlmann"): {
        20: {0: 13.7, 45: 13.7, 46: 13.0, 77: 5.9},
        39: {68: 7.2, 69: 6.5},
        40: {54: 6.4},
        79: {76: 3.0},
        100: {45: 5.3, 120: 2.3},
    },
    ("2008 VBT", "limited_fluctuation"): {60: {45: 6.3, 77: 2.7}},
    ("2015 VBT", "buhlmann"): {
        20: {0: 20.4, 45: 20.4, 46: 20.2, 105: 6.0, 106: 5.3},
        22: {70: 16.1},
        23: {70: 15.7},
        62: {45: 14.6, 106: 3.8},
        63: {45: 13.7, 106: 3.5},
        90: {81: 4.9},
        98: {60: 2.9},
        100: {45: 2.3, 120: 0.6},
    },
    ("2015 VBT", "limited_fluctuation"): {
        20: {0: 15.9, 47: 15.9, 48: 15.7, 106: 4.1},
        52: {45: 9.1, 106: 2.4},
        53: {45: 8.3, 106: 2.1},
        92: {65: 3.7},
        93: {65: 3.4},
        100: {45: 4.0, 120: 1.0},
    },
}
INDUSTRY_MARGINS = {
    "2008 VBT": {0: 21, 45: 21, 46: 20, 55: 16, 63: 12, 64: 11, 68: 11, 69: 10, 76: 10, 77: 9, 90: 9},
    "2015 VBT": {0: 20.4, 45: 20.4, 46: 20.2, 60: 18.2, 75: 15.1, 76: 14.6, 91: 10.7, 105: 6.0, 106: 5.3},
}
GRADING = {
    0.20: (10, 2, 8),
    0.304: (10, 2, 8),
    0.306: (11, 3, 8),
    0.49: (20, 3, 11),
    0.50: (20, 4, 12),
    0.57: (25, 5, 13),
    0.70: (35, 7, 17),
    0.84: (49, 9, 21),
    0.85: (50, 9, 22),
    0.90: (50, 10, 23),
    0.93: (50, 10, 24),
    0.94: (50, 10, 25),
    1.00: (50, 10, 25),
}


def test_mortality_margins_are_those_of_the_printed_tables():
    for (table, method), by_credibility in COMPANY_MARGINS.items():
        for percent, by_age in by_credibility.items():
            found = company_margin(table, method, percent / 100, np.array(list(by_age)))
            close(100 * found, list(by_age.values()))
    for table, by_age in INDUSTRY_MARGINS.items():
        close(100 * industry_margin(table, np.array(list(by_age))), list(by_age.values()))


def test_grading_limits_are_those_of_the_printed_table():
    assert {credibility: tuple(grading_limits(credibility)) for credibility in GRADING} == GRADING


@pytest.mark.parametrize(
    ("first", "last", "wrong_length", "too_old"),
    [
        (2023, 2024, True, False),
        (2020, 2022, False, False),
        (2015, 2024, False, False),
        (2014, 2024, True, False),
        (2019, 2021, False, True),
    ],
)
def test_a_study_of_the_wrong_length_or_age_is_warned_of(company, first, last, wrong_length, too_old):
    edit_table(
        company / "assumptions/experience.csv",
        lambda table: table.assign(calendar_year=np.resize([first, last], len(table))),
    )
    warnings = Valuation(company).warnings_of("mortality_study")
    assert (f"covers {first} to {last}; 9.C.2.e.ii" in warnings) == wrong_length
    assert (f"ends in {last}; 9.C.2.e" in warnings) == too_old


@pytest.mark.long
@pytest.mark.parametrize(("face", "lowers"), [(1000, True), (1_000_000, False)])
def test_the_mortality_margin_is_warned_of_when_a_death_saves_more_than_it_costs(company, face, lowers):
    edit_table(company / INFORCE, lambda table: table[:1].assign(face_amount=face))
    set_terms(company, "", "assumptions/expense.toml", per_policy=5000.0)
    valuation = Valuation(company)
    assert valuation["margin_checks"].set_index("margin").lowers_reserve["mortality"] == lowers
    assert ("against 9.C.6.e" in valuation.warnings) == lowers
