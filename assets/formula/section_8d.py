"""AG 38 8D: whether it applies, and the excess that it calls for by either method."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.assets.artifact import Run, artifact, some
from vm20.assets.asset_arrays import Investments
from vm20.assets.cells import in_cell_order
from vm20.assets.derivative_shares import derivative_share
from vm20.assets.formula.early_run import EarlyDate
from vm20.assets.formula.guarantee_arrays import GuaranteeBook, prudent_basis, second_set
from vm20.assets.formula.modeled import OlderLiabilities
from vm20.assets.formula.whole_policy import with_guarantees
from vm20.assets.npr_credits import by_policy, coinsured_shares
from vm20.assets.scenario_arrays import Prescribed
from vm20.contracts.problems import InputError, Problem, refuse
from vm20.contracts.results.formula import (
    ALTERNATIVE_8D_STEPS,
    SECTION_8D_PATHS,
    SECTION_8D_RESERVES,
    SECTION_8D_SCOPE,
)
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plans import Plans
from vm20.contracts.settings.universal_life import ShadowAccount, UniversalLifePlan
from vm20.engine.formula import section_8d as rules
from vm20.engine.reserves.deterministic import discount_factors
from vm20.engine.reserves.projection import projection_years
from vm20.resources.folder import Files
from vm20.resources.interest_history import read_yields_to_june
from vm20.resources.settings import path_of, read_settings


@dataclass
class Subject:
    """The policies that 8D would apply to, with the company's share of each before anything is ceded."""

    validated_inforce: pd.DataFrame
    validated_cessions: pd.DataFrame
    plans_file: Files
    company_file: Files
    whole_policy_reserves: pd.DataFrame

    def __post_init__(self) -> None:
        self.elected = read_settings(self.company_file, Company).ag38
        plans = [
            code
            for code, plan in read_settings(self.plans_file, Plans).root.items()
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
        return some(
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


@artifact(SECTION_8D_SCOPE, "formula_methods", only_for=["formula"])
def section_8d_scope(run: Run, subject: Subject) -> pd.DataFrame:
    policies, inforce, elected = some(subject.policies), subject.validated_inforce, subject.elected
    face = subject.face_of(policies)
    permanent = subject.face_of(inforce[inforce["kind"] != "term"]) + elected.other_permanent_face
    applies = rules.is_in_scope(face, permanent)
    if applies and elected.section_8d == "exempt":
        run.warn("The company is above a threshold of AG 38 8D, and is taken to have its state's exemption.")
    elif applies:
        remedy = (
            "AG 38 8D applies to it: add one, whose segment has its assets, and give the plan assumptions"
        )
        ungrouped = policies["plan"][policies["segment"].isna()].unique()
        path = path_of(subject.plans_file, Plans)
        refuse([Problem(path, f"{code}.group", "is missing", remedy) for code in ungrouped])
    row = {
        "policies": len(policies),
        "face_amount": face,
        "permanent_face": permanent,
        "applies": applies and elected.section_8d != "exempt",
        "method": elected.section_8d,
        "formula_reserve": policies["formula_reserve"].sum(),
    }
    return pd.DataFrame([row])


def a_rated_return(subject: Subject, policies: pd.DataFrame) -> float:
    """8D.a.2.a.I.ii, weighted by what the assets back."""
    years, yields = policies["issue_date"].dt.year.astype(str), subject.elected.a_rated_yields
    if missing := sorted(set(years) - set(yields)):
        found, remedy = (
            f"lacks {', '.join(missing)}",
            "AG 38 8D needs each issue year: add them, as { 2008 = 0.058 }",
        )
        raise InputError(
            Problem(path_of(subject.company_file, Company), "ag38.a_rated_yields", found, remedy)
        )
    weights = policies["formula_reserve" if policies["formula_reserve"].any() else "face_amount"]
    return float(np.average(years.map(yields), weights=weights))


@artifact(SECTION_8D_PATHS, "section_8d_projection", only_for=["projected_guarantees"], projects=True)
def section_8d_paths(
    run: Run,
    subject: Subject,
    section_8d_scope: pd.DataFrame,
    liabilities: OlderLiabilities,
    investments: Investments,
    prescribed: Prescribed,
    hedged_segments: pd.DataFrame,
    statutory_rates_file: Files,
) -> pd.DataFrame:
    policies, economy, tables = subject.under("primary", section_8d_scope), prescribed.for_dr(), []
    reinvestment = rules.reinvestment_rate(read_yields_to_june(statutory_rates_file, run.valuation_date))
    for segment, own in policies.groupby("segment"):
        run.progress(str(segment))
        group = liabilities.of(own, liabilities.validated_cessions.query("direction == 'assumed'"), "prudent")
        years, cap = projection_years([group]), a_rated_return(subject, own)
        model = investments.models(str(segment), economy, derivative_share(hedged_segments, own))["company"]
        assets = rules.own_returns(model, 12 * years)
        with investments.solving(str(segment)):
            flows, earned, derivatives = rules.run_capped(
                group, economy, rules.capped(assets, cap), reinvestment
            )
        factors, own_return = discount_factors(earned), assets.net_return.reshape(years, 12)
        values = derivatives - flows.net_at_start * factors[:-1] - flows.net_at_end * factors[1:]
        values[0] += group.outside_assets
        columns = {
            "projection_year": np.arange(years) + 1,
            "own_return": np.where(
                np.isnan(own_return[:, 0]), np.nan, np.nanprod(1 + own_return, axis=1) - 1
            ),
            "earned_rate": (1 + earned).reshape(years, 12).prod(axis=1) - 1,
            "net_cash_flow": flows.net_cash_flow.reshape(years, 12).sum(axis=1),
            "present_value": values.reshape(years, 12).sum(axis=1),
        }
        tables.append(
            pd.DataFrame(columns).assign(
                segment=str(segment), a_rated_return=cap, reinvestment_rate=reinvestment
            )
        )
    return pd.concat(tables)


@artifact(ALTERNATIVE_8D_STEPS, "formula_adjustments", only_for=["projected_guarantees"])
def alternative_8d_steps(
    subject: Subject,
    section_8d_scope: pd.DataFrame,
    book: GuaranteeBook,
    formula_prudent_mortality: pd.DataFrame,
    formula_prudent_lapse: pd.DataFrame,
) -> pd.DataFrame:
    policies = book.basis.policies
    policies = in_cell_order(
        policies[policies["policy_id"].isin(subject.under("alternative", section_8d_scope)["policy_id"])]
    )
    prudent = prudent_basis(policies, formula_prudent_mortality, formula_prudent_lapse)
    return book.valued(policies, prudent).sort_values(["policy_id", "guarantee"])


@artifact(SECTION_8D_RESERVES, "formula_adjustments", only_for=["formula"])
def section_8d_reserves(
    run: Run,
    subject: Subject,
    section_8d_scope: pd.DataFrame,
    section_8d_paths: pd.DataFrame,
    alternative_8d_steps: pd.DataFrame,
    model_585_reserves: pd.DataFrame,
    implicit_guarantees: pd.DataFrame,
    early: EarlyDate,
) -> pd.DataFrame:
    method = subject.elected.section_8d
    policies = subject.under(method, section_8d_scope)
    held, required = policies["formula_reserve"].sum(), section_8d_paths["present_value"].sum()
    if method == "alternative":
        reserves = with_guarantees(model_585_reserves, alternative_8d_steps, implicit_guarantees)
        required = (
            policies["policy_id"].map(reserves.set_index("policy_id")["reserve"]) * policies["share"]
        ).sum()
    elif day := early.day:
        then = early.table("section_8d_reserves")
        if list(then["method"]) != [method]:
            raise early.refusal("when AG 38 8D's primary method was not run")
        run.warn(f"The excess under AG 38 8D is that of {day}, unchanged.")
        required = held + (then["required_reserve"] - then["formula_reserve"]).sum()
    row = {
        "method": method,
        "formula_reserve": held,
        "required_reserve": required,
        "excess": max(required - held, 0.0),
    }
    return pd.DataFrame([row])
