"""The companywide exemption from VM-20."""

import pandas as pd

from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plans import Plan
from vm20.contracts.vocabulary import VM20_OPERATIVE
from vm20.engine.reserves.exclusions import Outcome, companywide_exemption
from vm20.rules.products.registry import product_of


def exemption_of(company: Company, plans: dict[str, Plan], policies: pd.DataFrame) -> Outcome | None:
    """Test the companywide exemption, if it is claimed. Its test of guarantees takes in every basis."""
    if not company.companywide_exemption:
        return None
    recent = policies[policies["issue_date"] >= pd.Timestamp(VM20_OPERATIVE)]
    material = any(
        product_of(plans[str(code)]).has_material_guarantee(own) for code, own in recent.groupby("plan")
    )
    return companywide_exemption(company.companywide_exemption, material)
