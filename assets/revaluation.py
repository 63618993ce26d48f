"""The modeled reserves again: before reinsurance (8.D), and with a treaty that does not qualify (8.A.4).

Both use the valuation's own artifacts, on only those segments whose cash flows change.
"""

from dataclasses import replace

import pandas as pd

from vm20.assets import deterministic, exclusions, liabilities, stochastic
from vm20.assets.artifact import (
    Artifact,
    Run,
    Tables,
    Vm20Cessions,
    Vm20Policies,
    artifact,
    made_again,
    under_vm20,
)
from vm20.assets.group_reserves import minimum_reserves, modeled_reserves
from vm20.assets.groups import reinsurance_adjustments
from vm20.assets.inputs import TREATY_PATHS
from vm20.assets.npr_credits import after_cessions, npr_reinsurance_credits, uncredited
from vm20.assets.treaty_arrays import is_projected
from vm20.assets.treaty_balances import treaty_balances
from vm20.contracts.results.reinsurance import (
    NONQUALIFYING_TREATY_TESTS,
    PRE_REINSURANCE,
    PRE_REINSURANCE_MINIMUM_RESERVES,
    REINSURANCE_CREDITS,
    before_reinsurance,
)
from vm20.resources.folder import Files
from vm20.sql.scripts import query

_PROJECTION = (
    *(liabilities.post_level_tests, liabilities.fixed_cash_flows),
    *(exclusions.ratio_test_reserves, exclusions.demonstration_tests, exclusions.exclusion_tests),
    *(deterministic.strategy_naer_paths, deterministic.naer_paths, deterministic.stand_alone_reserves),
    *(deterministic.liability_cash_flows, deterministic.deterministic_reserves),
    *(stochastic.strategy_asset_paths, stochastic.scenario_asset_paths),
    *(stochastic.scenario_reserves, stochastic.stochastic_reserves),
)
"""From policies and treaties to the DR and the SR, parents first."""

_PROJECTED = {each.name for each in _PROJECTION}


def _assumed(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["direction"] == "assumed"]


def _ceding_segments(cessions: pd.DataFrame) -> frozenset[str]:
    return frozenset(
        cessions["segment"][is_projected(cessions) & (cessions["direction"] == "ceded")].unique()
    )


def _with_nothing_ceded(original: Artifact) -> Artifact:
    views = {"validated_cessions": _assumed, "treaty_balances": _assumed, "net_premium_reserves": uncredited}
    sources = {name: PRE_REINSURANCE + name if name in _PROJECTED else name for name in original.parents}

    def compute(run: Run, parents: Tables) -> pd.DataFrame:
        if not (segments := _ceding_segments(under_vm20(parents["validated_cessions"]))):
            return pd.DataFrame()
        tables = {
            name: views[name](parents[source]) if name in views else parents[source]
            for name, source in sources.items()
        }
        table = original.make(own := replace(run, segments=segments, warnings=[]), tables)
        if original is exclusions.exclusion_tests:  # the others' warnings are those after reinsurance
            run.warnings += [f"Before reinsurance: {warning}" for warning in own.warnings]
        return table

    parents = tuple(dict.fromkeys([*sources.values(), "validated_cessions"]))
    contract = before_reinsurance(original.contract)
    return Artifact(
        contract, "pre_reinsurance", (), parents, compute, TREATY_PATHS, projects=original.projects
    )


PRE_REINSURANCE_PROJECTION = tuple(map(_with_nothing_ceded, _PROJECTION))


def _carried_over(modeled: pd.DataFrame, before: pd.DataFrame, now: pd.DataFrame) -> pd.DataFrame:
    """Reserves that are not projected again move only by what treaties' balances add to them."""
    change = reinsurance_adjustments(now).sub(reinsurance_adjustments(before), fill_value=0)
    return modeled.add(change.reindex(modeled.index, fill_value=0), axis=0)


def _revalued(
    carried: pd.DataFrame, projected: pd.DataFrame, inforce: pd.DataFrame, segments: frozenset[str]
) -> pd.DataFrame:
    again = inforce["policy_group"][inforce["segment"].isin(segments)].unique()
    return pd.concat([carried.drop(again, errors="ignore"), projected])


@artifact(PRE_REINSURANCE_MINIMUM_RESERVES, "minimum_reserve", only_with=TREATY_PATHS)
def pre_reinsurance_minimum_reserves(
    validated_inforce: Vm20Policies,
    net_premium_reserves: pd.DataFrame,
    validated_cessions: Vm20Cessions,
    treaty_balances: pd.DataFrame,
    deterministic_reserves: pd.DataFrame,
    stochastic_reserves: pd.DataFrame,
    pre_reinsurance_deterministic_reserves: pd.DataFrame,
    pre_reinsurance_stochastic_reserves: pd.DataFrame,
    early_run_adjustments: pd.DataFrame,
    balances_file: Files,
) -> pd.DataFrame:
    modeled = early_run_adjustments[early_run_adjustments["before_reinsurance"]].set_index("policy_group")
    if modeled.empty:
        modeled = _revalued(
            _carried_over(
                modeled_reserves(deterministic_reserves, stochastic_reserves),
                treaty_balances,
                _assumed(treaty_balances),
            ),
            modeled_reserves(pre_reinsurance_deterministic_reserves, pre_reinsurance_stochastic_reserves),
            validated_inforce,
            _ceding_segments(validated_cessions),
        )
    return minimum_reserves(validated_inforce, uncredited(net_premium_reserves), modeled, balances_file)


@artifact(REINSURANCE_CREDITS, "minimum_reserve", only_with=TREATY_PATHS)
def reinsurance_credits(
    pre_reinsurance_minimum_reserves: pd.DataFrame, group_minimum_reserves: pd.DataFrame
) -> pd.DataFrame:
    return query(
        "reinsurance_credits",
        pre_reinsurance_minimum_reserves=pre_reinsurance_minimum_reserves,
        group_minimum_reserves=group_minimum_reserves,
    )


def _test_nonqualifying(run: Run, parents: Tables) -> pd.DataFrame:
    cessions, inforce = under_vm20(parents["validated_cessions"]), under_vm20(parents["validated_inforce"])
    modeled = modeled_reserves(parents["deterministic_reserves"], parents["stochastic_reserves"])

    def net_liability(npr: pd.DataFrame, reserves: pd.DataFrame) -> pd.Series:
        groups = minimum_reserves(inforce, npr, reserves, Files([])).set_index("policy_group")
        return groups["minimum_reserve"] - groups["deferred_premium_asset"]

    tests = [pd.DataFrame()]
    for name, own in cessions[~cessions["qualifies"]].groupby("treaty"):
        as_if = cessions.assign(qualifies=cessions["qualifies"] | (cessions["treaty"] == name))
        npr, segments = (
            after_cessions(parents["net_premium_reserves"], as_if),
            frozenset(own["segment"][own["modeled"]]),
        )
        given = {**parents, "validated_cessions": as_if, "net_premium_reserves": npr}
        tables = made_again((npr_reinsurance_credits, treaty_balances, *_PROJECTION), run, given, segments)
        reserves = _revalued(
            _carried_over(modeled, parents["treaty_balances"], tables["treaty_balances"]),
            modeled_reserves(tables["deterministic_reserves"], tables["stochastic_reserves"]),
            inforce,
            segments,
        )
        test = pd.DataFrame(
            {
                "without_treaty": net_liability(parents["net_premium_reserves"], modeled),
                "with_treaty": net_liability(npr, reserves),
            }
        )
        rise = test["with_treaty"] - test["without_treaty"]
        lost, rises = max(round(rise.sum(), 2), 0.0), rise.clip(lower=0)
        tests.append(
            test.assign(treaty=name, addition=lost * rises / rises.sum() if lost else 0.0).reset_index()
        )
        outcome = (
            f"would lower surplus by {lost:,.2f}, which is added to the reserve" if lost else "adds nothing"
        )
        run.warn(f"Treaty {name} does not qualify for credit. Treated as if it did, it {outcome} (8.A.4).")
    return pd.concat(tests)


_INPUTS = [
    name for each in (treaty_balances, *_PROJECTION) for name in each.parents if name not in _PROJECTED
]
nonqualifying_treaty_tests = Artifact(
    NONQUALIFYING_TREATY_TESTS,
    "minimum_reserve",
    parents=tuple(dict.fromkeys([*_INPUTS, "deterministic_reserves", "stochastic_reserves"])),
    compute=_test_nonqualifying,
    only_with=TREATY_PATHS,
    projects=True,
)
