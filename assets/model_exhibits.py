"""How the modeled reserves were reached, set out as the PBR Actuarial Report asks."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.asset_kinds import FIXED_INCOME
from vm20.contracts.columns import codes_of
from vm20.contracts.results.exhibits import (
    ASSET_COLLAR,
    DR_RUN_OFF,
    NET_SPREAD_ADJUSTMENTS,
    PERCENTILES,
    POST_LEVEL_SUMMARY,
    RATE_PERCENTILES,
    STRATEGY_COMPARISON,
)
from vm20.engine.rates import HALF_CENT
from vm20.engine.reserves import stochastic
from vm20.engine.reserves.collar import collar_limits
from vm20.engine.reserves.run_off import remaining_values
from vm20.engine.scenarios.prescribed import DR_SCENARIO
from vm20.graph.artifact import artifact
from vm20.resources.company.files import Files
from vm20.resources.readers.naic.tables import read_naic_tables
from vm20.rules.columns import floats
from vm20.rules.exhibits.reserves import GroupResults
from vm20.rules.investments.default_costs import net_spread_adjustment
from vm20.rules.investments.scenario_arrays import as_array
from vm20.rules.policies.selections import Vm20Policies
from vm20.rules.projection.liabilities import flows_of
from vm20.rules.reserves.deterministic import discount_factors_of
from vm20.rules.reserves.stochastic import paths_as_arrays
from vm20.rules.run import Run


@artifact(POST_LEVEL_SUMMARY, ui_group="model_exhibits", modeled=True, is_exhibit=True)
def post_level_summary(post_level_tests: pd.DataFrame, validated_inforce: Vm20Policies) -> pd.DataFrame:
    tested = post_level_tests.astype({"policy_id": str}).merge(
        validated_inforce[["policy_id", "plan", "face_amount"]]
    )
    sums = ["policies", "face_amount", "inflows", "outflows"]
    return tested.assign(policies=1).groupby(["plan", "lapses_entirely"], as_index=False)[sums].sum()


@artifact(ASSET_COLLAR, ui_group="model_exhibits", modeled=True, is_exhibit=True)
def asset_collar(
    run: Run,
    groups: GroupResults,
    deterministic_reserves: pd.DataFrame,
    stochastic_reserves: pd.DataFrame,
    pre_reinsurance_deterministic_reserves: pd.DataFrame,
    pre_reinsurance_stochastic_reserves: pd.DataFrame,
) -> pd.DataFrame:
    after = {"DR": deterministic_reserves, "SR": stochastic_reserves}
    before = {"DR": pre_reinsurance_deterministic_reserves, "SR": pre_reinsurance_stochastic_reserves}
    modeled, rows = groups.on_both_bases().dropna(subset="dr"), []
    pools = modeled.groupby(["before_reinsurance", "category", modeled["sr"].isna()])
    greater = np.where(pools["sr"].transform("sum") > pools["dr"].transform("sum"), "SR", "DR")
    for group in modeled.assign(reserve=np.where(modeled["sr"].isna(), "DR", greater)).to_dict("records"):
        reserve, name = group["reserve"], group["policy_group"]
        runs = [before[reserve], after[reserve]] if group["before_reinsurance"] else [after[reserve]]
        own = next(row for table in runs for row in table.to_dict("records") if row["policy_group"] == name)
        # A segment that was not projected again differs before reinsurance only by what treaties add.
        carried = group[reserve.lower()] - own[reserve.lower()]
        added = own["reinsurance_adjustment"] + carried + own.get("additional_amount", 0.0)
        rows.append(
            {
                **own,
                **group,
                "unprojected": added - own["dividend_liability"],
                "modeled_reserve": group[reserve.lower()],
                "net_npr": group["npr"] - group["deferred_premium_asset"],
            }
        )
    if not rows:
        return pd.DataFrame()

    table, sums = pd.DataFrame(rows), ["starting_assets", "unprojected", "pimr", "modeled_reserve", "net_npr"]
    table = pd.concat(
        [table, table.groupby("before_reinsurance", as_index=False)[sums].sum()], ignore_index=True
    )
    table["net_assets"] = table["starting_assets"] - table["pimr"]
    # These come after the iteration (5.F, 7.C.6.b, 8.C.18), so the collar is on the reserve without them.
    projected = floats(table["modeled_reserve"] - table["unprojected"])
    table["least"], table["most"] = collar_limits(projected, floats(table["net_npr"]))
    table["within"] = table["net_assets"].between(table["least"] - HALF_CENT, table["most"] + HALF_CENT)
    for row in table[table["policy_group"].isna() & ~table["within"]].to_dict("records"):
        run.warn(
            f"Starting assets {'before' if row['before_reinsurance'] else 'after'} reinsurance are "
            f"{row['net_assets']:,.0f}, outside the collar of {row['least']:,.0f} to {row['most']:,.0f}. "
            "7.D.3 asks you to show that the reserve is not materially understated."
        )
    return table


@artifact(NET_SPREAD_ADJUSTMENTS, ui_group="model_exhibits", modeled=True, is_exhibit=True)
def net_spread_adjustments(run: Run, priced_holdings: pd.DataFrame, naic_files: Files) -> pd.DataFrame:
    tables = read_naic_tables(naic_files, run.valuation_date)
    rated = priced_holdings[
        priced_holdings["kind"].isin(FIXED_INCOME) & priced_holdings["pbr_rating"].notna()
    ]
    return pd.DataFrame(
        {
            "segment": segment,
            "book_value": bonds["book_value"].sum(),
            **net_spread_adjustment(bonds, tables)._asdict(),
        }
        for segment, bonds in rated.groupby("segment")
    )


@artifact(STRATEGY_COMPARISON, ui_group="model_exhibits", modeled=True, is_exhibit=True)
def strategy_comparison(
    strategy_naer_paths: pd.DataFrame,
    deterministic_reserves: pd.DataFrame,
    strategy_asset_paths: pd.DataFrame,
    stochastic_reserves: pd.DataFrame,
) -> pd.DataFrame:
    rows = []

    def compare(reserve: str, name: Hashable, groups: pd.DataFrame, projected: Mapping[Any, float]) -> None:
        """Whatever is added after the projection is the same under either strategy."""
        used = groups["strategy"].iloc[0]
        added = groups[reserve.lower()].sum() - projected[used]
        amounts = {strategy: amount + added for strategy, amount in projected.items()}
        rows.append({"reserve": reserve, "name": name, "strategy": used, **amounts})

    opening = strategy_naer_paths[strategy_naer_paths["month"] == 1].set_index("strategy")
    for segment, groups in deterministic_reserves.groupby("segment"):
        compare("DR", segment, groups, opening["opening_assets"][opening["segment"] == segment].to_dict())
    for subgroup, groups in stochastic_reserves.groupby("sr_subgroup"):
        paths = strategy_asset_paths[strategy_asset_paths["policy_group"] == subgroup].groupby("strategy")
        compare(
            "SR",
            subgroup,
            groups,
            {name: stochastic.cte70_of_paths(*paths_as_arrays(own)) for name, own in paths},
        )
    return pd.DataFrame(rows).reindex(columns=list(STRATEGY_COMPARISON.columns))


@artifact(RATE_PERCENTILES, ui_group="model_exhibits", modeled=True, is_exhibit=True)
def rate_percentiles(stochastic_scenarios: pd.DataFrame, prescribed_scenarios: pd.DataFrame) -> pd.DataFrame:
    tables, tenors = [], codes_of(RATE_PERCENTILES.columns["tenor"])
    columns = [f"treasury_{tenor}" for tenor in tenors]
    rates, for_dr = (
        as_array(table.loc[table["month"] % 12 == 0, ["scenario", "month", *columns]], columns)
        for table in (stochastic_scenarios, prescribed_scenarios)
    )
    years = np.arange(rates.shape[1])
    for place, tenor in enumerate(tenors):
        spread = {
            f"percentile_{each}": np.percentile(rates[..., place], each, axis=0) for each in PERCENTILES
        }
        scenario_12 = for_dr[DR_SCENARIO - 1, :, place].take(years, mode="clip")
        tables.append(
            pd.DataFrame(spread).assign(tenor=tenor, projection_year=years, scenario_12=scenario_12)
        )
    return pd.concat(tables)


@artifact(DR_RUN_OFF, ui_group="model_exhibits", modeled=True, by_segment=True, is_exhibit=True)
def dr_run_off(
    deterministic_reserves: pd.DataFrame, liability_cash_flows: pd.DataFrame, naer_paths: pd.DataFrame
) -> pd.DataFrame:
    tables = [pd.DataFrame()]
    for group, segment, dr in deterministic_reserves[["policy_group", "segment", "dr"]].to_numpy():
        later = remaining_values(
            flows_of(liability_cash_flows, group), discount_factors_of(naer_paths, segment)
        )
        tables.append(
            pd.DataFrame({"policy_group": group, "dr": [dr, *later]}).reset_index(names="projection_year")
        )
    return pd.concat(tables)
