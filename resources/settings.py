"""Reading a TOML file through its contract."""

import tomllib
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from vm20.contracts.problems import InputError, Problem, choose_from
from vm20.contracts.settings.base import Settings
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.early_run import EarlyRun
from vm20.contracts.settings.economy import Balances, Market
from vm20.contracts.settings.investment import Investment
from vm20.contracts.settings.mortality import Mortality
from vm20.contracts.settings.operations import Automation, Checks
from vm20.contracts.settings.plans import Plans
from vm20.contracts.settings.projection import Expenses, Lapses
from vm20.contracts.settings.scenarios import Scenarios
from vm20.contracts.settings.treaties import Treaties
from vm20.resources.folder import Files, InputFile
from vm20.resources.text import decode

Model = TypeVar("Model", bound=BaseModel)

PATHS: dict[type[BaseModel], str] = {
    Company: "company.toml",
    Plans: "plans.toml",
    Mortality: "assumptions/mortality.toml",
    Lapses: "assumptions/lapse.toml",
    Expenses: "assumptions/expense.toml",
    Investment: "assumptions/investment.toml",
    Scenarios: "assumptions/scenarios.toml",
    Market: "market.toml",
    Balances: "balances.toml",
    Treaties: "treaties.toml",
    EarlyRun: "early_run.toml",
    Checks: "checks.toml",
    Automation: "automation.toml",
}
_OPTIONAL = (Scenarios, Balances, Checks, Automation)
# pydantic puts these into the location of an error, but they are not part of the key.
_KINDS = ("term", "whole_life", "endowment", "universal_life", "shadow_account", "cumulative_premium")


def read_settings(files: Files, model: type[Model]) -> Model:
    if model in _OPTIONAL and not files.get(PATHS[model]):
        return model()
    file = files[PATHS[model]]
    try:
        return model.model_validate(read_toml(file))
    except ValidationError as errors:
        raise InputError(*(_problem(file.path, error) for error in errors.errors())) from None


def read_toml(file: InputFile) -> dict[str, Any]:
    try:
        return tomllib.loads(decode(file.path, file.content))
    except tomllib.TOMLDecodeError as error:
        raise InputError(Problem(file.path, "", f"is not valid TOML: {error}", "correct that line")) from None


def check_settings(files: Files) -> None:
    """Read whichever settings are among `files`, so that their faults show whatever else is wrong."""
    for model, path in PATHS.items():
        if files.get(path):
            read_settings(files, model)


def path_of(files: Files, model: type[BaseModel]) -> str:
    """Where this quarter's copy of a settings file is, for messages."""
    return files[PATHS[model]].path


def unknown_names(
    path: str, key: str, names: Iterable[str], known: Iterable[str], where: str
) -> list[Problem]:
    """A problem for each of the `names` under `key` that `where` does not define."""
    choices = set(known)
    return [
        Problem(
            path, key or name, f"{name!r} is not in {where}", f"add it there, or {choose_from(name, choices)}"
        )
        for name in names
        if name not in choices
    ]


def _problem(path: str, error: ErrorDetails) -> Problem:
    parts = [
        part
        for place, part in enumerate(error["loc"])
        if not (place and path.endswith(PATHS[Plans]) and part in _KINDS)
    ]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in parts).lstrip(".")
    if error["type"] == "union_tag_not_found":
        return Problem(path, f"{key}.kind", "is missing", "add it")
    if error["type"] == "union_tag_invalid":
        remedy = f"that is not modeled: use one of {error['ctx']['expected_tags']}"
        return Problem(path, f"{key}.kind", f"is {error['ctx']['tag']!r}", remedy)
    if error["type"] == "missing":
        return Problem(path, key, "is missing", "add it")
    if error["type"] == "extra_forbidden":
        nearest = get_close_matches(
            str(error["loc"][-1]), set(known_keys(Settings)) - {error["loc"][-1]}, n=1
        )
        remedy = f"did you mean {nearest[0]!r}? If not, it" if nearest else "it"
        remedy += " is not modeled, so remove it"
        return Problem(path, key, f"is not a setting here (its value is {_shown(error['input'])})", remedy)
    remedy = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if error["type"] == "less_than_equal" and error["ctx"]["le"] <= 1:
        remedy += " (rates are decimals: 0.05 for 5%)"
    if error["type"] == "date_type":
        remedy = "it should be a date without quotes, such as 2025-12-31"
    if error["type"] in ("model_type", "dict_type"):
        remedy = "it should be a section of its own, or { key = value, ... }"
    found = (
        "cannot be used as it stands" if isinstance(error["input"], dict) else f"is {_shown(error['input'])}"
    )
    return Problem(path, key, found, remedy)


def known_keys(model: type[BaseModel]) -> Iterator[str]:
    yield from model.model_fields
    for subclass in model.__subclasses__():
        yield from known_keys(subclass)


def _shown(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 100 else f"{text[:97]}..."
