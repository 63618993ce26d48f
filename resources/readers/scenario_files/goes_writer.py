"""Writing scenarios in the layout of GOES."""

import csv
import io
import zipfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow
import pyarrow.csv
import pyarrow.parquet

from vm20.contracts.goes_layout import ALL_FUNDS, GENERATOR_MARK, GOES_TENORS, HEADINGS, OWN_GENERATOR, SPOTS
from vm20.contracts.vocabulary import FUNDS, TENOR_YEARS
from vm20.engine.arrays import Floats, Ints
from vm20.rules.investments.scenario_arrays import RETURN_DECIMALS

_ROWS_AT_A_TIME = 100_000
_COMPACT_DECIMALS = 6
_DERIVED_DECIMALS = 8
_HALF_YEARS = np.arange(1, 61) / 2


def write_goes(
    path: Path,
    curves: Floats,
    fund_returns: Floats,
    *,
    generator: str | None = OWN_GENERATOR,
    numbers: Ints | None = None,
    compact: bool = False,
    decimals: int | None = None,
) -> None:
    """Write a .csv, .zip or .parquet file, which is the same whenever the arguments are.

    `curves` has par yields by [scenario, month from 0, tenor of TENOR_YEARS]. `fund_returns` has total
    returns by [scenario, month - 1, fund of ALL_FUNDS]; it may stop after any fund, and one that is NaN is
    left out. The file is marked as coming from `generator`, which is None only for the NAIC's own scenarios.
    A `compact` file has only the model's tenors and nine funds, to six places unless `decimals` is given.
    """
    count, months, tenors = curves.shape
    numbers = np.arange(count) + 1 if numbers is None else numbers
    if tenors != len(TENOR_YEARS) or fund_returns.shape[:2] != (count, months - 1) or len(numbers) != count:
        raise ValueError(f"curves of shape {curves.shape} do not go with returns of {fund_returns.shape}")
    if decimals is None:
        decimals = _COMPACT_DECIMALS if compact else RETURN_DECIMALS
    funds = {
        fund: place
        for place, fund in enumerate((FUNDS if compact else ALL_FUNDS)[: fund_returns.shape[2]])
        if not np.isnan(fund_returns[..., place]).all()
    }

    def table_of(block: slice) -> pyarrow.Table:
        par = curves[block].reshape(-1, tenors).T
        series = ({} if compact else _every_tenor(par)) | dict(zip(TENOR_YEARS, par, strict=True))
        for fund, place in funds.items():
            series[fund] = np.insert(fund_returns[block, :, place], 0, 0.0, axis=1).ravel()
        columns: dict[str, Floats | Ints] = {
            HEADINGS["scenario"][0]: np.repeat(numbers[block], months),
            HEADINGS["month"][0]: np.tile(np.arange(months), len(numbers[block])),
        }
        for name in filter(series.__contains__, HEADINGS):
            # A fund's whole return goes under Price, as its income is not known.
            columns |= dict.fromkeys(HEADINGS[name], np.zeros(par.shape[1]))
            columns[HEADINGS[name][0]] = series[name].round(decimals) + 0.0  # with no negative zeros
        if generator:
            columns[GENERATOR_MARK + generator] = np.ones(par.shape[1], np.int64)
        return pyarrow.table(columns)

    step = max(_ROWS_AT_A_TIME // months, 1)
    _write(path, (table_of(slice(first, first + step)) for first in range(0, count, step)))


def _every_tenor(par: Floats) -> dict[str, Floats]:
    """Par yields on straight lines between the model's tenors, and the continuous spot rates they imply."""

    def between(years: Floats) -> Floats:
        known = list(TENOR_YEARS.values())
        weights: Floats = np.array([np.interp(years, known, each) for each in np.eye(len(known))]).T
        return weights @ par

    coupons = dict(zip(GOES_TENORS, between(np.array(list(GOES_TENORS.values()))), strict=True))
    annuity, by_years = np.zeros(par.shape[1]), {}
    for years, coupon in zip(_HALF_YEARS, between(_HALF_YEARS) / 2, strict=True):
        discount = (1 - coupon * annuity) / (1 + coupon)
        annuity += discount
        # A curve that is steep enough at a high level implies no spot rate, which is then left blank.
        by_years[years] = -np.log(np.where(discount > 0, discount, np.nan)) / years
    spots = {
        SPOTS[tenor]: by_years[years] if years in by_years else 2 * np.log1p(coupons[tenor] / 2)
        for tenor, years in GOES_TENORS.items()
    }
    return {name: rates.round(_DERIVED_DECIMALS) for name, rates in (spots | coupons).items()}


def _write(path: Path, tables: Iterator[pyarrow.Table]) -> None:
    suffix, first = path.suffix.lower(), next(tables)
    if suffix not in (".csv", ".zip", ".parquet"):
        raise ValueError(f"{path.name} must end in .csv, .zip or .parquet")
    with path.open("wb") as file:
        if suffix == ".parquet":
            with pyarrow.parquet.ParquetWriter(file, first.schema, compression="zstd") as writer:
                for table in chain([first], tables):
                    writer.write_table(table)
        elif suffix == ".csv":
            _write_csv(file, first, tables)
        else:
            entry = zipfile.ZipInfo(f"{path.stem.removesuffix('.csv')}.csv")  # its date is fixed
            entry.create_system, entry.compress_type = 0, zipfile.ZIP_DEFLATED
            with zipfile.ZipFile(file, "w") as archive, archive.open(entry, "w", force_zip64=True) as member:
                _write_csv(member, first, tables)


def _write_csv(file: IO[bytes], first: pyarrow.Table, others: Iterator[pyarrow.Table]) -> None:
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(first.column_names)
    file.write(header.getvalue().encode())
    for table in chain([first], others):
        pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))
