"""Fixed premiums whose cash flows depend on the scenario, as the arrays that its kernel takes (7.C)."""

import numpy as np
import pandas as pd

from vm20.contracts.coverage import survivors
from vm20.contracts.settings.plans import WholeLifePlan, plans_of_model
from vm20.engine.arrays import Flags
from vm20.engine.liabilities.fixed_premium import term_years
from vm20.engine.liabilities.reinsurance import has_treaties
from vm20.engine.liabilities.term_behavior import new_term_years
from vm20.engine.liabilities.whole_life import WholeLifeBlock
from vm20.engine.rates import monthly_interest
from vm20.rules.columns import flags, floats
from vm20.rules.projection.block_inputs import BlockInputs, policyholder_behavior, takes_money, value_of_each
from vm20.rules.projection.projection_inputs import PolicyAssumptions, fixed_block


def whole_life_block(inputs: BlockInputs, assumed: PolicyAssumptions, basis: str) -> WholeLifeBlock:
    policies = assumed.table
    by_code, codes = plans_of_model(WholeLifePlan, inputs.plans), policies["plan"].unique()
    plans = [by_code.get(code) for code in codes]  # None for term
    dividends = [plan.dividends if plan else None for plan in plans]
    behavior = policyholder_behavior(assumed, basis)
    terms = inputs.plan_terms(
        policies,
        current_rates=value_of_each(dividends, lambda each: each.interest),
        spreads=value_of_each(dividends, lambda each: each.spread),
        guaranteed_years=value_of_each(dividends, lambda each: each.guaranteed_years),
        loans=[plan.loans if plan else None for plan in plans],
        declares=np.array([each is not None for each in dividends]),
    )
    participating = {code: plan.dividends for code, plan in by_code.items() if plan.dividends}
    plan_option = policies["plan"].map({code: each.option for code, each in participating.items()})
    option = policies["dividend_option"].astype(object).fillna(plan_option)
    guaranteed = policies["plan"].map(
        {code: each.accumulation_interest for code, each in participating.items()}
    )
    accumulates = flags(option == "accumulate")
    treaties = assumed.treaties(basis)
    return WholeLifeBlock(
        assumed.policies,
        assumed.dates,
        assumed.mortality(basis),
        assumed.expenses(basis),
        treaties,
        behavior,
        terms,
        participates=flags(plan_option.notna()),
        buys_additions=flags(option == "additions"),
        deposit_growth=np.where(accumulates, 1 + monthly_interest(np.nan_to_num(floats(guaranteed))), 0.0),
        dividend=assumed.rates["dividend"],
        dividend_on_additions=assumed.rates["dividend_on_additions"],
        term=new_term_years(np.full(len(policies), -1)),
        has_features=takes_money(behavior) | has_treaties(treaties) | accumulates,
        lives=survivors(policies),
    )


def responsive_block(
    inputs: BlockInputs,
    assumed: PolicyAssumptions,
    post_level_assumptions: pd.DataFrame,
    lapses_entirely: Flags,
    basis: str,
) -> WholeLifeBlock:
    """9.D.2: build the block of policies that depend on the scenario only through their lapses."""
    term, last_years = term_years(fixed_block(assumed, post_level_assumptions, basis), lapses_entirely)
    block = whole_life_block(inputs, assumed, basis)
    return block._replace(term=term, policies=block.policies._replace(coverage_years=last_years))
