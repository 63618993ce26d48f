"""The edition of the Valuation Manual that a quarter's files are valued on."""

from contextlib import suppress
from functools import lru_cache

from vm20.contracts.problems import InputError
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.files import PATHS
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.toml import parse_toml
from vm20.rules.editions.edition import Edition
from vm20.rules.editions.manuals import EDITIONS, edition_for


def edition_of(inputs: QuarterInputs) -> Edition:
    """Take the one that company.toml names, or else the one that the inputs are held to, or the date's."""
    return (
        _named_in(inputs.file_for_fingerprint(PATHS[Company]))
        or inputs.held_to
        or edition_for(inputs.valuation_date)
    )


@lru_cache(maxsize=16)
def _named_in(file: InputFile | None) -> Edition | None:
    """Only this key is read, so that a fault elsewhere in the file does not change every fingerprint."""
    with suppress(InputError):  # which the assets that read the file will report
        year = str(parse_toml(file.path, file.content).get("valuation_manual")) if file else ""
        return EDITIONS.get(int(year)) if year.isdecimal() else None
    return None
