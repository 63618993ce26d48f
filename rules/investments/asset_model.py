"""Tables of holdings and strategies, as the asset model that the engine takes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from vm20.contracts.asset_kinds import DERIVATIVES, EQUITIES, FIXED_INCOME
from vm20.contracts.paths import ASSET_CASH_FLOWS_PATH, HOLDINGS_PATH
from vm20.contracts.problems import InputError, Problem, refuse
from vm20.contracts.vocabulary import STRATEGIES
from vm20.engine.arrays import Floats
from vm20.engine.investments import starting_assets
from vm20.engine.investments.bonds import Bonds, RunOff, run_off
from vm20.engine.investments.credit import CURRENT_WEIGHT, LONGEST_WAL, table_wal, undesignated_default_cost
from vm20.engine.investments.curves import treasury_discount_factors
from vm20.engine.investments.portfolio import AssetModel
from vm20.engine.investments.pricing import own_spreads
from vm20.engine.investments.rate_sensitive import project_rate_sensitive
from vm20.engine.investments.schedules import book_yield, present_values
from vm20.engine.investments.starting_assets import NO_DERIVATIVES, Derivatives, ScenarioRunOff
from vm20.engine.investments.strategy import Strategy, by_half_year
from vm20.engine.rates import BPS
from vm20.engine.roots import NoSolution
from vm20.engine.scenarios.economy import Economy
from vm20.engine.threads import parallel_map
from vm20.rules.columns import flags, floats, ints
from vm20.rules.investments.holding_arrays import (
    is_rate_sensitive,
    rate_sensitive,
    schedules_of,
    supplied_schedules,
    swap_spread_grid,
)
from vm20.rules.settings_files import InvestmentFile

Result = TypeVar("Result")


@dataclass
class Investments:
    """The tables from which assets are projected."""

    priced_holdings: pd.DataFrame
    supplied_cash_flows: pd.DataFrame
    asset_default_costs: pd.DataFrame
    asset_spreads: pd.DataFrame
    swap_spreads: pd.DataFrame
    reinvestment_strategies: pd.DataFrame
    investment_file: InvestmentFile

    def __post_init__(self) -> None:
        self.settings = self.investment_file.settings
        self._latest: dict[tuple[str, str, bytes], dict[str, AssetModel]] = {}
        by_year = self.asset_default_costs.pivot(index="asset_id", columns="projection_year", values="bps")
        self._default_costs = by_year.reindex(columns=np.arange(len(CURRENT_WEIGHT)) + 1)
        table = self.asset_spreads
        # By [rating, projection year - 1, WAL].
        self._spreads = np.full((table["pbr_rating"].max() + 1, len(CURRENT_WEIGHT), LONGEST_WAL + 1), np.nan)
        self._spreads[table["pbr_rating"], table["projection_year"] - 1, table["wal"]] = table["bps"] * BPS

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
        bonds, limit = (
            held[held["kind"].isin(FIXED_INCOME)],
            self.settings.of_segment(segment).borrowing_limit,
        )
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

    def check_supplied(self, held: pd.DataFrame, economy: Economy) -> None:
        """Refuse cash flows by scenario that `run_off` would."""
        supplied = self.supplied_cash_flows[self.supplied_cash_flows["scenario_set"] == economy.name]
        if len(own := held[held["asset_id"].isin(supplied["asset_id"])]):
            self._by_scenario(own, supplied, economy)

    def under_each_strategy(
        self,
        segment: str,
        economy: Economy,
        solve: Callable[[Economy, AssetModel], Result],
        derivative_share: float = 1.0,
    ) -> dict[str, Result]:
        models = self.models(segment, economy, derivative_share)
        with self.solving(segment):
            return dict(zip(models, parallel_map(partial(solve, economy), models.values()), strict=True))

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

    def run_off(self, held: pd.DataFrame, economy: Economy) -> tuple[RunOff, ScenarioRunOff]:
        """What holdings become if none is sold: those that are alike in every scenario, and the rest."""
        supplied = self.supplied_cash_flows[self.supplied_cash_flows["scenario_set"] == economy.name]
        sensitive, by_scenario = is_rate_sensitive(held), held["asset_id"].isin(supplied["asset_id"])

        def varying() -> Iterator[Floats]:
            if sensitive.any():
                own = held[sensitive]
                terms = rate_sensitive(own, swap_spread_grid(self.swap_spreads), self.settings)
                terms = terms._replace(long_term_spread=self._long_term_spreads(own), costs=self._costs(own))
                yield project_rate_sensitive(terms, economy.curves)
            if by_scenario.any():
                bonds = self._by_scenario(held[by_scenario], supplied, economy)
                yield starting_assets.supplied_run_off(bonds, economy.curves)
            if len(cash := held[held["kind"] == "cash"]):
                yield starting_assets.cash_run_off(
                    cash["book_value"].sum(), economy.curves, self._costs(cash)[0, 0]
                )
            for _, own in held[held["kind"].isin(EQUITIES)].groupby(
                ["kind", "proxy_fund", "months_to_maturity"]
            ):
                proxy = self.settings.proxies[own["proxy_fund"].iloc[0]]
                returns = economy.blended_returns(
                    np.array(list(proxy.mapping.values())), own["months_to_maturity"].iloc[0]
                )
                values = own["book_value"].sum(), own["model_value"].sum()
                yield starting_assets.equity_run_off(
                    *values, returns, proxy.income_yield, self._costs(own)[0, 0]
                )

        fixed = held[held["kind"].isin(FIXED_INCOME) & ~sensitive & ~by_scenario]
        return run_off(self._bonds(fixed)), starting_assets.combined(economy.numbers, varying())

    def _bonds(self, held: pd.DataFrame) -> Bonds:
        return Bonds(
            *schedules_of(held, self.supplied_cash_flows),
            book_yield=floats(held["book_yield"]),
            spread=floats(held["spread_bps"]) * BPS,
            long_term_spread=self._long_term_spreads(held),
            costs=self._costs(held),
        )

    def _by_scenario(self, held: pd.DataFrame, supplied: pd.DataFrame, economy: Economy) -> list[Bonds]:
        """Supplied holdings on each scenario's own cash flows, at the yield and spread that those give."""
        expected, flows = self._bonds(held), dict(iter(supplied.groupby("scenario")))
        months = expected.interest.shape[1] - 1
        paid = [
            supplied_schedules(flows.get(number, supplied[:0]), held["asset_id"], months)
            for number in economy.numbers
        ]
        cash = np.concatenate([each.cash for each in paid])
        yields = book_yield(cash, np.tile(floats(held["book_value"]), len(paid))).reshape(len(paid), -1)
        on_treasuries = cash * np.repeat(
            [treasury_discount_factors(curve, months + 1) for curve in economy.curves[:, 0]],
            len(held),
            axis=0,
        )
        value, rows = np.tile(floats(held["model_value"]), len(paid)), np.arange(len(cash))
        spreads = own_spreads(partial(present_values, on_treasuries), value, rows).reshape(yields.shape)
        found = (
            "has no cash flows, or none that repay its book value and its market value at a plausible yield"
        )
        remedy = "give every scenario of the set, or none of them"
        refuse(
            [
                Problem(
                    ASSET_CASH_FLOWS_PATH,
                    f"asset_id {name}, {economy.name} scenario {economy.numbers[gaps][0]}",
                    found,
                    remedy,
                )
                for name, gaps in zip(held["asset_id"], np.isnan(yields + spreads).T, strict=True)
                if gaps.any()
            ]
        )
        unrated, benchmarks = flags(held["pbr_rating"].isna())[:, None], self._benchmarks(held)
        limits = floats(held["purchase_treasury_yield"]), floats(held["investment_expense_bps"])
        usual = undesignated_default_cost(expected.book_yield, *limits)

        def costs(own_yield: Floats) -> Floats:
            """9.F.5 caps the yield of an undesignated holding in each scenario."""
            more = (undesignated_default_cost(own_yield, *limits) - usual)[:, None] * BPS
            return expected.costs + np.where(unrated, more, 0.0)

        return [
            Bonds(
                *each,
                own_yield,
                spread,
                np.where(unrated, spread[:, None], self._with_excess(benchmarks, spread)),
                costs(own_yield),
            )
            for each, own_yield, spread in zip(paid, yields, spreads, strict=True)
        ]

    def _long_term_spreads(self, held: pd.DataFrame) -> Floats:
        """7.E.2, by [holding, WAL]: what each one's own spread grades to."""
        return self._with_excess(self._benchmarks(held), floats(held["spread_bps"]) * BPS)

    def _with_excess(self, benchmarks: Floats, own: Floats) -> Floats:
        return np.maximum(benchmarks, own[:, None]) if self.settings.keep_excess_spread else benchmarks

    def _benchmarks(self, held: pd.DataFrame) -> Floats:
        """By [holding, WAL]: the long-term benchmark plus what options cost; with none, its own spread."""
        own = floats(held["spread_bps"]) * BPS
        benchmarked = (held["pbr_rating"].notna() & (held["kind"] != "treasury")).to_numpy()
        has_option = held["call_date"].notna() | (held["kind"] == "mortgage_backed")
        rating, wal = ints(held["pbr_rating"].fillna(0)), table_wal(floats(held["expected_wal"].fillna(0)))
        oas = floats(held["oas_bps"]) * BPS
        option_cost = np.maximum(own - np.where(np.isnan(oas), self._spreads[rating, 0, wal], oas), 0)
        benchmark = self._spreads[rating, -1] + np.where(has_option, option_cost, 0)[:, None]
        return np.ascontiguousarray(np.where(benchmarked[:, None], benchmark, own[:, None]))

    def _costs(self, held: pd.DataFrame) -> Floats:
        """By [holding, projection year - 1]: default costs, and any expense beyond its segment's."""
        defaults = self._default_costs.reindex(held["asset_id"], fill_value=0.0)
        usual = {name: self.settings.of_segment(name).expense_bps for name in held["segment"].unique()}
        extra = floats(held["investment_expense_bps"] - held["segment"].map(usual).astype(float))
        return np.ascontiguousarray((defaults.to_numpy(np.float64) + extra[:, None]) * BPS)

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
