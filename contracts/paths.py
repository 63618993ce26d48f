"""How a setting names a file, and what a file's name says of its format."""

from functools import lru_cache
from pathlib import PurePosixPath

from vm20.contracts.problems import MissingFile, Problem

TABLE_SUFFIXES = (".csv", ".xlsx", ".parquet")
XTBML_SUFFIX = ".xml"
ZIP_SUFFIX = ".zip"  # only a GOES file may have it, and it stays part of that file's name
FORMATTED_SUFFIXES = (*TABLE_SUFFIXES, XTBML_SUFFIX, ZIP_SUFFIX)  # of what formats.toml may describe
DERIVED_FOLDER = "derived/"  # begins the path of a table that vm20 wrote itself
ROLLED_FOLDER = DERIVED_FOLDER + "forecast/"  # and of one that it rolled forward to a later date
LONGEST_NAME = 255  # in bytes, of a file or a folder, on the common file systems

_SAME_FORMAT = {".xlsm": ".xlsx", ".tsv": ".csv"}
_FORMATS = (*TABLE_SUFFIXES, XTBML_SUFFIX, ".toml")


@lru_cache(maxsize=4096)
def split_format(path: str) -> tuple[str, str]:
    """A path without its suffix, and the format that the suffix stands for; "" if it is not one of ours.

    Windows hides suffixes, so people save treaties.toml.txt and inforce.csv.csv without seeing it.
    """
    last = PurePosixPath(path).suffix
    stem, suffix = path.removesuffix(last), _SAME_FORMAT.get(last.lower(), last.lower())
    inner = PurePosixPath(stem).suffix
    if inner.lower() in _FORMATS and suffix in (".txt", inner.lower()):
        return stem.removesuffix(inner), inner.lower()
    return (stem, suffix) if suffix in _FORMATS else (path, "")


def name_of(path: str) -> str:
    """A table goes by its path without a suffix, because it may come in any of the formats."""
    stem, suffix = split_format(path)
    return stem if suffix in TABLE_SUFFIXES else stem + suffix


def file_path(text: str, suffixes: tuple[str, ...] = TABLE_SUFFIXES) -> str:
    if split_format(text)[1] not in suffixes:
        raise ValueError(f"a file's name must end in {', '.join(suffixes)}, and a number takes no quotes")
    return inner_path(text)


def is_zipped(path: str) -> bool:
    return path.lower().endswith(ZIP_SUFFIX)


def goes_path(text: str) -> str:
    if not is_zipped(text) and split_format(text)[1] not in TABLE_SUFFIXES:
        raise ValueError(f"a GOES file's name must end in .csv, .parquet or {ZIP_SUFFIX}")
    return inner_path(text)


def section_names(name: str) -> set[str]:
    """Give the names, in any letter case, that a table's section of formats.toml may have."""
    bare = name_of(name[: -len(ZIP_SUFFIX)]) if is_zipped(name) else name.removesuffix(XTBML_SUFFIX)
    return {name, bare}


def has_section(name: str, section: str) -> bool:
    return section.casefold() in section_names(name.casefold())


def inner_path(text: str) -> str:
    path = PurePosixPath(text.replace("\\", "/"))
    if path.is_absolute() or ".." in path.parts or ":" in text or "\0" in text:
        raise ValueError("give a path inside the company folder, relative to it")
    if any(len(part.encode(errors="replace")) > LONGEST_NAME for part in path.parts):
        raise ValueError(f"the limit for the name of a file or a folder is {LONGEST_NAME} bytes")
    return str(path)


INFORCE_PATH, HOLDINGS_PATH, EXPERIENCE_PATH = "inforce.csv", "holdings.csv", "assumptions/experience.csv"
STATUTORY_PATH, MOODYS_PATH = "statutory_rates.csv", "moodys_yields.csv"
CONTROL_TOTALS_PATH, LEDGER_PATH = "control_totals.csv", "ledger_assets.csv"


CESSIONS_PATH, OTHER_RESERVES_PATH = "cessions.csv", "other_reserves.csv"


SALES_PATH = "sales.csv"
FUND_VALUES_PATH = "fund_values.csv"


ASSET_CASH_FLOWS_PATH = "asset_cash_flows.csv"


FACTORS_PATH, GROUP_LIFE_PATH, POSITIONS_PATH = "c2_factors.csv", "group_life.csv", "capital_positions.csv"


_QUARTER_FILES = ("inforce", "fund_values", "cessions", "holdings", "asset_cash_flows", "market.toml")


def missing_file(path: str) -> MissingFile:
    folder = "the quarter's folder" if name_of(path) in _QUARTER_FILES else "the company folder"
    forms = ", as CSV, xlsx or Parquet" if name_of(path) != path else ""
    return MissingFile(Problem(path, "", "no such file", f"add it to {folder}{forms}"))
