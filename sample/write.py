"""Writing the sample company to a folder."""

import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from vm20.contracts.paths import SALES_PATH
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.investment import Investment
from vm20.contracts.settings.mortality import Mortality
from vm20.contracts.settings.scenarios import Scenarios
from vm20.contracts.settings.treaties import Treaties
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.settings import SettingsWithFiles, read_settings
from vm20.resources.whole_files import check_empty
from vm20.rules.assumptions.mortality_basis import MortalityBasis
from vm20.sample import agency_block, book, permanent, portfolio, pricing
from vm20.sample.goes_files import write_goes_quarter
from vm20.sample.history import write_history
from vm20.sample.naic_workbooks import write_naic_workbooks

_HERE = Path(__file__).parent
_LEAST_WITH_AGENCY_BLOCK = 100  # policies; it would swamp a smaller company
_SECURITY = {  # by treaty and its plan, for each of the company's policies
    ("term_captive", "XT30"): {"deposit": 300.0, "letters_of_credit": 1500.0},
    ("guarantee_captive", "GUL02"): {"trust": 500.0, "letters_of_credit": 2500.0},
}
# Each of the starter's files, its source and its title.
_STARTERS_TABLES = {
    "default_costs": ("table_a_default_costs_2014-12.csv", "Table A as of December 2014"),
    "current_spreads": ("table_fg_current_spreads_2015-09-30.csv", "Table F and G as of 2015-09-30"),
    "long_term_spreads": ("table_hi_long_term_spreads_2015-09-30.csv", "Table H and I as of 2015-09-30"),
}


def is_sample(folder: Path) -> bool:
    readme = folder / "README.md"
    return readme.is_file() and _first_line(readme) == _first_line(_HERE / "company" / "README.md")


def _first_line(path: Path) -> list[bytes]:
    return path.read_bytes().splitlines()[:1]


def _write_from(template: str, folder: Path) -> None:
    check_empty(folder)
    try:
        shutil.copytree(_HERE / template, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    except OSError as error:
        raise InputError(
            Problem(str(folder), "", f"cannot be written ({error})", "choose another place")
        ) from None
    for name in ("naic", "rates"):
        (folder / name).mkdir(exist_ok=True)
    shutil.copyfile(_HERE / "data" / "statutory_rates.csv", folder / "statutory_rates.csv")


def write_starter(folder: Path) -> None:
    """The least that can be valued."""
    _write_from("starter", folder)
    for name, (source, title) in _STARTERS_TABLES.items():
        (folder / "naic" / f"{name}.csv").write_bytes(
            f"{title}\n".encode() + (_HERE / "data" / source).read_bytes()
        )


def _write_first_quarters_expense(folder: Path) -> None:
    """So that the next quarter has a change of assumption to report."""
    (earlier := folder / str(book.QUARTERS[0]) / PATHS[Investment]).parent.mkdir()
    settings = (folder / PATHS[Investment]).read_bytes()
    earlier.write_bytes(settings.replace(b"expense_bps = 12.0", b"expense_bps = 14.0"))


def _write_captive(folder: Path, books: dict[date, pd.DataFrame], policies: int) -> None:
    with (folder / PATHS[Treaties]).open("ab") as file:
        file.write(b"\n" + (Path(__file__).parent / "captive.toml").read_bytes())
    for day, rows in books.items():
        held = {
            name: {kind: each * policies for kind, each in own.items()}
            for (name, plan), own in _SECURITY.items()
            if (rows["plan"] == plan).any()
        }
        with (folder / str(day) / "balances.toml").open("ab") as file:
            file.write(b"\n# What the captive has posted.\n" + tomli_w.dumps({"treaties": held}).encode())


def write_sample(
    folder: Path,
    policies: int,
    plans: dict[str, float] = book.PLAN_SHARES,
    scenarios: int = 1000,
    last: date = book.YEAR_END_2026,
) -> None:
    """The same `policies` always gives the same company. Nothing that exists is overwritten."""
    _write_from("company", folder)
    write_naic_workbooks(folder / "naic")
    for day in (day for day in book.QUARTERS if day > last):
        shutil.rmtree(folder / str(day))
    settings = folder / PATHS[Scenarios]
    settings.write_bytes(settings.read_bytes().replace(b"count = 1000", b"count = %d" % scenarios))
    _write_first_quarters_expense(folder)

    files = QuarterInputs(folder, book.DECEMBER).collect([PATHS[Company], PATHS[Mortality]])
    basis = MortalityBasis(SettingsWithFiles(files, Mortality), read_settings(files, Company))
    study, lives, bonds = np.random.default_rng(20).spawn(3)
    later = [day for day in book.QUARTERS if book.DECEMBER < day <= last]
    prices = permanent.Pricing(basis)
    inforce = {
        day: prices.with_values(table, day)
        for day, table in book.inforce(policies, plans, lives, later).items()
    }
    holdings = {day: table for day, table in portfolio.holdings(policies, bonds).items() if day <= last}
    rates, extracts = prices.rate_tables(pricing.OLDEST["PWL"]), inforce
    if plans == book.PLAN_SHARES and policies >= _LEAST_WITH_AGENCY_BLOCK:
        agency_block.write_settings(folder, list(inforce))
        _write_captive(folder, inforce, policies)
        write_history(folder, basis)
        shutil.copyfile(Path(__file__).parent / SALES_PATH, folder / SALES_PATH)
        rates |= agency_block.rate_tables(rates)
        extracts = agency_block.with_agency_block(inforce, rates["fe_premiums"])
    tables: dict[str, pd.DataFrame] = {
        **{f"rates/{name}": table for name, table in rates.items()},
        **{f"{day}/fund_values": permanent.fund_values(table) for day, table in inforce.items()},
        **{f"rates/{name}": table for name, table in pricing.rate_tables(basis).items()},
        "assumptions/experience": pricing.experience(basis, study),
        **{f"{day}/inforce": table for day, table in extracts.items()},
        **{f"{day}/control_totals": book.control_totals(table) for day, table in extracts.items()},
        **{f"{day}/holdings": table for day, table in holdings.items()},
        **{f"{day}/ledger_assets": portfolio.ledger(table) for day, table in holdings.items()},
    }
    for name, table in tables.items():
        if len(table):
            table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
    if last == book.YEAR_END_2026:
        write_goes_quarter(folder, policies, scenarios)
