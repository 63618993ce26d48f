"""The checks on a quarter's data, and the movement from the quarter before."""

from typing import Final

from pandera.pandas import DataFrameSchema

from vm20.contracts.columns import code, date, flag, number, table, text, whole
from vm20.contracts.results.policies import CATEGORY_OR_FORMULA, SEGMENT

COMPANY_SUITE: Final = "company_expectations"
SUITES: Final = {
    "inforce_checks": {
        "control_totals": "The in-force adds up to the administration system's totals.",
        "roll": "Counts and face follow from last quarter's.",
        "fixed_fields": "Fields that should never change have not.",
        "mix": "The mix of business has not drifted.",
        "roll_by_plan_and_year": "Each plan's and issue year's count and face follow from last quarter's.",
        "mix_by_plan_and_year": "The mix has not drifted among plans and issue years, or within them.",
    },
    "reserve_checks": {
        "reserves_per_1000": "Each group's reserve per 1,000 of face is in its range.",
        "reserves_by_plan_and_year": "Each plan's and issue year's reserve per 1,000 is near last quarter's.",
        "reserve_trend": "The NPR, DR, SR, minimum and formula reserves follow from last quarter's.",
    },
    "ledger_checks": {"ledger": "The holdings add up to the ledger's assets."},
    "company_data_checks": {COMPANY_SUITE: "The company's own expectations are met."},
    "company_reserve_checks": {COMPANY_SUITE: "The company's own expectations are met."},
}
TIES: Final = {
    "statement_checks": {
        "policy_reserves": "The policies' reserves add up to the statutory reserve.",
        "exhibit_5": "Exhibit 5 adds up to the statutory reserve.",
        "supplement": "The VM-20 Reserves Supplement agrees with Exhibit 5.",
        "schedule_s": "The credits of Schedule S add up to what Exhibit 5 cedes.",
        "tax_reserves": "No tax reserve is above its cap, and the caps add up to the statutory reserve.",
    },
    "period_checks": {
        "analysis_of_increase": "The analysis of increase runs from last year's reserve to this one.",
        "journal_entries": "The entries balance, and book the change in the statutory reserve.",
    },
}
"""The checks that tie the statement's figures to the total. They test vm20's work, and not the data."""
ALL_SUITES: Final = SUITES | TIES
OUTCOMES: Final = ("passed", "failed", "to_review", "not_compared", "shown")
_ASSUMPTIONS = ("edition", "mortality", "behavior", "expenses", "plans", "reinsurance", "elections")
FINER_STEPS: Final = {
    **{step: step for step in ("opening", "upgrade", "time", "terminations", "new_business")},
    **dict.fromkeys(("economy", "scenarios"), "economy"),
    **dict.fromkeys(("assets", "investment"), "assets"),
    **dict.fromkeys(_ASSUMPTIONS, "assumptions"),
    "closing": "closing",
}
"""Each step of `reserve_movement_by_group`, and the step of `reserve_movement` that it is part of."""
MOVEMENT_STEPS: Final = tuple(dict.fromkeys(FINER_STEPS.values()))


def _checks(name: str, description: str) -> DataFrameSchema:
    return table(
        name,
        description,
        ["suite", "measure"],
        {
            "suite": code("the Dagster asset check that it belongs to", ALL_SUITES[name]),
            "measure": text("what is measured"),
            "plan": text("if the measure is of one plan", blank=True),
            "issue_year": whole("if it is of one issue year", blank=True),
            "observed": number("its value; blank if there is none", blank=True),
            "expected": number("what it is compared with; blank if there is only a range", blank=True),
            "least": number("allowed; blank for no limit", blank=True),
            "most": number("the same", blank=True),
            "passed": flag("whether it is within those; blank if nothing was compared", blank=True),
            "outcome": code("only a row that has failed holds up a close", OUTCOMES),
            "expectation": text("the one of Great Expectations that tested it", blank=True),
            "note": text("why nothing was compared, or what is behind the figures", blank=True),
            "examples": text("some of the policies or other rows behind it", blank=True),
        },
    )


INFORCE_CHECKS = _checks(
    "inforce_checks", "The policies to be valued (3.A.1), against control totals and last quarter's."
)
RESERVE_CHECKS = _checks(
    "reserve_checks", "Reserves (2.A) and reserves per 1,000, against their ranges and last quarter's."
)
LEDGER_CHECKS = _checks("ledger_checks", "The holdings (7.D.4), against the ledger.")
COMPANY_DATA_CHECKS = _checks(
    "company_data_checks", "The company's own expectations of the tables that need no projection (3.A.1)."
)
COMPANY_RESERVE_CHECKS = _checks(
    "company_reserve_checks", "The company's own expectations of its reserves (2.A)."
)

STATEMENT_CHECKS = _checks(
    "statement_checks", "The statement's exhibits, tied to the statutory reserve (2.A)."
)
PERIOD_CHECKS = _checks(
    "period_checks", "The changes over the period, tied to both statutory reserves (2.A)."
)

PLAN_YEAR_TOTALS = table(
    "plan_year_totals",
    "Policies and their reserves (2.C) by plan and issue year, for the data checks.",
    ["plan", "issue_year"],
    {
        "plan": text("the plan code"),
        "issue_year": whole("the calendar year of issue"),
        "policies": whole("how many", total=True),
        "face_amount": number("at issue, before reinsurance", 0, total=True),
        "npr": number("of the policies under VM-20, after reinsurance"),
        "minimum_reserve": number("of those policies, as allocated", total=True),
        "formula_reserve": number("of the policies on older bases, after reinsurance", total=True),
        "reserve_per_1000": number("the minimum and formula reserves together, per 1,000 of face"),
    },
)

UNIT_CHECKS = table(
    "unit_checks",
    "Each rate or amount that is outside its usual range, and so may be in the wrong unit (3.A.1, 9.A).",
    ["input", "measure"],
    {
        "input": text("the file, with any key or column, as confirmed_units in company.toml takes it"),
        "measure": text("what is held against a range, or against its neighbors"),
        "path": text("where the file was found in the company folder"),
        "value": number("of that measure"),
        "finding": text("the same in words, with what is usual"),
        "likely_unit": text("the slips that would explain it, and the unit that is wanted"),
        "confirmed": flag("whether confirmed_units says that it is right; if not, it is warned of"),
    },
)

PROJECTED_SEGMENTS = table(
    "projected_segments",
    "The segments that are to be projected (7.A.1.b), once all that can be refused beforehand has passed.",
    ["segment"],
    {
        **SEGMENT,
        "under_vm20": flag("whether it is projected for a DR, an SR or an exclusion test"),
        "under_ag38": flag("whether it is projected for AG 38 8C or 8D"),
        "statement_value": number("of its holdings but derivatives, with accrued interest and unscaled", 0),
    },
)

ROLL_STEPS: Final = ("opening", "terminated", "added", "npr_of_continuing", "excess_of_continuing", "closing")

RESERVE_ROLL = table(
    "reserve_roll",
    "From last quarter's minimum reserve to this one's, policy by policy (2.C). Made on request.",
    ["category", "step"],
    {
        **CATEGORY_OR_FORMULA,
        "step": code("policies that left, that are new to the file, or that stayed", ROLL_STEPS),
        "opening_date": date("of last quarter's valuation"),
        "amount": number("the change; for opening and closing, the reserve"),
    },
)

RESERVE_MOVEMENT_BY_GROUP = table(
    "reserve_movement_by_group",
    "From last quarter's statutory reserve (2.A) to this one's, by group and by assumption. Made on request.",
    ["category", "policy_group", "step"],
    {
        **CATEGORY_OR_FORMULA,
        "policy_group": text("the VM-20 group; or an older method, a benefit held apart, or supplied"),
        "sequence": whole("the step's place in the bridge"),
        "step": code("what is changed", tuple(FINER_STEPS)),
        "part_of": code("the step of reserve_movement that includes this step", MOVEMENT_STEPS),
        "opening_date": date("the date of last quarter's valuation"),
        "amount": number("the change that the step makes; for opening and closing, the reserve"),
        "npr_amount": number("the step's amount for the NPR alone, or for a formula reserve"),
        "minimum_reserve": number("the group's reserve once the step is made", 0),
        "included_in": code(
            "the step that has this step's effect, if it has no value alone", tuple(FINER_STEPS), blank=True
        ),
        "note": text("why the step could not be valued alone", blank=True),
    },
)

RESERVE_MOVEMENT = table(
    "reserve_movement",
    "From last quarter's minimum reserve (2.A) to this one's, one change at a time. Made on request.",
    ["category", "step"],
    {
        **CATEGORY_OR_FORMULA,
        "sequence": whole("the step's place in the bridge"),
        "step": code("what is changed", MOVEMENT_STEPS),
        "opening_date": date("of last quarter's valuation"),
        "amount": number("the change that it makes; for opening and closing, the reserve"),
        "npr_amount": number("the same of the NPR alone, or of a formula reserve"),
        "minimum_reserve": number("once it is made", 0),
        "note": text("why it could not be valued alone", blank=True),
    },
)
