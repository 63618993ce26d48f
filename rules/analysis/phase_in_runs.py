"""The two valuations behind the phase-in's amounts, which differ only in their scenarios (2.J.b, 2.J.c)."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd

from vm20.contracts.columns import in_contract
from vm20.contracts.problems import InputError, Problem, refuse, unknown_names
from vm20.contracts.results.reserves import EXCLUSION_TESTS
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.phase_in import NewScenarios
from vm20.contracts.settings.scenarios import Scenarios
from vm20.rules.editions.manuals import EDITIONS
from vm20.rules.policies.selections import under_vm20
from vm20.rules.reinsurance.revaluation import nothing_ceded
from vm20.rules.reserves.group_reserves import modeled_reserves
from vm20.rules.run import Run
from vm20.rules.settings_files import SettingsFile
from vm20.rules.variants import NewSettings, Revaluation, Variant

FIRST_EDITION = next(edition for edition in EDITIONS.values() if edition.has_phase_in)


def check_scenarios(new: SettingsFile[NewScenarios], old: SettingsFile[Scenarios]) -> None:
    """Refuse two sets of scenarios that are the same, as every amount would be 0."""
    if new.settings.model_dump(exclude={"recaptured"}) == old.settings.model_dump():
        remedy = f"name the GOES files here, and keep {old.path} for the scenarios of the 2025 Manual"
        raise InputError(Problem(new.path, "", f"has the same scenarios as {old.path}", remedy))


def phase_in_reserves(
    run: Run, valuation: Revaluation, new: SettingsFile[NewScenarios], new_keys: Mapping[str, object]
) -> pd.DataFrame:
    """2.J.b, 2.J.c: value every group with no exclusion test, on the new scenarios and on the old."""
    cessions, recaptured = valuation["validated_cessions"], new.settings.recaptured
    ceded = cessions["treaty"][cessions["direction"] == "ceded"]
    refuse(unknown_names(new.path, "recaptured", recaptured, ceded, "the treaties that cede a policy"))
    manual = {PATHS[Company]: NewSettings({"valuation_manual": FIRST_EDITION.year}, new.path)}
    scenarios = {PATHS[Scenarios]: NewSettings(new_keys, new.path, replace_all=True)}
    runs = []
    for number, settings in ((1, manual | scenarios), (2, manual)):
        run.progress(f"the {'new' if number == 1 else 'old'} scenarios")
        on_files = valuation.varied(Variant(settings=settings))
        _check_source(run, on_files["scenario_sources"], is_new=number == 1)
        runs.append(_on_both_bases(on_files, recaptured).add_suffix(str(number)))
    return pd.concat(runs, axis=1).reset_index()


def _check_source(run: Run, sources: pd.DataFrame, is_new: bool) -> None:
    if is_new and not sources["prescribed_model"].all():
        run.warn_material(
            "DR1 and SR1 are not on GOES scenarios, so they need a demonstration under 2.G (7.G.3)."
        )
    if not is_new and sources["prescribed_model"].any():
        remedy = "give that quarter a scenarios.toml of its own, with the scenarios of the 2025 Manual"
        raise InputError(Problem(PATHS[Scenarios], "", "names GOES files as the old scenarios", remedy))


def _on_both_bases(valuation: Revaluation, recaptured: Collection[str]) -> pd.DataFrame:
    """Before reinsurance, only the segments that a projected treaty touches could give other amounts."""

    def still_in_force(table: pd.DataFrame) -> pd.DataFrame:
        return table[~table["treaty"].isin(recaptured)]

    untested = {"exclusion_tests": in_contract(EXCLUSION_TESTS, pd.DataFrame())}
    treaties = dict.fromkeys(("validated_cessions", "treaty_balances"), still_in_force)
    segments = frozenset(under_vm20(valuation["validated_inforce"])["segment"].unique())
    variants = {False: Variant(tables=untested | treaties, segments=segments)}
    if (gross := nothing_ceded(still_in_force(valuation["validated_cessions"]))).segments:
        variants[True] = replace(gross, tables={**gross.tables, **untested})
    reserves = {}
    for before_reinsurance, variant in variants.items():
        varied = valuation.varied(replace(variant, bases=("prudent",)))
        reserves[before_reinsurance] = modeled_reserves(
            varied["deterministic_reserves"], varied["stochastic_reserves"]
        )
    return pd.concat(reserves, names=["before_reinsurance"])
