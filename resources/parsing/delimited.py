"""A CSV file as rows of text, whatever its separator and its encoding."""

import csv
import re
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.csv

from vm20.contracts.problems import InputError, Problem
from vm20.resources.parsing import limits
from vm20.resources.parsing.header_row import SEPARATORS, names_known
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.text import decode
from vm20.resources.parsing.workbooks import Row

_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")


class Delimited:
    def __init__(self, file: InputFile, known_columns: Collection[str] = ()) -> None:
        limits.check_lines(file.path, file.name, file.content)
        self._path, self._text = file.path, decode(file.path, file.content, file.format.encoding)
        start = self._text[:20_000]
        start = re.sub(r"(?<=\d),(?=\d)", "", start) if file.format.decimal_comma else start
        self.separator = separator_of(start.splitlines(), known_columns)

    def rows(self) -> Iterator[Row]:
        lines = (line[0] for line in _LINE.finditer(self._text))
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True)
        number = 1
        try:
            for cells in reader:
                yield number, cells
                number = reader.line_num + 1
        except csv.Error as error:
            remedy = "check that each opening quote has its closing one, just before the separator"
            found = f"cannot be read ({error})"
            raise InputError(Problem(self._path, f"row {number}", found, remedy)) from None

    def regular_body(self, header_row: int, width: int) -> pd.DataFrame | None:
        """The rows under the header, ten times as fast, if there is no quote and no short row."""
        if '"' in self._text:
            return None
        names = list(map(str, range(width)))
        try:
            body = pyarrow.csv.read_csv(
                pyarrow.BufferReader(self._text.rstrip("\r\n").encode()),
                pyarrow.csv.ReadOptions(skip_rows=header_row, column_names=names),
                pyarrow.csv.ParseOptions(delimiter=self.separator, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pyarrow.large_string())),
            ).to_pandas()
        except pyarrow.ArrowInvalid:
            return None
        return (
            pd.DataFrame(body).set_axis(range(width), axis=1).set_axis(np.arange(len(body)) + header_row + 1)
        )


def separator_of(lines: list[str], known_columns: Collection[str] = ()) -> str:
    """The one that reveals the most `known_columns` in a line; failing that, the commonest."""
    # A line can name a column only if it has the first word of that name, which few lines do.
    first_words = re.compile("|".join(re.escape(name.partition("_")[0]) for name in known_columns))
    unquoted = (line.replace('"', "") for line in lines)
    headers, text = [line for line in unquoted if first_words.search(line.lower())], "".join(lines)

    def merit(separator: str) -> tuple[int, int]:
        named = (names_known(line.split(separator), known_columns) for line in headers)
        return max(named, default=0), text.count(separator)

    return max(SEPARATORS, key=merit)
