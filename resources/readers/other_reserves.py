"""Reading the reserves that the company supplies."""

import pandas as pd

from vm20.contracts.inputs import OTHER_RESERVES
from vm20.contracts.paths import OTHER_RESERVES_PATH
from vm20.contracts.statuses import SECTIONS
from vm20.resources.company.files import Files
from vm20.resources.parsing.tables import read_rows


def read_other_reserves(files: Files) -> pd.DataFrame:
    if not (file := files.get(OTHER_RESERVES_PATH)):
        return pd.DataFrame(columns=list(OTHER_RESERVES.columns))
    rows = read_rows(file, OTHER_RESERVES)
    rows.check(
        rows.good["ceded_reserve"] > rows.good["gross_reserve"],
        "ceded_reserve",
        "it cannot exceed gross_reserve",
    )
    table = rows.accept().fillna({"ceded_reserve": 0.0})
    return table.assign(section=table["section"].replace({letter: name for name, letter in SECTIONS.items()}))
