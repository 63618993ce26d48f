"""Whether scenarios come from the generator that the Manual prescribes, and what follows if not (7.G)."""

from collections.abc import Collection

import pandas as pd

from vm20.contracts.goes_layout import OWN_GENERATOR
from vm20.engine.scenarios.stochastic import PICKER_COUNTS
from vm20.rules.run import Run

_GENERATORS = {OWN_GENERATOR: "vm20's own generator", "academy": "the Academy's generator", "goes": "GOES"}
_SETS = {"prescribed": "16 test scenarios", "stochastic": "stochastic scenarios"}


def generator_in_words(generator: str) -> str:
    return _GENERATORS.get(generator, generator)


def is_prescribed_model(run: Run, generator: str) -> bool:
    """vm20's own generator follows the Academy's model."""
    return run.edition.generator == ("academy" if generator == OWN_GENERATOR else generator)


def with_generators(sources: pd.DataFrame) -> pd.DataFrame:
    """Fill out the `scenario_sources` of an earlier release, which took the layout for the generator."""
    if "generator" in sources:
        return sources
    generators = sources["source"].replace("generator", OWN_GENERATOR)
    return sources.assign(generator=generators, selection=None, demonstration=None)


def warn_if_not_prescribed(run: Run, which: str, generator: str) -> None:
    if is_prescribed_model(run, generator):
        return
    if generator == "goes":
        run.warn_material(
            f"{which} are in GOES's layout, but GOES is the prescribed generator only from 2026 (7.G)."
        )
    else:
        own, prescribed = map(generator_in_words, (generator, run.edition.generator))
        run.warn_material(f"{which} come from {own}, and NOT from {prescribed}, which is prescribed (7.G).")


def warn_of_subset(run: Run, count: int, selection: str, path: str | None) -> None:
    """7.G.2.c: an edition may allow only the subsets of the Academy's picker."""
    if run.edition.allows_any_subset:
        return
    if count not in PICKER_COUNTS:
        run.warn_material(
            f"{count} scenarios is not one of the Academy picker's sets, {PICKER_COUNTS} (7.G.2.c)."
        )
    if selection == "list":
        run.warn_material(
            "The stochastic scenarios are a list of your own, which must be the Academy picker's (7.G.2.c)."
        )
    elif selection == "picker" and path:
        run.warn(f"{count:,} of the scenarios in {path} are picked by the Academy's measure (7.G.2.c).")


def sets_in_use(exclusion_tests: pd.DataFrame, *minimum_reserves: pd.DataFrame) -> list[str]:
    """List the sets that a reserve or an exclusion test rests on, after reinsurance or before it."""
    held = {name for name in ("dr", "sr") for table in minimum_reserves if table[name].notna().any()}
    uses = {"prescribed": ("dr", "ratio_test", "demonstration"), "stochastic": ("sr", "demonstration")}
    return [name for name, own in uses.items() if held.union(exclusion_tests["test"]).intersection(own)]


def require_demonstration(
    run: Run, sources: pd.DataFrame, in_use: Collection[str], whose: str = "The"
) -> list[str]:
    """7.G.3, Appendix 1.E: another generator needs a demonstration under 2.G. List the sets that do."""
    sources = with_generators(sources)
    is_other = ~sources["generator"].map(lambda generator: is_prescribed_model(run, generator)).astype(bool)
    others = sources[sources["scenario_set"].isin(in_use) & is_other]
    if others.empty or not run.edition.allows_other_generators:
        return []
    which = "scenarios" if len(others) > 1 else _SETS[others["scenario_set"].iloc[0]]
    own = " and ".join(map(generator_in_words, others["generator"].unique()))
    found = f"{whose} {which} come from {own} and not from {generator_in_words(run.edition.generator)}"
    if pd.isna(demonstration := others["demonstration"].iloc[0]):
        run.bar_filing(f"{found}, so filing needs a demonstration under 2.G (7.G.3).")
    else:
        run.warn(f"{found}. Their demonstration under 2.G (7.G.3) is given as: {demonstration.rstrip('.')}.")
    return list(others["scenario_set"])
