"""Why a warehouse cannot be read, and how damage is told from other trouble."""

import re

import duckdb

from vm20.contracts.problems import InputError

_SIGNS_OF_DAMAGE = re.compile(
    "corrupt|checksum|not a valid DuckDB|read enough bytes|replaying WAL", re.IGNORECASE
)


class Unreadable(InputError):
    """A warehouse that cannot be used now, whatever it holds."""


class Damaged(Unreadable):
    """A warehouse whose bytes are not those that were written."""


def is_damage(error: Exception) -> bool:
    without_paths = re.sub(r'".*"', "", str(error))
    return isinstance(error, duckdb.SerializationException | UnicodeDecodeError) or bool(
        _SIGNS_OF_DAMAGE.search(without_paths)
    )
