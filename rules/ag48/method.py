"""The Actuarial Method for each treaty, and the reductions for what is not ceded (AG 48 5A)."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY, row_ids
from vm20.contracts.results.counterparties import COVERED, TOGETHER
from vm20.contracts.vocabulary import VM20_OPERATIVE
from vm20.engine.arrays import Floats
from vm20.rules.ag48.variant import OwnValuation
from vm20.rules.columns import floats
from vm20.rules.reinsurance.npr_credits import by_policy
from vm20.rules.reserves.group_reserves import minimum_reserves, modeled_reserves
from vm20.rules.run import Run
from vm20.rules.variants import Revaluation

_TOLD = ("npr_mortality_tests", "prudent_lapse", "post_level_tests", "exclusion_tests")
_REDUCTIONS = ["yrt_reduction", "guarantee_reduction", "share_reduction"]


class Valued(NamedTuple):
    groups: pd.DataFrame
    policies: pd.DataFrame
    reserve: Floats  # by policy, as 2.C allocates it
    yrt_credit: Floats  # to its NPR


def actuarial_method(
    run: Run, valuation: Revaluation, own: OwnValuation, ag48_policies: pd.DataFrame
) -> pd.DataFrame:
    """Give `ag48_reserves`. Treaties that cede different categories would give the same together as apart."""
    covered, treaties = ag48_policies[ag48_policies["standing"] == COVERED], own.treaties_file.settings.root
    runs: dict[object, Valued] = {}

    def valued(cessions: pd.DataFrame, yrt: Collection[str] = ()) -> Valued:
        terms = {
            repr((each.ag48_segment, each.ag48_table, each.ag48_stochastic))
            for each in map(treaties.__getitem__, cessions["treaty"].unique())
        }
        if (key := (frozenset(row_ids(cessions)), frozenset(yrt), frozenset(terms))) not in runs:
            runs[key] = _value(run, valuation, own, cessions, yrt)
        return runs[key]

    def steps(name: str, cessions: pd.DataFrame) -> pd.DataFrame:
        run.progress(name or "all the treaties as one")
        gross = valued(cessions)
        reductions = np.zeros((len(_REDUCTIONS), len(gross.policies)))
        ceded = np.zeros(len(gross.policies))
        for treaty, part in cessions.groupby("treaty"):
            terms, policies = treaties[str(treaty)], gross.policies
            share, retained = (
                floats(by_policy(policies, part, part[column]).fillna(0.0))
                for column in ("share", "retained_reserve")
            )
            yrt = 0 * share
            if (
                terms.exempt_yrt and not terms.secondary_guarantee_only
            ):  # whose retained reserve is net of it already
                yrt = _yrt_reduction(gross, valued(cessions, terms.exempt_yrt))
            retained = _within(retained, gross.reserve * (share > 0))
            ceded += share * (gross.reserve - yrt - retained)
            reductions[:2] = np.where(share > 0, [yrt, retained], reductions[:2])
        reductions[2] = gross.reserve - reductions[:2].sum(axis=0) - ceded
        by_group = (
            pd.DataFrame(reductions.T, columns=_REDUCTIONS).groupby(gross.policies["policy_group"]).sum()
        )
        return gross.groups.join(by_group, on="policy_group").assign(
            treaty=name, actuarial_method=gross.groups["minimum_reserve"]
        )

    tables = [steps(str(name), cessions) for name, cessions in covered.groupby("treaty")]
    if tables and pd.concat(tables).drop_duplicates(["treaty", "category"])["category"].duplicated().any():
        tables.append(steps(TOGETHER, covered))
    return pd.concat([pd.DataFrame(), *tables])


def _value(
    run: Run, valuation: Revaluation, own: OwnValuation, cessions: pd.DataFrame, yrt: Collection[str]
) -> Valued:
    def tell(step: str, warning: str) -> None:
        if step in _TOLD and not yrt:
            run.warn(f"Under AG 48: {warning}")

    varied = valuation.varied(replace(own.variant(cessions, yrt), tell=tell))
    policies, npr = varied["validated_inforce"], varied["net_premium_reserves"]
    modeled = modeled_reserves(varied["deterministic_reserves"], varied["stochastic_reserves"])
    groups = minimum_reserves(
        policies, npr, modeled, pd.DataFrame(columns=["dr", "sr"], dtype=float), varied["balances_file"]
    )
    group, weights = policies["policy_group"], npr["npr"] - npr["reinsurance_credit"]
    weights = weights.where(weights.groupby(group).transform("sum") > 0, policies["face_amount"])
    reserve = (
        group.map(groups.set_index("policy_group")["minimum_reserve"])
        * weights
        / weights.groupby(group).transform("sum")
    )
    return Valued(
        groups,
        policies[[*ROW_KEY, "policy_group", "issue_date"]],
        floats(reserve),
        floats(npr["reinsurance_credit"]),
    )


def _yrt_reduction(gross: Valued, net: Valued) -> Floats:
    """5A(4)(c): for issues before 2017, at most half the cost of insurance for one premium's period.

    It is the company's to take, so a treaty that would raise the level gives none.
    """
    reduction = gross.reserve - net.reserve
    early = (gross.policies["issue_date"] < pd.Timestamp(VM20_OPERATIVE)).to_numpy()
    found: Floats = reduction * (~early & (reduction[~early].sum() > 0))
    if (most := net.yrt_credit[early].sum()) > 0:
        found = found + early * net.yrt_credit * np.clip(reduction[early].sum() / most, 0, 1)
    return found


def _within(amounts: Floats, limits: Floats) -> Floats:
    """A reduction cannot take the level below 0."""
    return amounts * min(limits.sum() / amounts.sum(), 1.0) if amounts.any() else amounts
