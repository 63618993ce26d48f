"""The Life PBR Exemption: which policies it covers, and the facts that it rests on."""

from datetime import date

import pandas as pd

from vm20.contracts.settings.exemption import Exemption
from vm20.engine.reserves.exclusions import Business, Outcome
from vm20.engine.reserves.exemption import conditions, is_filed_for, limits_passed, why_not_held
from vm20.rules.policies.routing import needs_exemption
from vm20.rules.run import Run


def years_not_held(facts: Exemption, valuation_date: date, policies: pd.DataFrame) -> dict[int, str]:
    """Give the reason for each of these policies' years of issue that the exemption does not cover."""
    years = sorted(policies["issue_date"].dt.year.unique().tolist())
    return {year: why for year in years if (why := why_not_held(facts, valuation_date, year))}


def exemption_of_group(
    facts: Exemption, valuation_date: date, policies: pd.DataFrame, business: Business
) -> Outcome:
    """Section II: decide whether a group on the vm20 basis is exempt, and so needs no DR or SR.

    Only a group whose NPR is the reserve of VM-A and VM-C can be (3.B.6).
    """
    for why in years_not_held(facts, valuation_date, policies).values():
        return Outcome(False, why)
    if business.material_guarantee:
        return Outcome(False, "a secondary guarantee is material, so the group stays under VM-20")
    if business.term or business.ulsg:
        remedy = 'give them reserve_basis = "model_830" to use it'
        return Outcome(False, f"its plans are on the vm20 basis, whose NPR is not Model #830's ({remedy})")
    return Outcome(True, "the company held the exemption in each of the group's years of issue")


def exemption_record(run: Run, facts: Exemption, inforce: pd.DataFrame) -> pd.DataFrame:
    """Section II: give the year's outcome, the facts behind it and the exempt policies on older bases."""
    outcome, exempt = conditions(facts, run.valuation_date), inforce[needs_exemption(inforce)]
    _warn_of_idle_facts(run, facts)
    if outcome.passed:
        _warn_of_what_a_pass_assumes(run, facts)
    else:
        run.warn_material(
            f"The Life PBR Exemption is not met for {run.valuation_date.year}: {outcome.reason}."
        )
    years = sorted(exempt["issue_date"].dt.year.unique())
    row = {
        **dict(facts),
        **outcome._asdict(),
        "year": run.valuation_date.year,
        "filed": pd.Timestamp(facts.filed) if facts.filed else pd.NaT,
        "refused": pd.Timestamp(facts.refused) if facts.refused else pd.NaT,
        "state_conditions": facts.has_state_conditions,
        "policies": len(exempt),
        "face_amount": exempt["face_amount"].sum(),
        "issue_years": ", ".join(map(str, years)) or None,
        "earlier_years_listed": facts.exempt_issue_years is not None,
    }
    return pd.DataFrame([row])


def _warn_of_idle_facts(run: Run, facts: Exemption) -> None:
    idle = {
        ("rbc_ratio", "least_rbc_ratio"): facts.least_rbc_ratio is None,
        ("unqualified_opinion", "requires_unqualified_opinion"): not facts.requires_unqualified_opinion,
    }
    for (fact, condition), is_idle in idle.items():
        if is_idle and getattr(facts, fact) is not None:
            run.warn(
                f"{fact} is no condition of the Life PBR Exemption, and is not tested. "
                f"Give {condition} if your state's law makes it one, and otherwise remove it."
            )


def _warn_of_what_a_pass_assumes(run: Run, facts: Exemption) -> None:
    year, unconfirmed = run.valuation_date.year, []
    if not is_filed_for(facts, year):
        run.warn_material(
            f"The Life PBR Exemption needs a statement filed before 1 July {year}, which is not recorded. "
            "Give its date as companywide_exemption.filed."
        )
    elif facts.filed and facts.filed.year < year:
        unconfirmed.append("filing_continues")
    if limits_passed(facts):
        unconfirmed.append("issues_only_from_options")
    for key in unconfirmed:
        run.warn_material(
            f"The Life PBR Exemption rests on {key}. Confirm that rule in Section II of the Manual."
        )
