"""Tables of policies and their mortality, as the arrays that the engine takes."""

from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR
from vm20.engine.arrays import Floats, Ints
from vm20.engine.mortality.last_survivor import last_survivor_q
from vm20.engine.policies import LifeTable, Policies
from vm20.engine.policy_dates import PolicyDates, policy_dates
from vm20.rules.columns import flags, floats, ints, looked_up
from vm20.rules.policies.plan_rates import insured_lives
from vm20.rules.policies.selections import is_permanent
from vm20.rules.rate_cells import ByCell


def dates_of(policies: pd.DataFrame, valuation_date: date) -> PolicyDates:
    """A policy with no paid-to date owes nothing, and has paid nothing ahead."""
    instalments = looked_up(policies["premium_mode"], INSTALMENTS_A_YEAR)
    paid_to = policies["paid_to_date"].fillna(pd.Timestamp(valuation_date) + pd.Timedelta(days=1))
    return policy_dates(valuation_date, policies["issue_date"].to_numpy(), paid_to.to_numpy(), instalments)


def policy_terms(policies: pd.DataFrame, rates: ByCell) -> Policies:
    cash_value, paid_up_value = rates["cash_value"], rates["paid_up_value"]
    cash_value[:, 0], paid_up_value[:, 0] = 0.0, paid_up_value[:, 1]
    return Policies(
        issue_age=ints(policies["issue_age"]),
        coverage_years=ints(policies["coverage_years"]),
        premium_years=ints(policies["premium_years"]),
        flat_extra_years=ints(policies["flat_extra_years"]),
        face_amount=floats(policies["face_amount"]),
        policy_fee=floats(policies["policy_fee"]),
        rating_multiple=floats(policies["rating_multiple"]),
        flat_extra=floats(policies["flat_extra"]),
        premium_rate=rates["premium_rate"],
        death_benefit=rates["death_benefit"],
        cash_value_share=rates["cash_value_share"],
        return_of_premium=rates["return_of_premium"],
        permanent=flags(is_permanent(policies)),
        paid_up_additions=floats(policies["paid_up_additions"].fillna(0)),
        mortality_multiple=floats(policies["rating_multiple"].where(policies["second_sex"].isna(), 1)),
        cell=rates.cell,
        cash_value=cash_value,
        paid_up_value=paid_up_value,
    )


class LifeTables:
    """A table of rates by life, with a cell of its own for each last-survivor policy."""

    def __init__(self, table: pd.DataFrame, policies: pd.DataFrame) -> None:
        self._joint = flags(policies["second_sex"].notna())
        self._ratings = policies.loc[self._joint, ["rating_multiple", "second_rating_multiple"]].to_numpy(
            np.float64
        )
        self._rates = ByCell(table, insured_lives(policies) if self._joint.any() else policies)
        self._first, self._second = np.split(self._rates.cell, [len(policies)])

    @property
    def cell(self) -> Ints:
        cell = self._first.copy()
        cell[self._joint] = self._rates.cells + np.arange(len(self._second))
        return cell

    def __getitem__(self, column: str) -> LifeTable:
        return LifeTable(self.cell, self.joined(column, last_survivor_q, past_the_table=1.0))

    def of_first_life(self, column: str) -> Floats:
        grid = self._rates[column]
        return np.concatenate([grid, grid[self._first[self._joint]]])

    def joined(self, column: str, join: Callable[[Floats, Floats], Floats], past_the_table: float) -> Floats:
        grid = self.of_first_life(column)
        first = grid[self._rates.cells :, 1:]
        second = np.nan_to_num(grid[self._second, 1:], nan=past_the_table)
        first[:] = join(first * self._ratings[:, :1], second * self._ratings[:, 1:])
        return grid
