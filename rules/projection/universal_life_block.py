"""Universal life, as the arrays that its kernel takes (7.C)."""

from collections.abc import Sequence
from operator import attrgetter

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY, by_row, row_ids, survivors
from vm20.contracts.goes_layout import ALL_FUNDS
from vm20.contracts.settings.plans import plans_of_model
from vm20.contracts.settings.universal_life import IndexedAccount, UniversalLifePlan
from vm20.contracts.vocabulary import PREMIUM_PATTERNS, SCALES
from vm20.engine.arrays import Floats
from vm20.engine.fund import Funds
from vm20.engine.liabilities.accounts import Accounts
from vm20.engine.liabilities.funding import funding_for
from vm20.engine.liabilities.guarantee_lanes import CatchUp
from vm20.engine.liabilities.index_options import IndexTerms
from vm20.engine.liabilities.lanes import RatesByPlan
from vm20.engine.liabilities.reinsurance import has_treaties
from vm20.engine.liabilities.universal_life import UniversalLifeBlock
from vm20.engine.rates import monthly_interest
from vm20.rules.columns import floats, ints
from vm20.rules.margins import REVENUE_MARGIN
from vm20.rules.policies.variable_accounts import SHARE_COLUMNS
from vm20.rules.projection.block_inputs import BlockInputs, policyholder_behavior, takes_money, value_of_each
from vm20.rules.projection.projection_inputs import PolicyAssumptions


def universal_life_block(
    inputs: BlockInputs, assumed: PolicyAssumptions, basis: str, pattern: str | None
) -> UniversalLifeBlock:
    """Build the block, with the premium `pattern` in place of the plans' own if one is given."""
    policies = assumed.table
    by_code, codes = plans_of_model(UniversalLifePlan, inputs.plans), list(policies["plan"].unique())
    plans = [by_code[code] for code in codes]
    loans, indexed = [plan.loans for plan in plans], [plan.indexed for plan in plans]
    behavior = policyholder_behavior(assumed, basis)
    terms = inputs.plan_terms(
        policies,
        current_rates=value_of_each(plans, lambda plan: plan.current.interest),
        spreads=value_of_each(plans, lambda plan: plan.current.crediting_spread),
        guaranteed_years=np.zeros(len(plans)),
        loans=loans,
        declares=np.ones(len(plans), bool),
    )
    funds = assumed.funds(inputs.fund_charges)
    patterns = policies["plan"].map(inputs.dynamic_behavior.set_index("plan")["premium_pattern"])
    numbers = ints(patterns.map(lambda own: PREMIUM_PATTERNS.index(pattern or own)))
    accounts = _accounts(inputs.variable_accounts, assumed, funds, plans, terms, basis)
    treaties, expenses = assumed.treaties(basis), assumed.expenses(basis)
    return UniversalLifeBlock(
        assumed.policies,
        assumed.dates,
        assumed.mortality(basis),
        expenses,
        treaties,
        behavior,
        terms,
        funds,
        funding_for(assumed.policies, funds, numbers, floats(policies["planned_premium"].fillna(0))),
        _catch_up(inputs.dynamic_behavior, codes, plans),
        accounts,
        index_terms(indexed),
        grace_months=value_of_each(plans, lambda plan: plan.grace_months),
        index_floor=monthly_interest(value_of_each(indexed, attrgetter("floor"))),
        loan_credit=monthly_interest(value_of_each(loans, attrgetter("credited_rate"))),
        takes_money=takes_money(behavior),
        has_features=takes_money(behavior)
        | has_treaties(treaties)
        | expenses.others
        | (accounts.indexed_share + accounts.separate_share > 0),
        lives=survivors(policies),
    )


def index_terms(accounts: Sequence[IndexedAccount | None]) -> IndexTerms:
    return IndexTerms(
        np.array([ALL_FUNDS.index(each.fund) if each else 0 for each in accounts], dtype=np.int64),
        *(value_of_each(accounts, attrgetter(key)) for key in IndexTerms._fields[1:]),
    )


def _catch_up(dynamic_behavior: pd.DataFrame, codes: list[str], plans: list[UniversalLifePlan]) -> CatchUp:
    # In a quarter that was closed without these columns, no one caught up.
    behavior = dynamic_behavior.set_index("plan").reindex(codes, columns=["catch_up", "catch_up_limit"])
    allowed = [
        [scale in plan.guarantees and plan.guarantees[scale].catch_up for scale in SCALES] for plan in plans
    ]
    return CatchUp(
        floats(behavior["catch_up"].fillna(0)),
        floats(behavior["catch_up_limit"].fillna(np.inf)),
        np.array(allowed, dtype=np.float64),
    )


def _accounts(
    variable_accounts: pd.DataFrame,
    assumed: PolicyAssumptions,
    funds: Funds,
    plans: list[UniversalLifePlan],
    terms: RatesByPlan,
    basis: str,
) -> Accounts:
    """Give each policy's shares in its indexed and separate accounts, and their terms."""
    policies = assumed.table
    held = by_row(variable_accounts).drop(columns=[*ROW_KEY, "policy_group"])
    held = held.reindex(row_ids(policies)).astype(float).fillna(0)
    unloaned = floats(policies["account_value"] - policies["loan_balance"].fillna(0))
    variable = [plan.variable for plan in plans]
    margin = value_of_each(variable, lambda account: account.revenue_margin)[terms.plan]

    def share(value: pd.Series) -> Floats:
        return np.minimum(
            np.divide(floats(value), unloaned, out=np.zeros(len(value)), where=unloaned > 0), 1.0
        )

    indexed = policies["indexed_value"].fillna(0)
    accrued = floats(policies.reindex(columns=["accrued_index_credit"]).iloc[:, 0])
    months_gone = assumed.dates.months_in_force - (funds.next_month - 1) // 12 * 12
    return Accounts(
        indexed_share=share(indexed),
        accrued_credit=np.nan_to_num(accrued),
        accrued_on=np.isnan(accrued) * floats(indexed) * months_gone / 12,
        separate_share=share(held["separate_account"]),
        mapping=np.array(held.filter(SHARE_COLUMNS), order="C"),
        fund_fee=floats(held["fee"]),
        asset_charge=value_of_each(variable, lambda account: account.asset_charge)[terms.plan],
        guaranteed_revenue=floats(held["guaranteed_revenue"] - held["revenue_expense"]),
        other_revenue=floats(held["other_revenue"]),
        revenue_margin=margin if REVENUE_MARGIN.is_held_on(basis) else margin * np.nan,
    )
