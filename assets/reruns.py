"""The modeled reserves again, on altered copies of the tables behind them. The exclusions stand."""

from collections.abc import Collection, Iterable
from copy import copy

import pandas as pd

from vm20.assets import deterministic, liabilities
from vm20.assets.artifact import Run, Tables, artifact, bundle, made_again, parents_of
from vm20.assets.asset_arrays import Investments
from vm20.assets.fixed_arrays import Book
from vm20.assets.groups import Groups
from vm20.assets.liabilities import Liabilities
from vm20.assets.model_exhibits import dr_run_off
from vm20.assets.scenario_arrays import Stochastic
from vm20.contracts.results.reserves import FIXED_CASH_FLOWS
from vm20.contracts.vocabulary import STRATEGIES
from vm20.engine.reserves.collar import Collar


@artifact(FIXED_CASH_FLOWS, "cash_flows", projects=True)
def _prudent_cash_flows(
    book: Book, post_level_assumptions: pd.DataFrame, post_level_tests: pd.DataFrame
) -> pd.DataFrame:
    return liabilities.fixed_flows_on(["prudent"], book, post_level_assumptions, post_level_tests)


_DR = (
    *(
        liabilities.post_level_tests,
        _prudent_cash_flows,
        deterministic.strategy_naer_paths,
        deterministic.naer_paths,
        deterministic.stand_alone_reserves,
    ),
    *(deterministic.liability_cash_flows, deterministic.deterministic_reserves, dr_run_off),
)
_REMADE = {each.name for each in _DR}

DR_INPUTS = tuple(dict.fromkeys(name for each in _DR for name in each.parents if name not in _REMADE))
SR_INPUTS = (*DR_INPUTS, *parents_of(Stochastic))


def remade(run: Run, tables: Tables, segments: Collection[str]) -> Tables:
    """With those segments' DR, and the tables on the way to it, made again."""
    return made_again(_DR, run, tables, segments)


def with_only(run: Run, tables: Tables, policies: pd.DataFrame) -> Tables:
    """Some of one group's policies, with their share by face of its treaties' deposits."""
    inforce, balances = tables["validated_inforce"], tables["treaty_balances"]
    in_group = inforce["policy_group"] == policies["policy_group"].iloc[0]
    share = policies["face_amount"].sum() / inforce["face_amount"][in_group].sum()
    own = {
        "validated_inforce": policies,
        "treaty_balances": balances.assign(deposit=share * balances["deposit"]),
    }
    return made_again([_prudent_cash_flows], run, {**tables, **own}, policies["segment"].unique())


class StochasticReruns:
    """CTE 70 from starting assets at the center of the collar."""

    def __init__(self, run: Run, tables: Tables) -> None:
        self._run, self.groups = run, bundle(Groups, run, tables)
        self._liabilities, self._investments = (
            bundle(Liabilities, run, tables).for_reserves(tables["exclusion_tests"]),
            bundle(Investments, run, tables),
        )
        self._economy = bundle(Stochastic, run, tables).economy()

    def on_policies_of(self, tables: Tables) -> "StochasticReruns":
        """The same assets and scenarios, which are dear to set up, for other policies."""
        other = copy(self)
        hedged = {"hedged_segments": self._liabilities.hedged_segments}
        other._liabilities = bundle(Liabilities, self._run, {**tables, **hedged})
        return other

    def cte70(self, groups: list[str], strategy: str, guess: float) -> float:
        segment = self._liabilities.segments[groups[0]]
        with self._run.passes(self._economy, groups) as run_pass, self._investments.solving(segment):
            collar = Collar(self._liabilities.of(groups), self._economy, 0.0, run_pass)
            share = self._liabilities.derivative_share(groups)
            return collar.settled_cte70(
                self._investments.models(segment, self._economy, share)[strategy], guess
            )

    def sr(self, reported: pd.DataFrame, strategies: Iterable[str] = STRATEGIES) -> float:
        """Of one subgroup, given its rows of `stochastic_reserves`, on the higher strategy (7.E.1.g)."""
        groups, additional = list(reported["policy_group"]), reported["additional_amount"].sum()
        guess = reported["starting_assets"].sum()
        cte = max(self.cte70(groups, strategy, guess) for strategy in strategies)
        return float(cte + additional + self.groups.last_steps(groups)["net"].sum())
