"""A group's policies of every kind, as the projection steps them."""

from collections.abc import Iterable
from copy import deepcopy
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vm20.contracts.vocabulary import FUNDS
from vm20.engine.arrays import Floats, Grid
from vm20.engine.liabilities import universal_life, whole_life
from vm20.engine.liabilities.assumptions import projection_months
from vm20.engine.liabilities.cash_flows import COLUMNS, CashFlows
from vm20.engine.liabilities.index_options import (
    Options,
    option_costs,
    options_bought,
    prescribed_payoffs,
    scenario_payoffs,
)
from vm20.engine.liabilities.lanes import (
    FACE,
    FUND,
    LANES,
    LIVES,
    LOAN,
    ROW,
    Declared,
    competitor_rate,
    declared_rate,
    new_lanes,
)
from vm20.engine.liabilities.reinsurance import held_shares
from vm20.engine.liabilities.universal_life import UniversalLifeBlock
from vm20.engine.liabilities.whole_life import WholeLifeBlock
from vm20.engine.scenarios.academy import ONE_YEAR
from vm20.engine.scenarios.economy import Economy
from vm20.engine.threads import on_shared_threads

SensitiveBlock = UniversalLifeBlock | WholeLifeBlock

_LEAST_BATCH, _MOST_BATCHES = 1000, 32


class GroupLiabilities(NamedTuple):
    fixed: CashFlows
    sensitive: list[SensitiveBlock]
    fixed_outside: float = 0.0  # the opening loans and separate account that go with the fixed flows

    @property
    def months(self) -> int:
        return max(
            [
                self.fixed.premiums.shape[-1],
                *(projection_months(each.policies, each.dates) for each in self.sensitive),
            ]
        )

    @property
    def outside_assets(self) -> float:
        """Loans and the separate account on the valuation date (7.D.4.a, b)."""
        total = self.fixed_outside
        for block in self.sensitive:
            loans, held = block.conduct.loan_balance, block.lives * held_shares(block.treaties)
            total += float(np.sum(held * loans))
            if isinstance(block, UniversalLifeBlock):
                unloaned = np.maximum(block.funds.account_value - loans, 0)
                total += float(np.sum(held * block.accounts.separate_share * unloaned))
        return total


class InForce(NamedTuple):
    """By policy, on one scenario. `fund` is the account value, or whole life's paid-up additions."""

    lives: Floats
    fund: Floats
    guarantees: Floats  # by [policy, scale], net of the premiums required so far
    outcomes: Floats  # so far, by [policy, outcome] of `universal_life.py`


class Batch(NamedTuple):
    """A range of policies, with its own working values and cash flows."""

    first: int
    stop: int
    lane: Floats
    flows: Grid


def batches_of(block: SensitiveBlock) -> list[tuple[int, int]]:
    """Ranges of policies for threads to share. They do not vary with the cores, so nor do results."""
    count = len(block.lives)
    most = min(max(int(np.count_nonzero(block.lives)) // _LEAST_BATCH, 1), _MOST_BATCHES)
    batches = 1 << (most.bit_length() - 1)  # a power of two, which most numbers of cores share evenly
    return list(pairwise(count * each // batches for each in range(batches + 1)))


def most_batches(groups: Iterable[GroupLiabilities]) -> int:
    """Of any one block, which is how many threads its policies can keep busy."""
    return max((len(batches_of(block)) for group in groups for block in group.sensitive), default=1)


class Running:
    """A block's policies on at most LANES scenarios, as they stand between projection years."""

    def __init__(self, block: SensitiveBlock, economy: Economy, detailed: bool) -> None:
        if len(economy) > LANES:
            raise ValueError(f"a block holds at most {LANES} scenarios")
        self._block, self._economy, self._detailed = block, economy, detailed
        self._batches = [Batch(first, stop, *new_lanes()) for first, stop in batches_of(block)]
        self._options: Options | None = None  # the year before's
        self._returns: Floats | None = None
        if isinstance(block, UniversalLifeBlock):
            self._state = universal_life.opening_state(block, len(economy))
            self._lanes = self._state.lanes
            self._is_indexed = bool(block.accounts.indexed_share.any())
            self._has_funds = self._is_indexed or bool(block.accounts.separate_share.any())
        else:
            self._lanes = whole_life.opening_state(block, len(economy))

    def next_year(self, years_projected: int, earned: Floats | None, months: int = 12) -> Floats:
        """A year's flows by [month, column, scenario], given what the assets earned in the year before."""
        block, declared = self._block, self._declare(years_projected, earned)._replace(months=months)

        def project(batch: Batch) -> Floats:
            flows = batch.flows.reshape(12, COLUMNS, ROW)[..., : len(self._economy)]
            flows[:] = 0
            if isinstance(block, UniversalLifeBlock):
                state = self._state.with_own_months()
                universal_life.project_year(block, state, declared, self._detailed, *batch)
            else:
                whole_life.project_year(block, self._lanes, declared, self._detailed, *batch)
            return flows

        total, *others = on_shared_threads(project, self._batches)
        for flows in others:
            total += flows
        return total

    def in_force(self) -> InForce:
        """On the first scenario."""
        lives, fund = map(self._lanes.on_first_scenario, (LIVES, FUND))
        if isinstance(self._block, UniversalLifeBlock):
            guarantees = self._state.first_guarantees(self._block.funds)
            return InForce(lives, fund, guarantees, self._state.outcomes.copy())
        return InForce(lives, fund, np.empty((0, 0)), np.empty((0, 0)))

    def loans_and_faces(self) -> tuple[Floats, Floats]:
        """On the first scenario. Withdrawals may have lowered the face of universal life."""
        block, lanes = self._block, self._lanes
        has = block.has_features & (block.lives > 0)
        loans, faces = np.zeros(len(has)), block.policies.face_amount.copy()
        loans[has] = lanes.rows[lanes.first_row[:-1][has] + LOAN // ROW, 0]
        if isinstance(block, UniversalLifeBlock):
            faces[has] = lanes.rows[lanes.first_row[:-1][has] + FACE // ROW, 0]
        return loans, faces

    def copy(self) -> "Running":
        """One that can go on by itself."""
        return deepcopy(self, {id(each): each for each in (self._block, self._economy, self._batches)})

    def _declare(self, years_projected: int, earned: Floats | None) -> Declared:
        """7.C: the year's non-guaranteed elements, from what the segment's assets earned in each scenario."""
        block, economy = self._block, self._economy
        curves = economy.curves_at(12 * years_projected)
        rate = declared_rate(block.terms, years_projected, earned, len(economy))
        if not (terms := block.terms).declares.all():
            today, stated = competitor_rate(terms, economy.curves_at(0)), terms.policy_rate[:, None]
            rate = np.where(terms.declares[:, None], rate, np.where(np.isnan(stated), today, stated))
        accrual, returns = np.zeros_like(rate), np.empty((0, len(FUNDS), len(economy)))
        cost = payoff = np.empty((0, *rate.shape))
        if isinstance(block, UniversalLifeBlock):
            index, last_year = block.index_terms, self._returns
            if self._has_funds:
                returns = self._returns = economy.returns_in(years_projected)
            if self._is_indexed:
                now = options_bought(index, rate, curves[:, ONE_YEAR], years_projected, earned is None)
                before, self._options = self._options or now, now
                accrual, cost = now.budget * now.growth, option_costs(index, now, before)
                if economy.deterministic:
                    payoff = prescribed_payoffs(before, now)
                else:
                    payoff = scenario_payoffs(index, before, now, last_year, returns)
        growth, competitor = (1 + rate) ** (1 / 12), competitor_rate(block.terms, curves)
        return Declared(years_projected, rate, growth, competitor, accrual, cost, payoff, returns, 12)
