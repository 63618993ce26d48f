"""Model #585 and AG 38 for older universal life."""

import numpy as np
import pandas as pd

from vm20.contracts.results.formula import AG38_STEPS, IMPLICIT_GUARANTEES, MODEL_585_RESERVES
from vm20.engine.formula.implicit_guarantee import implicit_reserves
from vm20.engine.npr.universal_life import UniversalLife, universal_life_reserves
from vm20.graph.artifact import artifact
from vm20.rules.columns import floats
from vm20.rules.formula.guarantee_block import INDEX_MARGIN, GuaranteeBook
from vm20.rules.formula.universal_life import FundBook
from vm20.rules.policies.policy_arrays import LifeTables
from vm20.rules.policies.selections import require_policies
from vm20.rules.rate_cells import in_cell_order
from vm20.rules.reserves.crvm_arrays import maturity_terms, tell_of_implicit_guarantees
from vm20.rules.run import Run


@artifact(MODEL_585_RESERVES, ui_group="formula_methods", only_for=["formula"])
def model_585_reserves(book: FundBook) -> pd.DataFrame:
    policies, interest = book.policies, floats(book.policies["interest_rate"])
    mortality = LifeTables(book.basis.formula_mortality, policies)
    terms = maturity_terms(policies, book.basis.plans)
    block = UniversalLife(book.terms, book.dates, book.funds, mortality["q"], interest, interest, True, terms)
    found = universal_life_reserves(block, np.ones(len(policies)))
    # 5B holds the greater of two reserves, so shortfalls first make up any negative one.
    basic = np.maximum(found.reserve_without_sg, 0)
    deficiency = np.maximum(found.deficiency_reserve + np.minimum(found.reserve_without_sg, 0), 0)
    return policies.assign(
        **found._replace(deficiency_reserve=deficiency)._asdict(),
        basic_reserve=basic,
        reserve=np.maximum(basic + deficiency, found.cash_value_floor),
        death_benefit=found.net_amount_at_risk + np.maximum(book.funds.account_value, 0),
    ).sort_index()


@artifact(IMPLICIT_GUARANTEES, ui_group="formula_methods", only_for=["formula"])
def implicit_guarantees(run: Run, book: FundBook) -> pd.DataFrame:
    table = book.policies.assign(**implicit_reserves(book.implicit_block())._asdict())
    table = table.dropna(subset="years").sort_index()
    tell_of_implicit_guarantees(run, table, "implicit_guarantees")
    return table


@artifact(AG38_STEPS, ui_group="formula_methods", only_for=["formula"])
def ag38_steps(run: Run, book: GuaranteeBook, x_factor_tests: pd.DataFrame) -> pd.DataFrame:
    policies = book.basis.as_tested(x_factor_tests)
    table = book.valued(in_cell_order(require_policies(policies[policies["ag38_section"].notna()])))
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
