"""A TOML file's bytes as its model, or as problems that name the key and the nearest right name."""

import re
import tomllib
from collections.abc import Iterator
from datetime import date
from types import NoneType, UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, RootModel, ValidationError
from pydantic_core import ErrorDetails

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.spelling import nearest
from vm20.resources.parsing import limits
from vm20.resources.parsing.text import decode

Model = TypeVar("Model", bound=BaseModel)

_TOO_DEEP = f"is nested more deeply than the limit of {limits.SETTINGS_DEPTH} levels", "check its brackets"
_TOO_LONG = f"has a number with more digits than the limit of {limits.SETTINGS_DIGITS}", "correct it"
_NOT_SUPPORTED = "is not supported, as it is not modeled"


def parse_toml(path: str, content: bytes) -> dict[str, Any]:
    text = decode(path, content)
    try:
        settings = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(Problem(path, "", f"is not valid TOML: {error}", "correct that line")) from None
    except RecursionError:
        raise InputError(Problem(path, "", *_TOO_DEEP)) from None
    except ValueError:  # Python refuses to read an integer of thousands of digits
        longest = max(re.finditer(r"[\d_]+", text), key=lambda digits: len(digits[0]))
        line = text.count("\n", 0, longest.start()) + 1
        raise InputError(Problem(path, f"line {line}", *_TOO_LONG)) from None
    check_sizes(path, settings)
    return settings


def check_sizes(path: str, value: object, keys: tuple[str, ...] = (), depth: int = 0) -> None:
    if depth > limits.SETTINGS_DEPTH:
        raise InputError(Problem(path, ".".join(keys[:3]), *_TOO_DEEP))
    if isinstance(value, dict):
        for key, each in value.items():
            check_sizes(path, each, (*keys, key), depth + 1)
    elif isinstance(value, list):
        for each in value:
            check_sizes(path, each, keys, depth + 1)
    elif isinstance(value, int) and abs(value) >= 10**limits.SETTINGS_DIGITS:
        raise InputError(Problem(path, ".".join(keys), *_TOO_LONG))


def parse_settings(path: str, content: bytes, model: type[Model]) -> Model:
    try:
        return model.model_validate(parse_toml(path, content))
    except ValidationError as errors:
        raise InputError(*(_problem(path, model, error) for error in errors.errors())) from None


def _problem(path: str, model: type[BaseModel], error: ErrorDetails) -> Problem:
    key, keys_there = _locate(model, error["loc"])
    given = error["input"]
    if error["type"] == "union_tag_not_found":
        misspelt = nearest("kind", given) if isinstance(given, dict) else None
        remedy = f"you have {misspelt!r}: did you mean 'kind'?" if misspelt else "add it"
        return Problem(path, f"{key}.kind", "is missing", remedy)
    if error["type"] == "union_tag_invalid":
        tag, tags = error["ctx"]["tag"], error["ctx"]["expected_tags"]
        remedy = f"{_suggestion(tag, tags)}that {_NOT_SUPPORTED}: use one of {tags}"
        return Problem(path, f"{key}.kind", f"is {tag!r}", remedy)
    if error["type"] == "missing":
        return Problem(path, key, "is missing", "add it")
    if error["type"] == "extra_forbidden":
        if meant := nearest(str(error["loc"][-1]), keys_there):
            remedy = f"did you mean {meant!r}? If not, it {_NOT_SUPPORTED}: remove it"
        else:
            remedy = f"it {_NOT_SUPPORTED}: remove it (the settings here are {', '.join(keys_there)})"
        return Problem(path, key, f"is not a setting here (its value is {_shown(given)})", remedy)
    remedy = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if error["type"] == "literal_error":
        remedy = _suggestion(str(given), error["ctx"]["expected"]) + remedy
    if error["type"] == "less_than_equal" and error["ctx"]["le"] <= 1:
        remedy += " (rates are decimals: 0.05 for 5%)"
    if error["type"] == "date_type":
        remedy = "it should be a date without quotes, such as 2025-12-31"
    if error["type"] in ("model_type", "dict_type"):
        remedy = "it should be a section of its own, or { key = value, ... }"
    found = "cannot be used as it stands" if isinstance(given, dict) else f"is {_shown(given)}"
    return Problem(path, key, found, remedy)


def _suggestion(wrong: str, quoted_choices: str) -> str:
    meant = nearest(wrong, re.findall(r"'([^']*)'", quoted_choices))
    return f"did you mean {meant!r}? If not, " if meant else ""


def _locate(model: type[BaseModel], location: tuple[int | str, ...]) -> tuple[str, list[str]]:
    """The key as the file has it, and the settings of the section that holds its last part."""
    key, keys_there, forms = "", list[str](), list(_forms(model))
    for part in location:
        sections = [form for form in forms if isinstance(form, type) and issubclass(form, BaseModel)]
        # pydantic names the member of a union that it tried, which is no part of the key.
        if len(sections) > 1 and (tagged := [each for each in sections if part in _tags(each)]):
            forms = tagged
            continue
        if part != "[key]":
            key += f"[{part + 1}]" if isinstance(part, int) else f".{part}"
        keys_there = [name for section in sections for name in section.model_fields]
        inner = [each.model_fields[str(part)].annotation for each in sections if part in each.model_fields]
        inner += [get_args(form)[-1] for form in forms if get_origin(form) in (dict, list)]
        forms = [form for annotation in inner for form in _forms(annotation)]
    return key.lstrip("."), keys_there


def _forms(annotation: Any) -> Iterator[Any]:
    """The types that a value may have, unwrapped."""
    if get_origin(annotation) is Annotated:
        yield from _forms(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for member in get_args(annotation):
            yield from _forms(member)
    elif isinstance(annotation, type) and issubclass(annotation, RootModel):
        yield from _forms(annotation.model_fields["root"].annotation)
    elif annotation is not NoneType:
        yield annotation


def _tags(section: type[BaseModel]) -> tuple[Any, ...]:
    kind = section.model_fields.get("kind")
    return get_args(kind.annotation) if kind else ()


def _shown(value: Any) -> str:
    text = str(value) if isinstance(value, date) else repr(value)
    return text if len(text) <= 100 else f"{text[:97]}..."
