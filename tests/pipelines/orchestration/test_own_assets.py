"""The manual's example of a company's own asset and check."""

import re
import runpy

import dagster as dg
import pandas as pd
import pytest

from vm20.api import definitions, partitions

from dagster_ui import BY_HAND, posix, serving
from support import CHECKOUT, SEPTEMBER, YEAR_END, edit, minimum_reserve, succeeds

pytestmark = pytest.mark.long


@pytest.fixture
def example(small):
    page = (CHECKOUT / "docs/how-to/extend-the-ui.md").read_text(encoding="utf-8")
    path = small.rename(small.with_name("mylife")).with_name("my_assets.py")
    path.write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    return path


def ledger_total(example, day):
    return pd.read_csv(example.with_name(f"ledger_{day}.csv")).minimum_reserve.sum()


def test_an_own_asset_gets_its_quarters_table_and_never_a_stale_one(example):
    job = runpy.run_path(str(example))["defs"].resolve_implicit_global_asset_job_def()
    company = example.with_name("mylife")

    def run(*names):
        keys = [*map(dg.AssetKey, names)]
        return job.execute_in_process(
            asset_selection=keys, partition_key=str(SEPTEMBER), raise_on_error=False
        )

    assert run("ledger_entries").success
    assert ledger_total(example, SEPTEMBER) == pytest.approx(before := minimum_reserve(company, SEPTEMBER))
    edit(company / "assumptions/expense.toml", "per_policy = 900.0", "per_policy = 950.0")
    [failure] = run("ledger_entries").get_step_failure_events()
    assert "has no current policy_allocation" in failure.step_failure_data.error.to_string()
    result = run("policy_allocation", "ledger_entries")
    assert {each.check_name: each.passed for each in result.get_asset_check_evaluations()}["below_face"]
    assert ledger_total(example, SEPTEMBER) == pytest.approx(minimum_reserve(company, SEPTEMBER))
    assert ledger_total(example, SEPTEMBER) > before


def test_the_definitions_join_a_deployment_that_has_its_own_defaults(small):
    @dg.asset(partitions_def=partitions(small))
    def older_policies(formula_reserves):
        return len(formula_reserves)

    @dg.asset(partitions_def=partitions(small))
    def steps(reserve_movement):
        return len(reserve_movement)

    own = dg.Definitions(
        [older_policies, steps],
        resources={"io_manager": dg.InMemoryIOManager()},
        executor=dg.multiprocess_executor,
    )
    job = dg.Definitions.merge(own, definitions(small)).resolve_implicit_global_asset_job_def()
    keys = [dg.AssetKey("formula_reserves"), dg.AssetKey("lapse_file"), older_policies.key]
    result = job.execute_in_process(asset_selection=keys, partition_key=str(YEAR_END))
    assert result.output_for_node("older_policies") == 0  # and not skipped, though its parent is not used
    with pytest.raises(dg.Failure, match="has no reserve_movement"):
        job.execute_in_process(asset_selection=[steps.key], partition_key=str(YEAR_END))


@posix
@pytest.mark.in_full
def test_the_daemon_runs_them_after_a_valuation_on_the_command_line(example, watched):
    company = example.with_name("mylife")
    with serving(company, watched, BY_HAND, "--definitions", example) as server:
        server.until(lambda: server.ticks("after_valuation"))  # it takes no notice of what was made before
        succeeds("run", company, "--select", "policy_allocation", "--force")
        server.finished("dagster/sensor_name")
        assert ledger_total(example, YEAR_END) == pytest.approx(minimum_reserve(company))
        assert not example.with_name(f"ledger_{SEPTEMBER}.csv").exists()
        checks = """{ assetCheckExecutions(assetKey: {path: ["policy_allocation"]}, checkName: "below_face",
            limit: 1) { status partition } }"""
        passed = [{"status": "SUCCEEDED", "partition": str(YEAR_END)}]
        server.until(lambda: server.ask(checks)["assetCheckExecutions"] == passed, seconds=120)
