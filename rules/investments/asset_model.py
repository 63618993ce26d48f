"""Tables of holdings and strategies, as the asset model that the engine takes."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.contracts.asset_kinds import DERIVATIVES, EQUITIES, FIXED_INCOME
from vm20.contracts.paths import HOLDINGS_PATH
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.vocabulary import STRATEGIES
from vm20.engine.investments.portfolio import AssetModel
from vm20.engine.investments.starting_assets import NO_DERIVATIVES, Derivatives
from vm20.engine.investments.strategy import Strategy, by_half_year
from vm20.engine.rates import BPS
from vm20.engine.reserves.deterministic import DeterministicRun, run_strategies
from vm20.engine.reserves.projection import Kept, Liabilities
from vm20.engine.roots import NoSolution
from vm20.engine.scenarios.economy import Economy
from vm20.rules.columns import floats, ints
from vm20.rules.investments.run_off import Holdings
from vm20.rules.run import Run


@dataclass
class Investments(Holdings):
    """The holdings with the strategies that reinvest their cash flows."""

    reinvestment_strategies: pd.DataFrame

    def __post_init__(self) -> None:
        super().__post_init__()
        self._latest: dict[tuple[str, str, bytes], dict[str, AssetModel]] = {}

    def models(self, segment: str, economy: Economy, derivative_share: float = 1.0) -> dict[str, AssetModel]:
        """The segment's assets on those scenarios, under each strategy of 7.E.1.g, the company's first.

        `derivative_share` is for a projection of only some of its policies; see `derivative_shares.py`.
        """
        if (key := (segment, economy.name, economy.numbers.tobytes())) not in self._latest:
            self._latest = {key: self._models(segment, economy)}
        return {
            name: model._replace(derivatives=model.derivatives._replace(share=float(derivative_share)))
            for name, model in self._latest[key].items()
        }

    def _models(self, segment: str, economy: Economy) -> dict[str, AssetModel]:
        held = self.priced_holdings[self.priced_holdings["segment"] == segment]
        total = self.statement_value(segment)
        is_derivative, derivatives = held["kind"].isin(DERIVATIVES), NO_DERIVATIVES
        if len(own := held[is_derivative]):
            derivatives = Derivatives(self.run_off(own, economy)[1], float(own["par"].sum()), 1.0)
        bonds, varying = self.run_off(held[~is_derivative], economy)
        not_collateral = np.zeros((0, 0))
        if "borrow_against_equities" in self.choices(segment) and not self.settings.borrow_against_equities:
            not_collateral = self.run_off(held[held["kind"].isin(EQUITIES)], economy)[1].value.copy()
        for amounts in (*bonds, *varying[1:], not_collateral):
            amounts /= total
        return {
            name: AssetModel(bonds, varying, self._strategy(segment, name), derivatives, not_collateral)
            for name in STRATEGIES
        }

    def choices(self, segment: str) -> list[str]:
        """7.E.2: the settings on sales and borrowing that can matter to its holdings."""
        held = self.priced_holdings[self.priced_holdings["segment"] == segment]
        bonds = held[held["kind"].isin(FIXED_INCOME)]
        limit = self.settings.of_segment(segment).borrowing_limit
        matters = {
            "keep_excess_spread": (
                floats(bonds["spread_bps"])[:, None] * BPS > self._benchmarks(bonds)
            ).any(),
            "borrow_against_equities": limit and held["kind"].isin(EQUITIES).any(),
        }
        return [key for key, can in matters.items() if can]

    def with_other_choice(self, key: str) -> "Investments":
        other, changed = copy(self), {key: not getattr(self.settings, key)}
        other.settings, other._latest = self.settings.model_copy(update=changed), {}
        return other

    def statement_value(self, segment: str) -> float:
        """7.D.4.e: of all but derivatives, with accrued interest. A projected segment must have some."""
        held = self.priced_holdings[self.priced_holdings["segment"] == segment]
        scaled = held[~held["kind"].isin(DERIVATIVES)]
        if (total := float((scaled["book_value"] + scaled["accrued_interest"]).sum())) <= 0:
            found = f"has a statement value of {total:,.2f}"
            if scaled.empty:
                found = "has no holdings" + " other than derivatives" * (not held.empty)
            remedy = "add the assets that back its policies; they are scaled, so only their mix matters"
            raise InputError(Problem(HOLDINGS_PATH, f"segment {segment}", found, remedy))
        return total

    def deterministic_runs(
        self,
        run: Run,
        segment: str,
        economy: Economy,
        groups: Liabilities,
        derivative_share: float = 1.0,
        keep: Kept = "net",
    ) -> dict[str, DeterministicRun]:
        """4.B, 7.E.1.g: solve for the starting assets on each scenario, under each strategy."""
        models = self.models(segment, economy, derivative_share)
        with self.solving(segment):
            return run.reusing(run_strategies)(groups, economy, models, keep)

    @contextmanager
    def solving(self, segment: str) -> Iterator[None]:
        try:
            yield
        except NoSolution:
            found = (
                "no amount of these assets meets the liabilities, as defaults and forced sales consume them"
            )
            remedy = "check their ratings and spreads, or lower borrowing_limit in investment.toml"
            raise InputError(Problem(HOLDINGS_PATH, f"segment {segment}", found, remedy)) from None

    def _strategy(self, segment: str, name: str) -> Strategy:
        table = self.reinvestment_strategies
        table = table[(table["segment"] == segment) & (table["strategy"] == name)]
        kinds = table[table["projection_year"] == 1]
        return Strategy(
            years=ints(kinds["years"]),
            share=floats(kinds["share"]),
            spread=by_half_year(self._spreads[ints(kinds["pbr_rating"])]),
            default_cost=floats(table["default_cost_bps"]).reshape(len(kinds), -1) * BPS,
            expense=float(kinds["expense_bps"].iloc[0]) * BPS,
            borrowing_limit=float(kinds["borrowing_limit"].iloc[0]),
            borrowing_spread=float(kinds["borrowing_spread_bps"].iloc[0]) * BPS,
        )
