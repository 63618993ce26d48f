"""Reserves per 1,000 of face, against the company's ranges and against last quarter's."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from vm20.contracts.problems import refuse, unknown_names
from vm20.contracts.results.formula import METHODS
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.operations import Bounds, Checks, ReservesPerThousand
from vm20.rules.checks.measures import Measure
from vm20.rules.reserves.lines_of_business import whole_business
from vm20.rules.run import Run


def refuse_unknown_groups(settings: Checks, company: Company) -> None:
    """Refuse bounds that are neither for a group nor for a method of the older business."""
    named, known = settings.reserves_per_1000.groups, [*company.groups, *METHODS]
    refuse(unknown_names(PATHS[Checks], "reserves_per_1000.groups", named, known, "company.toml's groups"))


def reserves_per_1000(groups: pd.DataFrame, formula_reserves: pd.DataFrame | None) -> dict[Any, float]:
    """Give the reserve per 1,000 of each group, and of each method of the older business."""
    sums = whole_business(groups, formula_reserves, by=["line"]).groupby("line", sort=False)
    return (1000 * sums["reserve_held"].sum() / sums["face_amount"].sum()).to_dict()


def reserve_measures(
    run: Run, opening: Mapping[str, float], closing: Mapping[str, float], limits: ReservesPerThousand
) -> list[Measure]:
    """Give each reserve per 1,000 and its change, and warn of bounds that reach no policy."""
    if unused := sorted(limits.groups.keys() - closing.keys()):
        run.warn(
            f"The bounds for {', '.join(unused)} in checks.toml reach no policy. "
            "Older business is checked by method, and not by group."
        )
    measures = []
    for group, reserve in closing.items():
        bounds = limits.groups.get(group, Bounds())
        measures.append(Measure(f"{group}: reserve per 1,000", reserve, bounds.least, bounds.most))
        if opening.get(group):
            change, most = reserve / opening[group] - 1, limits.most_change
            measures.append(Measure(f"{group}: relative change per 1,000", change, -most, most))
    return measures
