"""Anticipated and prudent assumptions for older policies, made as VM-20's are but apart from them."""

from collections.abc import Callable

import pandas as pd

from vm20.assets import behavior, experience, mortality
from vm20.assets.artifact import Artifact, Run, Tables, on_older_bases, some, table_as_files
from vm20.contracts.results.formula import for_older_policies
from vm20.contracts.settings.plans import Plan, Plans
from vm20.contracts.vocabulary import VM20_REQUIRED
from vm20.resources.plans import Business
from vm20.resources.settings import read_settings

_FOR_TESTS_TOO = (experience.mortality_segments, mortality.prudent_mortality)
_FOR_PROJECTIONS = (mortality.future_improvement, behavior.prudent_lapse, behavior.prudent_expenses)
REMADE = {each.name: f"formula_{each.name}" for each in (*_FOR_TESTS_TOO, *_FOR_PROJECTIONS)}


def is_projected_by_ag38(policies: pd.DataFrame) -> pd.Series:
    """Those that 8C or 8D may call for, if their plan has a group."""
    return policies["ag38_section"].isin(["8B", "8C"]) & policies["segment"].notna()


def as_if_under_vm20(table: pd.DataFrame) -> pd.DataFrame:
    """So that VM-20's own code will take these policies or cessions."""
    return table.assign(reserve_basis="vm20")


def of_exempt_plans(policies: pd.DataFrame) -> pd.Series:
    """Of older policies: those whose plan has issues that only the exemption keeps out of VM-20."""
    return policies["plan"].isin(
        policies["plan"][policies["issue_date"] >= pd.Timestamp(VM20_REQUIRED)].unique()
    )


def _needs_mortality(policies: pd.DataFrame, plans: dict[str, Plan]) -> pd.Series:
    with_x_factors = policies["plan"].isin([code for code, plan in plans.items() if plan.x_factors])
    return is_projected_by_ag38(policies) | with_x_factors | of_exempt_plans(policies)


def _remade(
    original: Artifact, needed: Callable[[pd.DataFrame, dict[str, Plan]], pd.Series], *only_for: Business
) -> Artifact:
    def compute(run: Run, parents: Tables) -> pd.DataFrame:
        policies = on_older_bases(parents["validated_inforce"])
        plans = read_settings(table_as_files(parents["plans_file"]), Plans).root
        tables = {name: parents[REMADE.get(name, name)] for name in original.parents}
        return original.make(
            run, {**tables, "validated_inforce": as_if_under_vm20(some(policies[needed(policies, plans)]))}
        )

    parents = tuple(dict.fromkeys([*(REMADE.get(name, name) for name in original.parents), "plans_file"]))
    contract = for_older_policies(original.contract)
    return Artifact(
        contract, "formula_assumptions", parents=parents, compute=compute, only_for=frozenset(only_for)
    )


formula_mortality_segments, formula_prudent_mortality = (
    _remade(each, _needs_mortality, "x_factors", "exempt", "projected_guarantees") for each in _FOR_TESTS_TOO
)
formula_future_improvement, formula_prudent_lapse, formula_prudent_expenses = (
    _remade(each, lambda policies, _: is_projected_by_ag38(policies), "projected_guarantees")
    for each in _FOR_PROJECTIONS
)
