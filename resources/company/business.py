"""The kinds of business that a company's plans have, which say what work there is to do."""

from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import Literal

from vm20.contracts.problems import InputError
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.mortality import Mortality
from vm20.contracts.settings.plans import Plan, Plans
from vm20.contracts.settings.treaties import Treaties
from vm20.resources.company.files import Files
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.settings import read_settings
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.toml import parse_toml

Business = Literal[
    "vm20", "formula", "x_factors", "exempt", "projected_guarantees", "tested_guarantees", "ag48"
]
"""Plans under VM-20; plans on an older basis; those of the latter that need more than their own terms; and
plans on any basis whose secondary guarantee may be non-material; and a treaty that is subject to AG 48."""
ALL_BUSINESS: tuple[Business, ...] = ("vm20", "formula")


def kinds_of_business(inputs: QuarterInputs) -> frozenset[Business]:
    kinds = _kinds_in(inputs.file(PATHS[Plans])) | _financing_in(inputs.file(PATHS[Treaties]))
    if inputs.projects_all:
        kinds |= {"vm20"}
    # An exempt company need not have a mortality assumption; it is tested only if it has.
    if "formula" in kinds and inputs.has(PATHS[Mortality]) and _claims_exemption(inputs.file(PATHS[Company])):
        return kinds | {"exempt"}
    return kinds


@lru_cache(maxsize=16)
def _financing_in(file: InputFile | None) -> frozenset[Business]:
    with suppress(InputError):  # which the assets that read it will report
        if file and any(
            isinstance(each, dict) and each.get("ag48") is True
            for each in parse_toml(file.path, file.content).values()
        ):
            return frozenset(["ag48"])
    return frozenset()


@lru_cache(maxsize=16)
def _claims_exemption(file: InputFile | None) -> bool:
    with suppress(InputError):  # which the assets that read it will report
        return read_settings(Files([file] if file else []), Company).companywide_exemption is not None
    return False


def has_projected_guarantees(plans: Iterable[Plan]) -> bool:
    return any(plan.reserve_basis != "vm20" and plan.group and plan.category == "ulsg" for plan in plans)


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
        "x_factors": any(plan.has_x_factors for plan in older),
        "projected_guarantees": has_projected_guarantees(plans),
        "tested_guarantees": any(plan.may_be_non_material for plan in plans),
    }
    return frozenset(kind for kind, has in found.items() if has) or frozenset(["vm20"])
