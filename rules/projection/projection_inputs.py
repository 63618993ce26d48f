"""Assumption tables as the engine's arrays, and the block of policies that do not depend on the scenario."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from vm20.contracts.coverage import positions_in, survivors
from vm20.contracts.results.assumptions import SKEW
from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR, LAST_AGE, SEXES
from vm20.engine.arrays import Floats, Ints
from vm20.engine.fund import Funds
from vm20.engine.liabilities.assumptions import Expenses, Mortality, Skew
from vm20.engine.liabilities.fixed_premium import FixedBlock
from vm20.engine.liabilities.reinsurance import Reinsurance
from vm20.engine.liabilities.term_behavior import Behavior
from vm20.engine.policies import YEAR_SLOTS
from vm20.rules.columns import flags, floats, ints, looked_up
from vm20.rules.margins import column_on
from vm20.rules.policies.mixed_lives import leading_sex
from vm20.rules.policies.paid_up import PlanRates, is_extended_term
from vm20.rules.policies.policy_arrays import LifeTables, annual_premiums, dates_of, policy_terms
from vm20.rules.policies.selections import Vm20Cessions, Vm20Policies, is_permanent
from vm20.rules.projection.fund_arrays import funds_of, within_the_guarantee
from vm20.rules.projection.treaty_arrays import TreatyBasis, reinsurance_of
from vm20.rules.rate_cells import ByCell
from vm20.rules.run import Run

_SEX_NUMBERS = {sex: number for number, sex in enumerate(SEXES)}


@dataclass
class ProjectionInputs:
    """The tables from which policies of every kind are projected."""

    run: Run
    validated_inforce: Vm20Policies
    plan_rates: pd.DataFrame
    prudent_mortality: pd.DataFrame
    future_improvement: pd.DataFrame
    prudent_lapse: pd.DataFrame
    prudent_expenses: pd.DataFrame
    validated_cessions: Vm20Cessions
    treaty_rates: pd.DataFrame
    rider_costs: pd.DataFrame
    dynamic_behavior: pd.DataFrame

    def are_responsive(self, policies: pd.DataFrame) -> pd.Series:
        """9.D.2: say which policies have fixed values, and yet lapses that depend on the scenario.

        Term has them only in its level period, and once this year's first premium is paid.
        """
        plans = self.dynamic_behavior["plan"][self.dynamic_behavior["sensitivity"] > 0]
        responsive = (
            policies["plan"].isin(plans) & ~policies["interest_sensitive"] & ~is_extended_term(policies)
        )
        if responsive.any():
            dates = dates_of(policies, self.run.valuation_date)
            has_renewed = dates.first_unpaid > (dates.policy_year - 1) * dates.instalments_a_year
            responsive &= is_permanent(policies) | (
                has_renewed & (policies["policy_year"] <= policies["level_years"])
            )
        return responsive

    def are_fixed(self, policies: pd.DataFrame) -> pd.Series:
        """Say which policies have the same cash flows on every scenario."""
        return ~policies["interest_sensitive"] & ~self.are_responsive(policies)


class PolicyDecrements:
    """Some policies' terms, mortality and lapses, looked up once for use on several bases."""

    def __init__(
        self,
        valuation_date: date,
        policies: pd.DataFrame,
        plan_rates: pd.DataFrame,
        mortality: pd.DataFrame,
        future_improvement: pd.DataFrame,
        lapse: pd.DataFrame,
    ) -> None:
        self.table, self._future_improvement = policies, future_improvement
        self.dates = dates_of(policies, valuation_date)
        # In its last year, extended term covers a smaller share of what is left than of the whole year.
        share, elapsed = floats(policies["last_year_share"]), self.dates.elapsed
        if (ending := (share < 1) & (self.dates.policy_year == policies["coverage_years"])).any():
            left = np.clip((share - elapsed) / np.maximum(1 - elapsed, 1e-9), 0, 1)
            policies = policies.assign(last_year_share=np.where(ending, left, share))
        self.rates, self.lapses = PlanRates(plan_rates, policies), ByCell(lapse, policies)
        self._lives = LifeTables(mortality, policies)
        self.policies = policy_terms(policies, self.rates, "current_premium_rate")

    def mortality(self, basis: str) -> Mortality:
        table = self._future_improvement
        factors = np.full((len(SEXES), LAST_AGE + 1, table["projection_year"].max()), np.nan)
        place = (
            looked_up(table["sex"], _SEX_NUMBERS),
            ints(table["attained_age"]),
            ints(table["projection_year"]) - 1,
        )
        factors[place] = table[column_on(basis, "prudent_factor")]
        sex = looked_up(leading_sex(self.table), _SEX_NUMBERS).astype(np.int64)
        return Mortality(self._lives[column_on(basis, "q")], sex, factors)

    def skew(self) -> Skew:
        return Skew(np.full(len(self.table), -1), np.zeros((0, 13, 12)))

    def behavior(self, basis: str, key: str) -> Floats:
        return self.lapses[column_on(basis, f"prudent_{key}")]


class PolicyAssumptions(PolicyDecrements):
    """The same with their expenses and treaties, which is all that a projection of cash flows needs."""

    def __init__(self, book: ProjectionInputs, policies: pd.DataFrame) -> None:
        super().__init__(
            book.run.valuation_date,
            policies,
            book.plan_rates,
            book.prudent_mortality,
            book.future_improvement,
            book.prudent_lapse,
        )
        self._book = book
        self._funds: tuple[pd.DataFrame, Funds] | None = None
        self._treaties: dict[TreatyBasis, Reinsurance] = {}

    def funds(self, charges: pd.DataFrame) -> Funds:
        """Of universal life. They are the same on every basis."""
        if self._funds is None or self._funds[0] is not charges:
            funds = funds_of(self.table, charges, self.rates, self._book.run.valuation_date)
            self._funds = charges, within_the_guarantee(funds)
        return self._funds[1]

    @cached_property
    def _expenses(self) -> ByCell:
        return ByCell(self._book.prudent_expenses, self.table)

    def expenses(self, basis: str) -> Expenses:
        table = self._expenses
        share, commissions = table[column_on(basis, "prudent_share_of_premium")], table["commissions"]
        stored, thousands = self._book.prudent_expenses.columns, floats(self.table["face_amount"]) / 1000

        def optional(column: str, absent: float = 0.0) -> Floats:
            return table[column] if column in stored else np.full_like(share, absent)

        per_1000, per_surrender, of_fund = (
            optional(column_on(basis, f"prudent_{key}"))
            for key in ("per_1000", "per_surrender", "share_of_account_value")
        )
        target, excess, chargebacks = (
            optional("target_premium", np.nan),
            optional("excess_commissions"),
            optional("chargebacks"),
        )
        others = (np.nansum(per_surrender + of_fund + chargebacks, axis=1) > 0)[table.cell]
        first_commission = np.zeros(len(thousands))
        if others.any():
            fixed = annual_premiums(self.policies, np.ones((len(thousands), 1), np.int64))[:, 0]
            premium = fixed * self.policies.modal_load + floats(self.table["planned_premium"].fillna(0))
            within = np.fmin(premium, thousands * target[table.cell, 1])
            first_commission = within * commissions[table.cell, 1] + (premium - within) * np.nan_to_num(
                excess[table.cell, 1]
            )
        return Expenses(
            table.cell,
            table[column_on(basis, "prudent_per_policy")],
            table[column_on(basis, "prudent_per_death")],
            share,
            commissions,
            float(self._book.prudent_expenses[column_on(basis, "inflation")].iloc[0]),
            per_1000,
            thousands,
            *self._rider_costs(1 - share - commissions),
            others,
            per_surrender,
            of_fund / 12,
            target[: len(target) * bool(np.isfinite(target).any())],
            excess,
            chargebacks,
            first_commission,
        )

    def skew(self) -> Skew:
        """9.D: a lapse date takes the shares of the months since the date before."""
        behavior = (
            self._book.dynamic_behavior.set_index("plan")
            .reindex(self.table["plan"].unique(), columns=SKEW)
            .dropna()
        )
        if behavior.empty:
            return super().skew()
        ended = np.roll(behavior.to_numpy(np.float64), 1, axis=1)  # by the month that then starts
        shares = np.zeros((len(behavior), 13, 12))
        for a_year in INSTALMENTS_A_YEAR.values():
            shares[:, a_year] = sum(np.roll(ended, earlier, axis=1) for earlier in range(12 // a_year))
        return Skew(behavior.index.get_indexer(pd.Index(self.table["plan"])).astype(np.int64), shares)

    def _rider_costs(self, kept: Floats) -> tuple[Ints, Floats]:
        """2.D: riders' claims, less what is `kept` of their premiums after the policy's own expenses."""
        costs, row = self._book.rider_costs, np.full(len(self.table), -1)
        if costs.empty:
            return row, np.zeros((0, YEAR_SLOTS))
        policy = positions_in(self.table, costs)
        costs, policy = costs[policy >= 0], policy[policy >= 0]
        having, years = np.unique(policy), ints(costs["policy_year"])
        row[having], grid = np.arange(len(having)), np.zeros((len(having), YEAR_SLOTS))
        premiums = floats(costs["premiums"]) * kept[self._expenses.cell[policy], years]
        grid[row[policy], years] = floats(costs["claims"]) - premiums
        return row, grid

    def treaties(self, basis: str) -> Reinsurance:
        if (key := TreatyBasis.of(basis)) not in self._treaties:
            book = self._book
            self._treaties[key] = reinsurance_of(self.table, book.validated_cessions, book.treaty_rates, key)
        return self._treaties[key]


def term_behavior(assumed: PolicyDecrements, post_level_assumptions: pd.DataFrame, basis: str) -> Behavior:
    table = post_level_assumptions
    shocked = flags(assumed.table["plan"].isin(table["plan"].unique()))
    row, cells = np.zeros(len(shocked), np.int64), None
    if shocked.any():
        cells = ByCell(table.assign(policy_year=table["year_after_level"]), assumed.table[shocked])
        row[shocked] = cells.cell + 1

    def after_level(column: str) -> Floats:
        """The first row is for policies with no shock. A cell's last year holds from then on."""
        none = np.full((1, YEAR_SLOTS), np.nan)
        if cells is None:
            return none
        last = np.isfinite(cells["mortality_multiple"]).sum(axis=1, keepdims=True)
        return np.concatenate(
            [none, np.take_along_axis(cells[column], np.clip(np.arange(YEAR_SLOTS), 1, last), axis=1)]
        )

    return Behavior(
        cell=assumed.lapses.cell,
        lapse=assumed.behavior(basis, "lapse"),
        shock_rate=assumed.lapses["shock_rate"],
        conversion_rate=assumed.lapses["conversion_rate"],
        conversion_cost=assumed.behavior(basis, "conversion_cost"),
        row=row,
        post_level_lapse=after_level("lapse_rate"),
        post_level_mortality=after_level("mortality_multiple"),
        repeat_shocks=after_level("repeat_shocks")[:, 1] == 1,
        skew=assumed.skew(),
    )


def fixed_block(assumed: PolicyAssumptions, post_level_assumptions: pd.DataFrame, basis: str) -> FixedBlock:
    return FixedBlock(
        assumed.policies,
        assumed.dates,
        assumed.mortality(basis),
        term_behavior(assumed, post_level_assumptions, basis),
        assumed.expenses(basis),
        assumed.treaties(basis),
        survivors(assumed.table),
    )
