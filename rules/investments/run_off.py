"""What the holdings become in each scenario if none is sold."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from vm20.contracts.asset_kinds import EQUITIES, FIXED_INCOME
from vm20.contracts.paths import ASSET_CASH_FLOWS_PATH
from vm20.contracts.problems import Problem, refuse
from vm20.engine.arrays import Floats
from vm20.engine.investments import starting_assets
from vm20.engine.investments.bonds import Bonds, RunOff, fill_sale_values, run_off
from vm20.engine.investments.credit import CURRENT_WEIGHT, LONGEST_WAL, table_wal, undesignated_default_cost
from vm20.engine.investments.curves import treasury_discount_factors
from vm20.engine.investments.pricing import own_spreads
from vm20.engine.investments.rate_sensitive import project_rate_sensitive
from vm20.engine.investments.schedules import book_yield, present_values
from vm20.engine.investments.starting_assets import ScenarioRunOff, combined
from vm20.engine.rates import BPS
from vm20.engine.scenarios.economy import Economy
from vm20.rules.columns import flags, floats, ints, looked_up
from vm20.rules.investments.holding_arrays import (
    is_rate_sensitive,
    rate_sensitive,
    schedules_of,
    supplied_schedules,
    swap_spread_grid,
)
from vm20.rules.settings_files import InvestmentFile
from vm20.rules.small_tables import quick_to_filter


@dataclass
class Holdings:
    """The tables from which starting assets are run off."""

    priced_holdings: pd.DataFrame
    supplied_cash_flows: pd.DataFrame
    asset_default_costs: pd.DataFrame
    asset_spreads: pd.DataFrame
    swap_spreads: pd.DataFrame
    investment_file: InvestmentFile

    def __post_init__(self) -> None:
        self.settings = self.investment_file.settings
        self.priced_holdings = quick_to_filter(self.priced_holdings)
        by_year = self.asset_default_costs.pivot(index="asset_id", columns="projection_year", values="bps")
        self._default_costs = by_year.reindex(columns=np.arange(len(CURRENT_WEIGHT)) + 1)
        table = self.asset_spreads
        # By [rating, projection year - 1, WAL].
        self._spreads = np.full((table["pbr_rating"].max() + 1, len(CURRENT_WEIGHT), LONGEST_WAL + 1), np.nan)
        self._spreads[table["pbr_rating"], table["projection_year"] - 1, table["wal"]] = table["bps"] * BPS

    @cached_property
    def _swap_spreads(self) -> Floats:
        return swap_spread_grid(self.swap_spreads)

    def check_supplied(self, held: pd.DataFrame, economy: Economy) -> None:
        """Refuse cash flows by scenario that `run_off` would."""
        supplied = self.supplied_cash_flows[self.supplied_cash_flows["scenario_set"] == economy.name]
        if len(own := held[held["asset_id"].isin(supplied["asset_id"])]):
            self._by_scenario(own, supplied, economy)

    def run_off(self, held: pd.DataFrame, economy: Economy) -> tuple[RunOff, ScenarioRunOff]:
        """What holdings become if none is sold: those that are alike in every scenario, and the rest."""
        supplied = self.supplied_cash_flows[self.supplied_cash_flows["scenario_set"] == economy.name]
        sensitive, by_scenario = is_rate_sensitive(held), held["asset_id"].isin(supplied["asset_id"])

        def varying() -> Iterator[Floats]:
            if sensitive.any():
                own = held[sensitive]
                terms = rate_sensitive(own, self._swap_spreads, self.settings)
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
                shares = np.zeros(economy.fund_returns.shape[2])
                shares[: len(proxy.mapping)] = list(proxy.mapping.values())
                returns = economy.blended_returns(shares, own["months_to_maturity"].iloc[0])
                values = own["book_value"].sum(), own["model_value"].sum()
                yield starting_assets.equity_run_off(
                    *values, returns, proxy.income_yield, self._costs(own)[0, 0]
                )

        fixed = held[held["kind"].isin(FIXED_INCOME) & ~sensitive & ~by_scenario]
        return run_off(self._bonds(fixed)), starting_assets.combined(economy.numbers, varying())

    def yearly_run_off(self, held: pd.DataFrame, economy: Economy) -> pd.DataFrame:
        """Total the run-off of these holdings by scenario and projection year, from year 0."""
        bonds, varying = self.run_off(held, economy)
        fixed = np.zeros((4, len(economy), len(bonds.value)))
        fixed[:3] = np.array(bonds[:3])[:, None]
        for curves, values in zip(economy.curves, fixed[3], strict=True):
            fill_sale_values(bonds, curves, values)
        paths = np.array(combined(economy.numbers, [fixed, np.array(varying[1:])])[1:])
        years = -(-(paths.shape[2] - 1) // 12)
        paths = np.pad(paths, ((0, 0), (0, 0), (11, 12 * years + 1 - paths.shape[2])))
        value, cash, costs, market = paths.reshape(4, -1, 12)
        columns = {
            "scenario": np.repeat(economy.numbers, years + 1),
            "projection_year": np.tile(np.arange(years + 1), len(economy)),
            "cash_flow": cash.sum(axis=1),
            "costs": costs.sum(axis=1),
            "statement_value": value[:, -1],
            "market_value": market[:, -1],
        }
        return pd.DataFrame(columns)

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
        extra = floats(held["investment_expense_bps"]) - looked_up(held["segment"], usual)
        return np.ascontiguousarray((defaults.to_numpy(np.float64) + extra[:, None]) * BPS)
