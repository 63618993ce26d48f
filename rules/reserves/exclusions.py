"""The exclusion tests (Section 6)."""

from vm20.contracts.settings.company import Group
from vm20.engine.reserves import exclusions as rules


def is_to_be_demonstrated(elected: Group, year: int) -> bool:
    return elected.stochastic_exclusion == "demonstration" and not rules.is_current(
        elected.stochastic_exclusion_year, year
    )


def is_tested_by_projection(elected: Group, year: int) -> bool:
    return elected.stochastic_exclusion == "ratio_test" or is_to_be_demonstrated(elected, year)
