"""The bridge from last quarter's reserve to this one's."""

from datetime import date
from functools import partial

import pandas as pd

from vm20.assets.inputs import LAST_QUARTER, SOURCES
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.results.close import RESERVE_MOVEMENT
from vm20.graph.artifact import QuarterRun, artifact
from vm20.resources.company.movement_files import ByName
from vm20.resources.company.movement_steps import FilesOnTheWay, opening_files
from vm20.rules.analysis.movement import Bridge
from vm20.rules.editions.manuals import edition_for
from vm20.rules.reserves.lines_of_business import whole_business
from vm20.rules.variants import Revaluation, Variant

_RESULT, _OLDER = "category_minimum_reserves", "formula_reserves"


@artifact(
    RESERVE_MOVEMENT,
    ui_group="reporting/movement",
    on_request="movement",
    of_every_company=True,
    looks_back=LAST_QUARTER,
    also_reads=(*SOURCES, _RESULT, _OLDER),
)
def reserve_movement(
    run: QuarterRun, valuation: Revaluation, validated_inforce: pd.DataFrame
) -> pd.DataFrame:
    """2.A: bridge last quarter's reserve to this one's, by changing one kind of input at a time."""
    (opening_date, opening), older = run.others.previous(_RESULT), run.others.previous(_OLDER)[1]
    if opening is None:
        remedy = f"value it first, with `vm20 run --date {opening_date}`"
        raise InputError(Problem(str(opening_date), "", "has no reserves to start the movement from", remedy))
    old = opening_files({name: run.others.previous(name)[1] for name in SOURCES}, opening_date)
    new = {name: run.files_in_use(name) for name in SOURCES}
    files = FilesOnTheWay(run.inputs.company, old, new, edition_for(opening_date))

    def value(day: date, changes: ByName) -> pd.DataFrame:
        varied = valuation.varied(Variant(inputs=files.inputs(day, changes)))
        return whole_business(varied[_RESULT], varied[_OLDER], by=["category"])

    bridge = Bridge(run, whole_business(opening, older, by=["category"]))
    if run.others.previous_is_of_this_version():
        bridge.hold("upgrade")
    else:
        bridge.add("upgrade", partial(value, opening_date, {}))
    then = run.others.previous("validated_inforce")[1]
    assert then is not None
    for step in files.steps(then, validated_inforce, run.valuation_date):
        plans = files.new_plans() if step == "new_business" else None
        with_plans = partial(value, run.valuation_date, plans) if plans else None
        if bridge.add(step, partial(value, run.valuation_date, {}), with_plans) and plans:
            files.change(plans)
    closing = whole_business(valuation[_RESULT], valuation[_OLDER], by=["category"])
    return bridge.table(closing).assign(opening_date=pd.Timestamp(opening_date))
