"""How the modeled reserves were reached, set out as the PBR Actuarial Report asks."""

import pandas as pd

from vm20.contracts.asset_kinds import FIXED_INCOME
from vm20.contracts.columns import codes_of
from vm20.contracts.coverage import ROW_KEY, weights
from vm20.contracts.results.exhibits import (
    ASSET_COLLAR,
    DR_RUN_OFF,
    FUND_PERCENTILES,
    NET_SPREAD_ADJUSTMENTS,
    POST_LEVEL_SUMMARY,
    RATE_PERCENTILES,
    STRATEGY_COMPARISON,
)
from vm20.engine.reserves.run_off import remaining_values
from vm20.graph.artifact import artifact
from vm20.resources.readers.naic.files import NaicFiles
from vm20.rules.exhibits.asset_collar import compare_with_collar, starting_assets_by_group
from vm20.rules.exhibits.rate_percentiles import growth_percentiles, percentiles_by_year
from vm20.rules.exhibits.reserves import GroupResults
from vm20.rules.exhibits.strategies import dr_by_strategy, sr_by_strategy
from vm20.rules.investments.default_costs import net_spread_adjustment
from vm20.rules.policies.selections import Vm20Policies
from vm20.rules.projection.liabilities import flows_of
from vm20.rules.reserves.deterministic import discount_factors_of
from vm20.rules.reserves.phase_in import without_phase_in
from vm20.rules.run import Run


@artifact(POST_LEVEL_SUMMARY, ui_group="cash_flows", modeled=True, is_exhibit=True)
def post_level_summary(post_level_tests: pd.DataFrame, validated_inforce: Vm20Policies) -> pd.DataFrame:
    """VM-31 3.D.4.k: total the post-level term test by plan and outcome."""
    tested = post_level_tests.astype(dict.fromkeys(ROW_KEY, str)).merge(
        validated_inforce[[*ROW_KEY, "plan", "face_amount"]]
    )
    sums = ["policies", "face_amount", "inflows", "outflows"]
    return tested.assign(policies=weights).groupby(["plan", "lapses_entirely"], as_index=False)[sums].sum()


@artifact(ASSET_COLLAR, ui_group="reporting/exhibits", modeled=True, is_exhibit=True)
def asset_collar(
    run: Run,
    groups: GroupResults,
    deterministic_reserves: pd.DataFrame,
    stochastic_reserves: pd.DataFrame,
    pre_reinsurance_deterministic_reserves: pd.DataFrame,
    pre_reinsurance_stochastic_reserves: pd.DataFrame,
) -> pd.DataFrame:
    """7.D.3: compare the starting assets with the collar around the modeled reserve."""
    after = {"DR": deterministic_reserves, "SR": stochastic_reserves}
    before = {"DR": pre_reinsurance_deterministic_reserves, "SR": pre_reinsurance_stochastic_reserves}
    by_group = starting_assets_by_group(without_phase_in(groups.on_both_bases()), after, before)
    return compare_with_collar(run, by_group) if len(by_group) else pd.DataFrame()


@artifact(NET_SPREAD_ADJUSTMENTS, ui_group="investments", modeled=True, is_exhibit=True)
def net_spread_adjustments(run: Run, priced_holdings: pd.DataFrame, naic_files: NaicFiles) -> pd.DataFrame:
    """VM-31 3.D.6.h: show the steps to each segment's maximum net spread adjustment."""
    tables = naic_files.tables(run.valuation_date)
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


@artifact(STRATEGY_COMPARISON, ui_group="minimum_reserves", modeled=True, is_exhibit=True)
def strategy_comparison(
    strategy_naer_paths: pd.DataFrame,
    deterministic_reserves: pd.DataFrame,
    strategy_asset_paths: pd.DataFrame,
    stochastic_reserves: pd.DataFrame,
) -> pd.DataFrame:
    """7.E.1.g: show each modeled reserve under the company's and the alternative strategy."""
    rows = []
    for segment, groups in deterministic_reserves.groupby("segment"):
        rows.append({"reserve": "DR", "name": segment, **dr_by_strategy(groups, strategy_naer_paths)})
    for subgroup, groups in stochastic_reserves.groupby("sr_subgroup"):
        rows.append({"reserve": "SR", "name": subgroup, **sr_by_strategy(groups, strategy_asset_paths)})
    return pd.DataFrame(rows).reindex(columns=list(STRATEGY_COMPARISON.columns))


@artifact(RATE_PERCENTILES, ui_group="scenarios", modeled=True, is_exhibit=True)
def rate_percentiles(stochastic_scenarios: pd.DataFrame, prescribed_scenarios: pd.DataFrame) -> pd.DataFrame:
    """7.G: show the spread of Treasury rates over the stochastic scenarios, beside the DR's scenario."""
    return pd.concat(
        percentiles_by_year(stochastic_scenarios, prescribed_scenarios, f"treasury_{tenor}").assign(
            tenor=tenor
        )
        for tenor in codes_of(RATE_PERCENTILES.columns["tenor"])
    )


@artifact(FUND_PERCENTILES, ui_group="investments", modeled=True, is_exhibit=True)
def fund_percentiles(stochastic_fund_returns: pd.DataFrame) -> pd.DataFrame:
    """7.G.2.a.ii: show the spread of the funds' growth over the stochastic scenarios."""
    return growth_percentiles(stochastic_fund_returns)


@artifact(DR_RUN_OFF, ui_group="naer_paths", modeled=True, by_segment=True, is_exhibit=True)
def dr_run_off(
    deterministic_reserves: pd.DataFrame, liability_cash_flows: pd.DataFrame, naer_paths: pd.DataFrame
) -> pd.DataFrame:
    """4.A: run each group's DR off, along its own scenario and earned rates."""
    tables = [pd.DataFrame()]
    for group, segment, dr in deterministic_reserves[["policy_group", "segment", "dr"]].to_numpy():
        flows = flows_of(liability_cash_flows, group)
        later = remaining_values(flows, discount_factors_of(naer_paths, segment))
        by_year = pd.DataFrame({"policy_group": group, "dr": [dr, *later]})
        tables.append(by_year.reset_index(names="projection_year"))
    return pd.concat(tables)
