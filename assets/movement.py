"""The bridge from last quarter's reserve to this one's."""

from datetime import date
from functools import partial

import pandas as pd

from vm20.assets.inputs import LAST_QUARTER, SOURCES
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.results.close import RESERVE_MOVEMENT, RESERVE_MOVEMENT_BY_GROUP
from vm20.graph.artifact import QuarterRun, artifact
from vm20.resources.company.movement_files import ByName, as_in_the_file
from vm20.resources.company.movement_steps import FilesOnTheWay, opening_files
from vm20.rules.analysis.movement import BY_GROUP, Bridge, in_broad_steps
from vm20.rules.editions.manuals import edition_for
from vm20.rules.reserves.lines_of_business import OUTSIDE_VM20, whole_business
from vm20.rules.variants import Revaluation, Variant

_RESULT = "group_minimum_reserves"


@artifact(
    RESERVE_MOVEMENT_BY_GROUP,
    ui_group="reporting/movement",
    on_request="movement",
    of_every_company=True,
    looks_back=LAST_QUARTER,
    # The categories' reserves are named too, so that selecting the movement leaves them in step with it.
    also_reads=(*SOURCES, _RESULT, "category_minimum_reserves", *OUTSIDE_VM20),
)
def reserve_movement_by_group(
    run: QuarterRun, valuation: Revaluation, validated_inforce: pd.DataFrame, validated_riders: pd.DataFrame
) -> pd.DataFrame:
    """2.A: bridge last quarter's reserve to this one's, by changing one kind of input at a time."""
    opening_date, opening = run.others.previous(_RESULT)
    if opening is None:
        remedy = f"value it first, with `vm20 run --date {opening_date}`"
        raise InputError(Problem(str(opening_date), "", "has no reserves to start the movement from", remedy))
    old = opening_files({name: run.others.previous(name)[1] for name in SOURCES}, opening_date)
    new = {name: run.files_in_use(name) for name in SOURCES}
    files = FilesOnTheWay(run.inputs.company, old, new, edition_for(opening_date))

    def value(day: date, changes: ByName) -> pd.DataFrame:
        varied = valuation.varied(Variant(inputs=files.inputs(day, changes)))
        return whole_business(varied.__getitem__, _RESULT, BY_GROUP)

    def last_quarter(name: str) -> pd.DataFrame | None:
        return run.others.previous(name)[1]

    bridge = Bridge(run, whole_business(last_quarter, _RESULT, BY_GROUP))
    if run.others.previous_is_of_this_version():
        bridge.hold("upgrade")
    else:
        bridge.add("upgrade", partial(value, opening_date, {}))
    then = as_in_the_file(last_quarter("validated_inforce"), last_quarter("validated_riders"))
    now, day = as_in_the_file(validated_inforce, validated_riders), run.valuation_date
    for step in files.steps(then, now, day, run.edition):
        plans = files.new_plans() if step.name == "new_business" else {}
        if step.taken_with:
            bridge.combine(step.name, step.taken_with, step.why)
        elif not step.changes_inputs:
            bridge.hold(step.name)
        elif bridge.add(step.name, partial(value, day, {}), partial(value, day, plans) if plans else None):
            files.change(plans)
    closing = whole_business(valuation.__getitem__, _RESULT, BY_GROUP)
    return bridge.table(closing).assign(opening_date=pd.Timestamp(opening_date))


@artifact(
    RESERVE_MOVEMENT,
    ui_group="reporting/movement",
    on_request="movement",
    of_every_company=True,
    looks_back=LAST_QUARTER,
)
def reserve_movement(reserve_movement_by_group: pd.DataFrame) -> pd.DataFrame:
    """2.A: total the movement by category, with all the assumptions in one step."""
    return in_broad_steps(reserve_movement_by_group)
