"""What AG 38 adds to the formulas: the excess under 8D, and the asset adequacy test of 8C."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY, SURVIVORS, by_row, count_policies, is_among, mapped, survivors
from vm20.contracts.results.formula import (
    ALTERNATIVE_8D_STEPS,
    ASSET_ADEQUACY_TESTS,
    SECTION_8D_PATHS,
    SECTION_8D_RESERVES,
    SECTION_8D_SCOPE,
)
from vm20.engine.formula.section_8d import is_in_scope, reinvestment_rate
from vm20.graph.artifact import QuarterRun, artifact
from vm20.resources.company.early_date import checked_date
from vm20.resources.readers.interest_history import StatutoryRates
from vm20.rules.formula.adequacy import is_tested, required_assets, retained_reserves
from vm20.rules.formula.early_run import EarlierValuation, ProjectedBusiness
from vm20.rules.formula.guarantee_block import GuaranteeInputs, prudent_basis
from vm20.rules.formula.projected_guarantees import OlderLiabilities
from vm20.rules.formula.reinsurance import WholePolicies
from vm20.rules.formula.section_8d import Section8dPolicies, a_rated_return, project_capped
from vm20.rules.formula.whole_policy import with_guarantees
from vm20.rules.investments.asset_model import Investments
from vm20.rules.investments.scenario_arrays import Prescribed
from vm20.rules.policies.selections import require_policies
from vm20.rules.projection.derivative_shares import derivative_share
from vm20.rules.rate_cells import in_cell_order
from vm20.rules.run import Run
from vm20.rules.settings_files import EarlyRunFile


@dataclass
class EarlyDate:
    """The valuation that an early run takes its projections from."""

    run: QuarterRun
    early_run_file: EarlyRunFile
    early_run_adjustments: pd.DataFrame  # for its lineage, which takes in the earlier date's inputs
    today: ProjectedBusiness

    def valuation(self) -> EarlierValuation:
        day = checked_date(self.early_run_file, self.run.inputs)
        return EarlierValuation(day, self.early_run_file.path, partial(self.run.others.current, day))


@artifact(SECTION_8D_SCOPE, ui_group="formula_reserves", only_for=["formula"])
def section_8d_scope(run: Run, section_8d: Section8dPolicies) -> pd.DataFrame:
    """AG 38 8D: find whether the company has enough of these guarantees for the section to apply."""
    policies, method = require_policies(section_8d.policies), section_8d.elected.section_8d
    face, permanent = section_8d.face_of(policies), section_8d.permanent_face()
    in_scope = is_in_scope(face, permanent)
    if in_scope and method == "exempt":
        run.warn_material(
            "The company is above a threshold of AG 38 8D, and is taken to have its state's exemption."
        )
    elif in_scope:
        section_8d.refuse_plans_without_groups()
    row = {
        "policies": count_policies(policies),
        "face_amount": face,
        "permanent_face": permanent,
        "applies": in_scope and method != "exempt",
        "method": method,
        "formula_reserve": policies["formula_reserve"].sum(),
    }
    return pd.DataFrame([row])


@artifact(
    SECTION_8D_PATHS,
    ui_group="cash_flows/older_business",
    only_for=["projected_guarantees"],
    needs_projection=True,
    modeled=True,
)
def section_8d_paths(
    run: Run,
    section_8d: Section8dPolicies,
    section_8d_scope: pd.DataFrame,
    liabilities: OlderLiabilities,
    investments: Investments,
    prescribed: Prescribed,
    hedged_segments: pd.DataFrame,
    statutory_rates_file: StatutoryRates,
) -> pd.DataFrame:
    """AG 38 8D.a: project each segment's deterministic reserve, with the return on its assets capped."""
    policies, economy, tables = section_8d.under("primary", section_8d_scope), prescribed.for_dr(), []
    reinvestment = reinvestment_rate(statutory_rates_file.yields_to_june(run.valuation_date))
    for segment, own in policies.groupby("segment"):
        run.progress(str(segment))
        group = liabilities.of(own, liabilities.validated_cessions.query("direction == 'assumed'"), "prudent")
        cap = a_rated_return(section_8d, own)
        model = investments.models(str(segment), economy, derivative_share(hedged_segments, own))["company"]
        with investments.solving(str(segment)):
            tables.append(
                project_capped(run, group, economy, model, cap, reinvestment).assign(segment=str(segment))
            )
    return pd.concat(tables)


@artifact(ALTERNATIVE_8D_STEPS, ui_group="formula_reserves", only_for=["projected_guarantees"])
def alternative_8d_steps(
    section_8d: Section8dPolicies,
    section_8d_scope: pd.DataFrame,
    inputs: GuaranteeInputs,
    formula_prudent_mortality: pd.DataFrame,
    formula_prudent_lapse: pd.DataFrame,
) -> pd.DataFrame:
    """AG 38 8D.b: repeat the nine steps on prudent estimate mortality and lapses."""
    covered = section_8d.under("alternative", section_8d_scope)
    policies = in_cell_order(inputs.basis.policies[is_among(inputs.basis.policies, covered)])
    prudent = prudent_basis(policies, formula_prudent_mortality, formula_prudent_lapse)
    return inputs.valued(policies, prudent).sort_values([*ROW_KEY, "guarantee"])


@artifact(SECTION_8D_RESERVES, ui_group="minimum_reserves/older_business", only_for=["formula"])
def section_8d_reserves(
    run: Run,
    section_8d: Section8dPolicies,
    section_8d_scope: pd.DataFrame,
    section_8d_paths: pd.DataFrame,
    alternative_8d_steps: pd.DataFrame,
    model_585_reserves: pd.DataFrame,
    implicit_guarantees: pd.DataFrame,
    early: EarlyDate,
) -> pd.DataFrame:
    """AG 38 8D: find the excess of the elected method's reserve over the formula reserve."""
    method = section_8d.elected.section_8d
    policies = section_8d.under(method, section_8d_scope)
    held, required = policies["formula_reserve"].sum(), section_8d_paths["present_value"].sum()
    if method == "alternative":
        reserves = with_guarantees(model_585_reserves, alternative_8d_steps, implicit_guarantees)
        whole = mapped(policies, by_row(reserves)["reserve"])
        required = (whole * policies["share"]).sum()
    elif early.early_run_file.is_given:
        required = held + early.valuation().section_8d_excess(run, method, early.today)
    row = {"method": method, "formula_reserve": held, "required_reserve": required}
    return pd.DataFrame([row]).assign(excess=max(required - held, 0.0))


@artifact(
    ASSET_ADEQUACY_TESTS,
    ui_group="minimum_reserves/older_business",
    only_for=["projected_guarantees"],
    needs_projection=True,
    modeled=True,
)
def asset_adequacy_tests(
    run: Run,
    whole: WholePolicies,
    formula_reinsurance_credits: pd.DataFrame,
    liabilities: OlderLiabilities,
    investments: Investments,
    prescribed: Prescribed,
    hedged_segments: pd.DataFrame,
) -> pd.DataFrame:
    """AG 38 8C: compare the reserves held with the assets that each scenario requires."""
    inforce, cessions = liabilities.validated_inforce, liabilities.validated_cessions
    policies, elected = require_policies(inforce[is_tested(inforce)]), whole.section_8d.elected
    scenarios = np.unique(elected.adequacy_scenarios)
    economy, required = prescribed.sixteen().part(scenarios - 1), np.zeros(len(scenarios))
    for segment, own in policies.groupby("segment"):
        run.progress(str(segment))
        group = liabilities.of(own, cessions, "prudent" if elected.adequacy_margins else "anticipated")
        model = investments.models(str(segment), economy, derivative_share(hedged_segments, own))["company"]
        with investments.solving(str(segment)):
            required += required_assets(run, group, economy, model)
    reserves = whole.reserves().merge(policies.filter([*ROW_KEY, SURVIVORS]))
    held = (retained_reserves(reserves, cessions, formula_reinsurance_credits) * survivors(reserves)).sum()
    table = pd.DataFrame({"scenario": scenarios, "required_assets": required})
    return table.assign(
        shortfall=np.maximum(required - held, 0), policies=count_policies(policies), reserve_held=held
    )
