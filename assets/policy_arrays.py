"""Tables of policies and their rates, as the arrays that the engine takes."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR, LAST_AGE, SEXES
from vm20.engine.arrays import Floats, Ints
from vm20.engine.liabilities.fixed_premium import Expenses, Mortality, FixedBlock
from vm20.engine.liabilities.term_behavior import Behavior
from vm20.engine.policy_dates import PolicyDates, policy_dates
from vm20.engine.policies import YEAR_SLOTS, Policies
from vm20.resources.rates import CELL, band_of


def floats(column: pd.Series) -> Floats:
    """A fresh, writable array, so that a kernel always sees one type and compiles once."""
    return np.array(column.to_numpy(np.float64, na_value=np.nan))


def ints(column: pd.Series) -> Ints:
    return np.array(column, dtype=np.int64)


class ByCell:
    """A table by cell and policy year, with the `cell` that each of some policies belongs to."""

    def __init__(self, table: pd.DataFrame, policies: pd.DataFrame) -> None:
        keys = [key for key in CELL if key in table]
        if "min_face" in keys:
            table = table[table["plan"].isin(policies["plan"].unique())]
            min_face = np.zeros(len(policies))
            for plan, bands in table.groupby("plan")["min_face"].unique().items():
                holds = (policies["plan"] == plan).to_numpy()
                min_face[holds] = band_of(policies["face_amount"].to_numpy()[holds], np.sort(bands))
            policies = policies.assign(min_face=min_face)
        self._table = table
        self._rows = table.groupby(keys, sort=False).ngroup().to_numpy()
        cells = pd.MultiIndex.from_frame(table[keys].iloc[np.unique(self._rows, return_index=True)[1]])
        self._cells = len(cells)
        self.cell: Ints = cells.get_indexer(pd.MultiIndex.from_frame(policies[keys])).astype(np.int64)
        if (self.cell < 0).any():
            raise LookupError(f"a policy has no row in the table with {list(table)}")

    def __getitem__(self, column: str) -> Floats:
        """By [cell, policy year]. Other places hold NaN, which no contract would let through."""
        grid = np.full((self._cells, YEAR_SLOTS), np.nan)
        grid[self._rows, self._table["policy_year"].to_numpy()] = floats(self._table[column])
        return grid


def dates_of(policies: pd.DataFrame, valuation_date: date) -> PolicyDates:
    instalments = ints(policies["premium_mode"].map(INSTALMENTS_A_YEAR))
    issued, paid_to = policies["issue_date"].to_numpy(), policies["paid_to_date"].to_numpy()
    return policy_dates(valuation_date, issued, paid_to, instalments)


def term_policies(policies: pd.DataFrame, rates: ByCell) -> Policies:
    return Policies(
        issue_age=ints(policies["issue_age"]),
        face_amount=floats(policies["face_amount"]),
        coverage_years=ints(policies["coverage_years"]),
        policy_fee=floats(policies["policy_fee"]),
        rating_multiple=floats(policies["rating_multiple"]),
        flat_extra=floats(policies["flat_extra"]),
        flat_extra_years=ints(policies["flat_extra_years"]),
        cell=rates.cell,
        premium_rate=rates["premium_rate"],
        death_benefit=rates["death_benefit"],
        cash_value=rates["cash_value"],
        cash_value_share=rates["cash_value_share"],
        return_of_premium=rates["return_of_premium"],
    )


@dataclass
class Liabilities:
    """The tables from which policies are projected."""

    validated_inforce: pd.DataFrame
    plan_rates: pd.DataFrame
    prudent_mortality: pd.DataFrame
    future_improvement: pd.DataFrame
    prudent_lapse: pd.DataFrame
    post_level_assumptions: pd.DataFrame
    prudent_expenses: pd.DataFrame

    def block(self, policies: pd.DataFrame, valuation_date: date, with_margins: bool = True) -> FixedBlock:
        basis = "prudent" if with_margins else "anticipated"
        mortality, expenses = (
            ByCell(self.prudent_mortality, policies),
            ByCell(self.prudent_expenses, policies),
        )
        return FixedBlock(
            term_policies(policies, ByCell(self.plan_rates, policies)),
            dates_of(policies, valuation_date),
            Mortality(
                mortality.cell,
                mortality["q" if with_margins else "anticipated_q"],
                ints(policies["sex"].map(SEXES.index)),
                self._improvement(basis),
            ),
            self._behavior(policies, basis),
            Expenses(
                expenses.cell,
                expenses[f"{basis}_per_policy"],
                expenses[f"{basis}_per_death"],
                expenses[f"{basis}_share_of_premium"],
                expenses["commissions"],
                float(self.prudent_expenses["inflation"].iloc[0]),
            ),
        )

    def _improvement(self, basis: str) -> Floats:
        table = self.future_improvement
        factors = np.full((len(SEXES), LAST_AGE + 1, table["projection_year"].max()), np.nan)
        place = (
            ints(table["sex"].map(SEXES.index)),
            ints(table["attained_age"]),
            ints(table["projection_year"]) - 1,
        )
        factors[place] = table[f"{basis}_factor"]
        return factors

    def _behavior(self, policies: pd.DataFrame, basis: str) -> Behavior:
        lapse = ByCell(self.prudent_lapse, policies)
        plan, codes = pd.factorize(policies["plan"])

        def after_level(column: str) -> Floats:
            grid = np.full((len(codes), YEAR_SLOTS), np.nan)
            for code, years in self.post_level_assumptions.groupby("plan")[column]:
                values = np.pad(floats(years), (1, YEAR_SLOTS), mode="edge")
                grid[codes == code] = values[:YEAR_SLOTS]
            return grid

        return Behavior(
            cell=lapse.cell,
            lapse=lapse[f"{basis}_lapse"],
            shock_rate=lapse["shock_rate"],
            conversion_rate=lapse["conversion_rate"],
            conversion_cost=lapse[f"{basis}_conversion_cost"],
            plan=plan.astype(np.int64),
            post_level_lapse=after_level("lapse_rate"),
            post_level_mortality=after_level("mortality_multiple"),
            repeat_shocks=after_level("repeat_shocks")[:, 1] == 1,
        )
