"""Reading the holdings, and the NAIC's tables of default costs and spreads."""

from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.inputs import HOLDINGS, NAIC_TABLE
from vm20.contracts.problems import InputError, Problem, refuse
from vm20.contracts.settings.company import Company
from vm20.contracts.vocabulary import RATING_AGENCIES
from vm20.engine.arrays import Floats, Ints
from vm20.engine.investments.bonds import book_yield
from vm20.engine.investments.credit import NaicTables, Table
from vm20.engine.investments.curves import HALF_YEARS
from vm20.engine.investments.ratings import TABLE_K, pbr_rating
from vm20.engine.policy_dates import months_until
from vm20.resources.folder import Files, InputFile
from vm20.resources.rates import missing_rates
from vm20.resources.tables import Rows, Warn, read_rows, read_table

NAIC_PATHS = tuple(f"naic/{name}.csv" for name in NaicTables._fields)


def read_holdings(file: InputFile, company: Company, valuation_date: date, warn: Warn) -> pd.DataFrame:
    rows = read_rows(file, HOLDINGS, warn)
    bonds = rows.good
    rows.check_known("segment", company.segments.values(), "a group of company.toml")
    days = (bonds["maturity_date"] - pd.Timestamp(valuation_date)).dt.days
    months = np.maximum(months_until(valuation_date, bonds["maturity_date"].to_numpy()), 1)
    rows.check(
        days <= 0, "maturity_date", "it must be after the valuation date: correct it, or remove the bond"
    )
    rows.check(days > 365 * HALF_YEARS / 2, "maturity_date", "it must be within a hundred years")

    price = (bonds["book_value"] / bonds["par"]).to_numpy()
    bonds = bonds.assign(
        pbr_rating=_ratings(rows),
        wal=days / 365.25,
        months_to_maturity=months,
        book_yield=book_yield(price, bonds["coupon"].to_numpy(), months),
    )
    remedy = "against par, that gives no plausible yield: give both in dollars"
    rows.check(bonds["book_yield"].isna() & (days > 0), "book_value", remedy)
    rows.accept()

    if len(unpriced := bonds["asset_id"][bonds["oas_bps"].isna()]):
        warn(
            f"{file.path}: {len(unpriced):,} bonds, such as {unpriced.iloc[0]}, have no OAS. They are left "
            "out of the maximum net spread adjustment (9.F.2) and sold at the benchmark spread."
        )
    if len(
        both := bonds["asset_id"][
            bonds["naic_designation"].notna() & bonds[list(RATING_AGENCIES)].notna().any(axis=1)
        ]
    ):
        warn(
            f"{file.path}: {len(both):,} bonds, such as {both.iloc[0]}, take their rating from "
            "naic_designation (9.F.3.c). Leave that blank where it comes from the agencies' ratings alone."
        )
    return bonds.sort_values("asset_id", ignore_index=True)


def _ratings(rows: Rows) -> Ints:
    bonds, numeric = rows.good, []
    for agency in RATING_AGENCIES:
        rating = bonds[agency].str.upper().str.replace(r"[\s()]", "", regex=True)
        given = rating.notna() & ~rating.isin(["NR", "WR"])
        numeric.append(rating.map(TABLE_K[agency]).astype(float))
        example = "Baa2" if agency == "moodys" else "BBB"
        remedy = f"give a rating on that agency's scale in Table K, such as {example}, or leave it blank"
        rows.check(given & numeric[-1].isna(), agency, remedy)
    ratings = pbr_rating(np.column_stack(numeric), bonds["naic_designation"].fillna(0).to_numpy(np.int64))
    faulted = bonds.index.isin([row for row, _ in rows.problems])
    remedy = "the bond has no rating at all: give an agency's, or its naic_designation (9.F.3)"
    rows.fault(bonds.index[(ratings == 0) & ~faulted], "moodys", remedy)
    return ratings


def read_naic_tables(files: Files) -> NaicTables:
    return NaicTables(*(_look_up_in(files[path]) for path in NAIC_PATHS))


def _look_up_in(file: InputFile) -> Table:
    table = read_table(file, NAIC_TABLE)
    if 0 < (largest := table["bps"].max()) < 1:
        raise InputError(
            Problem(file.path, "bps", f"is at most {largest:g}", "give basis points, not decimals")
        )
    grid = np.full((22, 31), np.nan)
    grid[table["pbr_rating"], table["wal"]] = table["bps"]

    def look_up(rating: Ints, wal: Ints) -> Floats:
        bps: Floats = grid[rating, wal]
        refuse(missing_rates(file.path, pd.DataFrame({"pbr_rating": rating, "wal": wal})[np.isnan(bps)]))
        return bps

    return look_up
