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

BALANCE_COLUMNS: Final = {
    "shadow_account": ("shadow_account", "shadow_account_2", "shadow_account_3"),
    "cumulative_premium": ("cumulative_premiums", "cumulative_premiums_2"),
}
"""The in-force columns for a policy's guarantees of each kind."""

GUARANTEES: Final = tuple(column for columns in BALANCE_COLUMNS.values() for column in columns)
SCALES: Final = ("guaranteed", "current", *GUARANTEES)
"""The scales of charges that a universal life policy can have."""

PREMIUM_PATTERNS: Final = ("planned", "minimum", "none", "single", "level")
GROSS_OF_YRT: Final = "anticipated_gross_of_yrt"
BASES: Final = ("prudent", "anticipated", "no_mortality_margin", "no_lapse_margin", GROSS_OF_YRT)
"""The sets of assumptions that policies are projected on. Universal life also has "no_premium_margin"."""

WITHOUT_MARGINS: Final = ("anticipated", GROSS_OF_YRT)
TREATY_KINDS: Final = ("coinsurance", "modified_coinsurance", "funds_withheld", "yrt")

FUNDS: Final = ("US", "INTL", "SMALL", "AGGR", "MONEY", "ITGVT", "LTCORP", "FIXED", "BALANCED")
"""The prescribed funds (7.G.2.a), by the Academy's names."""

SCENARIO_SETS: Final = ("prescribed", "stochastic")

ACADEMY_FILES: Final[dict[str, tuple[str, ...]]] = {
    **{tenor: (f"UST_{tenor}",) for tenor in TENOR_YEARS},
    **{fund: (fund,) for fund in FUNDS},
    "INTL": ("INTL", "INT"),
    "ITGVT": ("ITGVT", "INTGOV"),
}
"""The names that the Academy's generator has given to the file of each series."""
