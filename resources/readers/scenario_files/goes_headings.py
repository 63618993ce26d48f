"""Which of a GOES file's columns make each series, by the usual headings, formats.toml and scenarios.toml."""

from collections import Counter
from typing import NamedTuple

from vm20.contracts.goes_layout import ALL_FUNDS, GENERATOR_MARK, HEADINGS
from vm20.contracts.problems import Problem, choose_from, refuse
from vm20.contracts.settings.scenarios import ScenarioFiles
from vm20.contracts.spelling import column_name
from vm20.contracts.vocabulary import TENOR_YEARS
from vm20.resources.parsing.input_file import InputFile

ESSENTIAL = ("scenario", "month", *TENOR_YEARS)
"""The series that every valuation needs. A fault in another matters only if that one is used."""

_FORMAT_KEYS = ("columns", "ignore", "encoding", "header_row", "decimal_comma")
_SERIES = {column_name(name): name for name in HEADINGS}
_USUAL = {column_name(heading): heading for own in HEADINGS.values() for heading in own}


class Columns(NamedTuple):
    places: dict[str, list[int]]  # of the columns that add up to each series that the file has
    lacking: dict[str, str]  # why each other series cannot be read
    unknown: list[str]  # the headings that mean nothing to us
    generator: str | None  # the one that the file is marked as coming from


def known_headings(source: ScenarioFiles, file: InputFile) -> list[str]:
    """Those by which the header is told from any titles above it."""
    return [
        *_USUAL.values(),
        *file.format.columns,
        *(each for own in source.headings.values() for each in own),
    ]


def check_section(source: ScenarioFiles, file: InputFile) -> None:
    """Refuse whatever the file's section of formats.toml says that cannot be followed."""
    section = file.format
    problems = [
        file.format_problem(key, "has no effect on a scenario file", "remove it")
        for key in sorted(section.model_fields_set.difference(_FORMAT_KEYS))
    ]
    for theirs, ours in section.columns.items():
        series = _SERIES.get(column_name(ours))
        if not series and column_name(ours) not in _USUAL:
            found = f"{ours!r} is not a series of a GOES file, or one of its usual headings"
            remedy = choose_from(ours, [*HEADINGS, *_USUAL.values()])
            problems.append(file.format_problem(f"columns.{theirs}", found, remedy))
        elif series in source.columns:
            found = f"{series} is also under columns in scenarios.toml"
            problems.append(file.format_problem(f"columns.{theirs}", found, "keep only one"))
    refuse(problems)


def find_columns(source: ScenarioFiles, file: InputFile, header: list[str]) -> Columns:
    renamed = {column_name(theirs): column_name(ours) for theirs, ours in file.format.columns.items()}
    ignored, given = set(map(column_name, file.format.ignore)), list(map(column_name, header))
    names = {place: renamed.get(name, name) for place, name in enumerate(given) if name not in ignored}
    counts, repeats = Counter(names.values()), Counter(given)
    problems = [
        file.format_problem(
            f"columns.{theirs}", f"{file.path} has no such heading", choose_from(theirs, filter(None, header))
        )
        for theirs, ours in file.format.columns.items()
        if column_name(theirs) not in given
        and _is_missed(column_name(ours), renamed, [given[place] for place in names])
    ]
    places, lacking = dict[str, list[int]](), dict[str, str]()
    for series, headings in (HEADINGS | source.headings).items():
        usual = [place for each in headings for place, name in names.items() if name == column_name(each)]
        mapped = [place for place in names if renamed.get(given[place]) == column_name(series)]
        if mapped and (usual or (len(mapped) > 1 and series not in ALL_FUNDS)):
            # Passing over one of them could lose a fund's income, and adding it could count that twice.
            found = (
                f"has {' and '.join(repr(header[place].strip()) for place in (*mapped, *usual))} for {series}"
            )
            remedy = (
                "in formats.toml, list under ignore what is not wanted, and map each part of a fund's return"
            )
            problems.append(Problem(file.path, "header", found, remedy))
        elif twice := [header[each] for each in mapped if repeats[given[each]] > 1] or [
            each for each in headings if counts[column_name(each)] > 1
        ]:
            lacking[series] = f"has two columns {twice[0]!r}"
        elif not mapped and (absent := [each for each in headings if not counts[column_name(each)]]):
            lacking[series] = f"has no column {absent[0]!r}"
        else:
            places[series] = mapped or usual
    refuse(problems + [lack_of(file, name, lacking[name]) for name in ESSENTIAL if name in lacking])

    mark = column_name(GENERATOR_MARK) + "_"
    marks = {
        place: header[place].strip()[len(mark) :] for place, name in enumerate(given) if name.startswith(mark)
    }
    taken = {*marks, *(place for own in places.values() for place in own)}
    unknown = [
        header[place].strip() for place, name in names.items() if place not in taken and name not in _USUAL
    ]
    unknown = [each for each in unknown if each and not each.startswith("__index_level_")]  # pandas adds that
    return Columns(places, lacking, unknown, next(iter(marks.values()), None))


def lack_of(file: InputFile, series: str, found: str) -> Problem:
    remedy = (
        f"map its own heading to {series} in formats.toml, or name it as columns.{series} in scenarios.toml"
    )
    return Problem(file.path, "header", found, "keep only one" if found.startswith("has two") else remedy)


def _is_missed(ours: str, renamed: dict[str, str], given: list[str]) -> bool:
    """A section may also serve a quarter whose file has the usual headings in the place of the mapped."""
    usual = map(column_name, HEADINGS[_SERIES[ours]]) if ours in _SERIES else [ours]
    return not all(each in given and each not in renamed for each in usual)
