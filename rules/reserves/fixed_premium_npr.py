"""The net premium reserve of policies with scheduled premiums."""

import numpy as np
import pandas as pd

from vm20.contracts.settings.company import Company
from vm20.engine.npr.fixed_premium import FixedPremiumReserves, fixed_premium_reserves
from vm20.engine.npr.interest import nonforfeiture_rate
from vm20.rules.columns import floats
from vm20.rules.policies.paid_up import is_paid_up
from vm20.rules.reserves.crvm_arrays import capped_on_equal_value, stated_nonforfeiture_interest
from vm20.rules.reserves.npr_inputs import NprInputs, cso_multiples


def value_fixed_premiums(
    basis: NprInputs, policies: pd.DataFrame, tests: pd.DataFrame, company: Company
) -> FixedPremiumReserves:
    """3.B.4 and 3.B.6: value term and permanent policies with scheduled premiums."""
    plans, rates = basis.plans_file.settings.root, basis.mortality(policies)
    stated = stated_nonforfeiture_interest(policies, plans)
    interest = np.where(np.isnan(stated), nonforfeiture_rate(floats(policies["base_rate"])), stated)
    return fixed_premium_reserves(
        *basis.terms(policies),
        rates["q"],
        rates["later_q"],
        cso_multiples(policies, tests),
        floats(policies["interest_rate"]),
        company.npr_method,
        company.cost_of_insurance_floor,
        np.where(is_paid_up(policies), np.nan, interest),  # with no premiums there is no pattern to test
        company.hold_unusual_cash_values,
        capped_on_equal_value(policies, plans),
    )
