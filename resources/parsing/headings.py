"""A table's headings under our names, by its section of formats.toml."""

from collections.abc import Collection, Sequence

from vm20.contracts.filing import as_material
from vm20.contracts.paths import INFORCE_PATH, name_of
from vm20.contracts.problems import InputError, Problem, choose_from, refuse
from vm20.contracts.reader_warnings import warn
from vm20.contracts.spelling import column_name
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.text import has_byte_order_mark


def report_unused(file: InputFile, key: str, reason: str) -> None:
    """A key of the table's section that can do nothing. The section may serve other quarters too."""
    problem = file.format_problem(key, f"has no effect on {file.path}, {reason}", "correct it or remove it")
    warn(as_material(f"{problem}."))


def report_unused_settings(file: InputFile) -> None:
    """Those that the file's format has no use for."""
    section = file.format
    if section.encoding and file.suffix == ".xlsx":
        report_unused(file, "encoding", "which is a workbook")
    if section.encoding and file.suffix == ".parquet":
        report_unused(file, "encoding", "which is Parquet")
    if section.encoding and has_byte_order_mark(file.content) and "utf" not in section.encoding.lower():
        report_unused(file, "encoding", "which starts with a byte-order mark")
    if section.own and file.name != name_of(INFORCE_PATH):
        report_unused(file, "own", "which is not the in-force file")
    if section.sheet and file.suffix != ".xlsx":
        report_unused(file, "sheet", "which is not a workbook")
    if section.header_row and file.suffix == ".parquet":
        report_unused(file, "header_row", "which is Parquet")


def check_section(file: InputFile, ours: Collection[str]) -> None:
    """Whatever the section calls a column of ours must be one."""
    named = {f"columns.{theirs}": name for theirs, name in file.format.columns.items()}
    named |= {f"codes.{name}": name for name in file.format.codes}
    refuse(
        [
            file.format_problem(key, f"{name!r} is not a column of that table", choose_from(name, ours))
            for key, name in named.items()
            if name not in ours
        ]
    )


def check_own(file: InputFile, headings: Collection[str], ours: Collection[str]) -> None:
    """The columns that the section calls the company's own must be in the file, and be none of ours."""
    for name in file.format.own:
        if column_name(name) in ours:
            raise InputError(
                file.format_problem("own", f"has {name!r}, which is one of vm20's columns", "remove it")
            )
    if absent := [name for name in file.format.own if column_name(name) not in headings]:
        report_unused(file, "own", f"which has no heading {' or '.join(map(repr, absent))}")


def our_names(file: InputFile, row: int, headings: Sequence[str]) -> dict[int, str]:
    """By place in the row, without those to ignore. A blank heading has a blank name."""
    renamed = {column_name(theirs): name for theirs, name in file.format.columns.items()}
    ignored = set(map(column_name, file.format.ignore))
    given = list(map(column_name, headings))
    names = {place: renamed.get(name, name) for place, name in enumerate(given) if name not in ignored}
    listed = list(names.values())
    problems = [
        Problem(file.path, f"row {row}", f"has two columns {name!r}", "keep only one")
        for name in dict.fromkeys(listed)
        if name and listed.count(name) > 1
    ]
    problems += [
        file.format_problem(
            f"columns.{theirs}",
            f"{file.path} has no such heading",
            choose_from(theirs, filter(None, headings)),
        )
        for theirs, name in file.format.columns.items()
        if name not in listed
    ]
    refuse(problems)
    if absent := [theirs for theirs in file.format.ignore if column_name(theirs) not in given]:
        report_unused(file, "ignore", f"which has no heading {' or '.join(map(repr, absent))}")
    return names
