"""Following each coverage through the study's files, to find its terms at each time and how it ended."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY, row_ids
from vm20.contracts.inputs import INFORCE
from vm20.contracts.keys import own_columns
from vm20.contracts.problems import choose_from, refuse, unknown_names
from vm20.contracts.results.study import EXCLUDED, OUTSIDE, RIDER, STUDIED, UNOBSERVED
from vm20.contracts.vocabulary import LAST_AGE
from vm20.engine.policy_dates import ONE_DAY, add_months
from vm20.resources.company.files import Files
from vm20.resources.parsing.tables import Rows
from vm20.resources.readers.statuses import OF_LIFE_COVER
from vm20.resources.readers.study_files import TERMS, read_records, study_file, with_keys
from vm20.rules.columns import flags, ints
from vm20.rules.policies.plan_rates import years_until
from vm20.rules.study.exposure import days
from vm20.rules.study.inputs import StudyInputs

_ENDING = ["termination_date", "termination_cause"]
_NO_DAY = np.datetime64("NaT", "D")


class History:
    """The rows of all the files, in order of coverage and then of date."""

    def __init__(self, inputs: StudyInputs, files: Files, riders: Collection[str]) -> None:
        self.inputs, self.study, self.riders = inputs, inputs.study_file.settings, riders
        self.plans, self.start, self.stop = inputs.plans_file.settings.root, *inputs.period
        dated = [(each.file, each.date) for each in self.study.inforce or []]
        dated = dated or [(str(self.study.policies), self.study.end)]
        self.days = np.array([day for _, day in dated], "datetime64[D]")
        classes = list(inputs.company_file.settings.risk_classes)
        names = {"plan": [*self.plans, *riders, *self.study.exclude_plans], "risk_class": classes}
        read = [
            read_records(study_file(files, path), day, names, riders, inputs.run.warn) for path, day in dated
        ]
        self.files: list[Rows] = [rows for rows, _ in read]
        held = {code for _, table in read for code in table["plan"].unique()}
        path, excluded = inputs.study_file.path, self.study.exclude_plans
        refuse(
            unknown_names(path, "exclude_plans", excluded, {*held, *self.plans}, "plans.toml or the records")
        )
        keys = inputs.keys(sorted(held.intersection(self.plans).difference(excluded)))
        tables = []
        for number, (rows, table) in enumerate(read):
            table = with_keys(rows, table, keys)
            kept = [*ROW_KEY, *TERMS, *own_columns(table), *_ENDING, "policy_count", "in_force"]
            tables.append(table[kept].assign(file=number, row=table.index))
        table = pd.concat(tables, ignore_index=True)
        table["number"] = pd.factorize(row_ids(table), sort=True)[0]
        self.rows = table.take(np.argsort(ints(table["number"]), kind="stable")).reset_index(drop=True)

    def stretches(self) -> pd.DataFrame:
        """Give the terms that hold from each `entry_date` to before `exit_date`, with the coverage's ending.

        A coverage that is not studied has one row, whose `treatment` says why.
        """
        terms = self._followed() if self.study.inforce else self._listed()
        terms["entry_date"] = np.maximum(
            np.fmax(days(terms["entry_date"]), days(terms["issue_date"])), self.start
        )
        terms["exit_date"] = np.minimum(days(terms["exit_date"]), self.stop)
        outside = (terms["entry_date"] >= terms["exit_date"]) | (terms["termination_date"] < self.start)
        unobserved = flags(terms["is_unobserved"] & ~(terms["termination_date"] < self.start))
        reasons = [terms["plan"].isin(self.riders), terms["plan"].isin(self.study.exclude_plans)]
        treatment = np.select([*reasons, unobserved, outside], [1, 2, 3, 4], 0)
        terms["treatment"] = pd.array([STUDIED, RIDER, EXCLUDED, UNOBSERVED, OUTSIDE], "str").take(treatment)
        self._warn(
            terms[treatment == 3],
            "first appear as ended, though an earlier file should have had them. "
            "They have no exposure, so their endings are not counted",
        )
        studied = terms[treatment == 0]
        self._check_terms(studied)
        studied = self._with_endings(studied)
        others = terms[~terms["number"].isin(studied["number"])].drop_duplicates("number", keep="last")
        others = others[[*ROW_KEY, "plan", "treatment", "policy_count", "base_policy_id", "is_attached"]]
        return pd.concat([studied, others], ignore_index=True).fillna({"policy_count": 1})

    def _listed(self) -> pd.DataFrame:
        """One file of policies: each is observed throughout."""
        return self.rows.assign(
            entry_date=self.start,
            exit_date=self.stop,
            has_ended=~self.rows["in_force"],
            is_unobserved=False,
            has_vanished=False,
            last_file=0,
            last_row=self.rows["row"],
            missed_by=_NO_DAY,
        )

    def _followed(self) -> pd.DataFrame:
        """A file's terms hold until the next file's. The last row to be seen says how the coverage ended."""
        rows = self.rows
        number, file, in_force = ints(rows["number"]), ints(rows["file"]), flags(rows["in_force"])
        is_first = np.diff(number, prepend=-1) != 0
        last = np.flatnonzero(np.roll(is_first, -1))
        seen = np.full(len(last), -1)  # the last file that has it in force
        np.maximum.at(seen, number[in_force], file[in_force])
        self._check_counts(rows[in_force | (rows["policy_count"].notna() & (seen[number] >= 0))])
        # A later file may repeat an ending without its details.
        endings = rows.loc[file >= seen[number], _ENDING].groupby(number[file >= seen[number]]).last()
        has_vanished = in_force[last] & (file[last] < len(self.days) - 1) & flags(endings[_ENDING[0]].isna())

        terms = rows[in_force | (is_first & (seen[number] < 0))].reset_index(drop=True)
        number, file = ints(terms["number"]), ints(terms["file"])
        is_first = np.diff(number, prepend=-1) != 0
        before, issued = self.days[np.maximum(file - 1, 0)], days(terms["issue_date"])
        is_new = is_first & (file > 0) & ~(issued <= before)
        is_late = is_first & (file > 0) & ~is_new
        self._warn(
            terms[is_late & flags(terms["in_force"]) & (self.days[file] >= self.start)],
            "are missing from a file that came after their issue. "
            "They are exposed only from the first file that has them",
        )
        missed_in = np.where(seen[number] < 0, file, np.minimum(seen[number] + 1, len(self.days) - 1))
        terms = terms.assign(
            **{name: endings[name].array.take(number) for name in _ENDING},
            entry_date=np.where(is_new, before, self.days[file]) + ONE_DAY,
            has_ended=~in_force[last][number],
            has_vanished=has_vanished[number],
            is_unobserved=is_late & ~terms["in_force"],
            last_file=ints(rows["file"])[last][number],
            last_row=ints(rows["row"])[last][number],
            last_seen=np.fmax(self.days[np.maximum(missed_in - 1, 0)], issued),
            missed_by=self.days[missed_in],
        )
        # What had ended by the first file is never exposed, whether or not it has a date.
        terms.loc[(file == 0) & ~terms["in_force"], "entry_date"] = self.stop
        cut: pd.DataFrame = terms[is_first | self._have_changed(terms)].reset_index(drop=True)
        follows = cut["number"].shift(-1) == cut["number"]
        return cut.assign(exit_date=cut["entry_date"].shift(-1).where(follows, self.stop))

    def _have_changed(self, terms: pd.DataFrame) -> Any:
        """A policy's coverages are cut on the same dates, so that those on one life can be added up."""
        changed = np.zeros(len(terms), bool)
        for name in ["number", *TERMS, *own_columns(terms)]:
            changed |= np.diff(pd.factorize(terms[name])[0], prepend=-2) != 0
        if terms["is_attached"].any():
            return flags(
                pd.Series(changed).groupby([terms["base_policy_id"], terms["file"]]).transform("any")
            )
        return changed

    def _check_counts(self, rows: pd.DataFrame) -> None:
        counts = rows["policy_count"].fillna(1)
        differs = (rows["number"].diff() == 0) & (counts.diff().fillna(0) != 0)
        remedy = (
            "an earlier file has another count, and the study cannot tell what became of the difference: "
            "give policies that end at different times rows of their own"
        )
        self._fault(rows[differs], "policy_count", remedy)
        self._accept()

    def _check_terms(self, terms: pd.DataFrame) -> None:
        for column in OF_LIFE_COVER:
            self._fault(terms[terms[column].isna()], column, f"give {INFORCE.columns[column].description}")
        for code in set(terms["plan"].unique()) - set(self.plans):
            remedy = (
                f"add it to plans.toml, or to exclude_plans in study.toml; or {choose_from(code, self.plans)}"
            )
            self._fault(terms[terms["plan"] == code], "plan", remedy)
        classes = self.inputs.company_file.settings.risk_classes
        for name in set(terms["risk_class"].dropna().unique()) - set(classes):
            remedy = f"add it to company.toml, or {choose_from(name, classes)}"
            self._fault(terms[terms["risk_class"] == name], "risk_class", remedy)
        self._fault(terms[terms["face_amount"] == 0], "face_amount", "must be above 0")
        self._accept()

    def _with_endings(self, terms: pd.DataFrame) -> pd.DataFrame:
        """Give each coverage the date and the cause of its ending, which at the latest is its expiry."""
        terms = _with_their_bases(terms)
        ages, years = ints(terms["issue_age"]), np.zeros(len(terms), np.int64)
        for code, own in terms.groupby("plan").indices.items():
            plan = self.plans[str(code)]
            years[own] = years_until(ages[own], plan.coverage_years, plan.end_age)
        years = np.minimum(years, LAST_AGE + 1 - ages)
        self._fault(
            terms[years < 1], "issue_age", "the plan's cover ends by that age: correct the age or the plan"
        )
        expiry = add_months(days(terms["issue_date"]), 12 * years)
        is_dated = flags(terms["is_extended_term"] | terms["is_attached"])
        expiry = np.where(is_dated, np.fmin(expiry, days(terms["expiry_date"])), expiry)
        # Only its last terms can say when a coverage expires.
        expiry = days(pd.Series(expiry).groupby(ints(terms["number"])).transform("last"))

        ended, cause = days(terms["termination_date"]), terms["termination_cause"]
        undated = np.isnat(ended) & flags(terms["has_ended"] | terms["has_vanished"])
        if self.study.inforce:
            ended, cause = self._between_files(terms, undated, expiry)
        else:
            self._fault(terms[undated], "termination_date", "give the date on which it ended", last=True)
        is_death, is_studied = flags(cause == "death"), ended < self.stop
        remedy = "its cover had ended before that death: correct the date, the cause or the plan"
        self._fault(terms[is_studied & is_death & (ended > expiry)], "termination_date", remedy, last=True)
        remedy = "give why it ended, here or in its status; `other` if it is not known"
        self._fault(
            terms[is_studied & (ended < expiry) & cause.isna()], "termination_cause", remedy, last=True
        )
        self._accept()
        expires = ~(ended < expiry) & ~(is_death & (ended == expiry))
        return terms.assign(
            coverage_years=years,
            termination_date=np.where(expires, expiry, np.minimum(ended, expiry - ONE_DAY)),
            termination_cause=cause.mask(expires & flags(cause != "maturity"), "expiry"),
        )

    def _between_files(self, terms: pd.DataFrame, undated: Any, expiry: Any) -> tuple[Any, pd.Series]:
        """What ended between two files, with no date, is taken to have ended halfway between them."""
        seen, missed, cause = days(terms["last_seen"]), days(terms["missed_by"]), terms["termination_cause"]
        matters = undated & (seen < self.stop - ONE_DAY) & (missed >= self.start)
        expired = undated & (expiry <= missed) & flags(cause.isna() | cause.isin(["expiry", "maturity"]))
        vanished = flags(terms["has_vanished"]) & undated & ~expired
        if not self.study.vanished:
            remedy = (
                "the next file has no row for it: add one with its termination, or say in study.toml what "
                'such policies count as, with vanished = "lapse" or "other"'
            )
            self._fault(terms[vanished & matters], "policy_id", remedy, last=True)
        else:
            found = f"vanish with no termination row. They end halfway, as {self.study.vanished!r}"
            self._warn(terms[vanished & matters], found + ", so any deaths among them are missed")
        self._warn(
            terms[matters & ~vanished & ~expired],
            "ended with no date, which is put halfway between the files",
        )
        halfway = np.minimum(seen + (missed - seen + ONE_DAY) // 2, expiry)
        ended = np.where(expired, expiry, np.where(undated, halfway, days(terms["termination_date"])))
        return ended, cause.mask(vanished, self.study.vanished or "other")

    def _fault(self, rows: pd.DataFrame, column: str, remedy: str, last: bool = False) -> None:
        file, row = ("last_file", "last_row") if last else ("file", "row")
        for number, own in rows.groupby(file)[row]:
            self.files[int(str(number))].fault(own.unique().tolist(), column, remedy)

    def _accept(self) -> None:
        refuse([problem for rows in self.files for _, problem in rows.problems])

    def _warn(self, rows: pd.DataFrame, found: str) -> None:
        if len(rows):
            count, example = rows["number"].nunique(), rows["policy_id"].iloc[0]
            self.inputs.run.warn(
                f"{self.inputs.study_file.path}: {count:,} rows, such as {example}, {found}."
            )


def _with_their_bases(terms: pd.DataFrame) -> pd.DataFrame:
    """A further coverage takes its base's blank terms, and ends with it unless its own row says otherwise."""
    if not (attached := terms["is_attached"]).any():
        return terms
    bases = terms[~attached].drop_duplicates("policy_id", keep="last").set_index("policy_id")
    own = terms[attached & terms["base_policy_id"].isin(bases.index)]
    base, terms = bases.loc[own["base_policy_id"]].set_axis(own.index), terms.copy()
    for name in ("policy_count", "premium_mode", *own_columns(terms)):
        terms.loc[own.index, name] = own[name].mask(own[name].isna() | own[name].isin([""]), base[name])
    # One that vanished from an earlier file than its base did has an ending of its own.
    follows = own["termination_date"].isna() & own["termination_cause"].isna()
    follows &= ~(own["missed_by"] < base["missed_by"]) & (
        base["has_ended"] | base["termination_date"].notna()
    )
    for name in ("termination_date", "has_ended", "has_vanished"):
        terms.loc[own.index[follows], name] = base[name][follows]
    # The base's death is this coverage's only if it may be on the same life.
    born = [each["issue_date"].dt.year - each["issue_age"] for each in (own, base)]
    same_life = (own["sex"] == base["sex"]) & ((born[0] - born[1]).abs() <= 1)
    cause = base["termination_cause"].mask((base["termination_cause"] == "death") & ~same_life, "other")
    terms.loc[own.index[follows], "termination_cause"] = cause[follows]
    return terms
