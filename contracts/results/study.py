"""The tables of the experience study."""

from pandera.pandas import Column

from vm20.contracts.columns import code, date, flag, number, table, text, whole
from vm20.contracts.coverage import ROW_COLUMNS
from vm20.contracts.keys import FURTHER_KEYS, LIFE, OWN_COLUMNS, SEGMENT_KEYS, key_columns
from vm20.contracts.statuses import CAUSES

STUDIED, OUTSIDE, RIDER, EXCLUDED, UNOBSERVED = TREATMENTS = (
    "studied",
    "outside_the_period",
    "rider",
    "excluded_plan",
    "not_in_an_earlier_file",
)
STANDARD, POST_LEVEL = "standard", "post_level"
MORTALITY_TREATMENTS = (STANDARD, POST_LEVEL, "rated", "joint", "unknown_sex", "other_age_basis")
LAPSE_TREATMENTS = (STUDIED, "paid_up", "no_assumption")
MORTALITY_ASSUMPTIONS = ("industry_mortality", "anticipated_mortality", "post_level_mortality")
LAPSE_ASSUMPTIONS = ("lapse", "shock_lapse", "post_level_lapse", "conversion")
TOTAL, SEGMENT = "total", "mortality segment"

STUDY_RECORDS = table(
    "study_records",
    "The records behind the study (9.C.2.e.i): a row for each stretch in which a coverage's terms held. "
    "A coverage that is not studied has one row, which says why.",
    [],
    {
        **ROW_COLUMNS,
        "plan": text("the plan code"),
        "treatment": code("whether the coverage is studied, or why it is not", TREATMENTS),
        "in_mortality": code("the kind of life, for the mortality study", MORTALITY_TREATMENTS, blank=True),
        "in_lapses": code("whether the lapse study has it, or why not", LAPSE_TREATMENTS, blank=True),
        "entry_date": date("the first day of the stretch", blank=True),
        "exit_date": date("the date of termination, or else the day after the stretch", blank=True),
        "cause": code("why the coverage ended, if it did in this stretch", CAUSES, blank=True),
        "issue_date": date("the date from which anniversaries are counted", blank=True),
        "sex": text("the insured's sex", blank=True),
        "risk_class": text("a risk class of company.toml", blank=True),
        "issue_age": whole("age at issue", blank=True),
        "face_amount": number("the face amount of each policy", 0, blank=True),
        "policy_count": whole("how many like policies the row stands for", 1),
        "premium_mode": text("how often premiums are paid", blank=True),
        "base_policy_id": text("the policy that the coverage is part of"),
        "is_attached": flag("whether it is a further coverage of a base policy"),
        "coverage_years": whole("years of cover from issue", blank=True),
        "conversion_years": whole("years from issue in which the policy may convert", blank=True),
        "level_years": whole("the last level year; the last of cover if no rate goes by it", blank=True),
        "premium_jump": number("the premium after the level period over that before", 0, blank=True),
        "shocked_after": whole("the year of the shock that post-level rates run from, or 0", blank=True),
    },
    further=OWN_COLUMNS,
)

STUDY_RECONCILIATION = table(
    "study_reconciliation",
    "What each study makes of the coverages in the records, so that none is lost (9.C.2.e.i, 9.C.2.f).",
    ["study", "treatment"],
    {
        "study": code("the study, or both for what neither has", ("both", "mortality", "lapse")),
        "treatment": text("how the study treats the coverages"),
        "coverages": whole("the number of coverages, each as it last stood"),
        "deaths": whole("the coverages that ended by death in the period"),
        "lapses": whole("the coverages that ended by lapse or surrender in the period"),
        "other_endings": whole("the coverages that ended in the period in any other way"),
    },
)

_YEAR = {"calendar_year": whole("the calendar year of exposure", 1, 9999)}


def _sums(events: str) -> dict[str, Column]:
    return {
        "policies_exposed": number("the sum of years exposed", 0, total=True),
        "amount_exposed": number("the sum of face amount x years exposed", 0),
        "claim_count": number(f"the number of {events}", 0, total=True),
        "claim_amount": number(f"the face amount of the {events}", 0),
    }


_SQUARES = {
    "policies_exposed_squared": number("the sum of the square of each policy's years exposed", 0),
    "amount_squared_exposed": number("the sum of face amount squared x years exposed", 0),
    "amount_exposed_squared": number("the sum of the square of face amount x years exposed", 0),
}
_CELL = {**key_columns("plan", *LIFE, "policy_year"), **_YEAR}

MORTALITY_EXPOSURES = table(
    "mortality_exposures",
    "Exposures and deaths by cell, on the annual exposure method (9.C.2.e).",
    [],
    {
        "lives": code("whether the lives are standard, or past a shock lapse", (STANDARD, POST_LEVEL)),
        **_CELL,
        "mortality_segment": text("the name of the mortality segment"),
        **_sums("deaths"),
        **_SQUARES,
        "industry_q": number("the rate of the segment's industry table, unimproved", 0, 1),
        "anticipated_q": number("the anticipated rate; blank if the segment has none", 0, 1, blank=True),
    },
    further=SEGMENT_KEYS,
)

LAPSE_EXPOSURES = table(
    "lapse_exposures",
    "Exposures, lapses and conversions by cell (9.D.1.c). A cell's policies share their rate.",
    [],
    {
        "assumption": code("the assumption of lapse.toml that is studied", LAPSE_ASSUMPTIONS),
        **_CELL,
        **_sums("lapses or conversions"),
        **_SQUARES,
        "rate": number("the anticipated rate, without margin", 0, 1),
    },
    further=FURTHER_KEYS,
)

STUDY_EXPERIENCE = table(
    "study_experience",
    "The standard lives of the study, in the form that experience.csv takes, with its sums (9.C.5.a).",
    [*LIFE, "policy_year", "calendar_year"],
    {
        **key_columns(*LIFE, "policy_year"),
        **_YEAR,
        **_sums("deaths"),
        "amount_squared_exposed": _SQUARES["amount_squared_exposed"],
        **{
            f"sum_{letter.lower()}": number(f"the sum {letter} of 9.C.5.a, on the industry table", 0)
            for letter in "ABC"
        },
    },
    further_keys=SEGMENT_KEYS,
)


def _results(assumptions: tuple[str, ...], events: str) -> dict[str, Column]:
    columns = {
        "assumption": code("the rates that give the expected figures", assumptions),
        "dimension": text("what the study is divided by, or total"),
        "value": text("the value of the dimension that the row is for"),
        "position": whole("the row's place among the values of its dimension, from 0"),
        "start_date": date("the first day of the study"),
        "end_date": date("the last day of the study"),
        "confidence": number("the confidence level of the intervals", 0, 1),
    }
    for weight in ("count", "amount"):
        ratio = f"ratio of actual to expected by {weight}"
        columns |= {
            f"exposed_{weight}": number(f"the exposure, by {weight}", 0),
            f"actual_{weight}": number(f"actual {events}, by {weight}", 0),
            f"expected_{weight}": number(f"expected {events} without margins, by {weight}", 0),
            f"ratio_{weight}": number(f"the {ratio}; blank if none is expected", 0, blank=True),
            f"lower_{weight}": number(f"the lower confidence limit of the {ratio}", 0, blank=True),
            f"upper_{weight}": number(f"the upper confidence limit of the {ratio}", 0, blank=True),
        }
    return columns


_RESULT_KEY = ["assumption", "dimension", "value"]

MORTALITY_RESULTS = table(
    "mortality_results",
    "Actual to expected deaths in the company's records (9.C.2.e, VM-31 3.D.3.m), along each dimension.",
    _RESULT_KEY,
    _results(MORTALITY_ASSUMPTIONS, "deaths"),
)

LAPSE_RESULTS = table(
    "lapse_results",
    "Actual to expected lapses and conversions (9.D.1.c, VM-31 3.D.4.c), along each dimension.",
    _RESULT_KEY,
    _results(LAPSE_ASSUMPTIONS, "lapses or conversions"),
)
