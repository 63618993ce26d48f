"""A group's policies of every kind, as the projection steps them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vm20.contracts.vocabulary import FUNDS
from vm20.engine.arrays import Floats, Grid
from vm20.engine.liabilities import universal_life, whole_life
from vm20.engine.liabilities.accounts import option_budget, option_payoff, prescribed_option_payoff
from vm20.engine.liabilities.assumptions import projection_months
from vm20.engine.liabilities.cash_flows import COLUMNS, CashFlows
from vm20.engine.liabilities.funding import PolicyYear
from vm20.engine.liabilities.lanes import (
    FUND,
    LANES,
    LIVES,
    ROW,
    Declared,
    competitor_rate,
    declared_rate,
    new_lanes,
)
from vm20.engine.liabilities.reinsurance import held_shares
from vm20.engine.liabilities.universal_life import UniversalLifeBlock, UniversalLifeState
from vm20.engine.liabilities.whole_life import WholeLifeBlock
from vm20.engine.scenarios.academy import ONE_YEAR
from vm20.engine.scenarios.economy import Economy
from vm20.engine.threads import on_shared_threads

SensitiveBlock = UniversalLifeBlock | WholeLifeBlock

_LEAST_BATCH, _MOST_BATCHES = 20_000, 32


class GroupLiabilities(NamedTuple):
    fixed: CashFlows
    sensitive: list[SensitiveBlock]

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
        total = 0.0
        for block in self.sensitive:
            loans, held = block.conduct.loan_balance, held_shares(block.treaties)
            total += float(held @ loans)
            if isinstance(block, UniversalLifeBlock):
                unloaned = np.maximum(block.funds.account_value - loans, 0)
                total += float(held * block.accounts.separate_share @ unloaned)
        return total


class InForce(NamedTuple):
    """By policy, on one scenario. `fund` is the account value, or whole life's paid-up additions."""

    lives: Floats
    fund: Floats
    guarantees: Floats  # by [policy, scale], net of the premiums required so far


class Batch(NamedTuple):
    """A range of policies, with its own working values and cash flows."""

    first: int
    stop: int
    lane: Floats
    flows: Grid


def batches_of(block: SensitiveBlock) -> list[tuple[int, int]]:
    """Ranges of policies for threads to share. They do not vary with the cores, so nor do results."""
    count = len(block.has_features)
    batches = min(max(count // _LEAST_BATCH, 1), _MOST_BATCHES)
    return list(pairwise(count * each // batches for each in range(batches + 1)))


class Running:
    """A block's policies on at most LANES scenarios, as they stand between projection years."""

    def __init__(self, block: SensitiveBlock, economy: Economy, detailed: bool) -> None:
        if len(economy) > LANES:
            raise ValueError(f"a block holds at most {LANES} scenarios")
        self._block, self._economy, self._detailed = block, economy, detailed
        self._batches = [Batch(first, stop, *new_lanes()) for first, stop in batches_of(block)]
        if isinstance(block, UniversalLifeBlock):
            self._lanes, self._guarantees = universal_life.opening_state(block, len(economy))
        else:
            self._lanes, self._guarantees = whole_life.opening_state(block, len(economy)), np.empty((0, 0))

    def next_year(self, years_projected: int, earned: Floats | None) -> Floats:
        """A year's flows by [month, column, scenario], given what the assets earned in the year before."""
        block, declared = self._block, _declare(self._block, self._economy, years_projected, earned)

        def project(batch: Batch) -> Floats:
            flows = batch.flows.reshape(12, COLUMNS, ROW)[..., : len(self._economy)]
            flows[:] = 0
            if isinstance(block, UniversalLifeBlock):
                state = UniversalLifeState(self._lanes, self._guarantees, PolicyYear(*np.zeros((2, 12))))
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
        return InForce(lives, fund, self._guarantees.copy())


def _declare(
    block: SensitiveBlock, economy: Economy, years_projected: int, earned: Floats | None
) -> Declared:
    """7.C: the year's non-guaranteed elements, from what the segment's assets earned in each scenario."""
    curves = economy.curves_at(12 * years_projected)
    rate = declared_rate(block.terms, years_projected, earned, len(economy))
    budget = payoff = np.zeros_like(rate)
    returns = np.empty((0, len(FUNDS), len(economy)))
    if isinstance(block, UniversalLifeBlock):
        indexed = block.accounts.indexed_share.any()
        if indexed or block.accounts.separate_share.any():
            returns = economy.returns_in(years_projected)
        if indexed:
            budget = option_budget(block.index_terms, rate, first_year=earned is None)
            if economy.deterministic:
                payoff = prescribed_option_payoff(budget, curves[:, ONE_YEAR], years_projected)
            else:
                payoff = option_payoff(block.index_terms, budget, returns)
            budget = budget * (1 + block.index_terms.hedge_cost[:, None])  # 7.K.2
    competitor = competitor_rate(block.terms, curves)
    return Declared(years_projected, rate, (1 + rate) ** (1 / 12), competitor, budget, payoff, returns)
