"""Reading the tables that the C-2 charge and the capital margin take."""

from typing import ClassVar

import pandas as pd
from pandera.pandas import DataFrameSchema

from vm20.contracts.inputs import C2_FACTORS, CAPITAL_POSITIONS, GROUP_LIFE
from vm20.contracts.paths import FACTORS_PATH, GROUP_LIFE_PATH, POSITIONS_PATH
from vm20.contracts.reader_warnings import cached_reader, warn
from vm20.resources.company.files import Files
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.tables import read_table


class CapitalTable:
    """An optional table. It is parsed once, and gives its warnings to each asset that asks for its rows."""

    usual_path: ClassVar[str]
    schema: ClassVar[DataFrameSchema]
    allows_extra_columns: ClassVar[bool] = True

    def __init__(self, files: Files) -> None:
        self._file = files.get(self.usual_path)
        self.is_given = self._file is not None
        self.path = self._file.path if self._file else self.usual_path

    def rows(self) -> pd.DataFrame:
        """Give the table, which is empty if the company has no such file."""
        if self._file is None:
            return pd.DataFrame(columns=list(self.schema.columns))
        return _read(self._file, type(self)).copy(deep=False)


class GroupLifeFile(CapitalTable):
    usual_path = GROUP_LIFE_PATH
    schema = GROUP_LIFE


class C2FactorsFile(CapitalTable):
    usual_path = FACTORS_PATH
    schema = C2_FACTORS
    allows_extra_columns = False


class CapitalPositionsFile(CapitalTable):
    usual_path = POSITIONS_PATH
    schema = CAPITAL_POSITIONS


@cached_reader(8)
def _read(file: InputFile, kind: type[CapitalTable]) -> pd.DataFrame:
    return read_table(file, kind.schema, warn if kind.allows_extra_columns else None)
