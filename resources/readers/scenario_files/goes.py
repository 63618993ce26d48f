"""The layout of GOES, the NAIC's generator: one table, with a row for each scenario and month.

A file is parsed once, into a converted copy in the cache, and every series is then read from that.
"""

import hashlib
import json
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vm20.contracts.goes_layout import ALL_FUNDS
from vm20.contracts.problems import InputError, Problem, refuse
from vm20.contracts.settings.scenarios import ScenarioFiles
from vm20.resources.company.files import Files
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.readers.scenario_files.compounding import bond_equivalent
from vm20.resources.readers.scenario_files.goes_conversion import CONTENTS, STORED_TYPE, Contents, convert
from vm20.resources.readers.scenario_files.goes_headings import check_section, lack_of
from vm20.resources.readers.scenario_files.goes_table import PLAIN_DECIMAL
from vm20.resources.readers.scenario_files.series import Finding, Series
from vm20.resources.version import code_version

Bytes = NDArray[np.uint8]

_PIECE_BYTES = 1 << 18


class GoesFile:
    def __init__(self, source: ScenarioFiles, files: Files, inputs: QuarterInputs) -> None:
        self.source, self.file, self._inputs = source, files[str(source.goes_file)], inputs
        check_section(source, self.file)
        settings = repr(
            (source.headings, source.rate_compounding, source.fund_returns, self.file.format.model_dump())
        )
        self._name = f"{self.file.sha256}.{_short(code_version())}.{_short(settings)}.converted"
        with inputs.opened(self.file):  # which refuses a file that is no longer the one that was hashed
            pass
        contents = Contents(*json.loads(self._stored(CONTENTS).tobytes()))
        if contents.name != self._name:
            contents = Contents(*json.loads(self._converted_again(CONTENTS).tobytes()))
        self._contents, self.numbers = contents, np.array(contents.numbers, np.int64)
        self.generator, self.findings = contents.generator, [Finding(*each) for each in contents.findings]

    def has(self, name: str) -> bool:
        """Whether it has a sound series of that name. A faulty one is refused only if it is needed."""
        return name in self._contents.labels and name not in self._contents.faulty

    def read(self, needed: Sequence[str], optional: Sequence[str] = ()) -> Iterator[tuple[str, Series]]:
        lacking, unreadable = self._contents.lacking, self._contents.unreadable
        refuse(
            [lack_of(self.file, name, lacking[name]) for name in needed if name in lacking]
            + [
                Problem(self.file.path, *unreadable[name], PLAIN_DECIMAL)
                for name in needed
                if name in unreadable
            ]
        )
        return ((name, self.series(name)) for name in (*needed, *filter(self.has, optional)))

    def series(self, name: str) -> Series:
        """A tenor's bond-equivalent par yields, or a fund's return in each time step."""
        values = self._stored(name).view(STORED_TYPE).reshape(len(self.numbers), -1)
        if name not in ALL_FUNDS:
            values = bond_equivalent(values, self.source.rate_compounding)
        elif self.source.fund_returns == "annual":
            with np.errstate(invalid="ignore"):  # a return below -100% is refused afterwards, as not a number
                values = (1 + values[:, 1:]) ** (self.source.months_a_step / 12) - 1
        else:
            values = values[:, 1:]
        return Series(self.file.path, self._contents.labels[name], self.numbers, values)

    def _stored(self, part: str) -> Bytes:
        if path := self._inputs.scenario_cache.find(self._name):
            with suppress(Exception):  # damage shows in many ways, and the remedy is the same for all
                return _part_of(path, part)
        return self._converted_again(part)

    def _converted_again(self, part: str) -> Bytes:
        path = self._inputs.scenario_cache.writable_folder / self._name
        convert(self.source, self.file, self._inputs, path)
        self._inputs.scenario_cache.keep_hashes()
        for other in path.parent.glob(f"{self.file.sha256}.*.converted"):
            if other.suffixes[0] != path.suffixes[0]:  # another release made it
                with suppress(OSError):
                    other.unlink()
        try:
            return _part_of(path, part)
        except (OSError, zipfile.BadZipFile) as error:
            found = f"cannot be read, though it has just been written ({error})"
            raise InputError(Problem(str(path), "", found, "check the disk, and run again")) from None


def _part_of(path: Path, part: str) -> Bytes:
    """In pieces, which are checked while they are still in the processor's cache."""
    with zipfile.ZipFile(path) as archive, archive.open(part) as stored:
        content, filled = np.empty(archive.getinfo(part).file_size, np.uint8), 0
        while piece := stored.read(_PIECE_BYTES):
            content.data[filled : filled + len(piece)] = piece
            filled += len(piece)
    if filled != len(content):
        raise zipfile.BadZipFile(f"{part} is cut short")
    return content


def _short(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
