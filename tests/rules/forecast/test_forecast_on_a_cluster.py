"""Paths and years on a cluster's workers, and a forecast that is killed."""

import subprocess

import pandas as pd
import pytest
from dask_cluster import NOTING, Cluster, wait_until
from forecast_company import policy, sale, write

from support import VM20, Valuation, fails, stored, succeeds

pytestmark = [pytest.mark.in_full, pytest.mark.long]

GUARANTEE = {"account_value": 30_000, "shadow_account": 40_000, "planned_premium": 12_000}
POLICIES = [policy("t1", "SHORT", "2024-03-10", "2026-03-10"), policy("g1", "G", "2021-05-10", **GUARANTEE)]
PATHS = {"level": {}, "down": {"shift": -0.01}, "deaths": {"mortality": 1.2}}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as started:
        started.pids = {each.pid for each in started.add_workers(NOTING, NOTING)}
        yield started


@pytest.fixture
def folder(tmp_path, cluster):
    cluster.notes_file.unlink(missing_ok=True)
    return write(tmp_path / "company", POLICIES, [sale("SHORT", 5)], years=2, paths=PATHS)


def is_that_of_one_machine(folder, name):
    theirs, ours = stored(folder, f"FROM {name}"), Valuation(folder)[name]
    pd.testing.assert_frame_equal(theirs.select_dtypes(float), ours.select_dtypes(float), rtol=0, atol=0.005)
    return len(ours) > 0


def test_workers_share_the_paths_and_a_killed_forecast_values_only_what_is_left(cluster, folder):
    with subprocess.Popen([VM20, "forecast", folder, "--cluster", cluster.address]) as run:
        wait_until(lambda: len(cluster.notes("valuation")) > len(PATHS))  # so the first year end is kept
        run.kill()
    assert set(cluster.notes("valuation")) == cluster.pids and cluster.notes("block")
    wait_until(
        lambda: not any(cluster.client.run(lambda dask_worker: len(dask_worker.active_threads)).values())
    )

    cluster.notes_file.unlink()
    succeeds("forecast", folder, "--cluster", cluster.address)
    assert len(cluster.notes("valuation")) == len(PATHS)
    assert is_that_of_one_machine(folder, "forecast_figures")


def test_workers_share_the_years_of_cash_flow_testing(cluster, folder):
    succeeds("cash-flow-test", folder, "--cluster", cluster.address)
    assert set(cluster.notes("valuation")) == cluster.pids
    assert is_that_of_one_machine(folder, "surplus_paths")


def test_a_fault_that_a_worker_finds_is_told_as_it_would_be_here(cluster, folder):
    (folder / "forecast.toml").write_text(
        "years = 1\n[paths.a]\n[paths.b]\nfile = 'rates/high.csv'\nshift = 0.1\n"
    )
    tenors = ["3m", "6m", "1y", "2y", "3y", "5y", "7y", "10y", "20y", "30y"]
    high = pd.DataFrame([{"projection_year": 1} | dict.fromkeys(tenors, 0.25)])
    high.to_csv(folder / "rates/high.csv", index=False)
    told = fails("forecast", folder, "--cluster", cluster.address)
    assert cluster.notes("valuation") and "2026-12-31 on the path b" in told and "market.toml" in told
    assert told.endswith(fails("forecast", folder).partition("Cannot go on")[2])
