"""How a draft marks what a person must decide, and finding the marks that are left.

No reader looks at a comment. So whatever is undecided is either a required key that is left out, or a key
with a value that no reader accepts. Either way the draft is refused, however it is run.
"""

from contextlib import suppress
from pathlib import Path

from vm20.contracts.problems import Problem

MARK, OPEN = "# DECIDE:", "?"
DRAFTED = ("formats.toml", "company.toml", "plans.toml", "riders.toml")
HOW_TO_DECIDE = f'# A draft. On each line marked DECIDE, put your answer for "{OPEN}" and remove the mark.'
_LINES_NAMED = 8


def left_out(key: str, advice: str) -> str:
    """A line for a key that has no default."""
    return f'{MARK} {key} = "{OPEN}"  # {advice}'


def held_open(key: str, advice: str) -> str:
    """A line for a key whose absence would be taken for an answer."""
    return f'{key} = "{OPEN}"  {MARK} {advice}'


def open_lines(text: str) -> list[int]:
    return [
        number
        for number, line in enumerate(text.split("\n"), 1)
        if line.lstrip().startswith(MARK) or (MARK in line and f'= "{OPEN}"' in line)
    ]


def open_decisions(company: Path) -> list[Problem]:
    """A problem for each of the company's files that still has some."""
    problems = []
    for name in DRAFTED:
        with suppress(OSError):
            if lines := open_lines((company / name).read_text(encoding="utf-8", errors="replace")):
                place = f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:_LINES_NAMED]))}"
                if len(lines) > _LINES_NAMED:
                    place += f" and {len(lines) - _LINES_NAMED:,} more"
                remedy = f'put your answer in the place of each "{OPEN}", and remove the mark'
                problems.append(Problem(name, place, "still marked DECIDE", remedy))
    return problems
