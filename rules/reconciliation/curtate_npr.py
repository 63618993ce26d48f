"""The NPR as if claims were paid at the year's end, which 3.C.4 does not allow and no setting gives.

A claim that is paid later is worth a smaller one that is paid at once, so the usual rule is given
smaller death benefits.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.contracts.coverage import by_row, row_ids
from vm20.engine.npr.present_values import (
    CURTATE,
    CURTATE_FROM_DEATH,
    CURTATE_ON_PROOF,
    claim_value,
    timed_claim_value,
)
from vm20.engine.npr.term_premiums import ALLOWANCE_PER_1000
from vm20.engine.policies import Policies
from vm20.engine.policy_dates import PolicyDates
from vm20.rules.bundles import arguments_for
from vm20.rules.columns import floats
from vm20.rules.policies.selections import under_vm20
from vm20.rules.reinsurance.npr_credits import after_cessions, as_assumed, whole_npr
from vm20.rules.reserves.fixed_premium_npr import value_fixed_premiums
from vm20.rules.reserves.npr_inputs import NprInputs
from vm20.rules.run import Run
from vm20.rules.variants import Tables

_TIMINGS = {"none": CURTATE, "on_proof": CURTATE_ON_PROOF, "from_death": CURTATE_FROM_DEATH}


@dataclass
class _CurtateInputs(NprInputs):
    timing: int

    def terms(self, policies: pd.DataFrame) -> tuple[Policies, PolicyDates]:
        terms, dates = super().terms(policies)
        interest, each = floats(policies["interest_rate"]), np.arange(len(policies))
        at_once = np.array([claim_value(rate) for rate in interest])
        worth = np.array([timed_claim_value(self.timing, rate) for rate in interest]) / at_once
        grids = {name: grid[terms.cell] for name, grid in terms._asdict().items() if np.ndim(grid) == 2}
        benefits = grids["death_benefit"] * worth[:, None]

        # One year's benefit also sets what must not shrink: term's allowance, or the maturity value.
        year, table = np.where(terms.permanent, terms.coverage_years, 1), self.mortality(policies)["q"]
        q = np.minimum(table.q[table.cell, year] * terms.rating_multiple, 1)
        kept = np.where(terms.permanent, (1 - q) / (1 + interest), ALLOWANCE_PER_1000 / 1000)
        benefits[each, year] *= (q * at_once + kept / worth) / (q * at_once + kept)
        return terms._replace(**grids)._replace(cell=each, death_benefit=benefits), dates


def curtate_npr(run: Run, tables: Tables, claim_interest: str) -> pd.DataFrame:
    """Give `net_premium_reserves` for fixed premiums. The floors keep the whole death benefit."""
    basis = _CurtateInputs(**arguments_for(NprInputs, run, tables), timing=_TIMINGS[claim_interest])
    tests, company = tables["npr_mortality_tests"], tables["company_file"].settings
    found = value_fixed_premiums(basis, basis.policies, tests, company)
    npr = by_row(tables["net_premium_reserves"]).loc[row_ids(basis.policies)].reset_index(drop=True)
    npr = npr.assign(
        reserve_before_floors=found.reserve_before_floors,
        unusual_value_floor=found.unusual_value_floor,
        endowment_reserve=found.endowment_reserve,
    )
    cessions = under_vm20(tables["validated_cessions"])
    return after_cessions(as_assumed(npr.assign(npr=whole_npr(npr)), cessions), cessions)
