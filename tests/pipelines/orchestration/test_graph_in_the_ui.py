"""The graph that the UI draws, and what each asset's page says of it."""

from graphlib import TopologicalSorter

import dagster as dg
import pytest

from vm20.assets.registry import ARTIFACTS
from vm20.pipelines.orchestration.build import build_defs
from vm20.pipelines.orchestration.outline import REPORT, Outline, outline_of

from support import CHECKOUT, treaty

EVERYTHING = Outline((), frozenset(ARTIFACTS))
STAGE = {name: each.ui_group.split("/")[0] for name, each in ARTIFACTS.items()} | {REPORT: "reporting"}
MAIN_ARTIFACTS = {
    "validated_inforce": "validated_inforce",
    "mortality_segments": "mortality_segments",
    "prudent_mortality": "prudent_estimates",
    "naer_paths": "naer_paths",
    "scenario_reserves": "scenario_reserves",
    "category_minimum_reserves": "minimum_reserves",
    "policy_allocation": "policy_allocation",
}


def upstream_of(name, parents):
    found, waiting = set(), list(parents[name])
    while waiting:
        if (each := waiting.pop()) not in found:
            found.add(each)
            waiting += parents[each]
    return found


def test_the_edges_reach_every_true_input_and_none_is_implied():
    drawn = EVERYTHING.drawn_parents
    upstream = {name: upstream_of(name, drawn) for name in ARTIFACTS}
    for name in ARTIFACTS:
        assert upstream[name] | {name} == set(ARTIFACTS.with_ancestors(name))
        assert not any(upstream[parent].intersection(drawn[name]) for parent in drawn[name])


def test_the_stages_read_from_left_to_right_on_one_screen():
    edges = {(STAGE[each], STAGE[name]) for name, all in EVERYTHING.drawn_parents.items() for each in all}
    edges = {(before, after) for before, after in edges if before != after}
    assert len(edges) <= 39 and len(set(STAGE.values())) <= 13
    stages = TopologicalSorter({stage: {a for a, b in edges if b == stage} for stage in STAGE.values()})
    order = list(stages.static_order())  # which refuses a cycle
    assert (order[-1], STAGE | MAIN_ARTIFACTS) == ("reporting", STAGE)


def test_an_asset_is_drawn_only_once_the_company_uses_it(starter):
    before = outline_of(starter)
    assert "validated_cessions" not in before.used
    assert not any("validated_cessions" in each for each in before.drawn_parents.values())
    treaty(starter, "re", kind="yrt", guaranteed=True, plans=["T20"], share=0.5, premium_rates=2)
    assert any("validated_cessions" in each for each in outline_of(starter).drawn_parents.values())


@pytest.mark.long
def test_the_workspace_loads_described_assets_with_a_partition_for_each_folder(starter, monkeypatch):
    assert "module_name: vm20.pipelines.definitions" in (CHECKOUT / "workspace.yaml").read_text()
    for name in ("2025-06-30", "2025-11-30", "2060-06-30", "2025-12-15"):
        (starter / name).mkdir()
    monkeypatch.setenv("VM20_COMPANY", str(starter))
    from vm20.pipelines.definitions import defs

    dg.Definitions.validate_loadable(defs)
    specs = {spec.key.path[0]: spec for spec in build_defs(starter).resolve_all_asset_specs()}
    assert specs.keys() == {*ARTIFACTS, REPORT, "close_status", "whatif_comparison"}
    assert all("(" in specs[name].description for name in ARTIFACTS)
    assert specs["validated_cessions"].group_name == "not_used"

    allocation = specs["policy_allocation"]
    dates = allocation.partitions_def.get_partition_keys()
    assert list(dates) == ["2025-06-30", "2025-11-30", "2025-12-31", "2060-06-30"]
    assert set(allocation.metadata["reads"].split(", ")) == set(ARTIFACTS["policy_allocation"].parents)
    columns = {each.name: each.description for each in allocation.metadata["dagster/column_schema"].columns}
    assert "`group_minimum_reserves." in columns["minimum_reserve"]
