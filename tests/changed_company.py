"""A random company, and copies of it with something changed."""

import shutil
import tomllib
from contextlib import contextmanager
from functools import cached_property
from itertools import count

import pandas as pd
import tomli_w

from plain.company import GUARANTEE_COLUMNS
from plain.older import write_older_company
from plain.random_company import write_company, write_permanent_company
from support import Valuation

WRITERS = {"term": write_company, "permanent": write_permanent_company, "older": write_older_company}
GUARANTEE_BALANCES = [column for columns in GUARANTEE_COLUMNS.values() for column in columns]
BALANCES = [
    *("account_value", "indexed_value", "accrued_index_credit", "loan_balance", "paid_up_additions"),
    *("planned_premium", *GUARANTEE_BALANCES),
]
_NUMBERS = count()


class RandomCompany:
    """Edit a `copy` before asking anything of its valuation."""

    def __init__(self, folder, day):
        self.folder, self.day = folder, day

    @classmethod
    def drawn(cls, parent, kind, seed):
        return cls(parent / "company", WRITERS[kind](parent / "company", seed))

    def copy(self):
        folder = shutil.copytree(self.folder, self.folder.with_name(f"copy {next(_NUMBERS)}"))
        return RandomCompany(folder, self.day)

    def _path(self, name):
        return own if (own := self.folder / str(self.day) / name).exists() else self.folder / name

    def has(self, name):
        return self._path(name).exists()

    @contextmanager
    def settings(self, name):
        """A TOML file as a dictionary to edit. One that the company lacks is empty, and is not written."""
        path = self._path(name)
        values = tomllib.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
        yield values
        if path.exists():
            path.write_text(tomli_w.dumps(values), encoding="utf-8")

    def rows(self, name):
        return pd.read_csv(self._path(name), dtype={"policy_id": str, "base_policy_id": str})

    def edit(self, name, change):
        if self.has(name):
            change(self.rows(name)).to_csv(self._path(name), index=False, float_format="%.15g")

    def edit_policies(self, change):
        """The same change to each file that has a row for a policy."""
        for name in ("inforce.csv", "fund_values.csv"):
            self.edit(name, change)

    @cached_property
    def valuation(self):
        return Valuation(self.folder, self.day)

    @property
    def policies(self):
        return self.valuation["validated_inforce"].set_index("policy_id")

    @property
    def by_policy(self):
        """The NPR, or the reserve on an older basis."""
        tables = {"net_premium_reserves": "npr", "formula_reserves": "reserve"}
        parts = [self.valuation[name].set_index("policy_id")[column] for name, column in tables.items()]
        return pd.concat([part.astype(float) for part in parts]).sort_index()

    @property
    def by_group(self):
        tables = {"deterministic_reserves": "dr", "stochastic_reserves": "sr"}
        parts = {
            column: self.valuation[name].set_index("policy_group")[column] for name, column in tables.items()
        }
        return pd.concat({name: part.astype(float) for name, part in parts.items()}).sort_index()


def scaled(table, factor, columns=("face_amount", "value", *BALANCES)):
    return table.assign(**{column: table[column] * factor for column in columns if column in table})


def with_ids(table, rename):
    columns = [column for column in ("policy_id", "base_policy_id") if column in table]
    return table.assign(**{column: table[column].map(rename, na_action="ignore") for column in columns})


def each_table(settings):
    """A dictionary of settings, and all that are nested in it."""
    yield settings
    for value in list(settings.values()):
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, dict):
                yield from each_table(each)
