"""A table's headings under our names, by its section of formats.toml."""

from collections.abc import Collection, Sequence

from vm20.contracts.problems import Problem, choose_from, refuse
from vm20.contracts.spelling import column_name
from vm20.resources.folder import InputFile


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
    return names
