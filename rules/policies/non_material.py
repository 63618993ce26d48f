"""The test of whether a plan's secondary guarantee is non-material (VM-01)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.keys import LIFE
from vm20.contracts.problems import Problem, refuse
from vm20.contracts.settings.mortality import IndustryTable
from vm20.contracts.settings.plans import Plan
from vm20.contracts.settings.valuation_basis import ValuationTable
from vm20.contracts.vocabulary import LAST_AGE
from vm20.engine.arrays import Floats
from vm20.engine.reserves.non_material import values_at_issue
from vm20.rules.assumptions.mortality_tables import basic_rates, industry_rates
from vm20.rules.columns import floats, ints
from vm20.rules.policies.mixed_lives import stand_ins
from vm20.rules.policies.plan_rates import insured_lives, years_until
from vm20.rules.policies.policy_arrays import LifeTables
from vm20.rules.policies.routing import needs_exemption, stays_under_vm20
from vm20.rules.products.registry import product_of
from vm20.rules.rate_cells import ByCell
from vm20.rules.rates import policy_years as years_of_lives
from vm20.rules.reserves.npr_inputs import with_interest
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile, PlansFile

_RATE_COLUMNS = {"3.C.2.a": "base_rate", "3.C.2.b": "term_rate"}


@dataclass
class NonMaterialInputs:
    validated_inforce: pd.DataFrame
    plans_file: PlansFile
    company_file: CompanyFile
    fund_charges: pd.DataFrame
    npr_interest_rates: pd.DataFrame


def guarantee_outcomes(run: Run, inputs: NonMaterialInputs) -> pd.DataFrame:
    """VM-01: test each plan's guarantee on the policies for which that matters.

    Those are the ones under VM-20 and the ones that only the exemption keeps out of it, which must pass.
    """
    inforce, plans = inputs.validated_inforce, inputs.plans_file.settings.root
    rows, problems = [], []
    in_question = (inforce["reserve_basis"] == "vm20") | needs_exemption(inforce)
    for code, policies in inforce[in_question].groupby("plan"):
        plan = plans[str(code)]
        if not (guarantees := product_of(plan).guarantees):
            continue
        row = {"plan": code, "policies": len(policies), **_outcome(inputs, plan, policies)}
        rows.append(row)
        if row["non_material"]:
            continue
        if any(each.non_material for each in guarantees.values()):
            run.warn_material(
                f"Plan {code!s} is marked non_material, but counts as material, as {row['reason']} (VM-01)."
            )
        if len(exempt := policies["policy_id"][needs_exemption(policies)]):
            found = (
                f"is {plan.reserve_basis!r} for {len(exempt):,} issued from 2020, such as {exempt.iloc[0]}"
            )
            place = f"{code!s}.reserve_basis"
            problems.append(Problem(inputs.plans_file.path, place, found, stays_under_vm20(row["reason"])))
    refuse(problems)
    return pd.DataFrame(rows)


def _outcome(inputs: NonMaterialInputs, plan: Plan, policies: pd.DataFrame) -> dict[str, Any]:
    if why := product_of(plan).why_guarantee_is_material(policies):
        figures = ("mortality_table", "interest_basis", "required_premiums", "net_premiums", "policies_short")
        return {**dict.fromkeys(figures), "non_material": False, "reason": why}
    required, net = _present_values(inputs, plan, policies)
    elected, table = inputs.company_file.settings.guarantee_test, _loaded_table(plan)
    unloaded = f"unloaded {table.title}"
    return {
        "mortality_table": unloaded if elected.mortality == "unloaded_cso" else elected.mortality,
        "interest_basis": elected.interest,
        "required_premiums": required.sum(),
        "net_premiums": net.sum(),
        "policies_short": (required < net).sum(),
        "non_material": required.sum() >= net.sum(),
        "reason": f"its required premiums are worth {required.sum():,.0f} against net premiums of "
        f"{net.sum():,.0f}",
    }


def _present_values(inputs: NonMaterialInputs, plan: Plan, policies: pd.DataFrame) -> tuple[Floats, Floats]:
    """VM-01: value each policy's required premiums and net premiums at issue.

    The net premiums are those of term insurance for as long as the guarantee, so are worth its claims.
    """
    [(scale, guarantee)] = product_of(plan).guarantees.items()
    limit = years_until(ints(policies["issue_age"]), guarantee.years, guarantee.to_age)
    years = np.minimum(limit, ints(policies["coverage_years"]))
    if (policies := policies.assign(coverage_years=years)[years > 0]).empty:
        return np.zeros(0), np.zeros(0)
    years, face = ints(policies["coverage_years"]), floats(policies["face_amount"])
    policy_years = np.arange(1, years.max() + 1)

    charges = ByCell(inputs.fund_charges[inputs.fund_charges["scale"] == scale], policies)
    fee, per_1000 = (
        charges[name][:, policy_years][charges.cell] for name in ("monthly_fee", "monthly_per_1000")
    )
    premiums = 12 * (fee + per_1000 * (floats(policies["rating_multiple"]) * face / 1000)[:, None])

    rate = _RATE_COLUMNS[inputs.company_file.settings.guarantee_test.interest]
    interest = floats(with_interest(policies, inputs.npr_interest_rates)[rate])
    required, claims = values_at_issue(_rated_mortality(inputs, plan, policies), premiums, years, interest)
    return required, face * claims


def _rated_mortality(inputs: NonMaterialInputs, plan: Plan, policies: pd.DataFrame) -> Floats:
    """VM-01: give the select rates of the basic table with ratings, by [policy, policy year - 1]."""
    company, files = inputs.company_file.settings, inputs.plans_file
    kinds = stand_ins(insured_lives(policies))[LIFE].drop_duplicates()
    lives = years_of_lives(kinds, LAST_AGE + 1 - kinds["issue_age"])
    if company.guarantee_test.mortality == "unloaded_cso":
        lives["q"] = basic_rates(company, _loaded_table(plan), lives)
    else:
        lives["q"] = industry_rates(
            files, company, IndustryTable(name=company.guarantee_test.mortality), lives
        )
    table, years = LifeTables(lives, policies)["q"], np.arange(1, policies["coverage_years"].max() + 1)
    # A joint policy's rates already carry its ratings.
    multiple = floats(policies["rating_multiple"].where(policies["second_sex"].isna(), 1))
    extra = floats(policies["flat_extra"])[:, None] * (years <= ints(policies["flat_extra_years"])[:, None])
    rated: Floats = np.minimum(table.q[:, years][table.cell] * multiple[:, None] + extra / 1000, 1.0)
    return rated


def _loaded_table(plan: Plan) -> ValuationTable:
    """Give the CSO whose unloaded rates are used. A company's own table has no such version."""
    if (own := plan.on_each_basis[-1].valuation_table).name:
        return ValuationTable(name=own.name, classes=own.classes, select=True)
    return ValuationTable(name="2017 CSO", classes="smoker_distinct", select=True)
