"""What the schedule asks for on a given morning."""

import shutil
from datetime import date, datetime

import dagster as dg
import pytest

from vm20.pipelines.orchestration.build import build_defs

from support import edit, succeeds, warehouse_bytes

pytestmark = pytest.mark.long


@pytest.fixture(scope="session")
def tick():
    """What the schedule does on a morning. Dagster goes on referring to the instance, so it must last."""

    def on(company, day, defs=None):
        defs, morning = defs or build_defs(company), datetime(day.year, day.month, day.day, 6)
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


def test_an_earlier_quarter_that_was_never_valued_comes_first(small, tick):
    for day in ("2025-03-31", "2025-06-30", "2026-03-31", "2026-06-30"):
        shutil.copytree(small / "2025-12-31", small / day)
    (small / "2025-06-30/market.toml").unlink()
    edit(small / "assumptions/lapse.toml", "0.07", "0.09")  # September and December are left to the sensor
    requests = tick(small, date(2026, 4, 5)).run_requests
    assert [each.partition_key for each in requests] == ["2025-03-31", "2026-03-31"]


def test_a_quarter_that_is_newer_than_the_definitions_is_requested_too(small, tick):
    defs = build_defs(small)
    shutil.copytree(small / "2025-12-31", small / "2026-03-31")
    [request] = tick(small, date(2026, 4, 5), defs).run_requests
    assert request.tags["dagster/partition"] == "2026-03-31"
