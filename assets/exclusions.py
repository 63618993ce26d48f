"""The exclusion tests of Section 6, and the Life PBR Exemption."""

from functools import partial

import pandas as pd

from vm20.contracts.coverage import weighted
from vm20.contracts.results.exemption import LIFE_PBR_EXEMPTION, SECONDARY_GUARANTEE_TESTS
from vm20.contracts.results.reserves import DEMONSTRATION_TESTS, EXCLUSION_TESTS, RATIO_TEST_RESERVES
from vm20.graph.artifact import artifact
from vm20.rules.investments.scenario_arrays import Prescribed, Stochastic
from vm20.rules.policies.exemption import exemption_record
from vm20.rules.policies.non_material import NonMaterialInputs, guarantee_outcomes
from vm20.rules.projection.cash_flow_model import CashFlowModel
from vm20.rules.projection.groups import Groups
from vm20.rules.projection.liabilities import ceding_yrt
from vm20.rules.reserves.exclusion_projections import (
    adjusted_reserves_by_scenario,
    demonstration_reserves,
    is_to_be_demonstrated,
    ratio_test_of,
)
from vm20.rules.reserves.exclusions import ExclusionInputs, exclusion_outcomes
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile


@artifact(LIFE_PBR_EXEMPTION, ui_group="validated_inforce/valuation_basis", of_every_company=True)
def life_pbr_exemption(run: Run, company_file: CompanyFile, validated_inforce: pd.DataFrame) -> pd.DataFrame:
    """Section II: test the year's conditions, and record the facts for the VM-20 Reserves Supplement."""
    facts = company_file.settings.companywide_exemption
    return exemption_record(run, facts, validated_inforce) if facts else pd.DataFrame()


@artifact(
    SECONDARY_GUARANTEE_TESTS, ui_group="validated_inforce/valuation_basis", only_for=["tested_guarantees"]
)
def secondary_guarantee_tests(run: Run, inputs: NonMaterialInputs) -> pd.DataFrame:
    """VM-01: test whether each plan's secondary guarantee is non-material."""
    return guarantee_outcomes(run, inputs)


@artifact(
    RATIO_TEST_RESERVES,
    ui_group="cash_flows/exclusion_tests",
    needs_projection=True,
    modeled=True,
    by_segment=True,
)
def ratio_test_reserves(
    run: Run, model: CashFlowModel, prescribed: Prescribed, groups: Groups
) -> pd.DataFrame:
    """6.A.2: project the 16 scenarios, and again gross of YRT for a group that cedes it and fails."""
    tables, project = [pd.DataFrame()], partial(adjusted_reserves_by_scenario, model, prescribed, groups)
    for group in model.liabilities.segments:
        if groups.company.groups[group].stochastic_exclusion == "ratio_test":
            run.progress(group)
            net = project(group, run.edition.ratio_test_basis)
            tries_relief = (
                group in ceding_yrt(model.liabilities.sensitive.book)
                and not ratio_test_of(run.edition, net).passed
            )
            gross = project(group, run.edition.yrt_relief_basis) if tries_relief else net[:0]
            tables.append(net.join(gross[["adjusted_dr", "benefits"]].add_suffix("_gross_of_yrt")))
    return pd.concat(tables)


@artifact(
    DEMONSTRATION_TESTS,
    ui_group="cash_flows/exclusion_tests",
    needs_projection=True,
    modeled=True,
    by_segment=True,
)
def demonstration_tests(
    run: Run,
    model: CashFlowModel,
    prescribed: Prescribed,
    stochastic: Stochastic,
    net_premium_reserves: pd.DataFrame,
    groups: Groups,
) -> pd.DataFrame:
    """6.A.3.b.i: calculate the three reserves of each group whose demonstration is due."""
    rows = []
    for group in model.liabilities.segments:
        if is_to_be_demonstrated(groups.company.groups[group], run.valuation_date.year):
            modeled = demonstration_reserves(run, model, prescribed, stochastic.economy(), groups, group)
            npr = net_premium_reserves[net_premium_reserves["policy_group"] == group]
            npr = npr.assign(net=npr["npr"] - npr["reinsurance_credit"] - npr["deferred_premium_asset"])
            net_npr = weighted(npr, model.liabilities.inforce, ["net"])["net"].sum()
            rows.append({"policy_group": group, "net_npr": net_npr, **modeled})
    return pd.DataFrame(rows)


@artifact(EXCLUSION_TESTS, ui_group="cash_flows/exclusion_tests", modeled=True, by_segment=True)
def exclusion_tests(
    run: Run, inputs: ExclusionInputs, ratio_test_reserves: pd.DataFrame, demonstration_tests: pd.DataFrame
) -> pd.DataFrame:
    """6.A, 6.B: decide which groups are excluded from the SR and from the DR."""
    return exclusion_outcomes(run, inputs, ratio_test_reserves, demonstration_tests)
