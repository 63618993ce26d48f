"""Each formula that applies to an older policy, and the greatest of them."""

import pandas as pd

from vm20.contracts.coverage import ROW_KEY
from vm20.contracts.results.formula import (
    AG38_STEPS,
    IMPLICIT_GUARANTEES,
    MODEL_585_RESERVES,
    MODEL_830_RESERVES,
    WHOLE_POLICY_RESERVES,
)
from vm20.engine.formula.implicit_guarantee import implicit_reserves
from vm20.graph.artifact import artifact
from vm20.rules.columns import looked_up
from vm20.rules.formula.basis import bar_excess_interest
from vm20.rules.formula.fixed_premium_block import FixedPremiumInputs, warn_of_model_830_terms
from vm20.rules.formula.guarantee_block import GuaranteeInputs, warn_of_interest_caps
from vm20.rules.formula.universal_life import UniversalLifeInputs
from vm20.rules.formula.whole_policy import PARTS, method_names, with_guarantees
from vm20.rules.policies.routing import is_within_model_830
from vm20.rules.policies.selections import OlderPolicies, require_policies
from vm20.rules.products.registry import has_formula_method
from vm20.rules.rate_cells import in_cell_order
from vm20.rules.reserves.crvm_arrays import tell_of_implicit_guarantees
from vm20.rules.run import Run
from vm20.rules.settings_files import PlansFile


@artifact(MODEL_830_RESERVES, ui_group="formula_reserves", only_for=["formula"])
def model_830_reserves(run: Run, inputs: FixedPremiumInputs, x_factor_tests: pd.DataFrame) -> pd.DataFrame:
    """Model #830 6: value older term and whole life, by CRVM alone where that model does not apply."""
    policies = inputs.basis.as_tested(x_factor_tests)
    bar_excess_interest(run, policies)
    fixed_premium = require_policies(policies[has_formula_method(policies, "fixed_premium")])
    table = inputs.valued(in_cell_order(fixed_premium)).sort_index()
    for code, own in table[is_within_model_830(table)].groupby("plan"):
        warn_of_model_830_terms(run, inputs, str(code), own)
    return table


@artifact(MODEL_585_RESERVES, ui_group="formula_reserves", only_for=["formula"])
def model_585_reserves(inputs: UniversalLifeInputs) -> pd.DataFrame:
    """Model #585 5: value older universal life by its guaranteed maturity fund."""
    return inputs.valued().sort_index()


@artifact(IMPLICIT_GUARANTEES, ui_group="formula_reserves", only_for=["formula"])
def implicit_guarantees(run: Run, inputs: UniversalLifeInputs) -> pd.DataFrame:
    """Model #830 7A(1)(b): value the secondary guarantee that arises from low guaranteed charges."""
    table = inputs.policies.assign(**implicit_reserves(inputs.implicit_block())._asdict())
    table = table.dropna(subset="years").sort_index()
    tell_of_implicit_guarantees(run, table, "implicit_guarantees")
    return table


@artifact(AG38_STEPS, ui_group="formula_reserves", only_for=["formula"])
def ag38_steps(run: Run, inputs: GuaranteeInputs, x_factor_tests: pd.DataFrame) -> pd.DataFrame:
    """AG 38 8: take each secondary guarantee through the nine steps."""
    policies = inputs.basis.as_tested(x_factor_tests)
    table = inputs.valued(in_cell_order(require_policies(policies[policies["ag38_section"].notna()])))
    warn_of_interest_caps(run, table)
    return table.sort_values([*ROW_KEY, "guarantee"])


@artifact(WHOLE_POLICY_RESERVES, ui_group="formula_reserves", only_for=["formula"])
def whole_policy_reserves(
    validated_inforce: OlderPolicies,
    plans_file: PlansFile,
    model_830_reserves: pd.DataFrame,
    model_585_reserves: pd.DataFrame,
    ag38_steps: pd.DataFrame,
    implicit_guarantees: pd.DataFrame,
) -> pd.DataFrame:
    """Model #830 7D: hold the greatest of each policy's formulas, before any treaty."""
    plans = plans_file.settings.root
    table = validated_inforce[[*ROW_KEY, "plan", "face_amount"]].assign(
        method=method_names(validated_inforce, plans, implicit_guarantees),
        product=looked_up(validated_inforce["plan"], {code: plan.category for code, plan in plans.items()}),
    )
    universal = with_guarantees(model_585_reserves, ag38_steps, implicit_guarantees)
    reserves = [each for each in (model_830_reserves, universal) if len(each)]
    table = table.merge(pd.concat(reserves), on=ROW_KEY, validate="one_to_one")
    return table.assign(floor_excess=(table["reserve"] - table[PARTS].sum(axis=1)).clip(lower=0))
