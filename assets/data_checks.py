"""What an actuary checks by eye: control totals, the roll from last quarter, and reserves per 1,000."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from vm20.assets.inputs import CHECK_PATHS, LAST_QUARTER
from vm20.contracts.inputs import CONTROL_TOTALS
from vm20.contracts.paths import CONTROL_TOTALS_PATH
from vm20.contracts.problems import InputError, Problem, refuse, unknown_names
from vm20.contracts.results.close import INFORCE_CHECKS, RESERVE_CHECKS
from vm20.contracts.results.formula import METHODS
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.operations import Bounds, Checks, FixedFields, Mix, Roll
from vm20.engine.rates import HALF_CENT
from vm20.graph.artifact import QuarterRun, artifact
from vm20.resources.company.settings import SettingsWithFiles
from vm20.resources.expectations import within_limits
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.tables import read_rows
from vm20.rules.reserves.total import with_older
from vm20.rules.settings_files import ChecksFile, CompanyFile

_EXAMPLES = 5


class Measure(NamedTuple):
    measure: str
    observed: float
    least: float = np.nan
    most: float = np.nan
    examples: str | None = None


@artifact(
    INFORCE_CHECKS, ui_group="close", only_with=CHECK_PATHS, looks_back=LAST_QUARTER, of_every_company=True
)
def inforce_checks(
    run: QuarterRun,
    checks_file: SettingsWithFiles[Checks],
    company_file: CompanyFile,
    validated_inforce: pd.DataFrame,
) -> pd.DataFrame:
    settings, now, suites = _settings(checks_file, company_file), validated_inforce.set_index("policy_id"), {}
    if file := checks_file.files.get(CONTROL_TOTALS_PATH):
        suites["control_totals"] = _control_totals(file, now, settings.control_totals.tolerance)
    else:
        run.warn(f"There is no {CONTROL_TOTALS_PATH}, so the in-force is not held against control totals.")
    day, last_quarter = run.others.previous("validated_inforce")
    if last_quarter is None:
        run.warn(f"{day} has not been valued, so nothing is checked against the quarter before.")
    else:
        then = last_quarter.set_index("policy_id")
        suites["roll"] = _roll(then, now, pd.Timestamp(day), settings.roll)
        suites["fixed_fields"] = _fixed_fields(then, now, settings.fixed_fields)
        suites["mix"] = _mix(then, now, settings.mix)
    return _judged(run, suites)


@artifact(
    RESERVE_CHECKS, ui_group="close", only_with=CHECK_PATHS, looks_back=LAST_QUARTER, of_every_company=True
)
def reserve_checks(
    run: QuarterRun,
    checks_file: ChecksFile,
    company_file: CompanyFile,
    group_minimum_reserves: pd.DataFrame,
    formula_reserves: pd.DataFrame,
) -> pd.DataFrame:
    def per_1000(groups: pd.DataFrame, older: pd.DataFrame | None) -> dict[Any, float]:
        sums = with_older(groups, older, "policy_group").groupby("policy_group", sort=False)
        return (1000 * sums["minimum_reserve"].sum() / sums["face_amount"].sum()).to_dict()

    limits = _settings(checks_file, company_file).reserves_per_1000
    groups, older = (run.others.previous(name)[1] for name in ("group_minimum_reserves", "formula_reserves"))
    then, measures = {} if groups is None else per_1000(groups, older), []
    now = per_1000(group_minimum_reserves, formula_reserves)
    if unused := sorted(limits.groups.keys() - now.keys()):
        run.warn(
            f"The bounds for {', '.join(unused)} in checks.toml reach no policy. "
            "Older business is checked by method, and not by group."
        )
    for group, reserve in now.items():
        bounds = limits.groups.get(group, Bounds())
        measures.append(Measure(f"{group}: reserve per 1,000", reserve, bounds.least, bounds.most))
        if then.get(group):
            change = reserve / then[group] - 1
            measures.append(
                Measure(
                    f"{group}: relative change per 1,000", change, -limits.most_change, limits.most_change
                )
            )
    return _judged(run, {"reserves_per_1000": measures})


def _settings(checks_file: ChecksFile, company_file: CompanyFile) -> Checks:
    settings, known = checks_file.settings, company_file.settings.groups
    named = settings.reserves_per_1000.groups
    refuse(
        unknown_names(
            PATHS[Checks], "reserves_per_1000.groups", named, [*known, *METHODS], "company.toml's groups"
        )
    )
    return settings


def _judged(run: QuarterRun, suites: Mapping[str, Iterable[Measure]]) -> pd.DataFrame:
    tables = [pd.DataFrame()]
    for suite, measures in suites.items():
        if len(table := pd.DataFrame(list(measures))):
            tables.append(table.assign(suite=suite, passed=within_limits(suite, table)))
            for row in table[~tables[-1]["passed"]].to_dict("records"):
                examples = f" See {row['examples']}." if isinstance(row["examples"], str) else ""
                found = (
                    f"{round(row['observed'], 4):,.15g}, outside {row['least']:,.15g} to {row['most']:,.15g}"
                )
                run.warn(f"Check {suite} fails: {row['measure']} is {found}.{examples}")
    return pd.concat(tables)


def _control_totals(file: InputFile, policies: pd.DataFrame, tolerance: float) -> Iterator[Measure]:
    rows = read_rows(file, CONTROL_TOTALS, None, {"plan": policies["plan"].unique()})
    plan = rows.good["plan"]
    is_total = plan.str.fullmatch(r"(grand )?totals?|all( plans)?", case=False) & ~plan.isin(policies["plan"])
    totals = rows.good.assign(plan=plan.mask(is_total))
    rows.check(totals["plan"].duplicated(), "plan", "an earlier row has the same: keep only one")
    rows.accept()
    if totals.drop(columns="plan").isna().all(axis=None):
        raise InputError(
            Problem(file.path, "header", "has no totals", f"give any of {', '.join(totals.columns[1:])}")
        )
    # With no total for the company, a plan that is left out is taken to have nothing.
    absent = [] if totals["plan"].isna().any() else sorted(set(policies["plan"]) - set(totals["plan"]))
    for row in pd.concat([totals, pd.DataFrame({"plan": absent, "policies": 0})]).to_dict("records"):
        plan = row.pop("plan")
        own = policies if pd.isna(plan) else policies[policies["plan"] == plan]
        for name, given in row.items():
            if pd.notna(given):
                observed, allowed = (
                    len(own) if name == "policies" else own[name].sum(),
                    tolerance * abs(given) + HALF_CENT,
                )
                yield Measure(
                    f"{'all plans' if pd.isna(plan) else f'plan {plan}'}: {name}",
                    observed,
                    given - allowed,
                    given + allowed,
                )


def _examples(policy_ids: pd.Index) -> str | None:
    return ", ".join(policy_ids[:_EXAMPLES]) or None


def _roll(
    then: pd.DataFrame, now: pd.DataFrame, opening_date: pd.Timestamp, limits: Roll
) -> Iterator[Measure]:
    ended, added = then.drop(now.index, errors="ignore"), now.drop(then.index, errors="ignore")
    issued, reinstated = added[added["issue_date"] > opening_date], added[added["issue_date"] <= opening_date]
    change = (now["face_amount"] - then["face_amount"]).dropna()
    change = change[change != 0]
    parts = {
        "opening": then,
        "issued": issued,
        "reinstated or reported late": reinstated,
        "terminated": ended,
        "closing": now,
    }
    for name, policies in parts.items():
        yield Measure(f"policies {name}", len(policies))
        yield Measure(f"face {name}", policies["face_amount"].sum())
    yield Measure("face changed on continuing policies", change.sum())

    face, range_of_terminations = then["face_amount"].sum(), (limits.least_terminated, limits.most_terminated)
    for name, policies, (least, most) in (
        ("terminated", ended, range_of_terminations),
        ("reinstated", reinstated, (0, limits.most_reinstated)),
    ):
        yield Measure(
            f"share of policies {name}", len(policies) / len(then), least, most, _examples(policies.index)
        )
        yield Measure(
            f"share of face {name}",
            policies["face_amount"].sum() / face,
            least,
            most,
            _examples(policies.index),
        )
    yield Measure(
        "share of face changed",
        change.abs().sum() / face,
        0,
        limits.most_face_changed,
        _examples(change.index),
    )


def _fixed_fields(then: pd.DataFrame, now: pd.DataFrame, limits: FixedFields) -> Iterator[Measure]:
    continuing = now.index.intersection(then.index)
    for name in dict.fromkeys(limits.fields) if len(continuing) else ():
        before, after = (table.reset_index().set_axis(table.index)[name][continuing] for table in (then, now))
        changed = continuing[
            ~((before == after).fillna(False) | (before.isna() & after.isna())).to_numpy(bool)
        ]
        yield Measure(
            f"share of policies whose {name} changed",
            len(changed) / len(continuing),
            0,
            limits.most_changed,
            _examples(changed),
        )


def _mix(then: pd.DataFrame, now: pd.DataFrame, limits: Mix) -> Iterator[Measure]:
    for name in dict.fromkeys(limits.fields):
        before, after = (
            table.groupby(name, dropna=False)["face_amount"].sum() / table["face_amount"].sum()
            for table in (then, now)
        )
        drift = after.sub(before, fill_value=0)
        most = drift.abs().argmax()
        yield Measure(
            f"largest move in share of face by {name} ({drift.index[most]})",
            drift.iloc[most],
            -limits.most_drift,
            limits.most_drift,
        )
