"""One input file's bytes, and where they came from."""

import hashlib
from dataclasses import dataclass, field

from vm20.contracts.paths import ZIP_SUFFIX, is_zipped, split_format
from vm20.contracts.problems import Problem
from vm20.contracts.settings.formats import FORMATS_PATH, TableFormat

_PLAIN = TableFormat()


@dataclass(frozen=True)
class InputFile:
    name: str
    path: str
    sha256: str
    content: bytes = field(compare=False, repr=False)  # empty for scenario files, which may not fit in memory

    @property
    def suffix(self) -> str:
        """That of its format, whatever it is called. Only a folder of Parquet parts has none of its own."""
        return ZIP_SUFFIX if is_zipped(self.path) else split_format(self.path)[1] or ".parquet"

    @property
    def is_kept(self) -> bool:
        """Whether `content` stands for its bytes."""
        return bool(self.content) or self.sha256 == hashlib.sha256().hexdigest()

    @property
    def format(self) -> TableFormat:
        return _PLAIN

    def format_problem(self, key: str, found: str, remedy: str) -> Problem:
        """A fault under `key` in this table's section of formats.toml."""
        return Problem(FORMATS_PATH, f"{self.name}.{key}", found, remedy)
