"""`vm20 ui` as a real process on loopback: its schedule, its sensor and its backfills."""

import re
import shutil
import socket
import subprocess
import urllib.request
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from dagster_ui import BY_HAND, posix, serving, times_made
from support import SEPTEMBER, VM20, YEAR_END, edit, edit_table, fails, succeeds

pytestmark = [pytest.mark.in_full, pytest.mark.long]

BACKFILL = """mutation { launchPartitionBackfill(backfillParams: {
    assetSelection: [{path: ["expense_file"]}, {path: ["prudent_expenses"]}, {path: ["treaties_file"]}],
    partitionNames: ["2025-09-30", "2025-12-31"]}) { __typename } }"""


@posix
def test_the_schedule_values_new_quarters_in_order_and_the_sensor_refreshes_an_edit(
    starter, watched, tmp_path
):
    due = (pd.Timestamp(datetime.now(UTC).date() - timedelta(1)) - pd.offsets.QuarterEnd()).date()
    earlier, waiting = (due - pd.offsets.QuarterEnd()).date(), tmp_path / "waiting"
    (starter / str(YEAR_END)).rename(waiting)
    policy = {"issue_date": "2025-01-01", "premium_mode": "annual", "paid_to_date": f"{due.year + 1}-01-01"}
    edit_table(waiting / "inforce.csv", lambda table: table.assign(**policy))
    edit_table(waiting / "holdings.csv", lambda table: table.assign(maturity_date=f"{due.year + 20}-06-15"))
    shutil.copytree(waiting, starter / str(earlier))
    (starter / "assumptions/scenarios.toml").write_text("count = 20\n")
    automation = 'schedule = { cron = "* * * * *", days_after_quarter_end = 2 }\nsensor.seconds = 2\n'
    with serving(starter, watched, automation) as server:
        waiting.rename(starter / str(due))  # after the definitions were loaded
        runs = server.finished("dagster/schedule_name", 2)
        assert [run["tags"]["dagster/partition"] for run in runs] == [str(due), str(earlier)]
        assert "up to date" in succeeds("status", starter)
        server.until(lambda: server.partitions() == [str(earlier), str(due)])

        succeeds("close", starter, "--date", earlier)
        edit(starter / "assumptions/lapse.toml", "0.07", "0.09")
        [run] = server.finished("dagster/sensor_name")
        assert "policy_allocation" in run["assets"] and "net_premium_reserves" not in run["assets"]
        server.agrees_with(starter, [earlier, due])
    assert "up to date" in succeeds("status", starter)
    assert [times_made(starter, "prudent_lapse", day) for day in (earlier, due)] == [1, 2]


@posix
def test_the_command_lines_runs_are_listed_and_a_backfill_covers_both_quarters(small, watched):
    with serving(small, watched, BY_HAND) as server:
        assert len(server.finished("vm20/command_line")) == 2
        assert server.ask(BACKFILL)["launchPartitionBackfill"]["__typename"] == "LaunchBackfillSuccess"
        server.finished("dagster/backfill", 2)
        backfills = "{ partitionBackfillsOrError { ... on PartitionBackfills { results { status } } } }"
        server.until(lambda: "COMPLETED_SUCCESS" in str(server.ask(backfills)))
    assert [times_made(small, "prudent_expenses", day) for day in (SEPTEMBER, YEAR_END)] == [2, 2]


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


def test_a_port_in_use_or_a_bad_cron_is_explained(company):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "choose another" in fails("ui", company, "--port", taken.getsockname()[1])
    (company / "automation.toml").write_text('schedule.cron = "daily at six"')
    assert "five cron fields" in fails("ui", company)
    assert "nowhere.py is not a file" in fails("ui", company, "--definitions", "nowhere.py")
