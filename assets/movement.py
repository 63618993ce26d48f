"""The bridge from last quarter's reserve to this one's."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import partial
from itertools import chain

import pandas as pd

from vm20.assets.artifact import Artifact, Run, Tables, table_as_files
from vm20.assets.early_run import treaty_terms
from vm20.assets.inputs import SOURCES
from vm20.assets.total import with_older
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.results.close import RESERVE_MOVEMENT
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plans import Plans
from vm20.resources.folder import Files
from vm20.resources.movement_files import (
    ByName,
    aged,
    aged_holdings,
    policy_files,
    with_new_sections,
    with_own_formats,
)
from vm20.resources.opening_economy import held_market, held_naic_tables
from vm20.resources.settings import read_settings

_ECONOMY = ("market_file", "scenarios_file", "naic_files")
_ASSETS = ("holdings_file", "investment_file", "balances_file")
_PLANS = ("company_file", "plans_file")
_BY_PLAN = (*_PLANS, "mortality_file", "lapse_file", "expense_file")
_RESULT, _OLDER = "category_minimum_reserves", "formula_reserves"

Sources = dict[str, Files]


def _bridge(run: Run, parents: Tables) -> pd.DataFrame:
    opening_date, opening = run.others.previous(_RESULT)
    if opening is None:
        remedy = f"value it first, with `vm20 run --date {opening_date}`"
        raise InputError(Problem(str(opening_date), "", "has no reserves to start the movement from", remedy))
    new = {name: table_as_files(parents[name]) for name in SOURCES}
    old = {
        name: Files([]) if (kept := run.others.previous(name)[1]) is None else table_as_files(kept)
        for name in SOURCES
    }
    if any(list(each["early_run_file"]) for each in (old, new)):
        found = "cannot be re-run step by step, as one of the two quarters is run early"
        raise InputError(Problem("reserve_movement", "", found, "use `vm20 compare` instead"))

    old["naic_files"] = held_naic_tables(old["naic_files"], opening_date)
    old["market_file"] = held_market(old["market_file"], opening_date)
    files: ByName = {file.name: file for file in _together(old)}
    opening = with_older(opening, run.others.previous(_OLDER)[1], "category")
    reserves, notes = {"opening": opening}, {}

    def valued(day: date, changes: ByName) -> pd.DataFrame:
        present = with_own_formats(filter(None, (files | changes).values()), _together(old), _together(new))
        categories, older = (run.others.revalued(day, present, name) for name in (_RESULT, _OLDER))
        return with_older(categories, older, "category")

    def revalue(step: str, day: date) -> None:
        run.progress(step)
        try:
            reserves[step] = valued(day, {})
        except InputError as error:
            notes[step] = str(error).splitlines()[0]
            if step == "new_business":
                with suppress(InputError):
                    reserves[step] = valued(day, plans := _in_place_of_the_old(old, new, *_PLANS))
                    files.update(plans)
                    run.warn(f"The movement's new business needs this quarter's plans too: {notes[step]}")
                    return
            reserves[step] = list(reserves.values())[-1]
            run.warn(
                f"The movement's step {step} cannot be valued alone, and is in a later one: {notes[step]}"
            )

    if run.others.previous_is_of_this_version():
        reserves["upgrade"] = opening
    else:
        revalue("upgrade", opening_date)
    then = run.others.previous("validated_inforce")[1]
    assert then is not None
    for step, changes in _steps(old, new, then, parents["validated_inforce"], run.valuation_date):
        files |= changes
        revalue(step, run.valuation_date)
    reserves["assumptions"] = with_older(parents[_RESULT], parents[_OLDER], "category")
    return _as_table(reserves, notes).assign(opening_date=pd.Timestamp(opening_date))


def _together(sources: Sources) -> Files:
    return Files(chain(*sources.values()))


def _in_place_of_the_old(old: Sources, new: Sources, *sources: str) -> ByName:
    gone: ByName = {file.name: None for name in sources for file in old[name]}
    return gone | {file.name: file for name in sources for file in new[name]}


def _steps(
    old: Sources, new: Sources, then: pd.DataFrame, now: pd.DataFrame, day: date
) -> Iterator[tuple[str, ByName]]:
    before, after, in_place_of_the_old = (
        _together(old),
        _together(new),
        partial(_in_place_of_the_old, old, new),
    )
    treaties = treaty_terms(before)
    continuing, ended = (
        now[now["policy_id"].isin(then["policy_id"])],
        aged(then[~then["policy_id"].isin(now["policy_id"])], day),
    )
    yield (
        "time",
        policy_files(treaties, (continuing, after), (ended, before))
        | aged_holdings(before, day)
        | in_place_of_the_old("statutory_rates_file"),
    )
    yield "terminations", policy_files(treaties, (continuing, after))

    names = _defined(after) - _defined(before)
    tables: ByName = {file.name: file for name in _BY_PLAN for file in new[name] if not before.get(file.name)}
    sections = with_new_sections(chain(*(old[name] for name in _BY_PLAN)), after, names)
    yield "new_business", policy_files(treaties, (now, after)) | tables | sections
    yield "economy", in_place_of_the_old(*_ECONOMY)
    yield "assets", {"asset_cash_flows": None} | in_place_of_the_old(*_ASSETS)


def _defined(files: Files) -> set[str]:
    company = read_settings(files, Company)
    return {*read_settings(files, Plans).root, *company.groups, *company.risk_classes}


def _as_table(reserves: dict[str, pd.DataFrame], notes: dict[str, str]) -> pd.DataFrame:
    """In whole cents, so that the steps add up exactly."""
    by_step = pd.concat(
        {step: table.set_index("category")[["minimum_reserve", "npr"]] for step, table in reserves.items()},
        axis=1,
    )
    rows = []
    for category, cents in (100 * by_step.fillna(0)).round().iterrows():
        level, npr = (cents.xs(measure, level=1) for measure in ("minimum_reserve", "npr"))
        table = pd.DataFrame(
            {
                "amount": level.diff().fillna(level),
                "npr_amount": npr.diff().fillna(npr),
                "minimum_reserve": level,
            }
        )
        table.loc["closing"] = [level.iloc[-1], npr.iloc[-1], level.iloc[-1]]
        table = (table / 100).rename_axis("step").reset_index()
        rows.append(table.assign(category=str(category), sequence=table.index, note=table["step"].map(notes)))
    return pd.concat(rows)


reserve_movement = Artifact(
    RESERVE_MOVEMENT,
    "close",
    parents=(*SOURCES, "validated_inforce", _RESULT, _OLDER),
    compute=_bridge,
    looks_back=True,
    on_request=True,
)
