"""The outcomes of the exclusion tests (Section 6)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.coverage import weighted
from vm20.contracts.results.reserves import EXCLUSION_TESTS
from vm20.contracts.settings.company import Group
from vm20.contracts.settings.plans import Plan
from vm20.engine.reserves import exclusions
from vm20.engine.reserves.exclusions import Business, Outcome
from vm20.engine.reserves.ratio_test import ratio_with_yrt_relief
from vm20.rules.editions.edition import Edition
from vm20.rules.policies.exemption import exemption_of_group
from vm20.rules.policies.plans_in_force import PlansInForce
from vm20.rules.policies.selections import Vm20Cessions, require_policies, under_vm20
from vm20.rules.products.registry import product_of
from vm20.rules.reserves.exclusion_projections import ratio_test_of
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile

_PREMIUMS = ["future_net_premiums", "future_gross_premiums"]


@dataclass
class ExclusionInputs:
    """What the tests need, apart from projections."""

    plans: PlansInForce
    company_file: CompanyFile
    net_premium_reserves: pd.DataFrame
    validated_cessions: Vm20Cessions
    secondary_guarantee_tests: pd.DataFrame


def exclusion_outcomes(
    run: Run,
    inputs: ExclusionInputs,
    ratio_test_reserves: pd.DataFrame | None = None,
    demonstration_tests: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """6.A, 6.B: apply the Life PBR Exemption, and then the tests that each group in scope has elected.

    The two tables of projections may be left out if no group in scope `is_tested_by_projection`.
    """
    company, plans, year = inputs.company_file.settings, inputs.plans, run.valuation_date.year
    policies = require_policies(under_vm20(plans.validated_inforce))
    businesses = _business_by_group(PlansInForce(policies, plans.plans_file), inputs)
    log = _OutcomeLog(run)
    for group in sorted(run.in_scope(policies)["policy_group"].unique()):
        elected, business, has_no_sr = company.groups[group], businesses[group], False
        if facts := company.companywide_exemption:
            exemption = exemption_of_group(facts, run.valuation_date, _rows_of(policies, group), business)
            for reserve in ("sr", "dr"):
                log.record(group, reserve, "companywide_exemption", exemption)
            if exemption.passed:
                _warn_of_deficiency(run, group, _rows_of(inputs.net_premium_reserves, group))
                continue
        if elected.stochastic_exclusion != "none":
            scenarios, demonstrated = (
                _rows_of(ratio_test_reserves, group),
                _rows_of(demonstration_tests, group),
            )
            outcome, figures = _stochastic_test(run, elected, scenarios, demonstrated)
            if bar := exclusions.stochastic_bar(elected, business):
                outcome = Outcome(False, bar)
            log.record(group, "sr", elected.stochastic_exclusion, outcome, **figures)
            has_no_sr = outcome.passed
        if elected.deterministic_exclusion != "none":
            if bar := exclusions.deterministic_bar(elected, business, has_no_sr):
                outcome = Outcome(False, bar)
            else:
                npr = weighted(_rows_of(inputs.net_premium_reserves, group), policies, _PREMIUMS)
                outcome = _deterministic_test(elected, year, npr)
            log.record(group, "dr", elected.deterministic_exclusion, outcome)
            if outcome.passed and business.ulsg:
                run.warn(f"Group {group} has no DR, as its secondary guarantees are non-material (VM-01).")
    return log.table()


class _OutcomeLog:
    """The outcomes so far. Each failure is warned of as it is recorded."""

    def __init__(self, run: Run) -> None:
        self._run, self._rows = run, list[dict[str, Any]]()

    def record(self, group: str, reserve: str, test: str, outcome: Outcome, **figures: Any) -> None:
        self._rows.append(
            {**figures, "policy_group": group, "reserve": reserve, "test": test, **outcome._asdict()}
        )
        if not outcome.passed:
            name = test.replace("_", " ")
            self._run.warn(
                f"Group {group} does not pass the {name} for its {reserve.upper()}: {outcome.reason}."
            )

    def table(self) -> pd.DataFrame:
        return (
            pd.DataFrame(self._rows).reindex(columns=list(EXCLUSION_TESTS.columns)).astype({"passed": bool})
        )


def _rows_of(table: pd.DataFrame | None, group: str) -> pd.DataFrame:
    return pd.DataFrame() if table is None else table[table["policy_group"] == group]


def _business_by_group(plans: PlansInForce, inputs: ExclusionInputs) -> dict[str, Business]:
    """Find what each group has in force that could bar it from a test."""
    tests, cessions = inputs.secondary_guarantee_tests, inputs.validated_cessions
    non_material = set(tests["plan"][tests["non_material"]])
    by_group, material = dict[str, list[Plan]](), set()
    for code, plan, _ in plans:
        by_group.setdefault(str(plan.group), []).append(plan)
        if plan.category == "ulsg" and code not in non_material:
            material.add(plan.group)
    assuming_yrt = set(
        cessions.query("direction == 'assumed' and kind == 'yrt' and modeled")["policy_group"].unique()
    )
    return {
        group: _business(own, group in material, group in assuming_yrt) for group, own in by_group.items()
    }


def _business(plans: list[Plan], material_guarantee: bool, modeled_yrt_assumed: bool) -> Business:
    products = [product_of(plan) for plan in plans]
    return Business(
        term=any(plan.category == "term" for plan in plans),
        ulsg=any(plan.category == "ulsg" for plan in plans),
        material_guarantee=material_guarantee,
        variable=any(product.variable_account for product in products),
        indexed=any(product.indexed_account for product in products),
        modeled_yrt_assumed=modeled_yrt_assumed,
    )


def _warn_of_deficiency(run: Run, group: str, npr: pd.DataFrame) -> None:
    """VM-A adds a deficiency reserve where a gross premium is under the net. The NPR has none (3.B.6)."""
    if short := (npr["future_net_premiums"] > npr["future_gross_premiums"]).sum():
        run.warn_material(
            f"Group {group} is exempt and holds only its NPR, but {short:,} of its policies have net "
            'premiums above their gross premiums. Give its plans reserve_basis = "model_830" to hold any '
            "deficiency reserve."
        )


def _deterministic_test(elected: Group, year: int, npr: pd.DataFrame) -> Outcome:
    if elected.deterministic_exclusion == "certification":
        return exclusions.certification(elected.deterministic_exclusion_year, year)
    return exclusions.net_premium_test(*npr[_PREMIUMS].sum())


def _stochastic_test(
    run: Run, elected: Group, scenarios: pd.DataFrame, demonstrated: pd.DataFrame
) -> tuple[Outcome, dict[str, Any]]:
    edition, year = run.edition, run.valuation_date.year
    if elected.stochastic_exclusion == "ratio_test":
        return _ratio_outcome(edition, scenarios)
    if earlier := elected.earlier_pass:
        record = {
            "earlier_pass_method": earlier.method,
            "earlier_pass_date": pd.Timestamp(earlier.date),
            "earlier_pass_statement": earlier.statement,
        }
        return exclusions.earlier_pass(earlier, run.valuation_date, edition.certifies_on_earlier_pass), record
    if elected.stochastic_exclusion == "certification":
        return exclusions.certification(elected.stochastic_exclusion_year, year), {}
    if demonstrated.empty:
        return Outcome(True, f"demonstrated in {elected.stochastic_exclusion_year}"), {}
    return exclusions.demonstration(*demonstrated[["dr", "net_npr", "sr"]].iloc[0]), {}


def _ratio_outcome(edition: Edition, scenarios: pd.DataFrame) -> tuple[Outcome, dict[str, Any]]:
    """6.A.2.a: decide the ratio test, with the relief of 6.A.2.c if it was also projected gross of YRT."""
    test = ratio_test_of(edition, scenarios)
    if np.isnan(test.ratio):
        return Outcome(False, "there is no ratio, as no benefits are retained"), test._asdict()
    reason = f"the ratio is {test.ratio:.2%} against {edition.ratio_limit:.0%}"
    if scenarios["adjusted_dr_gross_of_yrt"].isna().all():
        return Outcome(test.passed, reason), test._asdict()
    gross = ratio_test_of(edition, scenarios, "_gross_of_yrt")
    relieved = ratio_with_yrt_relief(test, gross, edition.ratio_limit)
    reason += f", {gross.ratio:.2%} gross of YRT"
    reason += ", and 6.A.2.c gives no relief" if np.isnan(relieved) else f", and {relieved:.2%} under 6.A.2.c"
    figures = {**test._asdict(), "ratio_gross_of_yrt": gross.ratio, "ratio_with_relief": relieved}
    return Outcome(relieved < edition.ratio_limit, reason), figures
