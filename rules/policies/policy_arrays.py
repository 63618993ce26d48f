"""Tables of policies and their mortality, as the arrays that the engine takes."""

from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.statuses import ACTIVE
from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR
from vm20.engine.arrays import Flags, Floats, Ints
from vm20.engine.mortality.joint_lives import joint_q
from vm20.engine.policies import LifeTable, Policies
from vm20.engine.policy_dates import PolicyDates, policy_dates
from vm20.rules.columns import flags, floats, ints, looked_up
from vm20.rules.policies.mixed_lives import MixedCells, are_mixed
from vm20.rules.policies.paid_up import PlanRates, is_extended_term
from vm20.rules.policies.plan_rates import insured_lives
from vm20.rules.policies.selections import is_permanent
from vm20.rules.rate_cells import ByCell


def dates_of(policies: pd.DataFrame, valuation_date: date) -> PolicyDates:
    """A policy with no paid-to date has paid nothing ahead. It owes nothing, nor does one on waiver."""
    instalments, tomorrow = (
        looked_up(policies["premium_mode"], INSTALMENTS_A_YEAR),
        pd.Timestamp(valuation_date) + pd.Timedelta(days=1),
    )
    paid_to = policies["paid_to_date"].fillna(tomorrow)
    paid_to = paid_to.mask((policies["status"] != ACTIVE) & (paid_to < tomorrow), tomorrow)
    return policy_dates(valuation_date, policies["issue_date"].to_numpy(), paid_to.to_numpy(), instalments)


def policy_terms(policies: pd.DataFrame, rates: PlanRates, premiums: str = "premium_rate") -> Policies:
    """Reserves by formula take the guaranteed `premiums`, and projections the current ones."""
    cash_value, paid_up_value = rates["cash_value"], rates["paid_up_value"]
    cash_value[: rates.cells, 0], paid_up_value[:, 0] = 0.0, paid_up_value[:, 1]
    return Policies(
        issue_age=ints(policies["issue_age"]),
        coverage_years=ints(policies["coverage_years"]),
        premium_years=ints(policies["premium_years"]),
        flat_extra_years=ints(policies["flat_extra_years"]),
        face_amount=floats(policies["face_amount"]),
        policy_fee=floats(policies["policy_fee"]),
        modal_load=floats(policies["modal_load"]),
        modal_fee=floats(policies["modal_fee"]),
        rating_multiple=floats(policies["rating_multiple"]),
        flat_extra=floats(policies["flat_extra"]),
        premium_rate=rates[premiums],
        death_benefit=rates["death_benefit"],
        cash_value_share=rates["cash_value_share"],
        return_of_premium=rates["return_of_premium"],
        permanent=flags(is_permanent(policies) & ~is_extended_term(policies)),
        paid_up_additions=floats(policies["paid_up_additions"].fillna(0)),
        mortality_multiple=floats(policies["rating_multiple"].where(policies["second_sex"].isna(), 1)),
        cell=rates.cell,
        cash_value=cash_value,
        paid_up_value=paid_up_value,
    )


class LifeTables:
    """A table of rates by life, with a cell of its own for each joint policy."""

    def __init__(self, table: pd.DataFrame, policies: pd.DataFrame) -> None:
        self._joint = flags(policies["second_sex"].notna())
        self._ratings = policies.loc[self._joint, ["rating_multiple", "second_rating_multiple"]].to_numpy(
            np.float64
        )
        self._first_death = flags(policies["first_death"])[self._joint]
        lives = insured_lives(policies) if self._joint.any() else policies
        # A plan's own tables already have its age basis and its blend of the sexes.
        self._rates = (MixedCells if "plan" not in table and are_mixed(lives) else ByCell)(table, lives)
        self._first, self._second = np.split(self._rates.cell, [len(policies)])

    @property
    def cell(self) -> Ints:
        cell = self._first.copy()
        cell[self._joint] = self._rates.cells + np.arange(len(self._second))
        return cell

    def __getitem__(self, column: str) -> LifeTable:
        return LifeTable(self.cell, self.joined(column, joint_q, past_the_table=1.0))

    def of_first_life(self, column: str) -> Floats:
        grid = self._rates[column]
        return np.concatenate([grid, grid[self._first[self._joint]]])

    def joined(
        self, column: str, join: Callable[[Floats, Floats, Flags], Floats], past_the_table: float
    ) -> Floats:
        grid = self.of_first_life(column)
        first = grid[self._rates.cells :, 1:]
        second = np.nan_to_num(grid[self._second, 1:], nan=past_the_table)
        first[:] = join(first * self._ratings[:, :1], second * self._ratings[:, 1:], self._first_death)
        return grid


def annual_premiums(terms: Policies, years: Ints) -> Floats:
    """Give `gross_premium` by [policy, any number of policy years], with 0 after the last."""
    rate = terms.premium_rate[terms.cell[:, None], np.clip(years, 0, terms.premium_rate.shape[1] - 1)]
    extra = terms.flat_extra[:, None] * (years <= terms.flat_extra_years[:, None])
    premiums = terms.face_amount[:, None] / 1000 * (rate * terms.rating_multiple[:, None] + extra)
    is_due = (rate > 0) & (years >= 1) & (years <= terms.coverage_years[:, None])
    return np.where(is_due, premiums + terms.policy_fee[:, None], 0.0)
