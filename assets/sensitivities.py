"""The extra runs: the DR without its margins, the sensitivity tests, and the SR in other arrangements."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from pandera.pandas import DataFrameSchema

from vm20.assets.artifact import Artifact, Run, Tables, artifact, table_as_files, under_vm20
from vm20.assets.inputs import SOURCES
from vm20.assets.reruns import DR_INPUTS, SR_INPUTS, StochasticReruns, remade, with_only
from vm20.assets.shifts import WITHOUT_MARGIN, shifted, shifts_of
from vm20.assets.units import warn_of_units
from vm20.contracts.problems import refuse
from vm20.contracts.results.sensitivities import (
    AGGREGATION_EFFECTS,
    LOWER_STRATEGY_RESERVES,
    MARGIN_IMPACTS,
    SENSITIVITY_RESERVES,
    SENSITIVITY_TESTS,
)
from vm20.contracts.settings.plans import Plans
from vm20.contracts.settings.sensitivities import STANDARD_TESTS, Materiality, Sensitivities, Sensitivity
from vm20.contracts.vocabulary import STRATEGIES
from vm20.resources.folder import Files
from vm20.resources.other_inputs import with_changes
from vm20.resources.settings import PATHS, path_of, read_settings, unknown_names

_GROUP = "sensitivities"
_STOCHASTIC = (*SR_INPUTS, "post_level_tests", "fixed_cash_flows", "stochastic_reserves")


def _on_request(
    contract: DataFrameSchema, *parents: str
) -> Callable[[Callable[[Run, Tables], pd.DataFrame]], Artifact]:
    def declare(compute: Callable[[Run, Tables], pd.DataFrame]) -> Artifact:
        def of_vm20_business(run: Run, tables: Tables) -> pd.DataFrame:
            return compute(run, {name: under_vm20(table) for name, table in tables.items()})

        return Artifact(
            contract, _GROUP, (), tuple(dict.fromkeys(parents)), of_vm20_business, on_request=True
        )

    return declare


@_on_request(MARGIN_IMPACTS, *DR_INPUTS, "deterministic_reserves", "dr_run_off")
def margin_impacts(run: Run, tables: Tables) -> pd.DataFrame:
    impacts, modeled = [pd.DataFrame()], set(tables["deterministic_reserves"]["segment"])
    for margin, changes in WITHOUT_MARGIN.items():
        run.progress(margin)
        altered, segments = shifted(tables, changes)
        if segments := segments & modeled:
            without = remade(run, altered, segments)["dr_run_off"].rename(columns={"dr": "dr_without"})
            reported = tables["dr_run_off"][
                tables["dr_run_off"]["policy_group"].isin(without["policy_group"])
            ]
            both = reported.merge(without, how="outer").fillna({"dr": 0.0, "dr_without": 0.0})
            impacts.append(both.assign(margin=margin, impact=both["dr"] - both["dr_without"]))
    return pd.concat(impacts)


@_on_request(SENSITIVITY_RESERVES, "sensitivities_file", *SOURCES, *_STOCHASTIC, "deterministic_reserves")
def sensitivity_reserves(run: Run, tables: Tables) -> pd.DataFrame:
    files = table_as_files(tables["sensitivities_file"])
    warn_of_units(run, files, table_as_files(tables["company_file"]))
    settings, plans = (
        read_settings(files, Sensitivities),
        read_settings(table_as_files(tables["plans_file"]), Plans).root,
    )
    for name, test in settings.tests.items():
        refuse(
            unknown_names(
                path_of(files, Sensitivities), f"tests.{name}.plans", test.plans or (), plans, "plans.toml"
            )
        )

    dr, sr = tables["deterministic_reserves"].set_index("policy_group"), tables["stochastic_reserves"]
    subgroups = dict(iter(sr.groupby("sr_subgroup"))) if settings.stochastic else {}
    category = tables["validated_inforce"].groupby("policy_group")["category"].first()
    base = StochasticReruns(run, tables) if subgroups else None
    centered = {name: base.sr(groups) for name, groups in subgroups.items() if base}

    rows = []
    # The company's own come first, so that a fault in one is found without a long wait.
    for name, test in (settings.tests | (STANDARD_TESTS if settings.standard else {})).items():
        run.progress(name)
        altered = _with_changed_settings(run, tables, name, test) if test.changes else tables
        segments = set(dr["segment"]) if test.changes else set()
        for changes, having in shifts_of(test, plans):
            altered, reached = shifted(altered, changes, having)
            segments |= reached & set(dr["segment"])
        if not segments:
            if name in settings.tests:
                run.warn(f"The sensitivity {name} reaches no policy that has a DR, so it has no result.")
            continue

        altered = remade(run, altered, segments)
        results = [
            ("DR", group, group, dr["dr"][group], tested - dr["dr"][group])
            for group, tested in altered["deterministic_reserves"][["policy_group", "dr"]].to_numpy()
        ]
        if base:
            reruns = StochasticReruns(run, altered) if test.changes else base.on_policies_of(altered)
            for subgroup, groups in subgroups.items():
                if dr["segment"][first := groups["policy_group"].iloc[0]] in segments:
                    results.append(
                        ("SR", subgroup, first, groups["sr"].sum(), reruns.sr(groups) - centered[subgroup])
                    )
        rows += [
            (name, test.description or name, reserve, category[member], group, reported, round(change, 2))
            for reserve, group, member, reported, change in results
        ]
    return pd.DataFrame(rows, columns=list(SENSITIVITY_RESERVES.columns))


def _with_changed_settings(run: Run, tables: Tables, name: str, test: Sensitivity) -> Tables:
    own = table_as_files(tables["sensitivities_file"])
    files = {
        file.name: file
        for source in (own, *(table_as_files(tables[each]) for each in SOURCES))
        for file in source
    }
    paths = {Path(path).stem: path for path in PATHS.values()}
    for short, changes in test.changes.items():
        label = f"{path_of(own, Sensitivities)}, tests.{name}.changes.{short}"
        files[paths[short]] = with_changes(paths[short], files.get(paths[short]), changes, label)
    again = partial(run.others.revalued, run.valuation_date, files.values())
    return {**tables, **{each: again(each) for each in SR_INPUTS if each != "exclusion_tests"}}


@artifact(SENSITIVITY_TESTS, _GROUP, on_request=True)
def sensitivity_tests(
    run: Run,
    sensitivity_reserves: pd.DataFrame,
    category_minimum_reserves: pd.DataFrame,
    materiality_file: Files,
    company_file: Files,
) -> pd.DataFrame:
    warn_of_units(run, materiality_file, company_file)
    if sensitivity_reserves.empty:
        return pd.DataFrame()
    keys, whole = (
        ["test", "description", "reserve", "category"],
        category_minimum_reserves.set_index("category"),
    )
    categories = sensitivity_reserves.groupby(keys, as_index=False, sort=False)[["change"]].sum()
    categories["reported"] = [
        whole[reserve.lower()][name] for reserve, name in categories[keys[2:]].to_numpy()
    ]
    table = pd.concat([sensitivity_reserves, categories], ignore_index=True)
    if not materiality_file.get(PATHS[Materiality]):
        run.warn(
            f"There is no {PATHS[Materiality]}, so the sensitivities are not judged. 2.H asks for a standard."
        )
        return table.assign(threshold=np.nan, outcome="not_judged")

    standard = read_settings(materiality_file, Materiality)
    share = np.nan if standard.share_of_reserve is None else standard.share_of_reserve
    criteria = pd.DataFrame(
        {"share": share * table["reported"].abs(), "dollars": standard.dollars}, dtype=float
    )
    threshold = criteria.max(axis=1) if standard.whichever_is == "greater" else criteria.min(axis=1)
    return table.assign(
        threshold=threshold, outcome=np.where(table["change"].abs() > threshold, "material", "immaterial")
    )


@_on_request(AGGREGATION_EFFECTS, *_STOCHASTIC)
def aggregation_effects(run: Run, tables: Tables) -> pd.DataFrame:
    inforce, rows = tables["validated_inforce"], []
    base = StochasticReruns(run, tables) if len(tables["stochastic_reserves"]) else None
    for subgroup, reported in tables["stochastic_reserves"].groupby("sr_subgroup"):
        assert base
        run.progress(str(subgroup))
        strategy, guesses = (
            reported["strategy"].iloc[0],
            reported.set_index("policy_group")["cte70"].clip(lower=0),
        )
        by_plan = {
            group: inforce[inforce["policy_group"] == group].groupby("plan") for group in guesses.index
        }
        several = len(guesses) > 1
        alone = {
            group: base.cte70([group], strategy, guesses[group])
            for group, plans in by_plan.items()
            if several or len(plans) > 1
        }
        if several:
            together = base.cte70(list(alone), strategy, guesses.sum())
            rows += [("group", subgroup, group, cte, together) for group, cte in alone.items()]
        for group, plans in by_plan.items():
            for plan, policies in plans if len(plans) > 1 else ():
                own = base.on_policies_of(with_only(run, tables, policies))
                rows.append(
                    (
                        "plan",
                        group,
                        plan,
                        own.cte70([group], strategy, guesses[group] / len(plans)),
                        alone[group],
                    )
                )
    return pd.DataFrame(rows, columns=list(AGGREGATION_EFFECTS.columns))


@_on_request(LOWER_STRATEGY_RESERVES, *_STOCHASTIC, "strategy_comparison")
def lower_strategy_reserves(run: Run, tables: Tables) -> pd.DataFrame:
    compared, reported = tables["strategy_comparison"], tables["stochastic_reserves"]
    gaps = [
        (name, strategy) for strategy in STRATEGIES for name in compared["name"][compared[strategy].isna()]
    ]
    reruns = StochasticReruns(run, tables) if gaps else None
    return pd.DataFrame(
        {
            "sr_subgroup": name,
            "strategy": strategy,
            "sr": reruns.sr(reported[reported["sr_subgroup"] == name], [strategy]),
        }
        for name, strategy in gaps
        if reruns
    )
