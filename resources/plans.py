"""Reading plans.toml, and holding it against the company's groups."""

from vm20.contracts.problems import Problem, refuse
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plans import Plan, Plans
from vm20.resources.folder import Files
from vm20.resources.settings import path_of, read_settings, unknown_names


def read_plans(files: Files, company: Company) -> dict[str, Plan]:
    plans, path = read_settings(files, Plans).root, path_of(files, Plans)
    problems = []
    for code, plan in plans.items():
        problems += unknown_names(
            path, f"{code}.group", [plan.group], company.groups, "company.toml's groups"
        )
        classes = [entry.risk_class for entry in plan.valuation_table.own_files if entry.risk_class]
        key = f"{code}.valuation_table"
        problems += unknown_names(path, key, classes, company.risk_classes, "company.toml's risk classes")
    refuse(problems)

    first_in: dict[str, str] = {}
    for code, plan in plans.items():
        subgroup = company.subgroups[plan.group]
        other = first_in.setdefault(subgroup, code)
        if plans[other].category != plan.category:
            found = f"puts {plan.category} in {subgroup!r} with the {plans[other].category} plan {other}"
            remedy = "give each category its own group and sr_subgroup (4.C, 5.G); they may share a segment"
            problems.append(Problem(path, f"{code}.group", found, remedy))
        elif company.segments[plans[other].group] != company.segments[plan.group]:
            found = f"is {subgroup!r}, like that of a group in another segment"
            problems.append(
                Problem("company.toml", f"groups.{plan.group}.sr_subgroup", found, "keep a subgroup in one")
            )
    refuse(problems)
    return plans
