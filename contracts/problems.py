"""How bad input is reported."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from vm20.contracts.spelling import nearest as nearest


@dataclass(frozen=True)
class Problem:
    """One fault in an input: the file, the row or key, what stands there, and what to do."""

    file: str
    place: str
    found: str
    remedy: str
    # Of a table's row: its number, and its cells and their headings as the file has them.
    row: int | None = None
    cells: tuple[str, ...] = field(default=(), repr=False)
    headings: tuple[str, ...] = field(default=(), repr=False)

    def __str__(self) -> str:
        where = f"{self.file}, {self.place}" if self.place else self.file
        return f"{where}: {self.found}; {self.remedy}"


class InputError(Exception):
    """Something that the user can put right. It carries every problem found, not just the first."""

    def __init__(self, *problems: Problem | str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class CannotGoOn(InputError):
    """One after which there is no point in looking for others."""


class MissingFile(InputError):
    """An input that is needed is not there, though a file with nearly its name may be."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.path = problem.file


def refuse(problems: Sequence[Problem]) -> None:
    """Stop if there are any problems."""
    if problems:
        raise InputError(*problems)


def choose_from(wrong: str, names: Iterable[str]) -> str:
    """The remedy for an unknown name: the choices, with the nearest first if one is close."""
    if not (choices := sorted(names)):
        return "remove it, as there are none to choose from"
    meant = nearest(wrong, choices)
    listed = ", ".join(choices[:25]) + (", ..." if len(choices) > 25 else "")
    return (f"did you mean {meant!r}? " if meant else "") + f"use one of: {listed}"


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
