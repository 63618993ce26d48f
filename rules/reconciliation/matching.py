"""Setting another system's reserves beside `policy_reserves`, row by row."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.contracts.coverage import BASE, ROW_KEY, row_ids
from vm20.contracts.reconciliation import (
    DIFFERS,
    MATCHED,
    MEASURES,
    ONLY_HERE,
    ONLY_THERE,
    OUTCOMES,
    Tolerance,
)
from vm20.contracts.results.statement import OTHER
from vm20.contracts.statuses import SUPPLIED

_DESCRIPTION = ["plan", "issue_year", "policy_year"]


@dataclass(frozen=True)
class Matching:
    measure: str
    tolerance: Tolerance
    by_coverage: bool
    rows: pd.DataFrame  # one for each policy or coverage of either side
    coverages: pd.DataFrame  # of `policy_reserves`, each with the `row` that it is part of
    supplied: float
    matches_by_measure: dict[str, int]
    ids_alike: pd.Series  # our id by theirs, where they differ only by leading zeros or case

    def having(self, *outcomes: str) -> pd.DataFrame:
        return self.rows[self.rows["outcome"].isin(outcomes)]

    @property
    def better_measure(self) -> str | None:
        """One that would put right most of the differences."""
        counts = self.matches_by_measure
        best = max(counts, key=counts.__getitem__)
        return best if counts[best] - counts[self.measure] > len(self.having(DIFFERS)) / 2 else None

    def totals_by(self, key: str) -> pd.DataFrame:
        """Of what both sides have, with the largest differences first."""
        both = self.having(MATCHED, DIFFERS)
        parts = both[["theirs", "ours", "difference"]].assign(
            compared=1, differing=both["outcome"] == DIFFERS, unsigned=both["difference"].abs()
        )
        totals = parts.groupby(both[key]).sum().reset_index()
        return totals.sort_values("unsigned", ascending=False, kind="stable")


def match(
    policy_reserves: pd.DataFrame,
    theirs: pd.DataFrame,
    copy_of: pd.Series,
    unvalued_rows: pd.DataFrame,
    measure: str,
    tolerance: Tolerance,
) -> Matching:
    """`copy_of` gives the id of a grouped row by those of its second and later policies."""
    by_coverage, is_supplied = "coverage" in theirs, policy_reserves["block"] == SUPPLIED
    coverages = policy_reserves[~is_supplied].reset_index(drop=True)
    keys = pd.concat([_keys(each, copy_of, by_coverage) for each in (coverages, theirs)], ignore_index=True)
    row, distinct = pd.factorize(row_ids(keys))
    here, there = row[: len(coverages)], row[len(coverages) :]

    def summed(places: np.ndarray, values: pd.Series) -> pd.Series:
        sums = pd.Series(np.bincount(places, values.to_numpy(float), len(distinct)))
        return sums.round(6).where(np.bincount(places, minlength=len(distinct)) > 0)

    ours = {name: summed(here, coverages[f"{name}_reserve"]) for name in MEASURES}
    rows = keys[~pd.Index(row).duplicated()].reset_index(drop=True).join(_described(coverages, here))
    rows = rows.assign(theirs=summed(there, theirs["reserve"]), ours=ours[measure])
    matches = {name: tolerance.allows(each, rows["theirs"]) for name, each in ours.items()}
    outcome = np.select(
        [rows["theirs"].isna(), rows["ours"].isna(), matches[measure]],
        [OUTCOMES.index(each) for each in (ONLY_HERE, ONLY_THERE, MATCHED)],
        OUTCOMES.index(DIFFERS),
    )
    rows["difference"] = (rows["ours"].fillna(0) - rows["theirs"].fillna(0)).round(6)
    rows["outcome"] = pd.Categorical.from_codes(outcome, pd.Index(OUTCOMES))
    alike = _ids_alike(rows)
    return Matching(
        measure,
        tolerance,
        by_coverage,
        rows.assign(note=_notes(rows, unvalued_rows, alike, by_coverage)),
        coverages.assign(row=here),
        float(policy_reserves[f"{measure}_reserve"][is_supplied].sum()),
        {name: int(each.sum()) for name, each in matches.items()},
        alike,
    )


def _keys(table: pd.DataFrame, copy_of: pd.Series, by_coverage: bool) -> pd.DataFrame:
    ids = table["policy_id"].astype("str")
    ids = ids.map(copy_of).fillna(ids).astype("str") if len(copy_of) else ids
    return pd.DataFrame({"policy_id": ids, "coverage": table["coverage"] if by_coverage else BASE})


def _described(coverages: pd.DataFrame, row: np.ndarray) -> pd.DataFrame:
    """A policy goes by its base coverage, or else by its largest life coverage."""
    order = np.lexsort(
        (-coverages["face_amount"], coverages["coverage"] != BASE, coverages["product_type"] == OTHER)
    )
    first = order[~pd.Index(row[order]).duplicated()]
    described: pd.DataFrame = coverages[_DESCRIPTION].iloc[first].set_axis(row[first])
    return described.astype({"issue_year": "Int64", "policy_year": "Int64"})


def _ids_alike(rows: pd.DataFrame) -> pd.Series:
    def loosely(outcome: str) -> pd.DataFrame:
        ids = rows["policy_id"][rows["outcome"] == outcome].drop_duplicates()
        return pd.DataFrame({outcome: ids, "loose": ids.str.lstrip("0").str.lower()})

    pairs = loosely(ONLY_THERE).merge(loosely(ONLY_HERE).drop_duplicates("loose"), on="loose")
    return pairs[pairs[ONLY_THERE] != pairs[ONLY_HERE]].set_index(ONLY_THERE)[ONLY_HERE]


def _notes(rows: pd.DataFrame, unvalued: pd.DataFrame, alike: pd.Series, by_coverage: bool) -> pd.Series:
    """Say why a row is on one side only, as far as that is known."""
    there, here = (rows[rows["outcome"] == each] for each in (ONLY_THERE, ONLY_HERE))
    key = ROW_KEY if by_coverage else ["policy_id"]
    known = unvalued.sort_values("coverage").drop_duplicates(key).set_index(key)["reason"]
    reason = there[key].join(known, on=key)["reason"].astype("str").str.replace("_", " ")
    others = rows["theirs"].sum() - there["theirs"]
    is_total = ((there["theirs"] - others).abs() < 1) & (others.abs() > 1) & (rows["theirs"].count() > 2)
    why = pd.Series("not in the in-force file", there.index, "str")
    why = why.mask(is_total, "looks like a total of the other rows")
    if by_coverage and len(there):
        valued = rows["policy_id"][rows["ours"].notna()]
        why = why.mask(there["policy_id"].isin(valued), "the policy has no such coverage here")
    why = why.mask(there["policy_id"].isin(alike.index), "a similar id is only here")
    why = why.mask(reason.notna(), reason + " in the in-force file")
    similar = pd.Series("a similar id is only there", here.index[here["policy_id"].isin(alike)], "str")
    return pd.concat([why, similar]).reindex(rows.index, fill_value="")
