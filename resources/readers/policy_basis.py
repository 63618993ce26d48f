"""Refusing a reserve basis, or a table, that a policy's issue date does not allow (1.A, 3.C.1)."""

from datetime import date

import pandas as pd

from vm20.contracts.settings.exemption import Exemption
from vm20.contracts.settings.plans import Plan
from vm20.contracts.settings.valuation_basis import BEFORE_2001
from vm20.contracts.vocabulary import VM20_OPERATIVE, VM20_REQUIRED
from vm20.engine.arrays import Flags
from vm20.resources.parsing.tables import Rows
from vm20.rules.policies.exemption import years_not_held
from vm20.rules.policies.plans_held import PlansHeld
from vm20.rules.policies.routing import (
    is_too_late_for_crvm,
    needs_exemption,
    needs_model_830,
    stays_under_vm20,
)
from vm20.rules.products.registry import product_of


def check_basis(
    rows: Rows, policies: pd.DataFrame, plans: PlansHeld, exemption: Exemption | None, valuation_date: date
) -> None:
    """Refuse a basis, or a table, that the issue date does not allow."""
    issued, basis = policies["issue_date"], policies["reserve_basis"]
    early, late = issued < pd.Timestamp(VM20_OPERATIVE), issued >= pd.Timestamp(VM20_REQUIRED)
    remedy = (
        "VM-20 covers policies issued from 2017 (1.A): correct the date, or give its plan "
        'reserve_basis = "model_830", with vm20_from if it was still sold later'
    )
    rows.check(early & (basis == "vm20"), "issue_date", remedy)
    exempt = needs_exemption(policies).to_numpy()
    for plan, own in plans:
        if exempt[own].any():
            _check_exempt(rows, policies.iloc[own][exempt[own]], plan, exemption, valuation_date)
    rows.check(
        is_too_late_for_crvm(policies) & plans.values(lambda plan: plan.category != "all_other"),
        "issue_date",
        needs_model_830("term and secondary guarantees"),
    )

    def is_on(*names: str) -> Flags:
        return plans.values(
            lambda plan: plan.valuation_table.name in names or plan.deficiency_basis.name in names
        )

    remedy = "3.C.1.b requires the 2017 CSO from 2020: move the policy to a plan or a basis on that table"
    rows.check(late & is_on(*BEFORE_2001, "2001 CSO"), "issue_date", remedy)
    remedy = "3.C.1.b allows the 2017 CSO only from 2017: move the policy to a plan on an earlier table"
    rows.check(early & (basis != "vm20") & is_on("2017 CSO"), "issue_date", remedy)
    remedy = "X factors and Model #830's select factors are not for the crvm basis: change its plan"
    rows.check((basis == "crvm") & plans.values(_has_factors_of_model_830), "issue_date", remedy)


def _has_factors_of_model_830(plan: Plan) -> bool:
    return bool(plan.x_factors) or "model_830" in (
        plan.valuation_table.factors,
        plan.deficiency_basis.factors,
    )


def _check_exempt(
    rows: Rows, policies: pd.DataFrame, plan: Plan, exemption: Exemption | None, valuation_date: date
) -> None:
    """Refuse those that the Life PBR Exemption does not cover, of policies that need it."""
    required, remedy = "VM-20 is required from 2020", "correct the date, or give its plan vm20_from"
    if exemption is None:
        rows.fault(policies.index, "issue_date", f"{required}: {remedy}")
    elif why := product_of(plan).why_guarantee_is_material(policies):
        rows.fault(policies.index, "issue_date", stays_under_vm20(why))
    else:
        for year, why in years_not_held(exemption, valuation_date, policies).items():
            unmet = f"{required} (the companywide exemption is not met: {why}): {remedy}"
            if year < valuation_date.year:
                unmet += f", or list {year} in exempt_issue_years if the company was exempt then"
            rows.check(policies["issue_date"].dt.year == year, "issue_date", unmet)
