"""The NAIC's files as an asset receives them."""

from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.problems import InputError, refuse
from vm20.engine.arrays import Floats, Ints
from vm20.engine.investments.credit import NaicTables, Table
from vm20.resources.company.files import Files
from vm20.resources.parsing.tables import Warn
from vm20.resources.readers.naic.editions import SWAP_TABLES, TABLES
from vm20.resources.readers.naic.tables import (
    Figures,
    chosen,
    read_figures,
    read_swap_spreads,
    untimely,
    warn_of_editions,
    warn_of_unused_files,
)
from vm20.rules.rates import missing_rates


class NaicFiles:
    """The company's copies of the NAIC's tables. Each file is parsed once, when a table is first needed."""

    def __init__(self, files: Files) -> None:
        self._files = files

    def tables(self, valuation_date: date) -> NaicTables:
        """Give the default costs and the benchmark spreads (9.F.1, 9.F.8)."""
        return NaicTables(
            *(_look_up_in(read_figures(self._files, name, valuation_date)) for name in NaicTables._fields)
        )

    def swap_spreads(self, valuation_date: date, warn: Warn) -> list[pd.Series]:
        """Give the current and the long-term curve (9.F.8.d), and warn if either is of another date."""
        curves = read_swap_spreads(self._files, valuation_date)
        warn_of_editions(self._files, SWAP_TABLES, valuation_date, warn)
        return curves

    def warn_of_choices(self, valuation_date: date, warn: Warn) -> None:
        """Warn if `tables` takes any of another date, and of files that are not used at all."""
        warn_of_editions(self._files, NaicTables._fields, valuation_date, warn)
        warn_of_unused_files(self._files, valuation_date, warn)

    def sources(self, valuation_date: date, needs_swap_spreads: bool) -> pd.DataFrame:
        """List the file, sheet and date that each table is taken from."""
        rows = []
        for name in TABLES:
            needed = name not in SWAP_TABLES or needs_swap_spreads
            try:
                editions = chosen(self._files, name, valuation_date)
            except InputError:
                if needed:
                    raise
                continue
            for edition in editions:
                standing = "other_date" if untimely(edition, valuation_date) else "prescribed"
                rows.append(
                    {
                        "figures": name,
                        "letter": edition.letter,
                        "path": edition.file.path,
                        "sheet": edition.sheet.strip() or None,
                        "as_of": pd.Timestamp(edition.as_of) if edition.as_of else pd.NaT,
                        "standing": "not_needed" if not needed else standing if edition.as_of else "undated",
                    }
                )
        return pd.DataFrame(rows)


def _look_up_in(figures: Figures) -> Table:
    grid = np.full((22, 31), np.nan)
    grid[figures.table["pbr_rating"], figures.table["wal"]] = figures.table["bps"]

    def look_up(rating: Ints, wal: Ints) -> Floats:
        bps: Floats = grid[rating, wal]
        refuse(missing_rates(figures.path, pd.DataFrame({"pbr_rating": rating, "wal": wal})[np.isnan(bps)]))
        return bps

    return look_up
