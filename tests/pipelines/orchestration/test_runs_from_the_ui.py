"""Runs as the UI launches them, and what Dagster's records say afterwards."""

import shutil
from dataclasses import replace
from functools import partial

import dagster as dg
import pytest

from vm20.assets.registry import ARTIFACTS, CAPITAL_MODEL, EXTRA_RUNS
from vm20.graph.publishing import publish
from vm20.pipelines.orchestration import steps
from vm20.pipelines.orchestration.build import build_defs
from vm20.pipelines.orchestration.dead_runs import close_dead_runs, noted_as_held
from vm20.pipelines.orchestration.history import History, evaluation_of
from vm20.pipelines.orchestration.instance import history_kept_open, opened_instance
from vm20.resources.storage.warehouse import Warehouse

from dagster_ui import DROPPED_WHEN_STALE, stale_by_status, times_made
from support import SEPTEMBER, YEAR_END, edit, minimum_reserve, stored, succeeds, warehouse_bytes

pytestmark = pytest.mark.long

LAPSE = "assumptions/lapse.toml"


class Ui:
    def __init__(self, company, instance):
        self.company, self.instance, self.defs, self.cursor = company, instance, build_defs(company), None

    def materialize(self, *names, day=YEAR_END):
        return self.defs.resolve_implicit_global_asset_job_def().execute_in_process(
            asset_selection=[*map(dg.AssetKey, names)] or None,
            partition_key=str(day),
            instance=self.instance,
            raise_on_error=False,
        )

    def launch(self, job, **config):
        job = self.defs.resolve_job_def(job)
        run_config = {"ops": {job.nodes[0].name: {"config": config}}}
        return job.execute_in_process(run_config, instance=self.instance, raise_on_error=False)

    def look(self):
        """One tick of the sensor. Returns what it says of the quarters."""
        with dg.build_sensor_context(self.instance, self.cursor) as context:
            tick = self.defs.resolve_sensor_def("show_status").evaluate_tick(context)
        self.cursor = tick.cursor
        return tick.skip_message

    def log(self, result):
        return [each.user_message for each in self.instance.all_logs(result.run_id) if not each.dagster_event]

    def check(self, asset, name, day=None):
        """Its last result in that quarter, or in any, as the asset's overview shows it."""
        key = dg.AssetCheckKey(dg.AssetKey(asset), name)
        return evaluation_of(History(self.instance, day or YEAR_END).checks([key], not day).get(key))

    def red(self, day=YEAR_END):
        partitions = dg.StaticPartitionsDefinition([str(SEPTEMBER), str(YEAR_END)])
        status = partial(
            self.instance.get_status_by_partition, partition_keys=[str(day)], partitions_def=partitions
        )
        return {name for name in ARTIFACTS if "FAILED" in str(status(dg.AssetKey(name)))}

    def metadata(self, asset, day=YEAR_END):
        record = History(self.instance, day).table(asset)
        return record and {key: each.value for key, each in record.asset_materialization.metadata.items()}


@pytest.fixture
def ui(small):
    with opened_instance(small) as instance, history_kept_open(instance):
        yield Ui(small, instance)


def made_by(result):
    return {each.asset_key.path[0] for each in result.get_asset_materialization_events()}


def test_one_asset_is_made_again_with_its_stale_parents_and_nothing_else(ui, small):
    edit(small / LAPSE, "0.07", "0.09")
    stale = stale_by_status(small, YEAR_END)
    result = ui.materialize("prudent_lapse")
    assert result.success and made_by(result) == {"lapse_file", "prudent_lapse"}
    assert ui.log(result)[:3] == [
        "Also making what is stale upstream (1): lapse_file.",
        "[1/2] lapse_file",
        "[2/2] prudent_lapse",
    ]
    assert stale_by_status(small, YEAR_END) == stale - made_by(result) - DROPPED_WHEN_STALE
    assert stored(small, "FROM prudent_lapse").anticipated_lapse.max() == 0.09
    assert ui.check("prudent_lapse", "up_to_date", YEAR_END).passed
    assert not ui.check("policy_allocation", "up_to_date", YEAR_END).passed
    assert made_by(ui.materialize("prudent_lapse")) == {"prudent_lapse"}


def test_an_edit_shows_with_no_run_and_refresh_makes_no_more_than_is_shown(ui, small):
    succeeds("close", small, "--date", SEPTEMBER)
    assert f"{YEAR_END}: current, with a total reserve of {minimum_reserve(small):,.2f}." in ui.look()
    for _ in range(2):  # the same check is failed twice with no run
        edit(small / LAPSE, "0.07", "0.09")
        assert f"assets are stale: {LAPSE} changed. {SEPTEMBER}: closed" in ui.look()
        found = ui.check("prudent_lapse", "up_to_date")
        assert (found.passed, found.severity.name) == (False, "WARN")
        assert found.description == f"{YEAR_END}: stale ({LAPSE} changed)"
        edit(small / LAPSE, "0.09", "0.07")
        assert "stale" not in ui.look() and ui.check("prudent_lapse", "up_to_date").passed

    edit(small / LAPSE, "0.07", "0.09")
    ui.look()
    shown = {name for name in ARTIFACTS if (each := ui.check(name, "up_to_date")) and not each.passed}
    assert shown == stale_by_status(small, YEAR_END)
    made = made_by(ui.launch("refresh"))
    # No policy is still in its first year, so the new rate leaves the cash flows as they were.
    assert {"prudent_lapse", "fixed_cash_flows"} <= made <= shown - {"policy_allocation"}
    assert not stale_by_status(small, YEAR_END)
    assert made == {name for name in shown if times_made(small, name, YEAR_END) == 2}
    assert [times_made(small, "prudent_lapse", day) for day in (SEPTEMBER, YEAR_END)] == [1, 2]
    assert ui.check("policy_allocation", "up_to_date").passed and not made_by(ui.launch("refresh"))


def test_bad_input_is_blamed_on_its_reader_until_it_is_mended(ui, small):
    edit(inforce := small / "2025-12-31/inforce.csv", ",250000,", ",-250000,")
    result = ui.materialize("policy_allocation", "net_premium_reserves", "prudent_lapse")
    assert not result.success and not made_by(result) and ui.red() == {"validated_inforce"}
    found = ui.check("validated_inforce", "contract")
    for text in (found.description, *(line for line in ui.log(result) if "failed" in line)):
        assert "2025-12-31/inforce.csv, row 3" in text and "-250000" in text and "must be above 0" in text
    assert "row 3" in found.metadata["failing rows"].value

    # Neither another quarter's run nor another asset's hides it.
    assert ui.materialize("validated_inforce", day=SEPTEMBER).success
    assert ui.materialize("lapse_file").success and ui.look()
    assert ui.red() == {"validated_inforce"} and not ui.red(SEPTEMBER)
    assert ui.check("validated_inforce", "contract") == ui.check("validated_inforce", "contract", YEAR_END)
    assert not ui.check("validated_inforce", "contract").passed

    edit(inforce, ",-250000,", ",250000,")
    assert ui.launch("refresh").success and ui.look()
    assert not ui.red() and ui.check("validated_inforce", "contract").passed


@pytest.mark.parametrize(
    ("spoil", "reader"),
    [
        (lambda company: edit(company / "plans.toml", "[T20]", "[T20"), "plans_file"),
        (lambda company: (company / "2025-12-31/holdings.parquet").write_text("too"), "holdings_file"),
    ],
)
def test_a_file_that_many_assets_read_is_blamed_on_one(spoil, reader, ui, small):
    spoil(small)
    assert not ui.launch("refresh", quarter=str(YEAR_END)).success
    ui.look()
    assert ui.red() == {reader}


@pytest.mark.in_full
def test_a_table_that_breaks_its_contract_shows_the_failing_rows(ui, small, monkeypatch):
    sound = ARTIFACTS["net_premium_reserves"]

    def compute(run, parents):
        table = sound.compute(run, parents)
        return table.assign(npr=table.npr.where(table.policy_id != "0002", -777.0))

    monkeypatch.setitem(ARTIFACTS._artifacts, sound.name, replace(sound, compute=compute))
    kept = warehouse_bytes(small)
    assert not ui.materialize(sound.name).success and warehouse_bytes(small) == kept
    rows = ui.check(sound.name, "contract").metadata["failing rows"].value
    assert "0002" in rows and "-777" in rows and "0001" not in rows
    assert ui.red() == {sound.name}


def test_a_page_names_its_quarter_and_gives_the_warehouses_totals(ui, small):
    for day in (SEPTEMBER, YEAR_END):
        shown, total = ui.metadata("policy_allocation", day), minimum_reserve(small, day)
        assert (shown["quarter"], shown["dagster/row_count"]) == (str(day), 3)
        assert shown["total minimum_reserve"] == round(total, 2) > 1000
        assert f"minimum_reserve {total:,.2f}" in shown["totals"] and "0003" in shown["preview"]


def test_a_failure_outlasts_a_run_of_checks_and_the_loss_of_another_quarter(ui, small):
    edit(small / "2025-12-31/inforce.csv", ",250000,", ",-250000,")
    assert not ui.materialize("validated_inforce").success
    only_the_check = [dg.AssetCheckKey(dg.AssetKey("validated_inforce"), "contract")]
    job = ui.defs.resolve_implicit_global_asset_job_def()
    job = job.get_subset(asset_selection=set(), asset_check_selection=set(only_the_check))
    [result] = job.execute_in_process(
        partition_key=str(YEAR_END), instance=ui.instance
    ).get_asset_check_evaluations()
    assert not result.passed and ui.red() == {"validated_inforce"}

    ui.look()
    (small / f"warehouse/{SEPTEMBER}.duckdb").unlink()
    for _ in range(6):  # a look has only so long
        if f"{SEPTEMBER}: not valued" in ui.look() and ui.metadata("policy_allocation"):
            break
    assert not ui.metadata("policy_allocation", SEPTEMBER)
    assert not ui.check("policy_allocation", "contract", SEPTEMBER)
    assert ui.metadata("policy_allocation") and ui.check("policy_allocation", "contract", YEAR_END).passed
    assert ui.red() == {"validated_inforce"} and not ui.check("validated_inforce", "contract").passed


def test_a_waiting_runs_checks_are_left_for_it_to_answer(ui, small):
    job = ui.defs.resolve_implicit_global_asset_job_def().get_subset(
        asset_selection={dg.AssetKey("lapse_file")}
    )
    ui.instance.create_run_for_job(job, tags={"dagster/partition": str(YEAR_END)})
    assert ui.materialize("expense_file").success
    assert ui.check("lapse_file", "contract", YEAR_END) is None
    assert ui.check("expense_file", "contract", YEAR_END).passed


def test_a_table_made_on_request_is_reported_once_though_dagster_had_lost_it(ui):
    assert ui.materialize("sensitivities_file").success
    ui.instance.wipe_assets([dg.AssetKey("sensitivities_file")])
    assert ui.materialize("sensitivities_file", "lapse_file").success


def test_a_data_check_shows_the_open_quarter_that_fails_it(ui, small):
    for day, face in ((SEPTEMBER, 850_000), (YEAR_END, 1)):
        (small / f"{day}/control_totals.csv").write_text(f"plan,policies,face_amount\nT20,3,{face}\n")
    for day in (YEAR_END, SEPTEMBER):
        assert ui.materialize("inforce_checks", day=day).success
    assert ui.check("inforce_checks", "control_totals", SEPTEMBER).passed
    overview = ui.check("inforce_checks", "control_totals")
    assert (overview.passed, overview.partition, overview.severity.name) == (False, str(YEAR_END), "ERROR")
    assert "850,000" in overview.metadata["measures"].value

    first = ui.check("inforce_checks", "roll")
    assert not first.passed and first.description.startswith(f"{SEPTEMBER}: nothing to compare")
    succeeds("run", small, "--date", SEPTEMBER)
    succeeds("close", small, "--date", SEPTEMBER)
    ui.look()
    assert ui.check("inforce_checks", "roll").partition == str(YEAR_END)


def test_a_whatif_is_valued_beside_the_quarter_and_compared(ui, small):
    kept = warehouse_bytes(small)
    result = ui.launch("whatif", name="dear", settings=["expense:inflation=0.09"])
    assert result.success and warehouse_bytes(small) == kept
    [event] = result.get_asset_materialization_events()
    total = next(
        line for line in succeeds("compare", small, YEAR_END, "dear").splitlines() if "TOTAL" in line
    )
    assert any(total in line for line in ui.log(result))
    before, after, difference = total.split()[-3:]
    assert f"| {before} | {after} | {difference} |" in event.materialization.metadata["comparison"].value
    assert before == f"{minimum_reserve(small):,.0f}" != after

    [failure] = ui.launch("whatif", name="slip", settings=["expense:inflaton=0.09"]).get_step_failure_events()
    assert "did you mean 'inflation'" in failure.step_failure_data.user_failure_data.description


def test_materializing_everything_in_a_first_quarter_writes_the_report(starter, monkeypatch):
    """There is no movement to make, and Dagster skips a step whose parent is left out."""
    slow = {*EXTRA_RUNS, *CAPITAL_MODEL}
    monkeypatch.setattr(steps, "publish", lambda graph, at, names: publish(graph, at, names - slow))
    ui = Ui(starter, dg.DagsterInstance.ephemeral())
    result = ui.materialize()
    assert result.success and "valuation_report" in made_by(result) and not ui.red()
    assert not made_by(result) & {"reserve_movement", "validated_cessions"}
    assert "647" in (starter / "reports/2025-12-31/valuation.html").read_text(encoding="utf-8")
    assert "up to date" in succeeds("status", starter)


def test_a_lost_history_is_filled_from_the_warehouse(small):
    shutil.rmtree(small / ".dagster")
    ui = Ui(small, dg.DagsterInstance.ephemeral())
    assert f"{YEAR_END}: current" in ui.look()
    assert ui.metadata("policy_allocation")["total minimum_reserve"] == round(minimum_reserve(small), 2)


def test_only_a_run_that_has_lost_its_lock_is_taken_for_dead(ui, small):
    def started():
        job = ui.defs.resolve_job_def("refresh")
        tags = {"dagster/partition": str(YEAR_END)}
        return ui.instance.create_run_for_job(job, status=dg.DagsterRunStatus.STARTED, tags=tags).run_id

    def statuses(**options):
        close_dead_runs(ui.instance, small, **options)
        return [ui.instance.get_run_by_id(each).status.name for each in (ours, foreign)]

    ours, foreign, warehouse = started(), started(), Warehouse(small, YEAR_END)
    with noted_as_held(ui.instance, ours, warehouse):
        with warehouse.reserved():
            assert statuses() == ["STARTED", "STARTED"]
        assert statuses() == ["FAILURE", "STARTED"]
    assert statuses(at_start=True) == ["FAILURE", "FAILURE"]
