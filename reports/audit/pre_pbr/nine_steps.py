"""Universal life under Model #585, and the nine steps of AG 38 for each secondary guarantee."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from vm20.contracts.results.formula import IMPLICIT_GUARANTEE
from vm20.engine.formula.nine_steps import LOAD_ALLOWANCE
from vm20.engine.formula.segments import TIE
from vm20.engine.rates import HALF_CENT
from vm20.reports.audit.calculation import Calculation, Rule
from vm20.reports.audit.implicit_guarantee import implicit_guarantee
from vm20.reports.audit.policy import rest_of_year
from vm20.reports.audit.segments import given_years, reserve_on
from vm20.reports.audit.universal_life import cash_surrender_value, without_guarantee
from vm20.reports.formats import CENTS, EXACT, FACTOR, WHOLE, in_words
from vm20.rules.audit.policy_file import OlderFile, Segmented

Row = Mapping[Any, Any]

_TABLE = "ag38_steps"


def universal_life_reserve(work: Calculation, policy: OlderFile) -> None:
    """As far as `basic_reserve`, `deficiency_reserve` and `floors`."""
    assert policy.model_585
    without_guarantee(work, policy)
    work.step("basic_0", "Basic reserve", "max(reserve_without_sg, 0)", source="Model #585")
    shortfalls = "fund_ratio * max(net_premium - level_premium, 0) * on_survival * annuity[policy_year + 1]"
    if pd.isna(least := policy.model_585["minimum_standard_reserve"]):
        label = "Deficiency reserve: r times the value of later shortfalls"
        work.step(
            "deficiency_0", label, f"max({shortfalls} + min(reserve_without_sg, 0), 0)", source="Model #820"
        )
    else:
        label = "The reserve at the statutory rate, on premiums that are deficient at that rate"
        work.given("at_least", label, least, CENTS, "Model #585 5B: model_585_reserves")
        work.step("deficiency_0", "Deficiency reserve", "max(at_least - basic_0, 0)", source="Model #585 5B")
    cash_surrender_value(work, "Model #585")
    work.step("floors", "The floor", "cash_value_floor", minor=True)
    work.step("unearned", "Share of the net premium that a mean reserve holds", "0.5", FACTOR, minor=True)
    work.tie(
        "basic_0", "Basic reserve under Model #585", policy.model_585["basic_reserve"], "model_585_reserves"
    )

    basic, deficiency = "basic_0", "deficiency_0"
    if policy.implicit:
        implicit_guarantee(work, policy.implicit, with_deficiency=True)
        work.step("reserve_implicit", "The guarantee's reserve", "basic_implicit + deficiency_implicit")
        [stored] = policy.implicit_reserves["reserve"]
        work.tie("reserve_implicit", "Reserve for the implicit guarantee", stored, "implicit_guarantees")
        if policy.whole["governs"] == IMPLICIT_GUARANTEE:
            basic, deficiency = "basic_implicit", "deficiency_implicit"
    for number, guarantee in enumerate(policy.segmented, 1):
        _guarantee(work, policy, guarantee, number)
        if guarantee.row["guarantee"] == policy.whole["governs"]:
            basic, deficiency = f"basic_{number}", f"deficiency_{number}"
    work.heading("The greatest")
    work.fact("It is that of", in_words(policy.whole["governs"]), "Model #830 7D")
    work.step("basic_reserve", "Basic reserve", basic)
    work.step("deficiency_reserve", "Deficiency reserve", deficiency)


def _guarantee(work: Calculation, policy: OlderFile, guarantee: Segmented, number: int) -> None:
    row, section = guarantee.row, guarantee.row["ag38_section"]
    clause = "Model #830 7B" if section == "7" else f"AG 38 {section}"
    work.heading(f"{in_words(row['guarantee'])}, under {clause}")
    design = f"{in_words(row['design']).replace(' ii', ' II')}; " if isinstance(row["design"], str) else ""
    last_year = given_years(work, f"Guarantee {number}", guarantee.years)
    pattern = f"{clause}: {design}the pattern is {row['premium_pattern'].replace('_', ' ')}"
    work.step("step_1", "Step 1: this year's minimum gross premium", "with_fee[policy_year]", source=pattern)
    work.fact("Segments", row["segments"], f"the first is of {row['first_segment_years']} years", WHOLE)
    end = "the guarantee's end" if section in ("7", "8A") else "the segment's end that gives the most"
    work.given("years_valued", "Years from issue that are valued", row["years"], WHOLE, f"{clause}: {end}")

    reserve_on(work, f"Basic {number}", last_year, "segment_end[year]")
    work.step(
        "step_2_basic",
        "Step 2: basic reserve",
        "max(during, 0)",
        source="Model #830 7B: segmented, and a mean",
    )
    work.step("basic_at_issue", "The same at issue", "reserve[1]", minor=True)
    if section != "7":
        _single_premiums(work)
    reserve_on(work, f"Recomputed {number}", last_year, "segment_end[year]", recomputed=True)
    work.step(
        "step_2_deficiency",
        "Step 2: deficiency reserve",
        "deficient * max(during - step_2_basic, 0)",
        source="Model #830 7C",
    )
    work.step("step_2", "Their sum", "step_2_basic + step_2_deficiency", minor=True)

    reported = policy.record[row["guarantee"]]
    work.given("reported", "The guarantee's balance", reported, CENTS, policy.inforce_path)
    cumulative = bool(row["required_so_far"])
    work.given("past", "Premiums required so far", row["required_so_far"], CENTS, _TABLE, not cumulative)
    work.given(
        "share_kept", "Share of a premium that is credited", row["share_kept"], EXACT, "plans.toml", True
    )
    if section == "7":
        work.step("step_7", "Deficiency reserve", "step_2_deficiency", minor=True)
        work.step("step_8", "Before 2003 there are no more steps", "step_2", source="AG 38, effective date")
    else:
        _prefunding(work, row, clause)
        _reserve(work, row, clause)

    behind = not row["catch_up_amount"]
    work.step(
        "catch_up", "Catch-up amount", "max(past - reported, 0) / share_kept", source="AG 38 7", minor=behind
    )
    left = "1 if catch_up == 0 else max(1 - catch_up / step_8, 0) if step_8 > 0 else 0"
    work.step("left", "Share of each reserve that it leaves", left, FACTOR, "AG 38 7", behind)
    work.step(f"basic_{number}", "Basic reserve", "left * (step_8 - step_7)", minor=behind)
    work.step(f"deficiency_{number}", "Deficiency reserve", "left * step_7", minor=behind)
    work.step(f"reserve_{number}", "The guarantee's reserve", "left * step_8", minor=behind)
    work.tie(
        f"reserve_{number}", f"Reserve for the {in_words(row['guarantee']).lower()}", row["reserve"], _TABLE
    )


def _single_premiums(work: Calculation) -> None:
    """For Steps 5 and 8, in the schedule of the basic reserve."""
    carry, within = "(1 - q) / (1 + interest)", "if year <= years_valued else 0"
    work.fill(
        work.schedules[-1],
        *(
            Rule(name, label, formula.format(later=f"{carry} * next({name})"), FACTOR, closing="0")
            for name, label, formula in (
                ("single", "Net single premium", f"q * interest_claim + (1 - lapse) * {{later}} {within}"),
                ("term", "The same without lapses", f"q * interest_claim + {{later}} {within}"),
                ("term_annuity", "Annuity for those years", f"1 + {{later}} {within}"),
                ("life_annuity", "Annuity for life", "1 + {later}"),
            )
        ),
        backward=True,
    )
    with work.in_the_workbook_only():
        work.step("this_q", "This year's rate of mortality", "q[policy_year]", EXACT)
        rest_of_year(work, "interest")
        later = "on_survival * (1 - lapse[policy_year]) * single[policy_year + 1]"
        work.step("for_each_1", "Net single premium for 1", f"on_death + {later}", EXACT)
        ratio = "term[1] / term_annuity[1] / (whole_life[1] / life_annuity[1])"
        work.step("premium_ratio", "Net level premium for those years, over that for life", ratio, EXACT)


def _prefunding(work: Calculation, row: Row, clause: str) -> None:
    method_ii, single_payment = row["design"] == "method_ii", row["ag38_section"] == "8A"
    work.step("balance", "What stands to its credit", "max(reported - past, 0)", minor=True)
    label = "The balance that minimum premiums would have left"
    work.given("minimum", label, row["minimum_balance"], CENTS, _TABLE, not (method_ii or single_payment))
    excess = f"balance - minimum if minimum - balance > {HALF_CENT} else max(balance - minimum, 0)"
    work.step(
        "step_3", "Step 3: payments beyond the minimum", excess if method_ii else "balance", source=clause
    )
    work.given("full", "The balance that would fund it in full", row["full_funding"], CENTS, _TABLE)
    needed = "(minimum if step_3 < 0 else full - max(minimum, 0))" if method_ii else "full"
    if single_payment:
        label, divisor = "Step 4: the single payment that would", "(full - minimum) / share_kept"
    else:
        label, divisor = (
            f"Step 4: what is needed, with a {LOAD_ALLOWANCE:.0%} load",
            f"{needed} / (1 - {LOAD_ALLOWANCE})",
        )
    work.step("divisor", label, divisor, source=clause)
    ratio = "step_3 / divisor" if single_payment else "max(min(step_3 / divisor, 1), 0 - 1)"
    ratio += f" if divisor > {TIE} * face_amount else 0 - 1 if step_3 < 0 else 1"
    work.step("step_4", "Step 4: the ratio of Step 3 to that", ratio, FACTOR, clause)


def _reserve(work: Calculation, row: Row, clause: str) -> None:
    section = row["ag38_section"]
    work.step(
        "step_5",
        "Step 5: net single premium",
        "(face_amount + option_b * actual_fund) * for_each_1",
        source=clause,
    )
    additional = "step_4 * (step_5 - step_2)"
    if row["design"] == "method_ii":
        short = row["step_3_excess"] >= 0
        work.step(
            "at_issue", "Deficiency reserve at issue", "max(reserve[1] - basic_at_issue, 0)", minor=short
        )
        funded = "(balance + past) / (full + past) if full + past > 0 else 1"
        work.step("funded", "Share of full funding that it has", funded, FACTOR, minor=short)
        negative = "step_4 * step_2_basic - step_2_deficiency + max(at_issue * (1 - funded), 0)"
        additional = f"{negative} if step_3 < 0 else {additional}"
    work.step("step_6", "Step 6: net amount of additional premiums", additional, source=clause)
    reduced = "max(step_2_deficiency * (1 - max(step_4, 0)), 0)"
    work.step("step_7", "Step 7: reduced deficiency reserve", reduced, source=clause)

    work.step("charge_now", "Surrender charge", "actual_fund - cash_value_floor")
    share = {"8A": "1", "8B": "0 if balance >= full else premium_ratio"}.get(section, "premium_ratio")
    work.step("charge_share", "The multiple of it that is taken off", share, FACTOR, clause)
    lesser = "min(step_5, step_2 + step_6) - charge_share * charge_now"
    work.step("lesser", "The lesser of Step 5 and Steps 2 and 6, less that", lesser, source=clause)
    work.step(
        "step_8", "Step 8: the reserve", "max(lesser, step_2 + (step_6 if step_3 < 0 else 0))", source=clause
    )
    if section != "8E":
        label = "As that is only Step 2's, the deficiency reserve is not reduced"
        falls_back = "step_2_deficiency if lesser < step_2 else step_7"
        work.step("step_7", label, falls_back, source=clause, minor=work["lesser"] >= work["step_2"])
    work.step("step_9", "Step 9: increased basic reserve", "step_8 - step_7", source=clause)
