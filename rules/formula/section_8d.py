"""AG 38 8D: whether it applies, and the excess that it calls for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.contracts.coverage import by_row, mapped, survivors
from vm20.contracts.problems import InputError, Problem, refuse
from vm20.contracts.settings.plans import plans_of_model
from vm20.contracts.settings.universal_life import ShadowAccount, UniversalLifePlan
from vm20.engine.formula.section_8d import capped, own_returns, run_capped
from vm20.engine.investments.portfolio import AssetModel
from vm20.engine.liabilities.group import GroupLiabilities
from vm20.engine.reserves.deterministic import discount_factors
from vm20.engine.reserves.projection import projection_years
from vm20.engine.scenarios.economy import Economy
from vm20.rules.formula.guarantee_block import low_balance_limit
from vm20.rules.policies.selections import is_permanent, require_policies
from vm20.rules.reinsurance.npr_credits import by_policy, coinsured_shares
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile, PlansFile


@dataclass
class Section8dPolicies:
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
            for code, plan in plans_of_model(UniversalLifePlan, self.plans_file.settings.root).items()
            for each in plan.secondary_guarantees
            if isinstance(each, ShadowAccount) and low_balance_limit(each) and not each.lowest_charges
        ]
        inforce = self.validated_inforce
        policies = inforce[inforce["ag38_section"].isin(["8B", "8C"]) & inforce["plan"].isin(plans)]
        reserve = mapped(policies, by_row(self.whole_policy_reserves)["reserve"])
        share = coinsured_shares(policies, self.validated_cessions)[0] * survivors(policies)
        self.policies = policies.assign(share=share, formula_reserve=share * reserve.astype(float))

    def face_of(self, policies: pd.DataFrame) -> float:
        """Direct plus assumed."""
        assumed = self.validated_cessions.query("direction == 'assumed'")
        face = by_policy(policies, assumed, assumed["amount"]).fillna(policies["face_amount"])
        return float((face * survivors(policies)).sum())

    def permanent_face(self) -> float:
        """Give the face of all the company's permanent insurance, in the in-force file or not."""
        inforce = self.validated_inforce
        return self.face_of(inforce[is_permanent(inforce)]) + self.elected.other_permanent_face

    def refuse_plans_without_groups(self) -> None:
        remedy = (
            "AG 38 8D applies to it: add one, whose segment has its assets, and give the plan assumptions"
        )
        ungrouped = self.policies["plan"][self.policies["segment"].isna()].unique()
        refuse([Problem(self.plans_file.path, f"{code}.group", "is missing", remedy) for code in ungrouped])

    def under(self, method: str, scope: pd.DataFrame) -> pd.DataFrame:
        """The policies, if 8D applies by that method."""
        return require_policies(
            self.policies if (scope["applies"] & (scope["method"] == method)).any() else self.policies[:0]
        )

    def allocated(self, excess: float) -> pd.Series:
        """8D.a: by row, for the whole policy, in proportion to the formula reserve."""
        policies = by_row(self.policies)
        weights = (
            policies["formula_reserve"]
            if policies["formula_reserve"].any()
            else policies["face_amount"] * policies["share"]
        )
        return weights.div(weights.sum() * policies["share"]).mul(excess).fillna(0.0)


def a_rated_return(section_8d: Section8dPolicies, policies: pd.DataFrame) -> float:
    """8D.a.2.a.I.ii, weighted by what the assets back."""
    years, yields = policies["issue_date"].dt.year.astype(str), section_8d.elected.a_rated_yields
    if missing := sorted(set(years) - set(yields)):
        found = f"lacks {', '.join(missing)}"
        remedy = "AG 38 8D needs each issue year: add them, as { 2008 = 0.058 }"
        raise InputError(Problem(section_8d.company_file.path, "ag38.a_rated_yields", found, remedy))
    weights = policies["formula_reserve" if policies["formula_reserve"].any() else "face_amount"]
    return float(np.average(years.map(yields), weights=weights))


def project_capped(
    run: Run, group: GroupLiabilities, economy: Economy, model: AssetModel, cap: float, reinvestment: float
) -> pd.DataFrame:
    """AG 38 8D.a.2: give one segment's yearly returns and cash flows, with its assets earning up to `cap`."""
    years = projection_years([group])
    assets = own_returns(model, 12 * years)
    flows, earned, derivatives = run.reusing(run_capped)(group, economy, capped(assets, cap), reinvestment)
    factors, own_return = discount_factors(earned), assets.net_return.reshape(years, 12)
    values = derivatives - flows.net_at_start * factors[:-1] - flows.net_at_end * factors[1:]
    values[0] += group.outside_assets
    columns = {
        "projection_year": np.arange(years) + 1,
        "own_return": np.where(np.isnan(own_return[:, 0]), np.nan, np.nanprod(1 + own_return, axis=1) - 1),
        "earned_rate": (1 + earned).reshape(years, 12).prod(axis=1) - 1,
        "net_cash_flow": flows.net_cash_flow.reshape(years, 12).sum(axis=1),
        "present_value": values.reshape(years, 12).sum(axis=1),
    }
    return pd.DataFrame(columns).assign(a_rated_return=cap, reinvestment_rate=reinvestment)
