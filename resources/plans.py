"""Reading plans.toml, holding it against the company's groups, and finding what work its plans call for."""

from contextlib import suppress
from functools import lru_cache
from typing import Literal

from vm20.contracts.problems import InputError, Problem, refuse
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.mortality import Mortality
from vm20.contracts.settings.plan_terms import FixedPremiums
from vm20.contracts.settings.plans import Plan, Plans
from vm20.resources.folder import Files, InputFile, QuarterInputs
from vm20.resources.rates import Rates
from vm20.resources.settings import PATHS, path_of, read_settings, unknown_names
from vm20.resources.toml import parse_toml

Business = Literal["vm20", "formula", "x_factors", "exempt", "projected_guarantees"]
"""Plans under VM-20; plans on an older basis; and those of the latter that need more than their own terms."""

ALL_BUSINESS: tuple[Business, ...] = ("vm20", "formula")


def kinds_of_business(inputs: QuarterInputs) -> frozenset[Business]:
    kinds = _kinds_in(inputs.file(PATHS[Plans]))
    # An exempt company need not have a mortality assumption; it is tested only if it has.
    if "formula" in kinds and inputs.has(PATHS[Mortality]) and _claims_exemption(inputs.file(PATHS[Company])):
        return kinds | {"exempt"}
    return kinds


@lru_cache(maxsize=16)
def _claims_exemption(file: InputFile | None) -> bool:
    with suppress(InputError):  # which the assets that read it will report
        return read_settings(Files([file] if file else []), Company).companywide_exemption is not None
    return False


def _looks_older(file: InputFile) -> bool:
    """Of a faulty file, so that its company is not also asked for all that VM-20 needs."""
    with suppress(InputError):
        plans = [each for each in parse_toml(file.path, file.content).values() if isinstance(each, dict)]
        return all(each.get("reserve_basis", "vm20") != "vm20" and "vm20_from" not in each for each in plans)
    return False


@lru_cache(maxsize=16)
def _kinds_in(file: InputFile | None) -> frozenset[Business]:
    try:
        plans = read_settings(Files([file] if file else []), Plans).root.values()
    except InputError:  # which the assets that read it will report
        return frozenset(["formula" if file and _looks_older(file) else "vm20"])
    older = [plan for plan in plans if plan.reserve_basis != "vm20"]
    found: dict[Business, bool] = {
        "vm20": any("vm20" in plan.bases for plan in plans),
        "formula": bool(older),
        "x_factors": any(plan.x_factors for plan in older),
        "projected_guarantees": any(plan.group and plan.category == "ulsg" for plan in older),
    }
    return frozenset(kind for kind, has in found.items() if has) or frozenset(["vm20"])


def read_plans(files: Files, company: Company) -> dict[str, Plan]:
    plans, path = read_settings(files, Plans).root, path_of(files, Plans)
    problems = []
    for code, plan in plans.items():
        if (
            isinstance(plan, FixedPremiums)
            and plan.exemption == "yrt"
            and not Rates(files, plan.premium_rates).go_by_attained_age()
        ):
            found = "is 'yrt', but its premiums do not go by attained age alone"
            problems.append(
                Problem(
                    path,
                    f"{code}.exemption",
                    found,
                    "remove it, or key the rates by attained_age (Model #830 6F)",
                )
            )
        groups = [] if plan.group is None else [plan.group]
        problems += unknown_names(path, f"{code}.group", groups, company.groups, "company.toml's groups")
        for key, table in (
            ("valuation_table", plan.valuation_table),
            ("deficiency_table", plan.deficiency_table),
        ):
            classes = [entry.risk_class for entry in (table.own_files if table else []) if entry.risk_class]
            known = company.risk_classes
            problems += unknown_names(path, f"{code}.{key}", classes, known, "company.toml's risk classes")
    refuse(problems)

    first_in: dict[str, str] = {}
    group_of = {code: plan.group for code, plan in plans.items() if plan.group and "vm20" in plan.bases}
    for code, group in group_of.items():
        plan, subgroup = plans[code], company.subgroups[group]
        other = first_in.setdefault(subgroup, code)
        if plans[other].category != plan.category:
            found = f"puts {plan.category} in {subgroup!r} with the {plans[other].category} plan {other}"
            remedy = "give each category its own group and sr_subgroup (4.C, 5.G); they may share a segment"
            problems.append(Problem(path, f"{code}.group", found, remedy))
        elif company.segments[group_of[other]] != company.segments[group]:
            found = f"is {subgroup!r}, like that of a group in another segment"
            problems.append(
                Problem("company.toml", f"groups.{group}.sr_subgroup", found, "keep a subgroup in one")
            )
    refuse(problems)
    return plans
