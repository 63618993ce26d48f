"""The rules that each policy is reserved under, by its plan and its issue date (1.A, 3.C.1, AG 38)."""

from operator import attrgetter

import numpy as np
import pandas as pd

from vm20.contracts.settings.company import Company
from vm20.contracts.vocabulary import AG38_SECTIONS, MODEL_830_REQUIRED, VM20_REQUIRED
from vm20.rules.policies.plans_held import PlansHeld


def routed(policies: pd.DataFrame, plans: PlansHeld, company: Company) -> pd.DataFrame:
    """The policies, with their basis and all that follows from it."""
    issued, basis = policies["issue_date"].to_numpy("datetime64[D]"), plans.texts(attrgetter("reserve_basis"))
    for name in ("model_830", "vm20"):
        basis = basis.mask(issued >= plans.values(attrgetter(f"{name}_from"), "datetime64[D]"), name)

    section = plans.texts(lambda plan: None)
    if (under_ag38 := (basis == "model_830") & plans.values(lambda plan: plan.category == "ulsg")).any():
        starts = np.array(list(AG38_SECTIONS.values()), "datetime64[D]")
        names = np.array(list(AG38_SECTIONS))[np.searchsorted(starts, issued, "right") - 1]
        section = section.mask(under_ag38, pd.Series(names, policies.index))
    return policies.assign(
        reserve_basis=basis,
        policy_group=plans.texts(lambda plan: plan.group),
        segment=plans.texts(lambda plan: company.segments.get(plan.group or "")),
        category=plans.texts(lambda plan: plan.category).where(basis == "vm20"),
        ag38_section=section,
        valuation_interest=np.where(
            basis == "vm20", np.nan, plans.values(lambda plan: stated_rate(plan.valuation_interest), float)
        ),
    )


def stated_rate(interest: float | str) -> float:
    """Give a plan's own rate of interest, or NaN if it takes the statutory one."""
    return np.nan if isinstance(interest, str) else interest


def is_within_model_830(policies: pd.DataFrame) -> pd.Series:
    """Its tests of cash values and of charges reach every issue from 2000, even one that stays on CRVM."""
    return (policies["reserve_basis"] != "crvm") | is_too_late_for_crvm(policies)


def is_too_late_for_crvm(policies: pd.DataFrame) -> pd.Series:
    return (policies["reserve_basis"] == "crvm") & (
        policies["issue_date"] >= pd.Timestamp(MODEL_830_REQUIRED)
    )


def needs_model_830(what: str) -> str:
    """Give the remedy for a policy that is too late for CRVM."""
    return f"Model #830 applies to {what} from 2000: correct the date, or give its plan model_830_from"


def is_projected_by_ag38(policies: pd.DataFrame) -> pd.Series:
    """Those that 8C or 8D may call for, if their plan has a group."""
    return policies["ag38_section"].isin(["8B", "8C"]) & policies["segment"].notna()


def needs_exemption(policies: pd.DataFrame) -> pd.Series:
    """Those that only the Life PBR Exemption can keep on their older basis."""
    return (policies["reserve_basis"] != "vm20") & (policies["issue_date"] >= pd.Timestamp(VM20_REQUIRED))


def stays_under_vm20(why_material: str) -> str:
    """Give the remedy for such a policy with a material secondary guarantee."""
    return (
        "the Life PBR Exemption does not cover a material secondary guarantee, and this plan's is material, "
        f"as {why_material} (VM-01): give the plan vm20_from = {VM20_REQUIRED}"
    )


def of_exempt_plans(policies: pd.DataFrame) -> pd.Series:
    """Of older policies: those whose plan has issues that only the exemption keeps out of VM-20."""
    return policies["plan"].isin(policies["plan"][needs_exemption(policies)].unique())
