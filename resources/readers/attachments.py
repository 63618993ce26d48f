"""Finding the base policy of each rider in the in-force file, and what the rider takes from it."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from vm20.contracts.coverage import BASE
from vm20.contracts.statuses import ENDED, SUPPLIED, WAIVER
from vm20.resources.parsing.tables import Rows
from vm20.rules.policies.plan_terms import end_of_cover, ends_on_expiry_date

NO_BASE = -1


def find_bases(rows: Rows, reasons: pd.Series, rider_codes: Collection[str]) -> pd.Series:
    """Give the row of each row's base policy, or `NO_BASE` if it is one itself."""
    table = rows.parsed
    base_rows = pd.Series(NO_BASE, table.index)
    is_rider, named = table["plan"].isin(rider_codes), table["base_policy_id"].notna()
    if not (is_rider.any() or named.any() or (table["coverage"] != BASE).any()):
        return base_rows

    # A policy's only life coverage is its base, whatever that is called.
    candidates = table[~is_rider & ~named]
    alone = ~candidates["policy_id"].duplicated(keep=False)
    bases = candidates[alone | (candidates["coverage"] == BASE)].drop_duplicates("policy_id")
    riders = rows.good[~rows.good.index.isin(bases.index)]
    places = pd.Index(bases["policy_id"]).get_indexer(
        pd.Index(riders["base_policy_id"].fillna(riders["policy_id"]))
    )
    base_rows[riders.index] = found = np.append(bases.index, NO_BASE)[places]

    lacking, by_name = found == NO_BASE, riders["base_policy_id"].notna()
    rows.check(
        by_name & lacking, "base_policy_id", "give the id of a policy in this file that is not itself a rider"
    )
    remedy = (
        "no row of this policy is its base: add that row with a blank coverage, or turn your code for it "
        'into "" under codes.coverage in formats.toml'
    )
    rows.check(~by_name & lacking, "coverage", remedy)
    ended = pd.Series(reasons.reindex(found).isin(ENDED).to_numpy(), riders.index)
    rows.check(
        ended,
        "status",
        "its base policy has ended: give the rider a status that says so, or an id of its own and no base",
    )
    on_waiver = (
        (riders["status"] == WAIVER) & (table["status"].reindex(found) != WAIVER).to_numpy() & ~lacking
    )
    rows.check(
        on_waiver & ~ended, "status", "waiver is of the whole policy: give its base policy that status too"
    )
    return base_rows


def of_supplied_bases(base_rows: pd.Series, reasons: pd.Series) -> pd.Series:
    return pd.Series((reasons.reindex(base_rows) == SUPPLIED).to_numpy(), base_rows.index)


def attached(
    riders: pd.DataFrame, base_rows: pd.Series, table: pd.DataFrame, taken: list[str]
) -> pd.DataFrame:
    """Name each row's base policy in `table`, and fill from it any blank in the columns that are `taken`."""
    if (base_rows[riders.index] == NO_BASE).all():
        return riders.assign(
            base_policy_id=riders["base_policy_id"].where(base_rows[riders.index] != NO_BASE),
            base_coverage=pd.Series(index=riders.index, dtype="str"),
        )
    base = table[["policy_id", "coverage", *taken]].reindex(base_rows[riders.index]).set_axis(riders.index)
    return riders.assign(
        base_policy_id=base["policy_id"],
        base_coverage=base["coverage"],
        **{name: riders[name].fillna(base[name]) for name in taken},
    )


def last_days(policies: pd.DataFrame) -> pd.Series:
    """Give the date on which each policy's cover ends."""
    ends = pd.Series(end_of_cover(policies), policies.index).astype("datetime64[us]")
    return ends.mask(
        ends_on_expiry_date(policies) & (policies["expiry_date"] < ends), policies["expiry_date"]
    )


def check_term_riders(rows: Rows, policies: pd.DataFrame, base_rows: pd.Series, is_term: pd.Series) -> None:
    """A term rider's base policy must last at least as long."""
    riders = policies[is_term & policies["base_policy_id"].notna()]
    if len(riders):
        ends = last_days(policies)
        outlasts = ends[riders.index] > ends.reindex(base_rows[riders.index]).to_numpy()
        by_name = riders["base_policy_id"] != riders["policy_id"]
        remedy = "the rider's cover cannot outlast that policy's"
        rows.check(outlasts & by_name, "base_policy_id", remedy)
        rows.check(
            outlasts & ~by_name,
            "expiry_date",
            "the rider's cover cannot outlast its base policy's: give the date on which it ends",
        )
