"""Last quarter's curve and NAIC tables, held as they were for the movement's steps before the economy's.

A workbook or a file of daily yields gives other figures when it is read at a later date.
"""

from contextlib import suppress
from datetime import date

import tomli_w

from vm20.contracts.paths import DERIVED_FOLDER
from vm20.contracts.problems import InputError
from vm20.contracts.settings.economy import Market
from vm20.contracts.settings.files import PATHS
from vm20.resources.company.files import Files
from vm20.resources.company.other_inputs import derived
from vm20.resources.company.settings import read_settings
from vm20.resources.readers.interest_history import read_treasury_curve
from vm20.resources.readers.naic.editions import TABLES, own_name
from vm20.resources.readers.naic.tables import read_figures


def held_naic_tables(files: Files, opening_date: date) -> Files:
    held = []
    for name in TABLES:
        with suppress(InputError):  # a step that needs a table that is lacking will say so
            content = read_figures(files, name, opening_date).table.to_csv(index=False).encode()
            held.append(derived(own_name(name), f"{DERIVED_FOLDER}{own_name(name)}.csv", content))
    return Files([*files, *held])


def held_market(files: Files, opening_date: date) -> Files:
    with suppress(InputError):
        if path := (market := read_settings(files, Market)).treasury_file:
            settings = market.model_dump(exclude={"treasury_file"}, exclude_none=True)
            settings["treasury"] = read_treasury_curve(files[path], opening_date)
            name = PATHS[Market]
            return Files([*files, derived(name, DERIVED_FOLDER + name, tomli_w.dumps(settings).encode())])
    return files
