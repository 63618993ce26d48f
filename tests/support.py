"""What the tests share: running the product on a folder, and editing one."""

import shutil
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from typer.testing import CliRunner

from vm20.assets.artifact import Run, files_as_table
from vm20.assets.asset_arrays import Investments
from vm20.assets.graph import ARTIFACTS, with_ancestors
from vm20.pipelines.cli import app
from vm20.resources.folder import QuarterInputs

CHECKOUT = Path(__file__).parent.parent
CHECK_COMPANY = CHECKOUT / "tests" / "checks" / "term"
YEAR_END = date(2025, 12, 31)


def reference(name):
    """Outside data, which is not part of the project."""
    path = CHECKOUT.parent / "shared" / "reference" / name
    if not path.exists():
        pytest.skip(f"the reference file {name} is not here")
    return pd.read_csv(path)


def vm20(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def stored(folder, sql, day=YEAR_END):
    with duckdb.connect(folder / "warehouse" / f"{day}.duckdb", read_only=True) as connection:
        return connection.sql(sql).df()


def copy_of(folder, destination):
    return Path(shutil.copytree(folder, destination / "company"))


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def edit_table(path, change):
    change(pd.read_csv(path, dtype=str)).to_csv(path, index=False)


class Valuation:
    """The assets' own functions and contracts, run in memory and on demand; for tests that need many runs."""

    def __init__(self, folder, day=YEAR_END, **given):
        self.inputs = QuarterInputs(folder, day)
        self.run = Run(day, progress=lambda step: None)
        self.tables = given

    def __getitem__(self, name):
        for each in with_ancestors(name):
            if each not in self.tables:
                artifact = ARTIFACTS[each]
                if artifact.paths:
                    table = files_as_table(self.inputs.collect(artifact.paths))
                else:
                    table = artifact.make(self.run, self.tables)
                self.tables[each] = artifact.contract.validate(table).reset_index(drop=True)
        return self.tables[name]

    @property
    def warnings(self):
        return "\n".join(self.run.warnings)


def asset_models(valuation, segment):
    investments = Investments(*(valuation[name] for name in Investments.__annotations__))
    return investments.under_each_strategy(segment, lambda model: model)
