"""AG 38 8D: whether it applies, and the excess that it calls for by either method."""

import numpy as np
import pandas as pd

from vm20.assets.formula.early_run import EarlyDate
from vm20.contracts.problems import Problem, refuse
from vm20.contracts.results.formula import (
    ALTERNATIVE_8D_STEPS,
    SECTION_8D_PATHS,
    SECTION_8D_RESERVES,
    SECTION_8D_SCOPE,
)
from vm20.engine.formula import section_8d as rules
from vm20.engine.reserves.deterministic import discount_factors
from vm20.engine.reserves.projection import projection_years
from vm20.graph.artifact import artifact
from vm20.resources.company.files import Files
from vm20.resources.readers.interest_history import read_yields_to_june
from vm20.rules.formula.guarantee_block import GuaranteeBook, prudent_basis
from vm20.rules.formula.projected_guarantees import OlderLiabilities
from vm20.rules.formula.section_8d import Subject, a_rated_return
from vm20.rules.formula.whole_policy import with_guarantees
from vm20.rules.investments.asset_model import Investments
from vm20.rules.investments.scenario_arrays import Prescribed
from vm20.rules.policies.selections import require_policies
from vm20.rules.projection.derivative_shares import derivative_share
from vm20.rules.rate_cells import in_cell_order
from vm20.rules.run import Run


@artifact(SECTION_8D_SCOPE, ui_group="formula_methods", only_for=["formula"])
def section_8d_scope(run: Run, subject: Subject) -> pd.DataFrame:
    policies, inforce, elected = (
        require_policies(subject.policies),
        subject.validated_inforce,
        subject.elected,
    )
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
        path = subject.plans_file.path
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


@artifact(
    SECTION_8D_PATHS,
    ui_group="section_8d_projection",
    only_for=["projected_guarantees"],
    needs_projection=True,
    modeled=True,
)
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


@artifact(ALTERNATIVE_8D_STEPS, ui_group="formula_adjustments", only_for=["projected_guarantees"])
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


@artifact(SECTION_8D_RESERVES, ui_group="formula_adjustments", only_for=["formula"])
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
