"""What became of each row of the in-force file."""

from vm20.contracts.columns import code, date, number, table, text, whole
from vm20.contracts.coverage import ROW_COLUMNS, ROW_KEY
from vm20.contracts.statuses import CAUSES, IN_FORCE, REASONS_UNVALUED

OUTCOMES = ("valued", "excluded", "rejected")
RIDER, NO_CAUSE, NOT_IN_FILE = "rider", "cause_not_given", "not_in_the_file"
ROLL_STEPS = (
    *("opening", "issued", "reinstated", "face_changed"),
    *(*CAUSES, NO_CAUSE, NOT_IN_FILE, "not_valued", "closing"),
)
FLAGS = ("past_paid_to_date", "billed_premium", "expiry_date")

UNVALUED_ROWS = table(
    "unvalued_rows",
    "The rows of the in-force file that hold no computed reserve, and why (3.A.1).",
    [],
    {
        **ROW_COLUMNS,
        "plan": text("the plan code, as the file gives it"),
        "reason": code("why the row is not valued", REASONS_UNVALUED),
        "termination_date": date("when the coverage ended", blank=True),
        "termination_cause": code("why it ended", CAUSES, blank=True),
        "policies": whole("how many policies the row stands for", 1, total=True),
        "face_amount": number("the face amount of all the row's policies", 0, total=True),
        "paid_up_additions": number("the paid-up additions of all the row's policies", 0),
        "loan_balance": number("the loans of all the row's policies", 0),
        "account_value": number("the funds of all the row's policies"),
        "planned_premium": number("a year's flexible premiums of all the row's policies", 0),
        "faults": text("what is wrong with a rejected row", blank=True),
    },
)

INFORCE_RECONCILIATION = table(
    "inforce_reconciliation",
    "The rows, policies and face of the in-force file, as valued, excluded and rejected (3.A.1).",
    ["outcome", "reason"],
    {
        "outcome": code("what became of the rows", OUTCOMES),
        "reason": code(
            "the status of valued rows, or why rows are not valued", (*IN_FORCE, RIDER, *REASONS_UNVALUED)
        ),
        "rows": whole("the number of rows", total=True),
        "policies": whole("the number of coverages that the rows stand for", total=True),
        "face_amount": number("the face amount of all the coverages", 0, total=True),
        "dividend_accumulations": number("dividends on deposit, which are in no reserve", 0, total=True),
        "file_rows": whole("the number of rows in the whole file"),
        "file_policies": whole("the number of coverages that the whole file stands for"),
        "file_face_amount": number("the face amount in the whole file", 0),
    },
)

FLAGGED_POLICIES = table(
    "flagged_policies",
    "Coverages that are valued as the file gives them, but that look wrong (3.A.1).",
    [*ROW_KEY, "flag"],
    {
        **ROW_COLUMNS,
        "plan": text("the plan code"),
        "flag": code("what looks wrong", FLAGS),
        "face_amount": number("the face amount", 0, total=True),
        "in_file": text("the date or the premium that the file gives"),
        "expected": text("the date or the premium that the plan gives"),
    },
)

POLICY_ROLL = table(
    "policy_roll",
    "The count and the face of life coverages from last quarter's to this one's, by cause (3.A.1).",
    ["step"],
    {
        "opening_date": date("last quarter's valuation date"),
        "step": code("the opening figure, a change, or the closing figure that they add up to", ROLL_STEPS),
        "policies": whole("the number of coverages; negative if they ended", None),
        "face_amount": number("the face amount; negative for coverages that ended"),
    },
)
