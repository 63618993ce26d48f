"""The Actuarial Method for each treaty, and the reductions for what is not ceded (AG 48 5A)."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY, is_among, row_ids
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


@dataclass
class _Valuations:
    """Each set of policies is valued once, however many steps need it."""

    run: Run
    valuation: Revaluation
    own: OwnValuation
    made: dict[object, Valued] = field(default_factory=dict)

    def of(self, cessions: pd.DataFrame, yrt: pd.DataFrame) -> Valued:
        treaties = map(self.own.treaties_file.settings.root.__getitem__, cessions["treaty"].unique())
        terms = {repr((each.ag48_segment, each.ag48_table, each.ag48_stochastic)) for each in treaties}
        if (key := (frozenset(row_ids(cessions)), frozenset(yrt.index), frozenset(terms))) not in self.made:
            self.made[key] = _value(self.run, self.valuation, self.own, cessions, yrt)
        return self.made[key]

    def gross(self, cessions: pd.DataFrame) -> Valued:
        return self.of(cessions, cessions[:0])

    def yrt_reduction(self, cessions: pd.DataFrame, treaties: Collection[str]) -> Floats:
        """5A(4)(c): for issues before 2017, at most half the cost of insurance for one premium's period.

        It goes to the policies that have the YRT. It is the company's to take, so a rise gives none.
        """
        before, every = self.gross(cessions), self.own.validated_cessions
        policies, reduction = before.policies, np.zeros(len(before.policies))
        yrt = every[every["treaty"].isin(treaties) & is_among(every, cessions)]
        is_early = policies["issue_date"] < pd.Timestamp(VM20_OPERATIVE)
        later = yrt[~is_among(yrt, policies[is_early])]
        for so_far, are_early in ((later, False), (yrt, True)):
            if (has_yrt := is_among(policies, yrt) & (is_early == are_early)).any():
                after = self.of(cessions, so_far)
                fall, credit = (
                    max(before.reserve.sum() - after.reserve.sum(), 0.0),
                    after.yrt_credit * has_yrt,
                )
                weights = np.asarray(credit if credit.any() else has_yrt, np.float64)
                reduction += (min(fall, credit.sum()) if are_early else fall) * weights / weights.sum()
                before = after
        return reduction


def actuarial_method(
    run: Run, valuation: Revaluation, own: OwnValuation, ag48_policies: pd.DataFrame
) -> pd.DataFrame:
    """Give `ag48_reserves`. Treaties that cede different categories give the same together as apart."""
    covered, valuations = (
        ag48_policies[ag48_policies["standing"] == COVERED],
        _Valuations(run, valuation, own),
    )
    tables = [_steps(valuations, str(name), cessions) for name, cessions in covered.groupby("treaty")]
    if len(tables) > 1:
        apart = pd.concat(tables)
        overlap = apart.drop_duplicates(["treaty", "category"])["category"].duplicated().any()
        tables.append(_steps(valuations, TOGETHER, covered) if overlap else apart.assign(treaty=TOGETHER))
    return pd.concat([pd.DataFrame(), *tables])


def _steps(valuations: _Valuations, name: str, cessions: pd.DataFrame) -> pd.DataFrame:
    valuations.run.progress(name or "all the treaties as one")
    gross = valuations.gross(cessions)
    reductions, ceded = np.zeros((len(_REDUCTIONS), len(gross.policies))), np.zeros(len(gross.policies))
    for treaty, part in cessions.groupby("treaty"):
        share, retained = (
            floats(by_policy(gross.policies, part, part[column]).fillna(0.0))
            for column in ("share", "retained_reserve")
        )
        yrt = valuations.yrt_reduction(
            cessions, valuations.own.treaties_file.settings.root[str(treaty)].exempt_yrt
        )
        retained = _within(retained, np.maximum(gross.reserve - yrt, 0) * (share > 0))
        ceded += share * (gross.reserve - yrt - retained)
        reductions[:2] = np.where(share > 0, [yrt, retained], reductions[:2])
    reductions[2] = gross.reserve - reductions[:2].sum(axis=0) - ceded
    by_group = pd.DataFrame(reductions.T, columns=_REDUCTIONS).groupby(gross.policies["policy_group"]).sum()
    table = gross.groups.join(by_group, on="policy_group")
    return table.assign(treaty=name, actuarial_method=table["minimum_reserve"])


def _value(
    run: Run, valuation: Revaluation, own: OwnValuation, cessions: pd.DataFrame, yrt: pd.DataFrame
) -> Valued:
    def tell(step: str, warning: str) -> None:
        if step in _TOLD and yrt.empty:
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


def _within(amounts: Floats, limits: Floats) -> Floats:
    """A reduction cannot take the level below 0."""
    return amounts * min(limits.sum() / amounts.sum(), 1.0) if amounts.any() else amounts
