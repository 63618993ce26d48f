"""What the executor promises every asset, and whoever started the run."""

from dataclasses import replace

import dagster as dg
import pandas as pd
import pytest

from vm20.assets.registry import ARTIFACTS, ROUTINE
from vm20.graph.execution import Executor
from vm20.graph.graph import Graph
from vm20.pipelines.orchestration.build import build_defs
from vm20.resources.company import settings
from vm20.resources.company.quarter import find_quarter
from vm20.resources.storage.table_stores import ScratchTables

from support import YEAR_END, Valuation, edit, first_quick, stored


@pytest.mark.parametrize("run", first_quick(["legacy_run", "check_run", "permanent_run"], 1))
def test_a_parent_is_the_same_whether_it_was_just_made_or_read_from_the_warehouse(run, request):
    folder = request.getfixturevalue(run)
    in_memory, warehouse = Valuation(folder), find_quarter(folder, None).warehouse
    names = [name for name in warehouse.provenance() if not ARTIFACTS[name].paths]
    assert len(names) > 20
    for name in names:
        read = ARTIFACTS[name].as_parent(warehouse.read(name))
        pd.testing.assert_frame_equal(read, in_memory.parent(name), obj=name)


@pytest.mark.in_full
@pytest.mark.long
def test_each_settings_file_is_parsed_once_in_a_run(starter, monkeypatch):
    parsed, parse = [], settings.parse_settings
    monkeypatch.setattr(
        settings, "parse_settings", lambda path, *rest: parsed.append(path) or parse(path, *rest)
    )
    settings._parsed_once.cache_clear()
    quarter = find_quarter(starter, None)
    executor = Executor(ARTIFACTS, quarter, ScratchTables(quarter.warehouse))
    executor.materialize(executor.needed_for(ARTIFACTS.before_projection(quarter.inputs)))
    assert {"company.toml", "plans.toml", "assumptions/lapse.toml"} <= set(parsed)
    assert len(parsed) == len(set(parsed))


def test_the_uis_groups_decide_nothing(starter):
    inputs = find_quarter(starter, None).inputs
    regrouped = Graph((replace(each, ui_group="one") for each in ARTIFACTS.values()), ARTIFACTS.last)
    assert set(regrouped.made_by("")) == set(ROUTINE)
    assert set(regrouped.before_projection(inputs)) == set(ARTIFACTS.before_projection(inputs))
    assert all(regrouped[name].is_idle(inputs) == each.is_idle(inputs) for name, each in ARTIFACTS.items())


@pytest.mark.long
@pytest.mark.in_full
def test_dagster_hears_of_a_table_only_once_it_is_kept(starter):
    def run(*names):
        job = build_defs(starter).resolve_job_def("valuation")
        selection = list(map(dg.AssetKey, names))
        result = job.execute_in_process(
            partition_key=str(YEAR_END), asset_selection=selection, raise_on_error=False
        )
        return result.success, {each.asset_key.path[0] for each in result.get_asset_materialization_events()}

    names = [name for name in ARTIFACTS.with_ancestors("prudent_expenses") if not ARTIFACTS[name].only_with]
    edit(starter / "assumptions/expense.toml", "per_policy = 50.0", "per_policy = -50.0")
    assert run(*names) == (False, set())
    assert not (starter / f"warehouse/{YEAR_END}.duckdb").exists()

    # The failed run left the in-force in its draft. The run that finishes the draft reports that too.
    edit(starter / "assumptions/expense.toml", "per_policy = -50.0", "per_policy = 50.0")
    assert run("expense_file", "prudent_expenses") == (True, set(names))
    assert set(stored(starter, "FROM materializations").asset) == set(names)
