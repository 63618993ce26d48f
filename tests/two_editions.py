"""Small companies for the tests of the 2026 Manual, and moving them between editions and dates."""

import shutil
import tomllib
from contextlib import contextmanager
from datetime import date
from tempfile import mkdtemp

import pandas as pd
import tomli_w

from support import CHECK_COMPANY, YEAR_END, copy_of, edit_table

MARCH = date(2026, 3, 31)
MORTALITY, LAPSE = "assumptions/mortality.toml", "assumptions/lapse.toml"
SCENARIOS = "assumptions/scenarios.toml"
FEW = "count = 4\nyears = 30\n"
INFORCE = f"{YEAR_END}/inforce.csv"
AMOUNTS = {"dr1": 9000.0, "dr2": 6000.0, "sr1": 7000.0, "sr2": 7600.0}


@contextmanager
def settings(folder, name="company.toml"):
    path = folder / name
    values = tomllib.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    yield values
    path.write_text(tomli_w.dumps(values), encoding="utf-8")


def twin(folder):
    """A copy of the inputs, beside the folder."""
    return shutil.copytree(
        folder,
        type(folder)(mkdtemp(dir=folder.parent)) / "company",
        ignore=shutil.ignore_patterns("warehouse", "reports"),
    )


def on_edition(folder, year):
    """A copy that names its edition."""
    with settings(copy := twin(folder)) as company:
        company["valuation_manual"] = year
    return copy


def keep(folder, *policies):
    edit_table(folder / INFORCE, lambda table: table[table.policy_id.astype(int).isin(policies)])
    return folder


def small_term(destination):
    """Three policies of level term and one of renewable term, with a DR and an SR far above their NPR."""
    folder = keep(copy_of(CHECK_COMPANY, destination), 1, 3, 9, 12)
    with settings(folder, "assumptions/expense.toml") as expense:
        expense["per_policy"] = 2000.0
    (folder / SCENARIOS).write_text(FEW)
    return folder


def add_quarter(folder, day):
    """The year end's files at another date, with premiums paid and holdings that have not matured."""
    shutil.copytree(folder / str(YEAR_END), folder / str(day))

    def paid_up(table):
        def next_anniversary(issued):
            dates = (pd.Timestamp(issued) + pd.DateOffset(years=years) for years in range(1, 40))
            return next(each.date() for each in dates if each.date() > day)

        return table.assign(premium_mode="annual", paid_to_date=table.issue_date.map(next_anniversary))

    edit_table(folder / f"{day}/inforce.csv", paid_up)
    edit_table(folder / f"{day}/holdings.csv", lambda table: table[table.maturity_date > f"{day.year + 1}"])
    (folder / f"{day}/phase_in.toml").unlink(missing_ok=True)
    return folder


def elect(folder, groups=None, **more):
    with settings(folder) as company:
        company["phase_in"] = {"groups": groups or {"level_term": AMOUNTS}, **more}
    return folder


def words(text):
    """On one line, however it was wrapped."""
    return " ".join(text.split())
