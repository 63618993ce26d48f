"""Users' text as TOML's keys and strings, and in its comments."""

import re
from textwrap import wrap

import pandas as pd

_WIDTH, _LONGEST_SHOWN = 110, 40


def quoted(text: str) -> str:
    """It has no line break or control character, so it is safe in a comment too."""

    def escaped(character: str) -> str:
        if character in '"\\':
            return f"\\{character}"
        if character.isprintable():
            return character
        return f"\\u{ord(character):04X}" if ord(character) <= 0xFFFF else f"\\U{ord(character):08X}"

    return f'"{"".join(map(escaped, text))}"'


def key(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z0-9_-]+", text) else quoted(text)


def shown(text: str) -> str:
    """For a comment."""
    if not text:
        return "blank"
    return quoted(text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}...")


def comment(text: str) -> list[str]:
    return wrap(text, _WIDTH, initial_indent="# ", subsequent_indent="#   ", break_on_hyphens=False)


def counted(count: int, noun: str = "row") -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def commonest(values: pd.Series, most: int = 8) -> str:
    """Each with its number of rows."""
    counts = values.value_counts()
    listed = ", ".join(f"{shown(str(value))} ({count:,})" for value, count in counts.head(most).items())
    return listed + (f" and {len(counts) - most:,} more" if len(counts) > most else "")
