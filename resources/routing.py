"""The rules that each policy is reserved under, by its plan and its issue date (1.A, 3.C.1, AG 38)."""

import numpy as np
import pandas as pd

from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plans import Plan, WholeLifePlan
from vm20.contracts.vocabulary import AG38_SECTIONS, MODEL_830_REQUIRED, VM20_OPERATIVE, VM20_REQUIRED
from vm20.engine.reserves.exclusions import Outcome, companywide_exemption
from vm20.resources.folder import Files
from vm20.resources.non_material import has_material_guarantee
from vm20.resources.plan_rates import premiums_and_values, rises
from vm20.resources.rates import CELL
from vm20.resources.tables import Rows


def routed(policies: pd.DataFrame, plan: Plan, company: Company) -> pd.DataFrame:
    """One plan's policies, with their basis and all that follows from it."""
    issued, basis = policies["issue_date"], pd.Series(plan.reserve_basis, policies.index, dtype="str")
    for name, start in (("model_830", plan.model_830_from), ("vm20", plan.vm20_from)):
        basis = basis.mask(issued >= pd.Timestamp(start), name) if start else basis

    def text(value: str | None) -> pd.Series:
        return pd.Series(value, policies.index, dtype="str")

    section = text(None)
    if plan.category == "ulsg" and "model_830" in plan.bases:
        starts = np.array(list(AG38_SECTIONS.values()), "datetime64[D]")
        names = np.array(list(AG38_SECTIONS))[
            np.searchsorted(starts, issued.to_numpy("datetime64[D]"), "right") - 1
        ]
        section = section.mask(basis == "model_830", pd.Series(names, policies.index))
    return policies.assign(
        reserve_basis=basis,
        policy_group=text(plan.group),
        segment=text(company.segments.get(plan.group or "")),
        category=text(plan.category).where(basis == "vm20"),
        ag38_section=section,
    )


def exemption_of(company: Company, plans: dict[str, Plan], policies: pd.DataFrame) -> Outcome | None:
    """The companywide exemption, if it is claimed. Its test of guarantees takes in every basis."""
    if not company.companywide_exemption:
        return None
    recent = policies[policies["issue_date"] >= pd.Timestamp(VM20_OPERATIVE)]
    material = any(has_material_guarantee(plans[str(code)], own) for code, own in recent.groupby("plan"))
    return companywide_exemption(company.companywide_exemption, material)


def check_basis(rows: Rows, policies: pd.DataFrame, plan: Plan, exemption: Outcome | None) -> None:
    """Refuse a basis, or a table, that the issue date does not allow."""
    issued, basis = policies["issue_date"], policies["reserve_basis"]
    early, late = issued < pd.Timestamp(VM20_OPERATIVE), issued >= pd.Timestamp(VM20_REQUIRED)
    remedy = (
        "VM-20 covers policies issued from 2017 (1.A): correct the date, or give its plan "
        'reserve_basis = "model_830", with vm20_from if it was still sold later'
    )
    rows.check(early & (basis == "vm20"), "issue_date", remedy)
    if not (exemption and exemption.passed):
        unmet = f" (the companywide exemption is not met: {exemption.reason})" if exemption else ""
        remedy = f"VM-20 is required from 2020{unmet}: correct the date, or give its plan vm20_from"
        rows.check(late & (basis != "vm20"), "issue_date", remedy)
    if plan.category != "all_other":
        rows.check(
            _too_late_for_crvm(policies), "issue_date", _needs_model_830("term and secondary guarantees")
        )

    names = {plan.valuation_table.name, plan.deficiency_basis.name}
    if names & {"1980 CSO", "2001 CSO"}:
        remedy = "3.C.1.b requires the 2017 CSO from 2020: move the policy to a plan on that table"
        rows.check(late, "issue_date", remedy)
    if "2017 CSO" in names:
        remedy = "3.C.1.b allows the 2017 CSO only from 2017: move the policy to a plan on an earlier table"
        rows.check(early & (basis != "vm20"), "issue_date", remedy)
    if plan.x_factors or "model_830" in (plan.valuation_table.factors, plan.deficiency_basis.factors):
        remedy = "X factors and Model #830's select factors are not for the crvm basis: change its plan"
        rows.check(basis == "crvm", "issue_date", remedy)


def check_level_premiums(rows: Rows, policies: pd.DataFrame, plan: Plan, files: Files) -> None:
    """Whole life may stay on CRVM after 1999 only where Model #830 would give it one segment."""
    if isinstance(plan, WholeLifePlan) and len(late := policies[_too_late_for_crvm(policies)]):
        years, cells, _ = premiums_and_values(files, plan, late)
        rising = pd.MultiIndex.from_frame(cells).isin(pd.MultiIndex.from_frame(rises(years)[CELL]))
        rows.fault(late.index[rising], "issue_date", _needs_model_830("premiums that rise"))


def is_within_model_830(policies: pd.DataFrame) -> pd.Series:
    """Its tests of cash values and of charges reach every issue from 2000, even one that stays on CRVM."""
    return (policies["reserve_basis"] != "crvm") | _too_late_for_crvm(policies)


def _too_late_for_crvm(policies: pd.DataFrame) -> pd.Series:
    return (policies["reserve_basis"] == "crvm") & (
        policies["issue_date"] >= pd.Timestamp(MODEL_830_REQUIRED)
    )


def _needs_model_830(what: str) -> str:
    return f"Model #830 applies to {what} from 2000: correct the date, or give its plan model_830_from"
