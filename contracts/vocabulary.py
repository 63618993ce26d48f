"""Fixed codes and limits that inputs, engine and results share."""

from datetime import date
from typing import Final

LAST_AGE: Final = 120
"""The SOA's tables end with this age."""

SEXES: Final = ("F", "M")
INSTALMENTS_A_YEAR: Final = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
CATEGORIES: Final = ("term", "ulsg", "all_other")
FORMULA: Final = "formula"
"""Stands beside the categories for all the business that is not under VM-20."""

RESERVE_BASES: Final = ("crvm", "model_830", "vm20")
MODEL_830_REQUIRED: Final = date(2000, 1, 1)
VM20_OPERATIVE: Final = date(2017, 1, 1)  # 1.A
VM20_REQUIRED: Final = date(2020, 1, 1)  # when the transition ends, and the 2017 CSO is required (3.C.1.b)
AG38_SECTIONS: Final = {
    "7": date.min,
    "8A": date(2003, 1, 1),
    "8B": date(2005, 7, 1),
    "8C": date(2007, 1, 1),
    "8E": date(2013, 1, 1),
}
"""The first issue date of each. Before Section 8A, a guarantee takes only its first two steps."""

C2_GROUP_CATEGORIES: Final = ("group_over_3_years", "group_up_to_3_years")
C2_FEDERAL: Final = "fegli_sgli"
C2_CATEGORIES: Final = (*CATEGORIES, *C2_GROUP_CATEGORIES, C2_FEDERAL)
C2_FLEXIBILITY_CATEGORIES: Final = (
    "with_flexibility",
    "term_without_flexibility",
    "permanent_without_flexibility",
)
"""LR025's categories of individual life, which stand where the Academy had the reserving categories."""

C2_FACTOR_CATEGORIES: Final = (*C2_FLEXIBILITY_CATEGORIES, *C2_CATEGORIES)
C2_LINES: Final = {"individual": CATEGORIES, "group": C2_GROUP_CATEGORIES, C2_FEDERAL: (C2_FEDERAL,)}
"""The categories that share one set of size bands."""

C2_RISKS: Final = ("volatility", "level", "trend", "pandemic", "terrorism", "sustained")

EXEMPTIONS: Final = ("yrt", "renewable_term", "juvenile")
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
ANTICIPATED_GROSS_OF_YRT: Final = "anticipated_gross_of_yrt"
PRUDENT_GROSS_OF_YRT: Final = "prudent_gross_of_yrt"
GROSS_OF_YRT: Final = (ANTICIPATED_GROSS_OF_YRT, PRUDENT_GROSS_OF_YRT)
BASES: Final = ("prudent", "anticipated", "no_mortality_margin", "no_lapse_margin", *GROSS_OF_YRT)
"""The sets of assumptions that policies are projected on. Universal life also has "no_premium_margin"."""

WITHOUT_MARGINS: Final = ("anticipated", ANTICIPATED_GROSS_OF_YRT)
TREATY_KINDS: Final = ("coinsurance", "modified_coinsurance", "funds_withheld", "yrt")
KINDS_WITH_A_DEPOSIT: Final = ("modified_coinsurance", "funds_withheld")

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
