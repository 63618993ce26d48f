"""The interest and the mortality on which the net premium reserve is valued (3.C)."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.coverage import survivors
from vm20.contracts.paths import MOODYS_PATH, STATUTORY_PATH
from vm20.contracts.problems import InputError, Problem, refuse
from vm20.engine.npr.interest import term_rate
from vm20.engine.npr.mortality_test import MortalityTest, cso_mortality_test
from vm20.rules.assumptions.mortality import rates_for_cso_test
from vm20.rules.columns import floats
from vm20.rules.policies.policy_arrays import LifeTables
from vm20.rules.reserves.npr_inputs import NprInputs
from vm20.rules.run import Run


class CalendarYear(NamedTuple):
    """I of 3.C.2.a for one year of issue."""

    rates: dict[str, float]
    source: str
    confirmed: bool


def interest_rates(
    run: Run, years: Mapping[int, CalendarYear], issue_years: Sequence[int], others: Sequence[int], path: str
) -> pd.DataFrame:
    """3.C.2: give the rates for each year of issue and guarantee duration. `path` is named in a refusal.

    The `others` are years whose policies have a rate of their own, so they are given only if they are known.
    """
    remedy = f"add the year to {STATUTORY_PATH}, or the 36 months to the June before it to {MOODYS_PATH}"
    refuse([Problem(path, f"issue_year {y}", "has no rate", remedy) for y in issue_years if y not in years])
    if doubtful := [str(year) for year in issue_years if not years[year].confirmed]:
        run.warn_material(
            f"Confirm the valuation interest rates for {', '.join(doubtful)} in {STATUTORY_PATH}: they are "
            "estimates, or not quarter percents, or do not follow on from a known year (3.C.2.a.i)."
        )
    return pd.DataFrame(
        {
            "issue_year": year,
            "guarantee_duration": band,
            "base_rate": rate,
            "term_rate": term_rate(rate),
            "source": years[year].source,
            "confirmed": years[year].confirmed,
        }
        for year in sorted({*issue_years, *years.keys() & others})
        for band, rate in years[year].rates.items()
    )


def compare_mortality(
    basis: NprInputs, prudent_mortality: pd.DataFrame, policies: pd.DataFrame
) -> MortalityTest:
    """3.C.1.g: compare some policies' anticipated claims with those on their valuation table."""
    anticipated = LifeTables(rates_for_cso_test(basis.run.edition, prudent_mortality), policies)["q"]
    valuation, interest = basis.mortality(policies)["q"], floats(policies["interest_rate"])
    return cso_mortality_test(*basis.terms(policies), valuation, anticipated, interest, survivors(policies))


def with_margins(run: Run) -> str:
    """Give the words that say what the test of 3.C.1.g compared."""
    return ", with margins," if run.edition.tests_cso_with_margins else ""


def report_mortality_test(run: Run, group: str, test: MortalityTest) -> None:
    """3.C.1.g: warn of a table that must be raised, and refuse one that no multiple would raise enough."""
    if np.isinf(test.cso_multiple):
        found = "no multiple of the valuation table reaches anticipated mortality (3.C.1.g)"
        raise InputError(Problem("plans.toml", f"group {group}", found, "check the table for rates of 0"))
    if test.cso_multiple > 1:
        run.warn(
            f"Group {group} anticipates more claims{with_margins(run)} than its valuation table gives, so "
            f"its NPR uses {test.cso_multiple:.4f} times that table (3.C.1.g)."
        )
