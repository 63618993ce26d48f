"""AG 38 8D: whether it applies, and the excess that it calls for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.universal_life import ShadowAccount, UniversalLifePlan
from vm20.rules.formula.guarantee_block import second_set
from vm20.rules.policies.selections import require_policies
from vm20.rules.reinsurance.npr_credits import by_policy, coinsured_shares
from vm20.rules.settings_files import CompanyFile, PlansFile


@dataclass
class Subject:
    """The policies that 8D would apply to, with the company's share of each before anything is ceded."""

    validated_inforce: pd.DataFrame
    validated_cessions: pd.DataFrame
    plans_file: PlansFile
    company_file: CompanyFile
    whole_policy_reserves: pd.DataFrame

    def __post_init__(self) -> None:
        self.elected = self.company_file.settings.ag38
        plans = [
            code
            for code, plan in self.plans_file.settings.root.items()
            if isinstance(plan, UniversalLifePlan)
            for each in plan.secondary_guarantees
            if isinstance(each, ShadowAccount) and second_set(each) and not each.lowest_charges
        ]
        inforce = self.validated_inforce
        policies = inforce[inforce["ag38_section"].isin(["8B", "8C"]) & inforce["plan"].isin(plans)]
        reserve = policies["policy_id"].map(self.whole_policy_reserves.set_index("policy_id")["reserve"])
        share = coinsured_shares(policies, self.validated_cessions)[0]
        self.policies = policies.assign(share=share, formula_reserve=share * reserve.astype(float))

    def face_of(self, policies: pd.DataFrame) -> float:
        """Direct plus assumed."""
        assumed = self.validated_cessions.query("direction == 'assumed'")
        return float(by_policy(policies, assumed, assumed["amount"]).fillna(policies["face_amount"]).sum())

    def under(self, method: str, scope: pd.DataFrame) -> pd.DataFrame:
        """The policies, if 8D applies by that method."""
        return require_policies(
            self.policies if (scope["applies"] & (scope["method"] == method)).any() else self.policies[:0]
        )

    def allocated(self, excess: float) -> pd.Series:
        """8D.a: by policy id, for the whole policy, in proportion to the formula reserve."""
        policies = self.policies.set_index("policy_id")
        weights = (
            policies["formula_reserve"]
            if policies["formula_reserve"].any()
            else policies["face_amount"] * policies["share"]
        )
        return weights.div(weights.sum() * policies["share"]).mul(excess).fillna(0.0)


def a_rated_return(subject: Subject, policies: pd.DataFrame) -> float:
    """8D.a.2.a.I.ii, weighted by what the assets back."""
    years, yields = policies["issue_date"].dt.year.astype(str), subject.elected.a_rated_yields
    if missing := sorted(set(years) - set(yields)):
        found, remedy = (
            f"lacks {', '.join(missing)}",
            "AG 38 8D needs each issue year: add them, as { 2008 = 0.058 }",
        )
        raise InputError(Problem(subject.company_file.path, "ag38.a_rated_yields", found, remedy))
    weights = policies["formula_reserve" if policies["formula_reserve"].any() else "face_amount"]
    return float(np.average(years.map(yields), weights=weights))
