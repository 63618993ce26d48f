"""A workbook with a sheet for each sex, each risk class, or each of both."""

import re
from collections.abc import Mapping

import pandas as pd

from vm20.contracts.filing import as_material
from vm20.contracts.reader_warnings import warn
from vm20.contracts.settings.base import Rate
from vm20.contracts.spelling import speller
from vm20.published.table_labels import Labels
from vm20.resources.parsing.input_file import InputFile

_WORD = r"(?<![^\W_])(?:{})(?![^\W_])"
_SEXES = {"M": _WORD.format("males?|men|m"), "F": _WORD.format("females?|women|f")}
_FILLER = _WORD.format(
    r"(?:sheet|table|part) ?\d*|select(?: (?:and|&))?|ult(?:imate)?"
    r"|rates?|premiums?|scale|anb|alb|cso|vbt|\d{4}"
)


def sheet_keys(file: InputFile, rate: Rate, labels: Mapping[str, Labels]) -> dict[str, dict[str, str]]:
    """For each sheet, the keys that its name gives. The name of a workbook's only sheet gives none."""
    if len(labels) == 1:
        return {name: {} for name in labels}
    meanings = {name: _meaning(file, name, titles) for name, titles in labels.items()}
    rests = {rest.lower(): rest for _, rest in meanings.values()} if "risk_class" in rate.keys else {}
    if len(rests) == 1 and (shared := "".join(rests.values())):
        warn(f"{file.path}: {shared!r} is in the name of every sheet, and is not taken for a risk class.")
    return {
        name: {key: value for key, value in (("sex", sex), ("risk_class", rest * (len(rests) > 1))) if value}
        for name, (sex, rest) in meanings.items()
    }


def with_keys(table: pd.DataFrame, keys: Mapping[str, str]) -> pd.DataFrame:
    """A table's own columns outrank its sheet's name."""
    return table.assign(**{key: value for key, value in keys.items() if key not in table})


def _meaning(file: InputFile, name: str, titles: Labels) -> tuple[str | None, str]:
    """The sex, and the rest of the name."""
    rest = re.sub(r"\b([MF])(NS|SM)\b", r"\1 \2", name)
    named = [sex for sex, word in _SEXES.items() if re.search(word, rest, re.IGNORECASE)]
    sex = named[0] if len(named) == 1 else titles.sex
    if titles.sex not in (None, sex):
        warn(
            as_material(
                f"{file.path}: the sheet {name!r} is read for sex {sex}, though its title is {titles.name!r}."
            )
        )
    rest = re.sub("|".join([*_SEXES.values(), _FILLER]), " ", rest, flags=re.IGNORECASE)
    rest = re.sub(r"^class\b", "", " ".join(rest.split()).strip(" _-,.()"), flags=re.IGNORECASE).strip()
    codes = file.format.codes.get("risk_class", {})
    return sex, name if speller(codes)(name) in codes else rest
