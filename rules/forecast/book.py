"""Policies of every basis, ready for the outer projection, and their survivors as an in-force has them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.coverage import SURVIVORS
from vm20.contracts.vocabulary import GUARANTEES, SCALES
from vm20.engine.forecast.outer import Part, Survivors
from vm20.engine.liabilities.funding import reported_balances
from vm20.rules.assumptions.expenses import WITH_MARGINS
from vm20.rules.bundles import bundle
from vm20.rules.columns import floats
from vm20.rules.margins import column_on
from vm20.rules.policies.paid_up import PlanRates
from vm20.rules.policies.policy_arrays import policy_terms
from vm20.rules.products.registry import has_fund
from vm20.rules.projection.fund_arrays import funds_of
from vm20.rules.projection.interest_sensitive_inputs import InterestSensitiveInputs
from vm20.rules.projection.projection_inputs import PolicyAssumptions, fixed_block
from vm20.rules.projection.whole_life_block import responsive_block
from vm20.rules.rate_cells import in_cell_order
from vm20.rules.run import Run
from vm20.rules.variants import Inputs, Revaluation, Variant

BOOK_STEPS = (
    "mortality_segments",
    "prudent_mortality",
    "future_improvement",
    "prudent_lapse",
    "prudent_expenses",
)
"""What is made again, so that older policies have assumptions too."""

FUND_GROWTH = "fund_growth"
_FEWEST_LIVES, _MOST_DOLLARS = 1e-9, 1e11


class Experience(NamedTuple):
    """A set of assumptions, and multiples of them. With no `decrements` no one dies, lapses or converts."""

    basis: str
    mortality: float = 1.0
    lapse: float = 1.0
    expenses: float = 1.0
    decrements: bool = True


class Placed(NamedTuple):
    part: Part
    rows: pd.Index  # of its book's policies


@dataclass
class _Assumptions:
    sensitive: InterestSensitiveInputs
    post_level_assumptions: pd.DataFrame


class Book:
    """The policies of one set of files: the in-force, or the sales that are issued the day after them."""

    def __init__(self, valuation: Revaluation, inputs: Inputs, segment: str, start: int = 0) -> None:
        own, self.start, self._day = valuation.varied(Variant(inputs=inputs)), start, inputs.valuation_date
        self.policies, self.riders = own["validated_inforce"], own["validated_riders"]
        if start:
            issued = pd.Timestamp(self._day + timedelta(days=1))
            paid_to = self.policies["paid_to_date"].where(has_fund(self.policies), issued)
            self.policies = self.policies.assign(issue_date=issued, paid_to_date=paid_to)
            self.riders = self.riders.assign(issue_date=issued)
        # So each month of the projection has the very premiums and charges that its calendar month has.
        dates = {
            name: self.policies[name].dt.to_period("M").dt.start_time
            for name in ("issue_date", "paid_to_date")
        }
        projected = self.policies.assign(
            **{name: each.astype("datetime64[us]") for name, each in dates.items()},
            reserve_basis="vm20",
            segment=self.policies["segment"].fillna(segment),
        )
        tables = {
            "validated_inforce": projected,
            "validated_cessions": lambda rows: rows.assign(reserve_basis="vm20"),
        }
        varied = valuation.varied(Variant(inputs=inputs, tables=tables))
        self._assumed = bundle(_Assumptions, Run(self._day), varied)
        self._placed: dict[Experience, list[Placed]] = {}

    def placed(self, experience: Experience) -> list[Placed]:
        if experience not in self._placed:
            self._placed[experience] = list(self._parts(experience))
        return self._placed[experience]

    def _parts(self, experience: Experience) -> Iterator[Placed]:
        sensitive, post_level = _shocked(self._assumed, experience)
        book, basis = sensitive.book, experience.basis
        policies = in_cell_order(book.validated_inforce)
        kinds = ["segment", "interest_sensitive", has_fund(policies), book.are_responsive(policies)]
        for (segment, is_sensitive, _, responds), alike in policies.groupby(kinds):
            assumed, none = PolicyAssumptions(book, alike), np.zeros(len(alike), bool)
            if is_sensitive:
                blocks = sensitive.blocks_of(assumed, basis)
            elif responds:
                blocks = [responsive_block(sensitive, assumed, post_level, none, basis)]
            else:
                yield Placed(
                    Part(str(segment), self.start, fixed_block(assumed, post_level, basis)), alike.index
                )
                continue
            yield from (Placed(Part(str(segment), self.start, each), alike.index) for each in blocks)

    def rolled(self, day: date, experience: Experience, found: Mapping[int, Survivors]) -> pd.DataFrame:
        """Give the policies that are left, from the survivors of each of `placed`, by its place.

        One with several premium patterns takes the mean of their balances.
        """
        placed, total = self.placed(experience), np.zeros(len(self.policies))
        for place, each in found.items():
            total[placed[place].rows] += each.lives
        means = np.zeros((len(total), 3 + len(SCALES)))
        for place, (lives, *figures) in found.items():
            rows = placed[place].rows
            amounts = np.clip(np.nan_to_num(np.column_stack(figures)), -_MOST_DOLLARS, _MOST_DOLLARS)
            means[rows, : amounts.shape[1]] += (lives / np.maximum(total[rows], _FEWEST_LIVES))[
                :, None
            ] * amounts
        left = total > _FEWEST_LIVES
        policies, lives, means = self.policies[left], total[left], means[left]
        (fund, loan, face), funded = means[:, :3].T, has_fund(policies).to_numpy()
        unloaned = floats(policies["account_value"] - policies["loan_balance"].fillna(0))
        growth = np.divide(np.maximum(fund - loan, 0), unloaned, out=0 * fund, where=unloaned > 0)
        later: pd.DataFrame = policies.assign(
            **{SURVIVORS: lives if experience.decrements else 1.0, FUND_GROWTH: growth},
            face_amount=policies["face_amount"].mask(funded, np.maximum(face, 0.01).round(2)),
            account_value=policies["account_value"].mask(funded, fund),
            paid_up_additions=policies["paid_up_additions"].mask(~funded & (fund > 0), fund),
            loan_balance=np.where(loan > 0, loan, np.nan),
            indexed_value=policies["indexed_value"] * growth,
            accrued_index_credit=np.nan,
            billed_premium=np.nan,
        )
        if funded.any():
            balances = self._guarantees(policies[funded], day, means[funded, 3:])
            for name in GUARANTEES:
                later.loc[funded, name] = policies[name][funded] * 0 + balances[:, SCALES.index(name)]
        return later

    def _guarantees(self, policies: pd.DataFrame, day: date, projected: np.ndarray) -> np.ndarray:
        sensitive = self._assumed.sensitive
        rates = PlanRates(sensitive.book.plan_rates, policies)
        funds = funds_of(policies, sensitive.fund_charges, rates, day)
        return reported_balances(policy_terms(policies, rates), funds, projected)


def _shocked(assumed: _Assumptions, experience: Experience) -> tuple[InterestSensitiveInputs, pd.DataFrame]:
    book, basis = assumed.sensitive.book, experience.basis
    stays, lapse = float(experience.decrements), experience.decrements * experience.lapse

    def times(table: pd.DataFrame, multiples: Mapping[str, float], most: float | None = 1) -> pd.DataFrame:
        changed = {name: each for name, each in multiples.items() if each != 1 and name in table}
        return table.assign(**{name: (each * table[name]).clip(upper=most) for name, each in changed.items()})

    lapses = {column_on(basis, f"prudent_{name}"): lapse for name in ("lapse", "no_cash_value_lapse")}
    expenses = {column_on(basis, f"prudent_{name}"): experience.expenses for name in WITH_MARGINS}
    book = replace(
        book,
        prudent_mortality=times(
            book.prudent_mortality, {column_on(basis, "q"): stays * experience.mortality}
        ),
        prudent_lapse=times(book.prudent_lapse, lapses | {"shock_rate": stays, "conversion_rate": stays}),
        prudent_expenses=times(book.prudent_expenses, expenses, None),
    )
    return replace(assumed.sensitive, book=book), times(assumed.post_level_assumptions, {"lapse_rate": lapse})
