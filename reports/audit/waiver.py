"""The premiums that a waiver pays: for a claim that has yet to begin, and for a disabled life."""

import pandas as pd

from vm20.contracts.vocabulary import LAST_AGE
from vm20.reports.audit.calculation import Calculation, Rule, Schedule
from vm20.reports.audit.policy import interest_rate, place_in_year
from vm20.reports.formats import CENTS, DATE, EXACT, FACTOR, WHOLE
from vm20.rules.audit.rider_file import DisabledFile, Premiums, Waiver

_CLAUSE = "Model #820 4E"
# A rate of 1 is taken as just under it, so that a claim which has outlasted its table can still be valued.
_FORCE = Rule("force", "Force of termination", "0 - ln(1 - min(termination, 1 - 1e-12))", EXACT)
_TERMS = {
    "face_amount": "face amount",
    "rating_multiple": "multiple for a table rating",
    "flat_extra": "flat extra per 1,000",
    "flat_extra_years": "years of the flat extra",
    "policy_fee": "policy fee",
}


def _coverage_premiums(work: Calculation, years: Schedule, premiums: Premiums, name: str) -> None:
    """3.B.4.c: the column `name`, of one coverage's annual premiums."""
    if premiums.record is None:
        work.rates(years, name, premiums.label, premiums.amounts, premiums.source, CENTS)
        return
    for key, words in _TERMS.items():
        label = f"{premiums.label}: {words}"
        work.given(f"{name}_{key}", label, premiums.record[key], EXACT, "validated_inforce", minor=True)
    work.rates(
        years, f"{name}_rate", f"{premiums.label}: premium per 1,000", premiums.amounts, premiums.source
    )
    runs = (
        f"year + {max(premiums.years_ahead, 0)} <= {name}_flat_extra_years + {max(-premiums.years_ahead, 0)}"
    )
    per_1000 = f"{name}_rate * {name}_rating_multiple + ({name}_flat_extra if {runs} else 0)"
    premium = f"0 if {name}_rate == 0 else {name}_face_amount / 1000 * ({per_1000}) + {name}_policy_fee"
    work.fill(years, Rule(name, f"{premiums.label}: premium", premium))


def _waived_premiums(work: Calculation, waiver: Waiver) -> Schedule:
    """Model #820 4E: the column `waived`, of all the policy's premiums."""
    years = work.schedule("Premiums waived", "year", 1, len(waiver.premiums[0].amounts))
    names = [f"cover_{number}" for number in range(1, len(waiver.premiums) + 1)]
    for name, premiums in zip(names, waiver.premiums, strict=True):
        _coverage_premiums(work, years, premiums, name)
    work.given("first_age", "The insured's age in year 1", waiver.first_age, WHOLE, "the base policy's", True)
    end_age, label = waiver.end_age or LAST_AGE + 1, "Age from which nothing is waived"
    work.given("end_age", label, end_age, WHOLE, waiver.end_source, not waiver.end_age)
    total = f"{' + '.join(names)} if first_age + year <= end_age else 0"
    work.fill(years, Rule("waived", "Premium that is waived", total, source=_CLAUSE))
    work.step("this_waived", "This year's premiums, for all its coverages", "waived[policy_year]")
    return years


def new_claims(work: Calculation, waiver: Waiver) -> str:
    """Model #820 4E: give the formula for the value, at the start of `year`, of a claim from its middle."""
    _waived_premiums(work, waiver)
    this_year = "waived[year] * (instalments // 2) / instalments / (1 + interest) ** 0.5"
    if (table := waiver.terminations).empty:
        return this_year
    work.fact("Claims end at the rates of", "", waiver.termination_source)
    claims = work.schedule("Claims", "line", 1, len(table))
    work.rates(claims, "began", "Year in whose middle the claim began", table["began"], "", WHOLE)
    work.rates(claims, "claim_year", "Year of the claim", table["claim_year"], "", WHOLE)
    work.rates(claims, "termination", "Rate of termination", table["rate"], waiver.termination_source)
    lasted = "0 if claim_year == 1 else prev(so_far) + prev(force)"
    value = "waived[began + claim_year] * lasting / (1 + interest) ** claim_year"
    work.fill(
        claims,
        _FORCE,
        Rule("so_far", "The same over earlier years", lasted, EXACT, first="0"),
        Rule("lasting", "Chance that it lasts to the anniversary", "exp(0 - so_far - force / 2)", EXACT),
        Rule("waived_value", "Value of that premium, at the start of the year it began", value),
    )
    return f"{this_year} + total_where(began, year, waived_value)"


def _force_until(years: str) -> str:
    return f"so_far[({years}) // 1 + 1] + ({years}) % 1 * force[({years}) // 1 + 1]"


def disabled_life_reserve(work: Calculation, policy: DisabledFile) -> None:
    """Model #820 4E: the value of the premiums still to be waived, which is held beside the policy's own."""
    record, stored, waiver, path = policy.record, policy.reserve, policy.waiver, policy.inforce_path
    with work.apart("disabled", keep=["held"]):
        with work.in_the_workbook_only():
            place_in_year(work, policy)
        work.heading("Its disabled-life reserve, which is held apart")
        rider = stored["rider"]
        work.fact("On the terms of", rider if isinstance(rider, str) else "no rider", "riders.toml")
        interest_rate(work, policy, "interest", for_term=False)
        if pd.isna(record["disability_date"]):
            work.step("disabled_on", "Disabled on", "valuation_date", DATE, f"{path} gives no date")
        else:
            work.given("disabled_on", "Disabled on", record["disability_date"].date(), DATE, path)
        work.fact("Age in that policy year", stored["age_at_disablement"], "it chooses the rates", WHOLE)
        work.step("since", "Years since then", "(valuation_date - disabled_on) / 365.25", FACTOR)

        claim = work.schedule("Claim", "claim_year", 1, len(waiver.terminations))
        source = waiver.termination_source
        work.rates(claim, "termination", "Rate of termination", waiver.terminations["rate"], source)
        earlier = Rule(
            "so_far", "The same over earlier years", "prev(so_far) + prev(force)", EXACT, first="0"
        )
        work.fill(claim, _FORCE, earlier)
        work.step(
            "this_rate", "This year's rate of termination", "termination[since // 1 + 1]", EXACT, source
        )
        work.step("force_now", "Force of termination so far", _force_until("since"), EXACT, minor=True)

        years = _waived_premiums(work, waiver)
        due = "year > policy_year and waived > 0"
        lasting = f"exp(force_now - ({_force_until('since + ahead')})) if {due} else 0"
        work.fill(
            years,
            Rule("ahead", "Years until it is due", "year - policy_year - elapsed", FACTOR),
            Rule("lasting", "Chance that the claim lasts until then", lasting, EXACT),
            Rule("waived_value", "Its value today", "waived * lasting / (1 + interest) ** ahead"),
        )
        to_come = "policy_year - min(max(first_unpaid, next_due) / instalments, policy_year)"
        work.step("to_come", "Share of them that is still to fall due", to_come, FACTOR)
        work.step("later", "Value of later years' premiums, while the claim lasts", "total(waived_value)")
        work.step("held", "Disabled-life reserve", "this_waived * to_come + later", source=_CLAUSE)
    work.tie(
        "held_disabled", "Disabled-life reserve", stored["reserve"], "disabled_life_reserves", is_held=True
    )
