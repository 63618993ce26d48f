"""Every artifact of a valuation, parents before children."""

from collections.abc import Collection
from dataclasses import replace
from graphlib import TopologicalSorter

from vm20.assets import (
    assumption_exhibits,
    behavior,
    data_checks,
    derivative_shares,
    deterministic,
    early_run,
    exclusions,
    exhibits,
    experience,
    forfeitures,
    holdings,
    inputs,
    investments,
    liabilities,
    margins,
    minimum,
    model_conditions,
    model_exhibits,
    mortality,
    movement,
    npr,
    npr_conditions,
    npr_credits,
    policies,
    readiness,
    revaluation,
    run_off,
    scenarios,
    sensitivities,
    stochastic,
    total,
    treaties,
    treaty_balances,
    units,
)
from vm20.assets.artifact import Artifact
from vm20.assets.capital import at_risk, charge, cohorts, industry, model
from vm20.assets.capital import inputs as capital_inputs
from vm20.assets.formula import (
    adequacy,
    assumptions,
    basis,
    exempt,
    fixed_premium,
    omissions,
    reinsurance,
    reserves,
    section_8d,
    universal_life,
    whole_policy,
    x_factors,
)
from vm20.resources.folder import QuarterInputs
from vm20.resources.plans import Business

_MODULES = (
    *(inputs, policies, experience, mortality, behavior, treaties, npr, npr_credits, scenarios, holdings),
    *(investments, liabilities, deterministic, exclusions, stochastic, margins, revaluation, early_run),
    *(minimum, exhibits, assumption_exhibits, model_exhibits, sensitivities, run_off, data_checks, movement),
    *(basis, assumptions, x_factors, fixed_premium, universal_life, whole_policy, section_8d, reinsurance),
    *(adequacy, omissions, reserves, total, capital_inputs, at_risk, charge, cohorts, model, industry),
    *(treaty_balances, npr_conditions, model_conditions, exempt, readiness, units, derivative_shares),
    forfeitures,
)
_MODELING = (
    *("scenarios", "holdings", "investments", "cash_flows", "deterministic", "exclusion", "stochastic"),
    *("pre_reinsurance", "model_exhibits", "sensitivities", "section_8d_projection", "asset_adequacy"),
)
# Whatever its plans, a company has these, if only with no rows. Their parents may be idle.
_OF_EVERY_COMPANY = (
    *("net_premium_reserves", "group_minimum_reserves", "category_minimum_reserves", "policy_allocation"),
    *("total_statutory_reserves", "early_run_file", "early_run_adjustments"),
)
_VM20 = frozenset[Business](["vm20"])


def _unless_run_early(artifact: Artifact) -> Artifact:
    """2.E: a quarter that takes its DR and SR from an earlier date projects nothing."""
    models = artifact.group in _MODELING or artifact is revaluation.nonqualifying_treaty_tests
    return (
        replace(artifact, only_without=(inputs.EARLY_RUN_PATH,)) if models and artifact.compute else artifact
    )


_DECLARED = {
    each.name: _unless_run_early(each)
    for declared in (*(vars(module).values() for module in _MODULES), revaluation.PRE_REINSURANCE_PROJECTION)
    for each in declared
    if isinstance(each, Artifact)
}
_ORDER = TopologicalSorter({name: each.parents for name, each in _DECLARED.items()}).static_order()


def _with_their_business(order: list[str]) -> dict[str, Artifact]:
    """One that does not say whom it is for is VM-20's, and serves whatever else is made from it too."""
    served: dict[str, frozenset[Business]] = {}
    for name in reversed(order):
        each = _DECLARED[name]
        children = [served[child] for child in served if name in _DECLARED[child].parents]
        if name in _OF_EVERY_COMPANY or each.group == "close":
            served[name] = frozenset()
        else:
            served[name] = each.only_for or _VM20.union(*children)
    return {name: replace(_DECLARED[name], only_for=served[name]) for name in order}


ARTIFACTS = _with_their_business(list(_ORDER))
ROUTINE = [name for name, each in ARTIFACTS.items() if not each.on_request]
"""What a run makes unless it is told otherwise."""


EXTRA_RUNS = [name for name, each in ARTIFACTS.items() if each.group == "sensitivities"]
CAPITAL_MODEL = [name for name, each in ARTIFACTS.items() if each.group == "capital_model"]


def with_ancestors(*names: str) -> list[str]:
    """These artifacts and all that they are made from, parents first."""
    wanted = set(names)
    for name in reversed(ARTIFACTS):
        if name in wanted:
            wanted.update(ARTIFACTS[name].parents)
    return [name for name in ARTIFACTS if name in wanted]


def before_projection(inputs: QuarterInputs, out_of_reach: Collection[str] = ()) -> list[str]:
    """The routine artifacts that neither project in this quarter nor are made from one that does."""
    later = set(out_of_reach)
    for name, each in ARTIFACTS.items():
        if (each.is_projection(inputs) or later.intersection(each.parents)) and not each.is_idle(inputs):
            later.add(name)
    return [name for name in ROUTINE if name not in later]
