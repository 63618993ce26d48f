"""Modeled reserves that were computed up to three months early, brought to the valuation date (2.E)."""

from contextlib import suppress
from datetime import date
from pathlib import PurePosixPath
from typing import Any

import pandas as pd

from vm20.assets.inputs import EARLY_RUN_PATH
from vm20.assets.scenarios import LAST_ACADEMY_YEAR
from vm20.contracts.paths import name_of
from vm20.contracts.problems import InputError, Problem, refuse, unknown_names
from vm20.contracts.results.reserves import EARLY_RUN_ADJUSTMENTS
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.early_run import EarlyRun, GroupAdjustments
from vm20.contracts.settings.economy import Balances, GroupBalances
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.formats import Formats
from vm20.contracts.settings.treaties import Treaties, Treaty
from vm20.engine.reserves.early_run import Measures, adjusted
from vm20.engine.reserves.exclusions import is_current
from vm20.graph.artifact import OtherDate, QuarterRun, artifact
from vm20.resources.company.folder import QuarterInputs, quarters
from vm20.resources.company.settings import parse_settings_file
from vm20.rules.columns import floats
from vm20.rules.policies.selections import Vm20Policies
from vm20.rules.projection.groups import Groups
from vm20.rules.reinsurance.npr_credits import gross_of_reinsurance
from vm20.rules.reserves.group_reserves import group_totals
from vm20.rules.settings_files import (
    BalancesFile,
    CompanyFile,
    EarlyRunFile,
    ExpenseFile,
    LapseFile,
    MortalitySettingsFile,
    SettingsFile,
    TreatiesFile,
)

_ASSUMPTIONS = ("mortality_file", "lapse_file", "expense_file", "treaties_file")
EARLY_TABLES = (
    *_ASSUMPTIONS,
    "balances_file",
    "group_minimum_reserves",
    "pre_reinsurance_minimum_reserves",
    "exclusion_tests",
    "treaty_balances",
    "scenario_sources",
    "section_8d_reserves",
    "asset_adequacy_tests",
)
"""What is read from the earlier valuation. Once that is closed, its files may differ from the folder's."""

_NOT_ASSUMED = ("cessions", PATHS[Treaties], PATHS[Formats])
SHARE_TOLERANCE = 0.05  # of a group's face, which policies coming and going seldom move further


def early_date(inputs: QuarterInputs) -> date | None:
    """The date that this quarter takes its modeled reserves from, if it names one that can serve."""
    with suppress(InputError):
        return checked_date(parse_settings_file(inputs.collect([EARLY_RUN_PATH]), EarlyRun), inputs)
    return None


def checked_date(file: EarlyRunFile, inputs: QuarterInputs) -> date:
    day, today = file.settings.date, pd.Timestamp(inputs.valuation_date)
    allowed = [(today - pd.offsets.MonthEnd(months)).date() for months in (3, 2, 1)]
    if day not in allowed:
        remedy = f"2.E allows three months: use one of {', '.join(map(str, allowed))}"
    elif day not in quarters(inputs.company):
        remedy = "add a folder of that name, with that date's inputs"
    elif inputs.at(day).has(EARLY_RUN_PATH):
        remedy = "that date must be modeled in full: keep this file in the later quarter's folder alone"
    else:
        return day
    raise InputError(Problem(file.path, "date", f"is {day}", remedy))


@artifact(
    EARLY_RUN_ADJUSTMENTS,
    ui_group="minimum_reserve",
    only_with=(EARLY_RUN_PATH,),
    of_every_company=True,
    other_date=OtherDate(early_date, EARLY_TABLES),
)
def early_run_adjustments(
    run: QuarterRun,
    early_run_file: EarlyRunFile,
    company_file: CompanyFile,
    treaties_file: TreatiesFile,
    balances_file: BalancesFile,
    mortality_file: MortalitySettingsFile,
    lapse_file: LapseFile,
    expense_file: ExpenseFile,
    validated_inforce: Vm20Policies,
    net_premium_reserves: pd.DataFrame,
    treaty_balances: pd.DataFrame,
) -> pd.DataFrame:
    settings, path = early_run_file.settings, early_run_file.path
    day = checked_date(early_run_file, run.inputs)
    early = {name: run.others.current(day, name) for name in EARLY_TABLES}
    groups = Groups(company_file, balances_file, treaty_balances)
    held = early["group_minimum_reserves"].filter(["additional_reserve"]).to_numpy().sum()
    if held and not balances_file.is_given:
        found, remedy = (
            f"is missing, but {day} has an additional_reserve",
            "add it, with this quarter's amount",
        )
        raise InputError(Problem(PATHS[Balances], "", found, remedy))
    _check_exclusions(run, day, early["exclusion_tests"], groups.company, path)
    _check_allowed_for(run, settings, path, _changes(early, groups, treaties_file, validated_inforce))
    _warn_of_limits(run, day, early, [mortality_file, lapse_file, expense_file, treaties_file])

    after, before = early["group_minimum_reserves"], early["pre_reinsurance_minimum_reserves"]
    bases = {
        False: (after, net_premium_reserves),
        True: (before if len(before) else after, gross_of_reinsurance(net_premium_reserves)),
    }
    return pd.concat(
        _adjust(settings, path, then, group_totals(validated_inforce, npr), gross).assign(
            modeled_at=pd.Timestamp(day)
        )
        for gross, (then, npr) in bases.items()
    )


def _adjust(
    settings: EarlyRun, path: str, then: pd.DataFrame, now: pd.DataFrame, gross: bool
) -> pd.DataFrame:
    now, then = now.set_index("policy_group"), then.set_index("policy_group")
    found, remedy = f"had no policies on {settings.date}", "remove the file, and model this quarter in full"
    refuse([Problem(path, f"group {name}", found, remedy) for name in now.index.difference(then.index)])
    refuse(unknown_names(path, "groups", settings.groups, now.index, "the groups in force"))
    then = then.loc[now.index]
    was, has = (
        Measures(floats(each["face_amount"]), floats(each["npr"] - each["deferred_premium_asset"]))
        for each in (then, now)
    )
    if settings.method == "ratio_to_npr":
        unfit = now.index[then["dr"].notna() & ((was.net_npr <= 0) | (has.net_npr <= 0))]
        found = "is 'ratio_to_npr', but the NPR less deferred premiums is not above 0 for"
        refuse([Problem(path, "method", f"{found} {name}", "choose another") for name in unfit])

    table = pd.DataFrame({"early_dr": then["dr"], "early_sr": then["sr"]})
    for reserve in ("dr", "sr"):
        own = [settings.groups.get(name, GroupAdjustments()).of(reserve, gross) for name in now.index]
        idle = now.index[then[reserve].isna() & (pd.Series(own, now.index) != 0) & (not gross)]
        refuse(
            [
                Problem(path, f"groups.{name}.{reserve}", "is for a reserve that is excluded", "remove it")
                for name in idle
            ]
        )
        table[reserve] = adjusted(settings.method, floats(then[reserve]), was, has) + own
    return table.assign(
        **{f"early_{name}": values for name, values in was._asdict().items()},
        **has._asdict(),
        before_reinsurance=gross,
        nonqualifying_treaties=0.0 if gross else then["nonqualifying_treaties"],
    ).reset_index()


def _check_exclusions(run: QuarterRun, day: date, tests: pd.DataFrame, company: Company, path: str) -> None:
    year, lapsed = run.valuation_date.year, []
    certified = tests[tests["passed"] & (tests["test"] == "certification")]
    for group, reserve in certified[["policy_group", "reserve"]].to_numpy():
        key = f"{'stochastic' if reserve == 'sr' else 'deterministic'}_exclusion_year"
        if group in company.groups and not is_current(getattr(company.groups[group], key), year):
            lapsed.append((group, "certification"))
    for group, elected in company.groups.items():
        stated = (
            elected.stochastic_exclusion_year if elected.stochastic_exclusion == "demonstration" else None
        )
        if is_current(stated, day.year) and not is_current(stated, year):
            lapsed.append((group, "demonstration"))
    remedy = "renew it, or model this quarter in full"
    refuse(
        [
            Problem(path, f"group {group}", f"rests on a {test} that does not cover {year}", remedy)
            for group, test in lapsed
        ]
    )


def treaty_terms(file: TreatiesFile) -> dict[str, Treaty]:
    return file.settings.root if file.is_given else {}


def _changes(
    early: dict[str, Any],
    groups: Groups,
    treaties_file: TreatiesFile,
    inforce: pd.DataFrame,
) -> dict[str, str]:
    """By modeled group, a change since the early date that none of the methods would follow."""
    modeled = early["group_minimum_reserves"].set_index("policy_group")
    face = inforce.groupby("policy_group")["face_amount"].sum()
    shares = [
        table.set_index(["treaty", "policy_group"])["amount"]
        / amounts.reindex(table["policy_group"]).to_numpy()
        for table, amounts in (
            (early["treaty_balances"], modeled["face_amount"]),
            (groups.treaty_balances, face),
        )
    ]
    terms = [treaty_terms(files) for files in (early["treaties_file"], treaties_file)]
    changes = {}
    for treaty, group, moved in shares[1].sub(shares[0], fill_value=0).reset_index().to_numpy():
        if terms[0].get(treaty) != terms[1].get(treaty) or abs(moved) > SHARE_TOLERANCE:
            changes[group] = f"treaty {treaty}"
    if groups.balances_file.is_given:
        balances = early["balances_file"].settings.groups
        for group in face.index:
            then, now = (
                each.model_dump(exclude={"additional_reserve"})
                for each in (balances.get(group, GroupBalances()), groups.balances(group))
            )
            if then != now:
                changes[group] = "its part of balances.toml"
    return {
        group: change
        for group, change in changes.items()
        if group in modeled["dr"].dropna() and group in face
    }


def _check_allowed_for(run: QuarterRun, settings: EarlyRun, path: str, changes: dict[str, str]) -> None:
    problems = []
    for group, change in changes.items():
        found = f"{change} has changed since {settings.date}, which no method allows for"
        if group in settings.groups:
            run.warn(f"Group {group}: {found}. Your own adjustment is taken to cover it.")
        else:
            remedy = f"give its effect, even 0, as groups.{group}.dr and .sr, or model this quarter in full"
            problems.append(Problem(path, f"group {group}", found, remedy))
    refuse(problems)


def _warn_of_limits(
    run: QuarterRun, day: date, early: dict[str, Any], assumptions: list[SettingsFile[Any]]
) -> None:
    run.warn(
        "The DR and SR were computed at an earlier date and adjusted (2.E). "
        "No method allows for a change in markets since then: that is for the adjustments in early_run.toml."
    )
    then = {sha for name in _ASSUMPTIONS for sha in early[name].hashes.values()}
    if changed := [
        path
        for each in assumptions
        for path, sha in each.hashes.items()
        if sha not in then and name_of(PurePosixPath(path).name).casefold() not in _NOT_ASSUMED
    ]:
        run.warn(f"The DR and SR are on the assumptions of {day}, and not on {', '.join(changed)}.")
    if run.valuation_date.year > LAST_ACADEMY_YEAR and (early["scenario_sources"]["source"] != "goes").any():
        run.warn("The earlier valuation was not on GOES scenarios, which are prescribed from 2026 on (7.G).")
