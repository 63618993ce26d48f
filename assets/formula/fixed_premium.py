"""Model #830 and CRVM for older term and whole life."""

import pandas as pd

from vm20.contracts.results.formula import MODEL_830_RESERVES
from vm20.graph.artifact import artifact
from vm20.rules.formula.fixed_premium_block import FixedPremiumBook
from vm20.rules.policies.routing import is_within_model_830
from vm20.rules.policies.selections import require_policies
from vm20.rules.rate_cells import in_cell_order
from vm20.rules.run import Run


@artifact(MODEL_830_RESERVES, ui_group="formula_methods", only_for=["formula"])
def model_830_reserves(run: Run, book: FixedPremiumBook, x_factor_tests: pd.DataFrame) -> pd.DataFrame:
    policies = book.basis.as_tested(x_factor_tests)
    table = book.valued(
        in_cell_order(require_policies(policies[policies["kind"] != "universal_life"]))
    ).sort_index()
    for code, own in table[is_within_model_830(table)].groupby("plan"):
        plan = book.plans[str(code)]
        if plan.exemption and len(unmet := own["policy_id"][own["exemption"].isna()]):
            run.warn(
                f"{len(unmet):,} policies of plan {code!s}, such as {unmet.iloc[0]}, do not meet the "
                f"conditions of its exemption, {plan.exemption!r}, and do not take it (Model #830 6)."
            )
        has_values = any(
            getattr(plan, key, None) for key in ("cash_values", "cash_value_shares", "return_of_premium")
        )
        if has_values and plan.nonforfeiture_interest is None:
            run.warn(
                f"Plan {code!s} gives no nonforfeiture_interest, so its cash values are tested for an "
                "unusual pattern at 125% of the valuation rate (Model #830 6D)."
            )
    return table
