"""The roll of counts and face from last quarter's in-force to this one's."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vm20.contracts.settings.operations import ByPlanAndYear, Roll
from vm20.rules.checks.cells import allowing_for_size, cells_of, rows_to_check, totals_by_plan_and_year
from vm20.rules.checks.measures import (
    Figure,
    Limit,
    Measure,
    Validate,
    check_figures,
    check_rows,
    examples_of,
)


def with_movements(
    opening: pd.DataFrame, closing: pd.DataFrame, last_places: NDArray[np.intp], opening_date: date
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Mark the policies that ended in last quarter's in-force, and those that came or changed in this one's.

    `last_places` has each policy's place in `opening`, or -1.
    """
    added, terminated = last_places < 0, np.ones(len(opening), bool)
    terminated[last_places[~added]] = False
    is_recent, face = closing["issue_date"] > pd.Timestamp(opening_date), closing["face_amount"]
    issued, reinstated = added & is_recent, added & ~is_recent
    then = opening.assign(terminated=terminated, terminated_face=opening["face_amount"] * terminated)
    now = closing.assign(
        issued=issued,
        issued_face=face * issued,
        reinstated=reinstated,
        reinstated_face=face * reinstated,
        face_change=(face - opening["face_amount"].to_numpy()[last_places]).mask(added, 0),
    )
    return then, now


def roll_of_company(
    validate: Validate, then: pd.DataFrame, now: pd.DataFrame, limits: Roll
) -> Iterator[Measure]:
    """Show what came and went, and limit the shares that ended, came back or changed their face."""
    parts = {
        "opening": then["face_amount"],
        "issued": now["face_amount"][now["issued"]],
        "reinstated or reported late": now["face_amount"][now["reinstated"]],
        "terminated": then["face_amount"][then["terminated"]],
        "closing": now["face_amount"],
    }
    for name, faces in parts.items():
        yield Measure(f"policies {name}", len(faces))
        yield Measure(f"face {name}", faces.sum())
    yield Measure("face changed on continuing policies", now["face_change"].sum())

    face = then["face_amount"].sum()
    for name, policies, expected, least, most in (
        ("terminated", then, np.nan, limits.least_terminated, limits.most_terminated),
        ("reinstated", now, 0, 0, limits.most_reinstated),
    ):
        ids = examples_of(policies["policy_id"][policies[name]])
        shares = [
            Figure(
                Measure(f"share of {what} {name}", np.nan, expected, least, most, examples=ids),
                column,
                per=per,
            )
            for what, column, per in (("policies", name, len(then)), ("face", f"{name}_face", face))
        ]
        yield from check_figures(validate, policies, shares)
    ids = examples_of(now["policy_id"][now["face_change"] != 0])
    changed = Measure("share of face changed", np.nan, 0, 0, limits.most_face_changed, examples=ids)
    yield from check_figures(validate, now[["face_change"]].abs(), [Figure(changed, "face_change", per=face)])


def roll_by_cell(
    validate: Validate, then: pd.DataFrame, now: pd.DataFrame, limits: ByPlanAndYear
) -> Iterator[Measure]:
    """Roll each cell forward, and compare its terminations with the company's.

    What the roll leaves unexplained has moved between cells, or has changed its face.
    """
    cells = cells_of(
        totals_by_plan_and_year(then, ["face_amount", "terminated", "terminated_face"]),
        totals_by_plan_and_year(
            now, ["face_amount", "issued", "issued_face", "reinstated", "reinstated_face"]
        ),
        limits.small_cell_policies,
    )
    unexplained = Limit.binding_if_given(limits, "most_unexplained")
    extra = Limit.binding_if_given(limits, "most_extra_terminated")
    for what, column, suffix, total in (
        ("policies", "policies", "", len(then)),
        ("face", "face_amount", "_face", then["face_amount"].sum()),
    ):
        opening, ended = cells[f"last_{column}"], cells[f"last_terminated{suffix}"]
        issued, reinstated = cells[f"issued{suffix}"], cells[f"reinstated{suffix}"]
        size = opening.clip(lower=limits.small_cell_policies * total / len(then))
        rows = rows_to_check(
            cells, f"{what} closing", cells[column], opening + issued + reinstated - ended, size
        )
        steps = "{:,.0f} opening + {:,.0f} issued + {:,.0f} reinstated - {:,.0f} terminated".format
        rows["note"] = list(map(steps, opening, issued, reinstated, ended))
        yield from check_rows(validate, rows, unexplained)

        usual = pd.Series(then[f"terminated{suffix}"].sum() / total, cells.index)
        name = f"share of {what} terminated"
        rows = rows_to_check(cells[opening > 0], name, ended / opening, usual, pd.Series(1.0, cells.index))
        rows = allowing_for_size(rows, cells["last_policies"], limits)
        yield from check_rows(validate, rows, extra, may_fall=True)
