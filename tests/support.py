"""What the tests share: running the product on a folder, and editing one."""

import json
import shutil
import sys
import tarfile
import tomllib
from datetime import date
from pathlib import Path
from typing import NamedTuple

import duckdb
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.problems import InputError
from vm20.graph.execution import Executor
from vm20.graph.freshness import expected_provenance
from vm20.pipelines.cli import app
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.quarter import Quarter
from vm20.resources.company.quarter_dates import previous_quarter
from vm20.resources.storage.table_stores import ScratchTables
from vm20.resources.storage.warehouse import Warehouse
from vm20.rules.bundles import bundle as bundled
from vm20.rules.bundles import tables_named_by
from vm20.rules.investments.asset_model import Investments
from vm20.rules.investments.scenario_arrays import Prescribed

CHECKOUT = Path(__file__).parent.parent
CHECK_COMPANY = CHECKOUT / "tests" / "checks" / "term"
PERMANENT_COMPANY = CHECK_COMPANY.with_name("permanent")
LEGACY_COMPANY = CHECK_COMPANY.with_name("legacy")
SEPTEMBER, YEAR_END = date(2025, 9, 30), date(2025, 12, 31)
ENDED = "0000003"
VM20 = Path(sys.executable).with_name("vm20")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def reference(name):
    """Outside data, which is not part of the project."""
    path = CHECKOUT.parent / "shared" / "reference" / name
    if not path.exists():
        pytest.skip(f"the reference file {name} is not here")
    return pd.read_csv(path)


def first_quick(cases, quick):
    """As parameters, of which all but the first few are left to the long tests."""
    return [
        pytest.param(each, marks=[pytest.mark.long] * (number >= quick)) for number, each in enumerate(cases)
    ]


def vm20(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def succeeds(*arguments):
    result = vm20(*arguments)
    assert result.exit_code == 0, result.output
    return result.output


def fails(*arguments):
    result = vm20(*arguments)
    assert result.exit_code == 2, result.output
    return result.output


def stored(folder, sql, day=YEAR_END):
    with duckdb.connect(folder / "warehouse" / f"{day}.duckdb", read_only=True) as connection:
        return connection.sql(sql).df()


def alter(folder, sql):
    with duckdb.connect(folder / f"warehouse/{YEAR_END}.duckdb") as connection:
        connection.execute(sql)


def stored_format(version, folder):
    with tarfile.open(CHECKOUT / f"tests/stored/format_{version}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    assert list(stored(folder, "FROM warehouse_format").version) == [version]
    return folder


def minimum_reserve(folder, day=YEAR_END):
    return stored(folder, "FROM category_minimum_reserves", day).minimum_reserve.sum()


def warehouse_bytes(folder):
    return (folder / f"warehouse/{YEAR_END}.duckdb").read_bytes()


def copy_of(folder, destination):
    return Path(shutil.copytree(folder, destination / "company"))


def reserve_case(name, destination):
    """A copy of one of the companies in tests/cases/reserves."""
    return copy_of(CHECKOUT / "tests/cases/reserves" / name, destination)


def lay_over(case, folder):
    """Put the files of one of tests/cases/files into a company, in the place of any of the same stem."""
    source = CHECKOUT / "tests/cases/files" / case
    for file in filter(Path.is_file, source.rglob("*")):
        target = folder / file.relative_to(source)
        for other in target.parent.glob(f"{target.stem}.*"):
            other.unlink()
    shutil.copytree(source, folder, dirs_exist_ok=True)
    return folder


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def edit_table(path, change):
    change(pd.read_csv(path, dtype=str)).to_csv(path, index=False)


def with_many_scenarios(folder):
    """So that a pass over them has several blocks, and the SR takes trials."""
    (folder / "assumptions/scenarios.toml").write_text("count = 300\n")
    return folder


def plans_of(folder):
    return list(tomllib.loads((folder / "plans.toml").read_text(encoding="utf-8")))


def treaty(folder, name, **terms):
    """Add one to the company's treaties."""

    def as_toml(value):
        if isinstance(value, dict):
            return "{ " + ", ".join(f"{key} = {as_toml(each)}" for key, each in value.items()) + " }"
        return json.dumps(value)

    with (folder / "treaties.toml").open("a", encoding="utf-8") as file:
        file.write(f"[{name}]\n" + "".join(f"{key} = {as_toml(value)}\n" for key, value in terms.items()))


class Valuation(Executor):
    """The product's executor, in memory and on demand, for tests that need many runs.

    `given` tables take the place of some.
    """

    def __init__(self, folder, day=YEAR_END, **given):
        self.inputs, warehouse = QuarterInputs(folder, day), Warehouse(folder, day)
        super().__init__(ARTIFACTS, Quarter(self.inputs, warehouse), ScratchTables(warehouse))
        self.run, self.made = self.run_for(""), {}
        for name, table in given.items():
            self.made[name] = table
            self.tables.take(name, table, expected_provenance(ARTIFACTS, name, self.inputs))

    def other_valuations(self):
        return self

    def current(self, day, name):
        return Valuation(self.inputs.company, day).parent(name)

    def earlier(self, day):
        return None

    def previous(self, name):
        return previous_quarter(self.inputs.valuation_date), None

    def __getitem__(self, name):
        if name not in self.made:
            for parent in () if ARTIFACTS[name].is_idle(self.inputs) else ARTIFACTS[name].parents:
                self[parent]
            [made] = self.materialize_in_order([name])
            self.made[name] = self.tables.read(name)
            self.run.warnings += made.warnings
        return self.made[name]

    def parent(self, name):
        """The table, or the parsed input, as a rule takes it."""
        return ARTIFACTS[name].as_parent(self[name])

    @property
    def warnings(self):
        return "\n".join(self.run.warnings)

    def warnings_of(self, name):
        self[name]
        return self.warnings


def refusal(company, asset="policy_allocation"):
    with pytest.raises(InputError) as raised:
        Valuation(company)[asset]
    return str(raised.value)


def bundle(valuation, kind):
    """One of the dataclasses of tables that assets take."""
    return bundled(kind, valuation.run, {name: valuation.parent(name) for name in tables_named_by(kind)})


def asset_models(valuation, segment, economy=None):
    return bundle(valuation, Investments).models(segment, economy or bundle(valuation, Prescribed).sixteen())


class Case(NamedTuple):
    plain: object
    engine: Valuation


def close(got, wanted, atol=1e-7):
    np.testing.assert_allclose(np.array(got, float), np.array(wanted, float), rtol=1e-8, atol=atol)
