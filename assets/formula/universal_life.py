"""Model #585 and AG 38 for older universal life."""

import numpy as np
import pandas as pd

from vm20.assets.artifact import Run, artifact, some
from vm20.assets.cells import ByCell, floats, in_cell_order
from vm20.assets.formula.basis import OlderBasis
from vm20.assets.formula.guarantee_arrays import INDEX_MARGIN, GuaranteeBook
from vm20.assets.fund_arrays import funds_of
from vm20.assets.policy_arrays import LifeTables, dates_of, policy_terms
from vm20.contracts.results.formula import AG38_STEPS, MODEL_585_RESERVES
from vm20.engine.npr.universal_life import UniversalLife, universal_life_reserves


@artifact(MODEL_585_RESERVES, "formula_methods", only_for=["formula"])
def model_585_reserves(run: Run, basis: OlderBasis, fund_charges: pd.DataFrame) -> pd.DataFrame:
    policies = in_cell_order(some(basis.policies[basis.policies["kind"] == "universal_life"]))
    rates, tables = ByCell(basis.plan_rates, policies), LifeTables(basis.formula_mortality, policies)
    funds = funds_of(policies, fund_charges[fund_charges["scale"] == "guaranteed"], rates, run.valuation_date)
    terms, dates = policy_terms(policies, rates), dates_of(policies, run.valuation_date)
    interest, fund = floats(policies["interest_rate"]), np.maximum(funds.account_value, 0)
    block = UniversalLife(terms, dates, funds, tables["q"], interest, interest, model_585=True)
    found = universal_life_reserves(block, np.ones(len(policies)))
    basic = np.maximum(found.reserve_without_sg, 0)
    return policies.assign(
        **found._asdict(),
        basic_reserve=basic,
        reserve=np.maximum(basic + found.deficiency_reserve, found.cash_value_floor),
        death_benefit=found.net_amount_at_risk + fund,
    ).sort_index()


@artifact(AG38_STEPS, "formula_methods", only_for=["formula"])
def ag38_steps(run: Run, book: GuaranteeBook, x_factor_tests: pd.DataFrame) -> pd.DataFrame:
    policies = book.basis.as_tested(x_factor_tests)
    table = book.valued(in_cell_order(some(policies[policies["ag38_section"].notna()])))
    doubtful = table[table["cap_in_doubt"] & table["design"].notna()].drop_duplicates(["plan", "guarantee"])
    for row in doubtful.to_dict("records"):
        subject = f"The {row['guarantee']} of plan {row['plan']} credits more than"
        if row["design"] == "method_ii":
            run.warn(
                f"{subject} its interest_index plus {INDEX_MARGIN:.0%}, so it takes Method II (AG 38 8E)."
            )
        else:
            run.warn(
                f"{subject} {INDEX_MARGIN:.0%} and gives no interest_index, "
                "so Method I's cap is not checked (AG 38 8E)."
            )
    return table.sort_values(["policy_id", "guarantee"])
