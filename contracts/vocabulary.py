"""Fixed codes and limits that inputs, engine and results share."""

from typing import Final

LAST_AGE: Final = 120
"""The SOA's tables end with this age."""

SEXES: Final = ("F", "M")
INSTALMENTS_A_YEAR: Final = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
CATEGORIES: Final = ("term", "ulsg", "all_other")
STRATEGIES: Final = ("company", "alternative")

TENOR_YEARS: Final = {
    "3m": 0.25,
    "6m": 0.5,
    "1y": 1.0,
    "2y": 2.0,
    "3y": 3.0,
    "5y": 5.0,
    "7y": 7.0,
    "10y": 10.0,
    "20y": 20.0,
    "30y": 30.0,
}

RATING_AGENCIES: Final = ("moodys", "sp", "fitch", "dbrs", "am_best")
