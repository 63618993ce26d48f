"""Rows of the in-force that stand for several like policies, as a file of model points has them.

Each becomes that many policies, so that fees, bands, retentions and counts all go by the single policy.
"""

import numpy as np
import pandas as pd

from vm20.contracts.coverage import BASE, ROW_KEY
from vm20.contracts.filing import as_material
from vm20.resources.parsing import limits
from vm20.resources.parsing.tables import Rows, Warn


def check_counts(rows: Rows, base_rows: pd.Series) -> None:
    """A rider with no count of its own is on each of its base's policies."""
    given = rows.parsed["policy_count"]
    rows.parsed["policy_count"] = given.fillna(base_rows.map(given).astype(given.dtype))
    policies = rows.good = rows.good.assign(policy_count=rows.parsed["policy_count"].loc[rows.good.index])
    counts = policies["policy_count"].fillna(1)
    if (counts == 1).all():
        return
    limits.check_rows(rows.file.path, rows.file.name, int(counts.sum()))
    by_id, of_base = counts.groupby(policies["policy_id"]).max(), base_rows[counts.index].map(counts)
    rows.check((counts > of_base).fillna(False), "policy_count", "a rider's cannot exceed its base policy's")
    parts = policies["policy_id"].str.extract(r"^(.*)#([1-9]\d{0,8})$")
    taken = pd.to_numeric(parts[1]).between(2, parts[0].map(by_id).astype(float))
    rows.check(taken, "policy_id", "that is the id which a grouped row gives one of its policies: change it")


def warn_of_grouping(policies: pd.DataFrame, path: str, warn: Warn) -> None:
    if (count := policies["policy_count"].fillna(1).sum()) > len(policies):
        warn(
            as_material(
                f"{path}: {len(policies):,} rows stand for {count:,.0f} policies, by their policy_count. "
                "A reserve on grouped policies needs support under 2.G."
            )
        )


def ungrouped(policies: pd.DataFrame) -> pd.DataFrame:
    """A row's first policy keeps its id. The others are ID#2, ID#3 and so on, with that id as `copy_of`."""
    counts = policies["policy_count"].fillna(1).to_numpy(np.int64)
    policies = policies.assign(policy_count=1, copy_of=pd.Series(index=policies.index, dtype="str"))
    if (counts == 1).all():
        return policies
    copies = policies.loc[policies.index.repeat(counts - 1)]
    numbers = (copies.groupby(level=0).cumcount() + 2).astype(str).to_numpy()
    ids = {name: copies[name] + "#" + numbers for name in ("policy_id", "base_policy_id")}
    return pd.concat(
        [policies, copies.assign(copy_of=copies["policy_id"], **ids).astype(dict.fromkeys(ids, "str"))]
    )


def with_coverages(table: pd.DataFrame, policies: pd.DataFrame) -> pd.DataFrame:
    """In a table that refers to policies, fill each blank coverage with that of the base policy."""
    named = policies[(policies["coverage"] != BASE) & (policies["base_policy_id"] != policies["policy_id"])]
    of_base = table["policy_id"].map(named.drop_duplicates("policy_id").set_index("policy_id")["coverage"])
    has_blank = (
        table["policy_id"].isin(policies["policy_id"][policies["coverage"] == BASE]) if len(named) else True
    )
    return table.assign(
        coverage=table["coverage"]
        .astype("str")
        .fillna(of_base.astype("str").mask(pd.Series(has_blank, table.index)))
        .fillna(BASE)
    )


def with_copies(table: pd.DataFrame, policies: pd.DataFrame) -> pd.DataFrame:
    """A table by policy_id, such as the cessions, with its rows again for each copy of their policy."""
    if "copy_of" not in policies or (copies := policies[[*ROW_KEY, "copy_of"]].dropna()).empty:
        return table
    again = table.rename(columns={"policy_id": "copy_of"}).merge(copies, on=["copy_of", "coverage"])
    return pd.concat([table, again[table.columns]], ignore_index=True)


def in_the_file(policies: pd.DataFrame) -> pd.DataFrame:
    """The policies that have a row of their own in the in-force file, which other files may refer to."""
    return policies[policies["copy_of"].isna()]
