"""Term and whole life under Model #830 or CRVM."""

import pandas as pd

from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR
from vm20.reports.audit.calculation import Calculation
from vm20.reports.audit.policy import interest_rate, place_in_year
from vm20.reports.audit.segments import as_endowment, between_unusual_values, given_years, reserve_on
from vm20.reports.formats import CENTS, EXACT, FACTOR, WHOLE, in_words
from vm20.rules.audit.policy_file import OlderFile

_TABLE = "model_830_reserves"


def fixed_premium_reserve(work: Calculation, policy: OlderFile) -> None:
    """As far as `basic_reserve`, `deficiency_reserve` and `floors`."""
    record, [(row, years)], mean = policy.record, policy.segmented, policy.company.formula_method == "mean"
    paid_to = None if pd.isna(record["paid_to_date"]) else record["paid_to_date"].date()
    place_in_year(work, policy, INSTALMENTS_A_YEAR[record["premium_mode"]], paid_to)

    work.heading("The valuation basis")
    interest_rate(work, policy, "interest", for_term=False)
    work.given("years_valued", "Years of cover", record["coverage_years"], WHOLE, "plans.toml", minor=True)
    work.fact("Segments", row["segments"], "Model #830 4B: where premiums rise faster than mortality", WHOLE)
    work.fact(
        "Years in the first", row["first_segment_years"], "select rates and X factors end with it", WHOLE
    )
    if row["x_multiple"] > 1:
        work.fact("Multiple of its X factors", row["x_multiple"], "x_factor_tests", FACTOR)
    method = f"company.toml: formula_method is {policy.company.formula_method}"
    work.step(
        "covered", "Share of the year that is still covered", "min(paid_for, 1 - elapsed)", FACTOR, minor=True
    )
    work.step(
        "unearned",
        "Share of the net premium that is held",
        "0.5" if mean else "0 if first_unpaid < next_due else covered",
        FACTOR,
        method,
    )
    last_year = given_years(work, "Guarantees", years)

    work.heading("The basic reserve")
    on_crvm = record["reserve_basis"] == "crvm"
    reserve_on(work, "Years", last_year, "segment_end[year]", positive=on_crvm)
    work.step("segmented", "Segmented reserve", "during", source="Model #830 4H")
    greater = "segmented"
    if isinstance(row["exemption"], str):
        work.fact(
            "No unitary reserve, by the exemption for", in_words(row["exemption"]), "Model #830 6E to 6H"
        )
    else:
        reserve_on(work, "Unitary", last_year, "0", positive=on_crvm)
        work.step("unitary", "Unitary reserve", "during", source="Model #830 4K")
        greater = "segmented, unitary"
    if pd.notna(row.get("assumed_ending_year")):
        as_endowment(work, last_year, row, "value_at_end", with_fee=False)
        work.step("endowment", "The reserve of an endowment then", "during_endowment", source="Model #820 5B")
        greater += ", endowment"
    work.given(
        "later_q", "Mortality for the tabular cost", row["q"], EXACT, "formula_mortality: later_q, rated"
    )
    cost = f"insured[policy_year] * later_q * interest_claim * {'0.5' if mean else 'covered'}"
    work.step("tabular_cost", "Tabular cost floor", cost, source="Model #830 6C")
    work.step("basic", "The greatest", f"max({greater}, tabular_cost)", source="Model #830 6A")
    additions = row["additions_reserve"]
    work.given(
        "additions", "Paid-up additions, at their net single premium", additions, CENTS, _TABLE, not additions
    )
    work.step("basic_reserve", "Basic reserve", "basic + additions")

    work.heading("The deficiency reserve, and the floors")
    reserve_on(
        work,
        "Recomputed",
        last_year,
        "segment_end[year]" if row["governs"] == "segmented" else "0",
        True,
        on_crvm,
    )
    label = f"The {row['governs']} reserve on deficiency mortality, and on gross premiums where less"
    work.step("recomputed", label, "during", source="Model #830 5B")
    work.step(
        "deficiency_reserve",
        "Deficiency reserve",
        "deficient * max(recomputed - basic, 0)",
        source="Model #830 6B",
    )
    work.given(
        "cash_value_floor", "Mean cash value", row["cash_value_floor"], CENTS, f"Model #830 6C: {_TABLE}"
    )
    floors = "cash_value_floor"
    if row["unusual_value_floor"]:
        between_unusual_values(work, last_year, "unusual_end[year]")
        label = "The reserve that runs from one unusual cash value to the next"
        work.step("unusual_floor", label, "during_unusual + additions", source="Model #830 6D")
        floors = "max(cash_value_floor, unusual_floor)"
    work.step("floors", "The higher floor", floors, minor=True)
