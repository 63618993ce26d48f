"""Reading the in-force file whole, so that every row is valued or accounted for."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from vm20.contracts.coverage import ROW_KEY, SURVIVORS, WEIGHT_HEADING
from vm20.contracts.filing import as_material
from vm20.contracts.keys import LIFE, OWN, own_columns
from vm20.contracts.paths import INFORCE_PATH, OTHER_RESERVES_PATH, ROLLED_FOLDER
from vm20.contracts.problems import Problem, refuse
from vm20.contracts.reader_warnings import collecting
from vm20.contracts.reads import note_read, reads_noted
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plans import Plans
from vm20.contracts.settings.riders import Rider, Riders
from vm20.contracts.statuses import EXPIRED, PENDING_CLAIM, REJECTED, SUPPLIED
from vm20.resources.company.files import Files
from vm20.resources.company.settings import SettingsWithFiles
from vm20.resources.parsing.tables import Rows, Warn
from vm20.resources.readers import riders as rider_rows
from vm20.resources.readers.attachments import NO_BASE, attached, find_bases, of_supplied_bases
from vm20.resources.readers.grouped_rows import check_counts, ungrouped, warn_of_grouping
from vm20.resources.readers.inforce import check_alone, check_policies, warn_of_oddities
from vm20.resources.readers.other_reserves import read_other_reserves
from vm20.resources.readers.plans import read_plans
from vm20.resources.readers.statuses import AMOUNTS, read_every_row
from vm20.rules.checks.reconciliation import FileTotals
from vm20.rules.policies.paid_up import is_extended_term
from vm20.rules.policies.selections import is_permanent
from vm20.rules.run import Run


class OtherRows(NamedTuple):
    """What the file holds besides its life coverages in force."""

    riders: pd.DataFrame
    unvalued: pd.DataFrame
    totals: FileTotals


# Of the last file that was read, with what that reading noted. Several assets want them, and reading is slow.
_KEPT: dict[Hashable, tuple[OtherRows, set[str]]] = {}


@dataclass
class Extract:
    run: Run
    inforce_file: Files
    other_reserves_file: Files
    plans_file: SettingsWithFiles[Plans]
    riders_file: SettingsWithFiles[Riders]
    company_file: SettingsWithFiles[Company]

    def policies(self) -> pd.DataFrame:
        """Every life coverage in force, in order of id, so that the file's order changes nothing."""
        return self._read_and_keep(self.run.warn)[0]

    def other_rows(self) -> OtherRows:
        if kept := _KEPT.get(self._identity()):
            for read in kept[1]:
                note_read(read)
            return kept[0]
        with collecting([]):  # as `policies` has given the warnings
            return self._read_and_keep(lambda warning: None)[1]

    def _identity(self) -> Hashable:
        settings = (each.identity for each in (self.plans_file, self.riders_file, self.company_file))
        return self.run.valuation_date, *self.inforce_file, *self.other_reserves_file, *settings

    def _read_and_keep(self, warn: Warn) -> tuple[pd.DataFrame, OtherRows]:
        with reads_noted() as reads:
            policies, others = self._read(warn)
        _KEPT.clear()
        _KEPT[self._identity()] = others, reads
        return policies, others

    def _read(self, warn: Warn) -> tuple[pd.DataFrame, OtherRows]:
        company, day, file = (
            self.company_file.settings,
            self.run.valuation_date,
            self.inforce_file[INFORCE_PATH],
        )
        plans = read_plans(self.plans_file, company)
        terms = rider_rows.read_rider_terms(self.riders_file, plans)
        supplied, classes = self._supplied_plans({*plans, *terms}), company.risk_classes
        names = {
            "plan": [*plans, *terms, *supplied],
            "risk_class": list(classes),
            "second_risk_class": list(classes),
        }
        rows, reasons = read_every_row(file, names, supplied, day, warn)
        check_alone(rows, company, plans, terms, pd.Timestamp(day))
        base_rows = find_bases(rows, reasons, terms)
        check_counts(rows, base_rows)
        rows.set_aside_faults()

        # A rider is valued on its base plan's table, so it goes with a base that is valued elsewhere.
        is_rider, elsewhere = rows.good["plan"].isin(terms), of_supplied_bases(base_rows, reasons)
        reasons = pd.concat(
            [reasons, pd.Series(SUPPLIED, rows.good.index[is_rider & elsewhere[is_rider.index]])]
        )
        base_rows = base_rows.mask(elsewhere, NO_BASE)
        policies, expired = check_policies(
            rows, rows.good[~is_rider], base_rows, self.plans_file, company, day
        )
        riders, expired_riders = self._check_riders(
            rows, rows.good[is_rider], base_rows, policies, expired, terms
        )
        matured = (
            expired.index[is_permanent(expired) & ~is_extended_term(expired)]
            if len(expired)
            else expired.index
        )
        reasons = pd.concat([reasons, pd.Series(EXPIRED, expired.index.append(expired_riders))])
        reasons[matured], rows.parsed.loc[matured, "termination_cause"] = PENDING_CLAIM, "maturity"

        rejected = _rejected(rows, base_rows, company)
        reasons = pd.concat(
            [reasons.drop(rejected.index, errors="ignore"), pd.Series(REJECTED, rejected.index)]
        )
        policies, riders = (each.drop(rejected.index, errors="ignore") for each in (policies, riders))
        if policies.empty:
            rows.accept()
            refuse([Problem(file.path, "", "has no policy in force", "check its statuses and its dates")])
        _warn_of_expired(file.path, rows.parsed, expired.index.union(expired_riders), len(matured), warn)
        warn_of_grouping(policies, file.path, warn)
        policies = ungrouped(policies).sort_values(ROW_KEY, ignore_index=True)
        if file.path.startswith(ROLLED_FOLDER):
            policies[SURVIVORS] = policies.pop(OWN + WEIGHT_HEADING).astype(float)
        warn_of_oddities(policies, file.path, day, warn)
        others = self._all_riders(riders, policies, terms), _unvalued(rows.parsed, reasons, rejected)
        return policies, OtherRows(*others, FileTotals.of(rows.parsed))

    def _supplied_plans(self, valued: set[str]) -> list[str]:
        codes = read_other_reserves(self.other_reserves_file)["replaces_plan"].dropna().unique().tolist()
        remedy = (
            "its policies would be reserved twice: clear replaces_plan, or take the plan out of that file"
        )
        path = self.other_reserves_file[OTHER_RESERVES_PATH].path if codes else ""
        found = "{!r} is in plans.toml or riders.toml".format
        refuse([Problem(path, "replaces_plan", found(code), remedy) for code in codes if code in valued])
        return list(codes)

    def _check_riders(
        self,
        rows: Rows,
        riders: pd.DataFrame,
        base_rows: pd.Series,
        policies: pd.DataFrame,
        expired: pd.DataFrame,
        terms: dict[str, Rider],
    ) -> tuple[pd.DataFrame, pd.Index]:
        """Give the riders that are in force, and the rows of those that have expired."""
        with_their_base = riders.index[base_rows[riders.index].isin(expired.index)]
        if (riders := riders[base_rows[riders.index].isin(policies.index)]).empty:
            return pd.DataFrame(), with_their_base
        riders = attached(
            riders,
            base_rows,
            policies,
            ["issue_date", *(key for key in LIFE if key != "issue_age"), *own_columns(riders)],
        )
        bases = policies.loc[base_rows[riders.index]].set_axis(riders.index)
        rider_rows.check_rider_rows(rows, riders, bases, terms)
        riders = rider_rows.with_rider_terms(riders, bases, terms, self.run.valuation_date)
        rows.check(
            riders["coverage_years"] < 1,
            "issue_age",
            "the rider would end before it began: correct the row or riders.toml",
        )
        ended = rider_rows.has_expired(riders, self.run.valuation_date)
        return riders[~ended], with_their_base.append(riders.index[ended])

    def _all_riders(
        self, given: pd.DataFrame, policies: pd.DataFrame, terms: dict[str, Rider]
    ) -> pd.DataFrame:
        tables, day = (
            [given := ungrouped(given).assign(in_file=True)] if len(given) else [],
            self.run.valuation_date,
        )
        for own, bases in rider_rows.built_in_riders(policies, given, terms):
            own = rider_rows.with_rider_terms(own, bases, terms, day)
            tables.append(own[~rider_rows.has_expired(own, day)].assign(in_file=False))
        tables = [table for table in tables if len(table)]
        return rider_rows.with_premiums(pd.concat(tables), self.riders_file) if tables else pd.DataFrame()


def _rejected(rows: Rows, base_rows: pd.Series, company: Company) -> pd.Series:
    """Refuse the faulty rows, or if the company sets them aside, give why each and its riders are."""
    if not rows.problems or not company.set_aside_rejected_rows or rows.sheet.problems:
        rows.accept()
        return pd.Series(dtype="str")
    faults = pd.Series([str(problem) for _, problem in rows.problems], [row for row, _ in rows.problems])
    riders = base_rows.index[base_rows.isin(faults.index) & ~base_rows.index.isin(faults.index)]
    return pd.concat(
        [faults.groupby(level=0).agg(" | ".join), pd.Series("its base policy is rejected", riders)]
    )


def _unvalued(parsed: pd.DataFrame, reasons: pd.Series, faults: pd.Series) -> pd.DataFrame:
    if reasons.empty:
        return pd.DataFrame()
    table = parsed.loc[reasons.index].assign(reason=reasons, faults=faults, policies=FileTotals.counts)
    amounts = FileTotals.amounts(table, list(AMOUNTS)).mul(table["policies"], axis=0)
    table = table.fillna({"policy_id": "", "plan": ""}).assign(**amounts)
    table["termination_cause"] = table["termination_cause"].mask(table["reason"] == EXPIRED, "expiry")
    return table.sort_values([*ROW_KEY, "reason"], ignore_index=True)


def _warn_of_expired(path: str, parsed: pd.DataFrame, expired: pd.Index, matured: int, warn: Warn) -> None:
    if len(expired):
        own = parsed.loc[expired]
        warn(
            as_material(
                f"{path}: {len(own):,} of the rows, such as {own['policy_id'].min()}, are shown as in force "
                "but are past their expiry, and hold no reserve. "
                f"Their face is {own['face_amount'].sum():,.0f}. "
                + f"{matured:,} of them have matured, and are listed with the pending claims. "
                * bool(matured)
                + "See unvalued_rows."
            )
        )
