"""Holding plans.toml against the company's groups and risk classes."""

from vm20.contracts.problems import Problem, refuse, unknown_names
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plans import Plan
from vm20.rules.products.registry import product_of
from vm20.rules.settings_files import PlansFile


def read_plans(plans_file: PlansFile, company: Company) -> dict[str, Plan]:
    plans, path = plans_file.settings.root, plans_file.path
    problems = []
    for code, plan in plans.items():
        for key, found, remedy in product_of(plan).faults_in_terms(plans_file):
            problems.append(Problem(path, f"{code}.{key}", found, remedy))
        groups = [] if plan.group is None else [plan.group]
        problems += unknown_names(path, f"{code}.group", groups, company.groups, "company.toml's groups")
        tables = (
            (key, getattr(terms, key))
            for terms in (plan, *plan.basis_changes)
            for key in ("valuation_table", "deficiency_table", "extended_term_table")
        )
        for key, table in tables:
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
