"""The sensitivity tests (9.A.7), and whether their results are material (2.H)."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from vm20.contracts.problems import refuse, unknown_names
from vm20.contracts.settings.files import settings_path
from vm20.contracts.settings.sensitivities import Materiality, Sensitivity
from vm20.rules.analysis.shifts import EXCLUSIONS, shifted_variant, shifts_of
from vm20.rules.analysis.stochastic_reruns import StochasticReruns
from vm20.rules.policies.selections import under_vm20
from vm20.rules.run import Run
from vm20.rules.settings_files import SensitivitiesFile
from vm20.rules.variants import NewSettings, Revaluation, Variant


class SensitivityTests:
    """Values each test as a variant of the valuation. The exclusion tests stand as they were reported."""

    def __init__(self, run: Run, valuation: Revaluation, with_sr: bool) -> None:
        self._run, self._valuation = run, valuation
        self._dr = valuation["deterministic_reserves"].set_index("policy_group")
        self._subgroups = (
            dict(iter(valuation["stochastic_reserves"].groupby("sr_subgroup"))) if with_sr else {}
        )
        self._base = base = StochasticReruns(run, valuation) if self._subgroups else None
        self._centered = {name: base.sr(groups) for name, groups in self._subgroups.items() if base}

    def results(self, test: Sensitivity, origin: str) -> pd.DataFrame:
        """Give the change in each DR and SR that the test reaches. `origin` is its place in the settings."""
        varied, dr = self._valuation, self._dr
        if test.changes:
            settings = {
                settings_path(file, origin): NewSettings(values, f"{origin}.changes.{file}")
                for file, values in test.changes.items()
            }
            varied = varied.varied(Variant(settings=settings, held_fixed=EXCLUSIONS))
        shifts = shifts_of(test, self._valuation["plans_file"].settings.root)
        variant = shifted_variant(varied, shifts, set(dr["segment"]), every_segment=bool(test.changes))
        if not variant.segments:
            return pd.DataFrame()
        varied = varied.varied(variant)
        rows = [
            ("DR", group, group, dr["dr"][group], tested - dr["dr"][group])
            for group, tested in varied["deterministic_reserves"][["policy_group", "dr"]].to_numpy()
        ]
        if self._base:
            reruns = (
                StochasticReruns(self._run, varied) if test.changes else self._base.on_policies_of(varied)
            )
            for subgroup, groups in self._subgroups.items():
                if dr["segment"][first := groups["policy_group"].iloc[0]] in variant.segments:
                    change = reruns.sr(groups) - self._centered[subgroup]
                    rows.append(("SR", subgroup, first, groups["sr"].sum(), change))
        categories = (
            under_vm20(self._valuation["validated_inforce"]).groupby("policy_group")["category"].first()
        )
        return pd.DataFrame(
            [
                (reserve, categories[member], name, held, round(change, 2))
                for reserve, name, member, held, change in rows
            ],
            columns=["reserve", "category", "policy_group", "reported", "change"],
        )


def refuse_unknown_plans(file: SensitivitiesFile, plans: Collection[str]) -> None:
    for name, test in file.settings.tests.items():
        refuse(unknown_names(file.path, f"tests.{name}.plans", test.plans or (), plans, "plans.toml"))


def with_category_totals(results: pd.DataFrame, category_reserves: pd.DataFrame) -> pd.DataFrame:
    """Add a row for each test, reserve and category, beside that category's reported reserve."""
    keys, whole = ["test", "description", "reserve", "category"], category_reserves.set_index("category")
    totals = results.groupby(keys, as_index=False, sort=False)[["change"]].sum()
    totals["reported"] = [whole[reserve.lower()][name] for reserve, name in totals[keys[2:]].to_numpy()]
    return pd.concat([results, totals], ignore_index=True)


def judge_materiality(results: pd.DataFrame, standard: Materiality) -> pd.DataFrame:
    """2.H: hold each change against the company's own standard."""
    share = np.nan if standard.share_of_reserve is None else standard.share_of_reserve
    criteria = pd.DataFrame(
        {"share": share * results["reported"].abs(), "dollars": standard.dollars}, dtype=float
    )
    threshold = criteria.max(axis=1) if standard.whichever_is == "greater" else criteria.min(axis=1)
    outcome = np.where(results["change"].abs() > threshold, "material", "immaterial")
    return results.assign(threshold=threshold, outcome=outcome)
