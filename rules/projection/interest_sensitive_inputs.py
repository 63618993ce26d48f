"""The blocks of policies that are projected on every scenario."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY, row_ids
from vm20.contracts.settings.plans import WholeLifePlan
from vm20.contracts.settings.universal_life import IndexedAccount, UniversalLifePlan
from vm20.contracts.vocabulary import FUNDS, PREMIUM_PATTERNS, SCALES, TENOR_YEARS
from vm20.engine.arrays import Flags, Floats
from vm20.engine.fund import Funds
from vm20.engine.liabilities.accounts import Accounts
from vm20.engine.liabilities.funding import funding_for
from vm20.engine.liabilities.group import SensitiveBlock
from vm20.engine.liabilities.guarantee_lanes import CatchUp
from vm20.engine.liabilities.index_options import IndexTerms
from vm20.engine.liabilities.lanes import PlanTerms, PolicyholderBehavior
from vm20.engine.liabilities.reinsurance import has_treaties
from vm20.engine.liabilities.universal_life import UniversalLifeBlock
from vm20.engine.liabilities.whole_life import WholeLifeBlock
from vm20.engine.rates import BPS, monthly_decrement, monthly_interest
from vm20.rules.columns import flags, floats, ints
from vm20.rules.margins import REVENUE_MARGIN
from vm20.rules.policies.variable_accounts import SHARE_COLUMNS
from vm20.rules.projection.fund_arrays import funds_of, within_the_guarantee
from vm20.rules.projection.projection_inputs import PolicyAssumptions, ProjectionInputs
from vm20.rules.rate_cells import in_cell_order
from vm20.rules.settings_files import PlansFile


def _each(items: Sequence[Any], value: Callable[[Any], float]) -> Floats:
    """A value for each item; 0 where the item lacks it."""
    return np.array([value(item) if item else 0.0 for item in items], dtype=np.float64)


def index_terms(accounts: Sequence[IndexedAccount | None]) -> IndexTerms:
    return IndexTerms(
        np.array([FUNDS.index(each.fund) if each else 0 for each in accounts], dtype=np.int64),
        *(_each(accounts, attrgetter(key)) for key in IndexTerms._fields[1:]),
    )


def _takes_money(conduct: PolicyholderBehavior) -> Flags:
    """By policy: whether it has a loan, or will ever borrow or withdraw."""
    later = np.nansum(conduct.withdrawal_rate + conduct.new_loan_rate, axis=1)[conduct.cell]
    return np.asarray(later + conduct.loan_balance > 0)


@dataclass
class InterestSensitiveInputs:
    book: ProjectionInputs
    plans_file: PlansFile
    fund_charges: pd.DataFrame
    variable_accounts: pd.DataFrame
    dynamic_behavior: pd.DataFrame

    def __post_init__(self) -> None:
        self._plans = self.plans_file.settings.root
        self._assumed: dict[str, list[PolicyAssumptions]] = {}

    def blocks(self, group: str, basis: str = "prudent", pattern: str | None = None) -> list[SensitiveBlock]:
        """The group's universal life and whole life, with `pattern` in place of its plans' own if given."""
        if group not in self._assumed:
            inforce = self.book.validated_inforce
            policies = in_cell_order(
                inforce[(inforce["policy_group"] == group) & inforce["interest_sensitive"]]
            )
            self._assumed[group] = [
                PolicyAssumptions(self.book, each)
                for _, each in policies.groupby(policies["kind"] == "universal_life")
            ]
        return [self.block(each, basis, pattern) for each in self._assumed[group]]

    def block(
        self, assumed: PolicyAssumptions, basis: str = "prudent", pattern: str | None = None
    ) -> SensitiveBlock:
        """Of policies that are all of one kind."""
        if assumed.table["kind"].iloc[0] == "universal_life":
            return self._universal_life(assumed, basis, pattern)
        return self._whole_life(assumed, basis)

    def _shared(
        self, assumed: PolicyAssumptions, basis: str, rates: Callable[[Any], tuple[float, float]]
    ) -> tuple[PolicyholderBehavior, PlanTerms]:
        """`rates` gives a plan's current rate and its spread."""
        plan, codes = pd.factorize(assumed.table["plan"])
        plans: list[Any] = [self._plans[code] for code in codes]
        behavior = self.dynamic_behavior.set_index("plan").loc[codes]
        conduct = PolicyholderBehavior(
            assumed.lapses.cell,
            monthly_decrement(assumed.behavior(basis, "lapse")),
            monthly_decrement(assumed.behavior(basis, "no_cash_value_lapse")),
            assumed.lapses["no_cash_value_weight"],
            assumed.behavior(basis, "persistency"),
            assumed.lapses["withdrawal_rate"],
            assumed.lapses["new_loan_rate"],
            assumed.lapses["loan_repayment_rate"],
            floats(assumed.table["loan_balance"].fillna(0)),
        )
        terms = PlanTerms(
            plan.astype(np.int64),
            _each(plans, lambda each: rates(each)[0]),
            _each(plans, lambda each: rates(each)[1]),
            ints(behavior["competitor_tenor"].map(list(TENOR_YEARS).index)),
            floats(behavior["competitor_spread"]),
            floats(behavior["threshold"]),
            floats(behavior["sensitivity"]),
            floats(behavior["least_multiple"]),
            floats(behavior["most_multiple"]),
            monthly_interest(_each([each.loans for each in plans], lambda loans: loans.interest)),
            floats(behavior["loan_interest_paid"]),
            _each([each.loans for each in plans], lambda loans: loans.expense_bps * BPS / 12),
            _each([getattr(each, "dividends", None) for each in plans], attrgetter("guaranteed_years")),
            # A quarter that was closed under an earlier version has no such column.
            floats(behavior.reindex(columns=["minimal_cash_value"], fill_value=0.0).iloc[:, 0]) / 1000,
        )
        return conduct, terms

    def _whole_life(self, assumed: PolicyAssumptions, basis: str) -> WholeLifeBlock:
        def rates(plan: WholeLifePlan) -> tuple[float, float]:
            return (plan.dividends.interest, plan.dividends.spread) if plan.dividends else (0.0, 0.0)

        options = {
            code: plan.dividends.option
            for code, plan in self._plans.items()
            if isinstance(plan, WholeLifePlan) and plan.dividends
        }
        own, by_plan = assumed.table["dividend_option"], assumed.table["plan"].map(options)
        (conduct, terms), treaties = self._shared(assumed, basis, rates), assumed.treaties(basis)
        return WholeLifeBlock(
            assumed.policies,
            assumed.dates,
            assumed.mortality(basis),
            assumed.expenses(basis),
            treaties,
            conduct,
            terms,
            participates=flags(by_plan.notna()),
            buys_additions=flags((own == "additions") | (own.isna() & (by_plan == "additions"))),
            dividend=assumed.rates["dividend"],
            dividend_on_additions=assumed.rates["dividend_on_additions"],
            has_features=_takes_money(conduct) | has_treaties(treaties),
        )

    def _universal_life(
        self, assumed: PolicyAssumptions, basis: str, pattern: str | None
    ) -> UniversalLifeBlock:
        policies = assumed.table
        plans = [
            plan
            for code in policies["plan"].unique()
            if isinstance(plan := self._plans[code], UniversalLifePlan)
        ]
        conduct, terms = self._shared(
            assumed, basis, lambda plan: (plan.current.interest, plan.current.crediting_spread)
        )
        funds = funds_of(policies, self.fund_charges, assumed.rates, self.book.run.valuation_date)
        funds = within_the_guarantee(funds)
        patterns = policies["plan"].map(self.dynamic_behavior.set_index("plan")["premium_pattern"])
        numbers = ints(patterns.map(lambda own: PREMIUM_PATTERNS.index(pattern or own)))
        accounts = self._accounts(assumed, funds, plans, terms, basis)
        indexed, treaties = [plan.indexed for plan in plans], assumed.treaties(basis)
        return UniversalLifeBlock(
            assumed.policies,
            assumed.dates,
            assumed.mortality(basis),
            assumed.expenses(basis),
            treaties,
            conduct,
            terms,
            funds,
            funding_for(assumed.policies, funds, numbers, floats(policies["planned_premium"].fillna(0))),
            self._catch_up(list(policies["plan"].unique()), plans),
            accounts,
            index_terms(indexed),
            grace_months=_each(plans, lambda plan: plan.grace_months),
            index_floor=monthly_interest(_each(indexed, attrgetter("floor"))),
            loan_credit=monthly_interest(
                _each([plan.loans for plan in plans], lambda loans: loans.credited_rate)
            ),
            takes_money=_takes_money(conduct),
            has_features=_takes_money(conduct)
            | has_treaties(treaties)
            | (accounts.indexed_share + accounts.separate_share > 0),
        )

    def _catch_up(self, codes: list[str], plans: list[UniversalLifePlan]) -> CatchUp:
        # In a quarter that was closed without these columns, no one caught up.
        behavior = self.dynamic_behavior.set_index("plan").reindex(
            codes, columns=["catch_up", "catch_up_limit"]
        )
        allowed = [
            [scale in plan.guarantees and plan.guarantees[scale].catch_up for scale in SCALES]
            for plan in plans
        ]
        return CatchUp(
            floats(behavior["catch_up"].fillna(0)),
            floats(behavior["catch_up_limit"].fillna(np.inf)),
            np.array(allowed, dtype=np.float64),
        )

    def _accounts(
        self,
        assumed: PolicyAssumptions,
        funds: Funds,
        plans: list[UniversalLifePlan],
        terms: PlanTerms,
        basis: str,
    ) -> Accounts:
        policies = assumed.table
        held = (
            self.variable_accounts.drop(columns="policy_group").set_index(ROW_KEY).reindex(row_ids(policies))
        )
        held = held.astype(float).fillna(0)
        unloaned = floats(policies["account_value"] - policies["loan_balance"].fillna(0))
        variable = [plan.variable for plan in plans]
        margin = _each(variable, lambda account: account.revenue_margin)[terms.plan]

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
            mapping=np.array(held[SHARE_COLUMNS], order="C"),
            fund_fee=floats(held["fee"]),
            asset_charge=_each(variable, lambda account: account.asset_charge)[terms.plan],
            guaranteed_revenue=floats(held["guaranteed_revenue"] - held["revenue_expense"]),
            other_revenue=floats(held["other_revenue"]),
            revenue_margin=margin if REVENUE_MARGIN.is_held_on(basis) else margin * np.nan,
        )
