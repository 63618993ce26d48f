"""The reserve for premiums that are being waived (Model #820 4E). It is outside VM-20."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY
from vm20.contracts.paths import INFORCE_PATH
from vm20.contracts.problems import Problem, refuse
from vm20.contracts.settings.plans import Plan
from vm20.contracts.settings.riders import Waiver
from vm20.contracts.statuses import WAIVER
from vm20.engine.arrays import Floats, Ints
from vm20.engine.formula.riders import Terminations, disabled_life_reserves
from vm20.engine.policy_dates import completed_months
from vm20.rules.columns import floats, ints
from vm20.rules.policies.policy_arrays import dates_of
from vm20.rules.riders.active_lives import with_rider_interest
from vm20.rules.riders.inputs import RiderInputs, termination_standard

_DAYS_IN_A_YEAR = 365.25


class Claims(NamedTuple):
    """The arguments of `disabled_life_reserves`."""

    premiums: Floats
    terminations: Terminations
    kind: Ints
    years_disabled: Floats
    elapsed: Floats
    share_to_come: Floats
    interest: Floats


def policies_on_waiver(inputs: RiderInputs) -> pd.DataFrame:
    """Give each with its place as `base`, and with the code of its waiver rider, if any, as `plan`."""
    policies = inputs.validated_inforce
    own = policies.assign(base=np.arange(len(policies)))[
        (policies["status"] == WAIVER) & policies["base_policy_id"].isna()
    ]
    if own.empty:
        return own
    waivers = inputs.riders[inputs.riders["kind"] == "waiver"].drop_duplicates("base").set_index("base")
    terms = inputs.riders_file.settings.root
    # A rider's cover for new claims may have ended, while its benefit goes on.
    by_plan = {
        plan: code
        for code, each in terms.items()
        if isinstance(each, Waiver)
        for plan in (*each.built_into, *each.waives)
    }
    rider = own["base"].map(waivers["plan"]).astype(object).fillna(own["plan"].map(by_plan)).astype("str")
    stated = rider.map({code: each.valuation_interest for code, each in terms.items()}).astype(float)
    return own.assign(plan=rider, valuation_interest=stated.fillna(own["valuation_interest"]))


def claims_of(
    inputs: RiderInputs, rows: pd.DataFrame, bases: pd.DataFrame, plan: Plan, interest_rates: pd.DataFrame
) -> tuple[Claims, Ints, Waiver | None]:
    """Give the claims of policies with one rider and one plan, their ages at disablement, and that rider."""
    waiver, day = (
        inputs.riders_file.settings.root.get(rows["plan"].iloc[0]),
        pd.Timestamp(inputs.run.valuation_date),
    )
    assert waiver is None or isinstance(waiver, Waiver)
    if waiver and waiver.termination_rates:
        remedy = f"give it, as the termination_rates of {rows['plan'].iloc[0]} go by the time since then"
        undated = rows["policy_id"][rows["disability_date"].isna()]
        refuse(
            [Problem(INFORCE_PATH, f"policy {name}", "disability_date is blank", remedy) for name in undated]
        )
    disabled, dates = rows["disability_date"].fillna(day), dates_of(bases, day.date())
    ages = (
        ints(rows["issue_age"]) + completed_months(rows["issue_date"].to_numpy(), disabled.to_numpy()) // 12
    )
    width = int((bases["coverage_years"] - bases["policy_year"]).max()) + 1
    premiums = inputs.waived_premiums(rows, bases, dates.policy_year[:, None] + np.arange(width), waiver)
    since = floats((day - disabled).dt.days) / _DAYS_IN_A_YEAR
    last = ((premiums > 0) * np.arange(width)).max(axis=1)
    lasting = np.where(last > 0, since + last - dates.elapsed + 1, 0).astype(np.int64)
    terminations, kinds = inputs.terminations(plan, waiver, rows, ages[:, None], lasting[:, None])
    to_come: Floats = 1.0 * dates.policy_year - np.minimum(
        np.maximum(dates.first_unpaid, dates.next_due) / dates.instalments_a_year, dates.policy_year
    )
    interest = floats(with_rider_interest(rows, bases, interest_rates))
    return Claims(premiums, terminations, kinds[:, 0], since, dates.elapsed, to_come, interest), ages, waiver


def value_disabled_lives(inputs: RiderInputs, interest_rates: pd.DataFrame) -> pd.DataFrame:
    tables, without_table = [pd.DataFrame()], 0
    for rows, bases, plan in inputs.batches(policies_on_waiver(inputs)):
        claims, ages, waiver = claims_of(inputs, rows, bases, plan, interest_rates)
        without_table += len(rows) * (not (waiver and waiver.termination_rates))
        tables.append(
            rows[ROW_KEY].assign(
                rider=rows["plan"],
                interest_rate=claims.interest,
                valuation_standard=termination_standard(plan, waiver),
                age_at_disablement=ages,
                years_disabled=claims.years_disabled,
                waived_premium=claims.premiums[:, 0],
                reserve=disabled_life_reserves(*claims),
            )
        )
    if without_table:
        inputs.run.warn_material(
            f"{without_table:,} policies on waiver have no termination_rates in riders.toml. Their "
            "disabled-life reserves take standard mortality and no recovery, so are higher than they need be."
        )
    return pd.concat(tables).sort_index()
