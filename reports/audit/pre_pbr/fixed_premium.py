"""Term and whole life under Model #830 or CRVM."""

from functools import partial

import pandas as pd

from vm20.contracts.statuses import EXTENDED_TERM
from vm20.reports.audit.billing import billed_premium, policy_fee
from vm20.reports.audit.calculation import Calculation
from vm20.reports.audit.mortality import mortality
from vm20.reports.audit.paid_up import paid_up_years
from vm20.reports.audit.policy import interest_rate, place_in_year, statutory_rate
from vm20.reports.audit.segments import as_endowment, between_unusual_values, given_years, reserve_on
from vm20.reports.audit.timing import claim_value
from vm20.reports.formats import CENTS, EXACT, FACTOR, RATE, WHOLE, in_words
from vm20.rules.audit.policy_file import OlderFile

_TABLE = "model_830_reserves"


def fixed_premium_reserve(work: Calculation, policy: OlderFile) -> None:
    """As far as `basic_reserve`, `deficiency_reserve` and `floors`."""
    policy_fee(work, policy)
    place_in_year(work, policy)
    billed_premium(work, policy)

    work.heading("The valuation basis")
    interest_rate(work, policy, "interest", for_term=False, on_plans_timing=True)
    work.fact("Timing", policy.plan.claim_timing, policy.sources["claim_timing"])
    work.step(
        "covered", "Share of the year that is still covered", "min(paid_for, 1 - elapsed)", FACTOR, minor=True
    )
    (_paid_up if policy.is_paid_up else _with_premiums)(work, policy)


def _paid_up(work: Calculation, policy: OlderFile) -> None:
    """Model #820 5A: with no premiums there is no allowance, and no deficiency."""
    mortality(work, policy)
    paid_up_years(work, policy, "Model #820 5A")
    work.heading("The basic reserve, and the floor")
    work.step("terminal_start", "Net single premium at the year's start", "reserve[policy_year]")
    work.step("terminal_end", "The same at its end", "reserve[policy_year + 1]")
    work.step("during", "Their mean", "(terminal_start + terminal_end) / 2", source="Model #820 5A")
    _basic_reserve(work, policy, "during", "benefit")
    work.step("deficiency_reserve", "With no premiums there is no deficiency", "0", minor=True)
    _cash_value(work, policy)
    work.step("floors", "The floor", "cash_value_floor", minor=True)


def _basic_reserve(work: Calculation, policy: OlderFile, reserves: str, benefit: str) -> None:
    """Model #830 6A and C: `basic`, the greatest of `reserves` and the tabular cost, and `basic_reserve`."""
    row, mean = policy.segmented[0].row, policy.formula_method == "mean"
    column = "extended_term_q" if policy.record["status"] == EXTENDED_TERM else "later_q"
    work.given(
        "later_q", "Mortality for the tabular cost", row["q"], EXACT, f"formula_mortality: {column}, rated"
    )
    cost = f"{benefit}[policy_year] * later_q * interest_claim * {'0.5' if mean else 'covered'}"
    work.step("tabular_cost", "Tabular cost floor", cost, source="Model #830 6C")
    work.step("basic", "The greatest", f"max({reserves}, tabular_cost)", source="Model #830 6A")
    additions = row["additions_reserve"]
    work.given(
        "additions", "Paid-up additions, at their net single premium", additions, CENTS, _TABLE, not additions
    )
    work.step("basic_reserve", "Basic reserve", "basic + additions")


def _cash_value(work: Calculation, policy: OlderFile) -> None:
    value = policy.segmented[0].row["cash_value_floor"]
    work.given("cash_value_floor", "Mean cash value", value, CENTS, f"Model #830 6C: {_TABLE}")


def _deficiency_interest(work: Calculation, policy: OlderFile) -> None:
    """Model #820 8: `interest` again, if the minimum standard may have another rate than the one held."""
    label, stated = "Interest rate of the minimum standard", policy.plan.deficiency_interest
    if not isinstance(stated, str):
        work.given("interest", label, stated, RATE, policy.sources["deficiency_interest"])
    elif policy.interest and pd.notna(policy.record["valuation_interest"]):
        statutory_rate(work, policy, "interest", label, for_term=False)
    else:
        return
    with work.in_the_workbook_only():
        claim_value(work, "interest", policy)


def _with_premiums(work: Calculation, policy: OlderFile) -> None:
    """Model #830 6, which for a policy of one segment is Model #820 5A and 8."""
    record, [(row, years)], mean = policy.record, policy.segmented, policy.formula_method == "mean"
    net_level, continuous = (
        policy.plan.valuation_method == "net_level",
        policy.plan.claim_timing == "continuous",
    )
    on_crvm = record["reserve_basis"] == "crvm"
    on_its_method = partial(reserve_on, work, positive=on_crvm, net_level=net_level, continuous=continuous)
    work.fact("Method", "net level" if net_level else "CRVM", policy.sources["valuation_method"])
    work.fact("Valuation table", "", policy.mortality.sources["table_q"])
    if policy.plan.deficiency_table:
        work.fact("Deficiency table", "", policy.deficiency_table)
    work.given("years_valued", "Years of cover", record["coverage_years"], WHOLE, "plans.toml", minor=True)
    work.fact("Segments", row["segments"], "Model #830 4B: where premiums rise faster than mortality", WHOLE)
    work.fact(
        "Years in the first", row["first_segment_years"], "select rates and X factors end with it", WHOLE
    )
    if row["x_multiple"] > 1:
        work.fact("Multiple of its X factors", row["x_multiple"], "x_factor_tests", FACTOR)
    work.step(
        "unearned",
        "Share of the net premium that is held",
        "0.5" if mean else "0 if first_unpaid < next_due else covered",
        FACTOR,
        policy.formula_method_source,
    )
    last_year = given_years(work, "Guarantees", years)

    work.heading("The basic reserve")
    on_its_method("Years", last_year, "segment_end[year]")
    work.step("terminal_start", "Terminal reserve at the year's start", "reserve[policy_year]")
    work.step("this_premium", "This year's net premium", "net_premium[policy_year]")
    end = "reserve[policy_year + 1] + on_survival_paid[policy_year]"
    work.step("terminal_end", "Terminal reserve at its end", end)
    work.step("segmented", "Segmented reserve", "during", source="Model #830 4H")
    greater = "segmented"
    if isinstance(row["exemption"], str):
        work.fact(
            "No unitary reserve, by the exemption for", in_words(row["exemption"]), "Model #830 6E to 6H"
        )
    else:
        on_its_method("Unitary", last_year, "0")
        work.step("unitary", "Unitary reserve", "during", source="Model #830 4K")
        greater = "segmented, unitary"
    if pd.notna(row.get("assumed_ending_year")):
        as_endowment(work, last_year, row, "value_at_end", with_fee=False, continuous=continuous)
        work.step("endowment", "The reserve of an endowment then", "during_endowment", source="Model #820 5B")
        greater += ", endowment"
    _basic_reserve(work, policy, greater, "insured")

    work.heading("The deficiency reserve, and the floors")
    with work.apart("minimum", keep=["during", "deficient"]):
        _deficiency_interest(work, policy)
        ends = "segment_end[year]" if row["governs"] == "segmented" else "0"
        on_its_method("Recomputed", last_year, ends, recomputed=True)
    label = f"The {row['governs']} reserve on deficiency mortality, and on gross premiums where less"
    work.step("recomputed", label, "during_minimum", source="Model #830 5B")
    work.step(
        "deficiency_reserve",
        "Deficiency reserve",
        "deficient_minimum * max(recomputed - basic, 0)",
        source="Model #830 6B",
    )
    _cash_value(work, policy)
    floors = "cash_value_floor"
    if row["unusual_value_floor"]:
        between_unusual_values(work, last_year, "unusual_end[year]", continuous)
        label = "The reserve that runs from one unusual cash value to the next"
        work.step("unusual_floor", label, "during_unusual + additions", source="Model #830 6D")
        floors = "max(cash_value_floor, unusual_floor)"
    work.step("floors", "The higher floor", floors, minor=True)
