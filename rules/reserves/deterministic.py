"""The deterministic reserve (Section 4)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from vm20.contracts.coverage import by_row, survivors
from vm20.engine.arrays import Floats
from vm20.engine.liabilities.cash_flows import CashFlows
from vm20.engine.reserves.deterministic import run_deterministic, share_among_groups
from vm20.engine.reserves.projection import Kept, project
from vm20.engine.scenarios.economy import Economy
from vm20.engine.threads import parallel_map
from vm20.rules.columns import floats
from vm20.rules.investments.scenario_arrays import Prescribed
from vm20.rules.projection.cash_flow_model import ReserveModel
from vm20.rules.projection.groups import Groups, gather
from vm20.rules.projection.liabilities import flows_of
from vm20.rules.projection.treaty_arrays import held_shares_of


@dataclass
class DeterministicModel(ReserveModel):
    """What scenario 12 is run on."""

    prescribed: Prescribed

    def segments(self) -> dict[str, list[str]]:
        """List each segment's groups that need a DR."""
        return gather(self.groups_needing("dr"), self.liabilities.segments)

    def cash_flows(
        self, naer_paths: pd.DataFrame, keep: Kept, *bases: str
    ) -> Iterator[tuple[str, str, CashFlows]]:
        """Project each basis and group, from the starting assets and on the strategy of its segment's DR."""
        economy = self.prescribed.for_dr()
        for segment, groups in self.segments().items():
            opening = naer_paths[(naer_paths["segment"] == segment) & (naer_paths["month"] == 1)]
            model = self.assets(groups, economy)[opening["strategy"].iloc[0]]
            assets = floats(opening["opening_assets"])
            run = partial(
                self.run.reusing(project), model, economy=economy, general_account=assets, keep=keep
            )
            projections = parallel_map(run, [self.liabilities.of(groups, basis) for basis in bases])
            for basis, projection in zip(bases, projections, strict=True):
                for group, flows in zip(groups, projection.flows, strict=True):
                    yield basis, group, flows.of_scenario(0).trimmed()


def discount_factors_of(naer_paths: pd.DataFrame, segment: str) -> Floats:
    """Give a segment's discount factors, by month from 0."""
    return np.append(
        1.0, floats(naer_paths[naer_paths["segment"] == segment].sort_values("month")["discount_factor"])
    )


def earned_rate_paths(model: DeterministicModel, economy: Economy, groups: list[str]) -> pd.DataFrame:
    """7.H: solve for a segment's starting assets under each strategy, and give what they earn by month."""
    tables = []
    model.liabilities.warn_of_horizon(economy, groups, model.liabilities.of(groups))
    for strategy, (paths, rates, factors, *_) in model.deterministic_runs(groups, economy).items():
        columns = {
            "month": np.arange(rates.shape[1]) + 1,
            "naer": (1 + rates[0]) ** 12 - 1,
            "discount_factor": factors[0, 1:],
            "opening_assets": paths.closing[0, :-1],
            "invested_assets": paths.invested[0, 1:],
            "net_earnings": paths.income[0, 1:] + paths.gains[0, 1:],
            "realized_gains": paths.gains[0, 1:],
            "derivative_flows": paths.derivative_flows[0, 1:],
        }
        tables.append(pd.DataFrame(columns).assign(strategy=strategy))
    return pd.concat(tables)


def stand_alone_values(
    model: DeterministicModel, economy: Economy, groups: list[str], strategy: str
) -> Floats:
    """4.C: value the cash flows of one category's groups at the rates that they would earn alone."""
    with model.investments.solving(model.segment_of(groups)):
        liabilities = model.liabilities.of(groups)
        assets = model.assets(groups, economy)[strategy]
        solved = model.run.reusing(run_deterministic)(liabilities, economy, assets)
    outside_assets: Floats = np.array([group.outside_assets for group in liabilities])
    return solved.method_a[:, 0] - outside_assets


def loans_and_separate_accounts(
    policies: pd.DataFrame, variable_accounts: pd.DataFrame, cessions: pd.DataFrame
) -> pd.Series:
    """4.A, 4.B.3: total the company's share of each group's opening loans and separate account assets."""
    policies = by_row(policies)
    separate = by_row(variable_accounts)["separate_account"]
    balances = policies["loan_balance"].fillna(0).add(separate, fill_value=0)
    held = held_shares_of(policies.index, cessions) * survivors(policies)
    return (balances * held).groupby(policies["policy_group"]).sum()


def reserves_of_segment(
    segment: str,
    naer_paths: pd.DataFrame,
    cash_flows: pd.DataFrame,
    stand_alone_reserves: pd.DataFrame,
    outside_assets: pd.Series,
    groups: Groups,
) -> pd.DataFrame:
    """4.A, 4.B, 4.C: calculate a segment's DR by both methods, and share it among its groups.

    `outside_assets` has each group's `loans_and_separate_accounts`.
    """
    members = [
        name for name in cash_flows["policy_group"].unique() if groups.company.segments[name] == segment
    ]
    path = naer_paths[naer_paths["segment"] == segment].sort_values("month")
    factors, outside = discount_factors_of(naer_paths, segment), floats(outside_assets[members])
    own = np.array([flows_of(cash_flows, name).present_value(factors) for name in members])
    total = own.sum() - floats(path["derivative_flows"]) @ factors[1:]  # 4.A.4.e
    if len(alone := stand_alone_reserves[stand_alone_reserves["segment"] == segment]):
        own = floats(alone.set_index("policy_group")["present_value"][members])
    present_values = share_among_groups(total, own)
    assets = share_among_groups(path["opening_assets"].iloc[0], present_values) + outside
    table = groups.last_steps(members)
    table["method_a"] = present_values + outside + table["net"]
    table["method_b"] = assets + table["net"]
    table["dr"] = table["method_a" if groups.company.dr_method == "A" else "method_b"]
    return table.assign(
        policy_group=members, starting_assets=assets, segment=segment, strategy=path["strategy"].iloc[0]
    )
