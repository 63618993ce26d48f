"""What became of each row of the in-force file."""

import pandas as pd

from vm20.assets.inputs import LAST_QUARTER
from vm20.contracts.results.extract import (
    FLAGGED_POLICIES,
    INFORCE_RECONCILIATION,
    POLICY_ROLL,
    UNVALUED_ROWS,
)
from vm20.contracts.statuses import REJECTED
from vm20.graph.artifact import QuarterRun, artifact
from vm20.resources.readers.extract import Extract
from vm20.rules.checks.flags import flag_policies
from vm20.rules.checks.reconciliation import reconcile, roll_policies
from vm20.rules.run import Run

_GROUP = "validated_inforce/reconciliation"


@artifact(UNVALUED_ROWS, _GROUP, also_reads=["validated_inforce"], of_every_company=True)
def unvalued_rows(run: Run, extract: Extract) -> pd.DataFrame:
    """3.A.1: list the rows that have ended, that are valued elsewhere, or that were set aside as faulty."""
    table = extract.other_rows().unvalued
    if len(table) and len(rejected := table[table["reason"] == REJECTED]):
        run.bar_filing(
            f"{len(rejected):,} rows of the in-force, with a face of {rejected['face_amount'].sum():,.0f}, "
            "are rejected and hold no reserve. Correct the faults that unvalued_rows lists."
        )
    return table


@artifact(INFORCE_RECONCILIATION, _GROUP, of_every_company=True)
def inforce_reconciliation(
    extract: Extract,
    validated_inforce: pd.DataFrame,
    validated_riders: pd.DataFrame,
    unvalued_rows: pd.DataFrame,
) -> pd.DataFrame:
    """3.A.1: tie the rows, policies and face of the file to what was valued, excluded and rejected."""
    return reconcile(validated_inforce, validated_riders, unvalued_rows, extract.other_rows().totals)


@artifact(FLAGGED_POLICIES, _GROUP, of_every_company=True)
def flagged_policies(
    run: Run, validated_inforce: pd.DataFrame, validated_riders: pd.DataFrame, plan_rates: pd.DataFrame
) -> pd.DataFrame:
    """3.A.1: list the coverages whose paid-to date, billed premium or expiry date looks wrong."""
    return flag_policies(run, validated_inforce, validated_riders, plan_rates)


@artifact(
    POLICY_ROLL,
    "reporting/movement",
    looks_back=LAST_QUARTER,
    on_request="movement",
    of_every_company=True,
    is_exhibit=True,
)
def policy_roll(
    run: QuarterRun, validated_inforce: pd.DataFrame, unvalued_rows: pd.DataFrame
) -> pd.DataFrame:
    """3.A.1: roll the count and the face of life coverages forward from last quarter, by cause."""
    day, opening = run.others.previous("validated_inforce")
    return (
        pd.DataFrame() if opening is None else roll_policies(opening, validated_inforce, unvalued_rows, day)
    )
