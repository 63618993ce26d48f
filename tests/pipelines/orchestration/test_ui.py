"""`vm20 ui` as a real process on loopback: its daemon, and its pages in a browser."""

import json
import re
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime, timedelta

import dagster as dg
import pandas as pd
import pytest

from vm20.assets.registry import ARTIFACTS, CAPITAL_MODEL, EXTRA_RUNS
from vm20.graph.publishing import publish
from vm20.pipelines.orchestration import dagster_assets
from vm20.pipelines.orchestration.build import build_defs

from support import (
    CHROMIUM,
    QUIET,
    SEPTEMBER,
    VM20,
    YEAR_END,
    edit,
    edit_table,
    fails,
    stored,
    succeeds,
    warehouse_bytes,
)

pytestmark = [pytest.mark.in_full, pytest.mark.long]

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot ask another process to stop")

RUNS = "{ runsOrError { ... on Runs { results { status tags { key value } assetSelection { path } } } } }"
BACKFILL = """mutation { launchPartitionBackfill(backfillParams: {
    assetSelection: [{path: ["expense_file"]}, {path: ["prudent_expenses"]}],
    partitionNames: ["2025-09-30", "2025-12-31"]}) { __typename } }"""
BY_HAND = "schedule.enabled = false\nsensor.enabled = false\n"


class Server:
    def __init__(self, process, port):
        self.process, self.url = process, f"http://127.0.0.1:{port}"

    def ask(self, query):
        body, headers = json.dumps({"query": query}).encode(), {"Content-Type": "application/json"}
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(
            urllib.request.Request(f"{self.url}/graphql", body, headers), timeout=60
        ) as response:
            return json.load(response)["data"]

    def until(self, answer):
        for _ in range(300):
            assert self.process.poll() is None
            with suppress(OSError):
                if found := answer():
                    return found
            time.sleep(1)
        raise AssertionError("it did not happen")

    def finished(self, tag, count=1):
        """The runs with that tag, newest first, once so many have ended."""

        def ended():
            runs = self.ask(RUNS)["runsOrError"]["results"]
            runs = [run for run in runs if any(each["key"] == tag for each in run["tags"])]
            return sum(run["status"] in ("SUCCESS", "FAILURE") for run in runs) >= count and runs

        runs = self.until(ended)
        assert {run["status"] for run in runs} == {"SUCCESS"}
        return runs


@contextmanager
def serving(company, environment, automation):
    (company / "automation.toml").write_text(automation)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen([VM20, "ui", company, "--port", str(port)], env=environment) as process:
        try:
            server = Server(process, port)
            nodes = server.until(lambda: server.ask("{ assetNodes { assetKey { path } } }")["assetNodes"])
            assert {node["assetKey"]["path"][0] for node in nodes} == {*ARTIFACTS, "valuation_report"}
            yield server
        finally:
            process.terminate()
        assert process.wait(timeout=90) == 0
    with pytest.raises(ConnectionError):
        socket.create_connection(("127.0.0.1", port))


def times_made(company, asset, day=YEAR_END):
    return len(stored(company, f"FROM materializations WHERE asset = '{asset}'", day))


@posix
def test_the_schedule_values_the_last_quarter_and_the_sensor_refreshes_an_edit(company, watched):
    due = (pd.Timestamp(datetime.now(UTC).date() - timedelta(1)) - pd.offsets.QuarterEnd()).date()
    (company / str(YEAR_END)).rename(company / str(due))
    policy = {"issue_date": "2025-01-01", "premium_mode": "annual", "paid_to_date": f"{due.year + 1}-01-01"}
    edit_table(company / f"{due}/inforce.csv", lambda table: table[table.plan == "T20"].assign(**policy))
    edit_table(
        company / f"{due}/holdings.csv", lambda table: table.assign(maturity_date=f"{due.year + 20}-06-15")
    )
    automation = 'schedule = { cron = "* * * * *", days_after_quarter_end = 2 }\nsensor.seconds = 2\n'
    with serving(company, watched, automation) as server:
        server.finished("dagster/schedule_name")
        assert "up to date" in succeeds("status", company)
        edit(company / "assumptions/lapse.toml", "0.08", "0.09")
        [run] = server.finished("dagster/sensor_name")
    made = {key["path"][0] for key in run["assetSelection"]}
    assert "policy_allocation" in made and "net_premium_reserves" not in made
    assert "up to date" in succeeds("status", company) and times_made(company, "prudent_lapse", due) == 2


@posix
def test_the_command_lines_runs_are_listed_and_a_backfill_covers_both_quarters(two_quarters, watched):
    with serving(two_quarters, watched, BY_HAND) as server:
        assert len(server.finished("vm20/command_line")) == 2
        assert server.ask(BACKFILL)["launchPartitionBackfill"]["__typename"] == "LaunchBackfillSuccess"
        server.finished("dagster/backfill", 2)
    assert [times_made(two_quarters, "prudent_expenses", day) for day in (SEPTEMBER, YEAR_END)] == [2, 2]


@posix
def test_the_ui_works_with_telemetry_off_in_an_oddly_named_folder_with_a_damaged_history(starter, watched):
    company = starter.rename(starter.with_name("""Life [2025] a%20b *#1 "Société" l'an"""))
    (company / ".dagster/history").mkdir(parents=True)
    (company / ".dagster/history/runs.db").write_text("garbled" * 1000)
    (company / ".dagster/dagster.yaml").write_text("telemetry: {enabled: true}")
    with serving(company, watched, BY_HAND) as server:
        subprocess.run([VM20, "run", company, "--select", "expense_file"], env=watched, check=True)
        server.finished("vm20/command_line")
        server.ask(BACKFILL.replace('"2025-09-30", ', "").replace(', {path: ["prudent_expenses"]}', ""))
        server.finished("dagster/backfill")
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(server.url) as page:
            assert re.search(r'"telemetryEnabled": *"?false', page.read().decode())
    assert times_made(company, "expense_file") == 2


def test_materializing_everything_in_a_first_quarter_writes_the_report(starter, monkeypatch):
    """There is no movement to make, and Dagster skips a step whose parent is left out."""
    slow = {*EXTRA_RUNS, *CAPITAL_MODEL}
    monkeypatch.setattr(
        dagster_assets, "publish", lambda graph, at, names, then: publish(graph, at, names - slow, then)
    )
    job = build_defs(starter).resolve_implicit_global_asset_job_def()
    result = job.execute_in_process(partition_key="2025-12-31")
    made = [event.asset_key.path[0] for event in result.get_asset_materialization_events()]
    assert "reserve_movement" not in made and made[-1] == "valuation_report"
    assert "647" in (starter / "reports/2025-12-31/valuation.html").read_text(encoding="utf-8")


@posix
@pytest.mark.skipif(not CHROMIUM, reason="there is no Chromium")
def test_a_browser_opens_the_lineage_and_reruns_one_asset(valued_company, watched):
    from playwright.sync_api import sync_playwright

    with serving(valued_company, watched, BY_HAND) as server, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page(
            viewport={"width": 1800, "height": 1000}
        )
        page.set_default_timeout(60_000)
        page.route(
            "**/*",
            lambda route: route.continue_() if route.request.url.startswith(server.url) else route.abort(),
        )
        page.goto(f"{server.url}/asset-groups")
        page.get_by_text("policies").filter(visible=True).nth(1).wait_for()  # listed, and drawn
        page.goto(f"{server.url}/assets/prudent_expenses?view=lineage&lineageScope=upstream")
        page.get_by_text("expense_file").filter(visible=True).first.wait_for()
        page.get_by_role("button", name="Materialize").first.click()
        dialog = page.get_by_role("dialog")
        dialog.get_by_role("button", name="Show all partitions").click()
        dialog.get_by_role("textbox").first.fill(str(YEAR_END))
        page.keyboard.press("Enter")
        dialog.get_by_role("button", name="Launch 1 run").click()
        page.get_by_text("Launched run").wait_for()
        server.finished("dagster/from_ui")
    assert (times_made(valued_company, "prudent_expenses"), times_made(valued_company, "expense_file")) == (
        2,
        1,
    )


@pytest.fixture(scope="session")
def tick():
    """What the schedule does on a morning. Dagster goes on referring to the instance, so it must last."""

    def on(company, day):
        defs, morning = build_defs(company), datetime(day.year, day.month, day.day, 6)
        with dg.build_schedule_context(
            instance, morning, repository_def=defs.get_repository_def()
        ) as context:
            return defs.resolve_schedule_def("quarter_end").evaluate_tick(context)

    with dg.instance_for_test(set_dagster_home=False) as instance:
        yield on


def test_the_schedule_waits_for_its_day_and_its_inputs(company, tick):
    assert "2025-09-30 is due, but there is no folder" in tick(company, date(2026, 1, 4)).skip_message
    assert [run.partition_key for run in tick(company, date(2026, 1, 5)).run_requests] == ["2025-12-31"]
    (company / "2025-12-31/holdings.csv").unlink()
    assert "lacks holdings.csv" in tick(company, date(2026, 1, 5)).skip_message


def test_neither_the_schedule_nor_a_launch_changes_a_closed_quarter(valued_company, tick):
    succeeds("close", valued_company)
    closed = warehouse_bytes(valued_company)
    edit(valued_company / "assumptions/lapse.toml", "0.08", "0.09")
    assert "is closed" in tick(valued_company, date(2026, 1, 5)).skip_message
    job = build_defs(valued_company).resolve_job_def("valuation")
    assert not job.execute_in_process(partition_key="2025-12-31", raise_on_error=False).success
    assert warehouse_bytes(valued_company) == closed


def test_a_port_in_use_or_a_bad_cron_is_explained(company):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "choose another" in fails("ui", company, "--port", taken.getsockname()[1])
    (company / "automation.toml").write_text('schedule.cron = "daily at six"')
    assert "five cron fields" in fails("ui", company)
