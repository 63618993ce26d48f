"""Modeled reserves that were computed up to three months early, brought to the valuation date (2.E)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from vm20.contracts.problems import InputError, Problem, refuse, unknown_names
from vm20.contracts.settings.company import Company, Group
from vm20.contracts.settings.early_run import GroupAdjustments
from vm20.contracts.settings.economy import Balances, GroupBalances
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.treaties import Treaty
from vm20.engine.reserves.early_run import Measures, adjusted
from vm20.engine.reserves.exclusions import earlier_pass, is_current
from vm20.rules.columns import floats
from vm20.rules.editions.manuals import EDITIONS
from vm20.rules.investments.scenario_standing import require_demonstration, sets_in_use
from vm20.rules.policies.exemption import years_not_held
from vm20.rules.projection.groups import Groups
from vm20.rules.reinsurance.npr_credits import gross_of_reinsurance
from vm20.rules.reserves.group_reserves import group_totals
from vm20.rules.reserves.phase_in import without_phase_in
from vm20.rules.run import Run
from vm20.rules.settings_files import BalancesFile, EarlyRunFile, TreatiesFile

SHARE_TOLERANCE = 0.05  # of a group's face, which policies coming and going seldom move further


@dataclass
class EarlyValuation:
    """The inputs and results of the early date."""

    treaties_file: TreatiesFile
    balances_file: BalancesFile
    group_minimum_reserves: pd.DataFrame
    pre_reinsurance_minimum_reserves: pd.DataFrame
    exclusion_tests: pd.DataFrame
    treaty_balances: pd.DataFrame
    scenario_sources: pd.DataFrame
    valuation_manual: pd.DataFrame


def check_still_applies(
    run: Run,
    early_run_file: EarlyRunFile,
    early: EarlyValuation,
    groups: Groups,
    treaties_file: TreatiesFile,
    policies: pd.DataFrame,
) -> None:
    """2.E: refuse the early date's reserves if something has changed that no adjustment follows."""
    held = early.group_minimum_reserves.filter(["additional_reserve"]).to_numpy().sum()
    if held and not groups.balances_file.is_given:
        found = f"is missing, but {early_run_file.settings.date} has an additional_reserve"
        raise InputError(Problem(PATHS[Balances], "", found, "add it, with this quarter's amount"))
    _refuse_expired_exclusions(run, early_run_file, early.exclusion_tests, groups.company, policies)
    _require_own_adjustments(run, early_run_file, _changes_by_group(early, groups, treaties_file, policies))


def warn_of_limits(run: Run, day: date, early: EarlyValuation, changed_assumptions: Sequence[str]) -> None:
    """Say what the adjusted reserves do not reflect: markets, changed assumption files and a new Manual."""
    run.warn_material(
        "The DR and SR were computed at an earlier date and adjusted (2.E). "
        "No method allows for a change in markets since then: that is for the adjustments in early_run.toml."
    )
    if changed_assumptions:
        run.warn_material(
            f"The DR and SR are on the assumptions of {day}, and not on {', '.join(changed_assumptions)}."
        )
    # A quarter that an earlier release valued has no such table, and was on the oldest edition.
    if (then := max(early.valuation_manual["edition"], default=min(EDITIONS))) != run.edition.year:
        run.bar_filing(f"Its DR and SR follow the {then} Manual, and not that of {run.edition.year} (2.E).")
    in_use = sets_in_use(
        early.exclusion_tests, early.group_minimum_reserves, early.pre_reinsurance_minimum_reserves
    )
    require_demonstration(run, early.scenario_sources, in_use, "The earlier valuation's")


def adjusted_reserves(
    early_run_file: EarlyRunFile, early: EarlyValuation, policies: pd.DataFrame, npr: pd.DataFrame
) -> pd.DataFrame:
    """2.E: bring each group's DR and SR to the valuation date, both after and before reinsurance."""
    after, before = map(
        without_phase_in, (early.group_minimum_reserves, early.pre_reinsurance_minimum_reserves)
    )
    net = _adjust_groups(early_run_file, after, group_totals(policies, npr), gross=False)
    gross_totals = group_totals(policies, gross_of_reinsurance(npr))
    gross = _adjust_groups(early_run_file, before if len(before) else after, gross_totals, gross=True)
    return pd.concat([net, gross]).assign(modeled_at=pd.Timestamp(early_run_file.settings.date))


def treaty_terms(file: TreatiesFile) -> dict[str, Treaty]:
    return file.settings.root if file.is_given else {}


def _adjust_groups(file: EarlyRunFile, then: pd.DataFrame, now: pd.DataFrame, gross: bool) -> pd.DataFrame:
    settings, path = file.settings, file.path
    now, then = now.set_index("policy_group"), then.set_index("policy_group")
    found, remedy = f"had no policies on {settings.date}", "remove the file, and model this quarter in full"
    refuse([Problem(path, f"group {name}", found, remedy) for name in now.index.difference(then.index)])
    refuse(unknown_names(path, "groups", settings.groups, now.index, "the groups in force"))
    then = then.loc[now.index]
    old, new = _measures(then), _measures(now)
    if settings.method == "ratio_to_npr":
        unfit = now.index[then["dr"].notna() & ((old.net_npr <= 0) | (new.net_npr <= 0))]
        found = "is 'ratio_to_npr', but the NPR less deferred premiums is not above 0 for"
        refuse([Problem(path, "method", f"{found} {name}", "choose another") for name in unfit])

    table = pd.DataFrame({"early_dr": then["dr"], "early_sr": then["sr"]})
    for reserve in ("dr", "sr"):
        own = [settings.groups.get(name, GroupAdjustments()).of(reserve, gross) for name in now.index]
        idle = now.index[then[reserve].isna() & (pd.Series(own, now.index) != 0) & (not gross)]
        found = "is for a reserve that is excluded"
        refuse([Problem(path, f"groups.{name}.{reserve}", found, "remove it") for name in idle])
        table[reserve] = adjusted(settings.method, floats(then[reserve]), old, new) + own
    return table.assign(
        **{f"early_{name}": values for name, values in old._asdict().items()},
        **new._asdict(),
        before_reinsurance=gross,
        nonqualifying_treaties=0.0 if gross else then["nonqualifying_treaties"],
    ).reset_index()


def _measures(totals: pd.DataFrame) -> Measures:
    return Measures(floats(totals["face_amount"]), floats(totals["npr"] - totals["deferred_premium_asset"]))


def _refuse_expired_exclusions(
    run: Run, file: EarlyRunFile, tests: pd.DataFrame, company: Company, policies: pd.DataFrame
) -> None:
    day, year, expired = run.valuation_date, run.valuation_date.year, []
    certified = tests[tests["passed"] & (tests["test"] == "certification")]
    for group, reserve in certified[["policy_group", "reserve"]].to_numpy():
        if group in company.groups and not _is_still_certified(run, company.groups[group], reserve):
            expired.append((group, "certification"))
    facts = company.companywide_exemption
    for group in tests["policy_group"][tests["passed"] & (tests["test"] == "companywide_exemption")].unique():
        if facts is None or years_not_held(facts, day, policies[policies["policy_group"] == group]):
            expired.append((group, "companywide exemption"))
    for group, elected in company.groups.items():
        stated = (
            elected.stochastic_exclusion_year if elected.stochastic_exclusion == "demonstration" else None
        )
        if is_current(stated, file.settings.date.year) and not is_current(stated, year):
            expired.append((group, "demonstration"))
    remedy = "renew it, or model this quarter in full"
    refuse(
        [
            Problem(file.path, f"group {group}", f"rests on a {test} that does not cover {year}", remedy)
            for group, test in expired
        ]
    )


def _is_still_certified(run: Run, elected: Group, reserve: str) -> bool:
    if reserve == "dr":
        return is_current(elected.deterministic_exclusion_year, run.valuation_date.year)
    if earlier := elected.earlier_pass:
        return earlier_pass(earlier, run.valuation_date, run.edition.certifies_on_earlier_pass).passed
    return is_current(elected.stochastic_exclusion_year, run.valuation_date.year)


def _changes_by_group(
    early: EarlyValuation, groups: Groups, treaties_file: TreatiesFile, policies: pd.DataFrame
) -> dict[str, str]:
    """Name, for each modeled group, a change since the early date that none of the methods would follow."""
    modeled = early.group_minimum_reserves.set_index("policy_group")
    face = policies.groupby("policy_group")["face_amount"].sum()
    old_shares = _treaty_shares(early.treaty_balances, modeled["face_amount"])
    shares = _treaty_shares(groups.treaty_balances, face)
    old_terms, terms = treaty_terms(early.treaties_file), treaty_terms(treaties_file)
    changes = {}
    for treaty, group, moved in shares.sub(old_shares, fill_value=0).reset_index().to_numpy():
        if old_terms.get(treaty) != terms.get(treaty) or abs(moved) > SHARE_TOLERANCE:
            changes[group] = f"treaty {treaty}"
    if groups.balances_file.is_given:
        for group in face.index:
            then, now = (
                file.settings.groups.get(group, GroupBalances()).model_dump(exclude={"additional_reserve"})
                for file in (early.balances_file, groups.balances_file)
            )
            if then != now:
                changes[group] = "its part of balances.toml"
    with_dr = modeled["dr"].dropna()
    return {group: change for group, change in changes.items() if group in with_dr and group in face}


def _treaty_shares(treaty_balances: pd.DataFrame, face_by_group: pd.Series) -> pd.Series:
    amounts = treaty_balances.set_index(["treaty", "policy_group"])["amount"]
    return amounts / face_by_group.reindex(treaty_balances["policy_group"]).to_numpy()


def _require_own_adjustments(run: Run, file: EarlyRunFile, changes: dict[str, str]) -> None:
    problems = []
    for group, change in changes.items():
        found = f"{change} has changed since {file.settings.date}, which no method allows for"
        if group in file.settings.groups:
            run.warn_material(f"Group {group}: {found}. Your own adjustment is taken to cover it.")
        else:
            remedy = f"give its effect, even 0, as groups.{group}.dr and .sr, or model this quarter in full"
            problems.append(Problem(file.path, f"group {group}", found, remedy))
    refuse(problems)
