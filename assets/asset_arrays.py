"""Tables of holdings and strategies, as the asset model that the engine takes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from vm20.assets.cells import floats, ints
from vm20.assets.inputs import HOLDINGS_PATH
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.vocabulary import STRATEGIES
from vm20.engine.arrays import BPS, Floats
from vm20.engine.compiled import side_by_side
from vm20.engine.investments.bonds import Bonds, RunOff, run_off
from vm20.engine.investments.credit import CURRENT_WEIGHT, LONGEST_WAL, table_wal
from vm20.engine.investments.portfolio import AssetModel
from vm20.engine.investments.strategy import Strategy, by_half_year
from vm20.engine.roots import NoSolution

Result = TypeVar("Result")


@dataclass
class Investments:
    """The tables from which assets are projected."""

    validated_holdings: pd.DataFrame
    asset_default_costs: pd.DataFrame
    asset_spreads: pd.DataFrame
    reinvestment_strategies: pd.DataFrame

    def models(self, segment: str) -> dict[str, AssetModel]:
        """The segment's assets under each strategy of 7.E.1.g, the company's first."""
        spreads = self._spreads()
        held = self._starting_bonds(segment, spreads)
        return {name: AssetModel(held, self._strategy(segment, name, spreads)) for name in STRATEGIES}

    def under_each_strategy(self, segment: str, solve: Callable[[AssetModel], Result]) -> dict[str, Result]:
        models = self.models(segment)
        with self.solving(segment):
            return dict(zip(models, side_by_side(solve, models.values()), strict=True))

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

    def _spreads(self) -> Floats:
        """By [rating, projection year - 1, WAL]."""
        table = self.asset_spreads
        spreads = np.full((table["pbr_rating"].max() + 1, len(CURRENT_WEIGHT), LONGEST_WAL + 1), np.nan)
        spreads[table["pbr_rating"], table["projection_year"] - 1, table["wal"]] = table["bps"] * BPS
        return spreads

    def _starting_bonds(self, segment: str, spreads: Floats) -> RunOff:
        bonds = self.validated_holdings[self.validated_holdings["segment"] == segment]
        if bonds.empty:
            remedy = "add the bonds that back its policies; they are scaled, so only their mix matters"
            raise InputError(Problem(HOLDINGS_PATH, f"segment {segment}", "has no holdings", remedy))
        rating, oas = ints(bonds["pbr_rating"]), floats(bonds["oas_bps"]) * BPS
        costs = self.asset_default_costs.pivot(index="asset_id", columns="projection_year", values="bps")
        return run_off(
            Bonds(
                par=floats(bonds["par"]),
                coupon=floats(bonds["coupon"]),
                months_to_maturity=ints(bonds["months_to_maturity"]),
                book_yield=floats(bonds["book_yield"]),
                oas=np.where(np.isnan(oas), spreads[rating, 0, table_wal(floats(bonds["wal"]))], oas),
                long_term_spread=np.ascontiguousarray(spreads[rating, -1]),
                default_cost=np.ascontiguousarray(costs.loc[bonds["asset_id"]].to_numpy() * BPS),
            )
        )

    def _strategy(self, segment: str, name: str, spreads: Floats) -> Strategy:
        table = self.reinvestment_strategies
        table = table[(table["segment"] == segment) & (table["strategy"] == name)]
        kinds = table[table["projection_year"] == 1]
        return Strategy(
            years=ints(kinds["years"]),
            share=floats(kinds["share"]),
            spread=by_half_year(spreads[ints(kinds["pbr_rating"])]),
            default_cost=floats(table["default_cost_bps"]).reshape(len(kinds), -1) * BPS,
            expense=float(kinds["expense_bps"].iloc[0]) * BPS,
            borrowing_limit=float(kinds["borrowing_limit"].iloc[0]),
            borrowing_spread=float(kinds["borrowing_spread_bps"].iloc[0]) * BPS,
        )
