"""Scenario blocks on a real Dask scheduler and two worker processes, on loopback."""

import socket
import subprocess

import pandas as pd
import pytest
from dask_cluster import NOTING, Cluster, wait_until

from vm20.sample.write import write_sample

from support import (
    PERMANENT_COMPANY,
    VM20,
    YEAR_END,
    Valuation,
    copy_of,
    fails,
    stored,
    succeeds,
    with_many_scenarios,
)

pytestmark = [pytest.mark.in_full, pytest.mark.long]

ANOTHER_VERSION = """
from vm20.resources import version
version.code_version = lambda: "0.0.1+0123"
"""


@pytest.fixture
def cluster(tmp_path):
    with Cluster(tmp_path) as started:
        yield started


@pytest.fixture
def long_company(tmp_path):
    return with_many_scenarios(copy_of(PERMANENT_COMPANY, tmp_path))


def has_the_reserves_of_one_machine(company):
    alone = Valuation(company)
    for name in ("scenario_reserves", "stochastic_reserves", "category_minimum_reserves"):
        pd.testing.assert_frame_equal(
            stored(company, f"FROM {name}").select_dtypes(float),
            alone[name].select_dtypes(float),
            rtol=0,
            atol=0.005,
        )
    return list(alone["stochastic_reserves"].scenarios) == [300, 300]


def test_two_workers_get_the_policies_once_for_each_asset_and_give_the_same_reserves(
    cluster, long_company, watched
):
    workers = {each.pid for each in cluster.add_workers(NOTING, NOTING)}
    (long_company / "automation.toml").write_text(f'[cluster]\nscheduler = "{cluster.address}"\n')
    assert subprocess.run([VM20, "run", long_company], env=watched, check=False).returncode == 0

    assert has_the_reserves_of_one_machine(long_company)
    # Of the two groups, only the ULSG has policies that depend on the scenario.
    assert sorted(cluster.notes("policies")) == sorted([*workers] * 2)  # for the SR, and for its convergence
    assert workers == set(cluster.notes("block"))
    assert len(cluster.notes("block")) > 10
    kept = cluster.client.run(lambda dask_worker: [name for name in dask_worker.plugins if "vm20" in name])
    assert not any(kept.values())

    (long_company / "automation.toml").unlink()
    assert "up to date" in succeeds("status", long_company)


def test_a_worker_killed_in_a_block_loses_nothing(cluster, long_company):
    doomed, _ = cluster.add_workers(NOTING, NOTING)
    with subprocess.Popen([VM20, "run", long_company, "--cluster", cluster.address]) as run:
        wait_until(lambda: doomed.pid in cluster.notes("policies"))
        before = cluster.notes("block").count(doomed.pid)
        wait_until(lambda: cluster.notes("block").count(doomed.pid) > before + 1)
        doomed.kill()
        assert run.poll() is None
    assert run.returncode == 0 and has_the_reserves_of_one_machine(long_company)


def test_a_lost_scheduler_is_told_and_the_run_resumes_without_it(cluster, long_company):
    cluster.add_workers(NOTING)
    settings = f'[cluster]\nscheduler = "{cluster.address}"\npatience_seconds = 3\n'
    (long_company / "automation.toml").write_text(settings)
    with subprocess.Popen([VM20, "run", long_company], stderr=subprocess.PIPE, text=True) as run:
        wait_until(lambda: any(long_company.glob("warehouse/.blocks/*/*/*.npz")))
        cluster.scheduler.kill()
        told = run.communicate()[1]
    assert run.returncode == 2 and "the scheduler was lost" in told and "Traceback" not in told, told
    assert "resumed" in succeeds("run", long_company, "--cluster", "local")
    assert has_the_reserves_of_one_machine(long_company)


def test_a_block_that_is_large_enough_to_be_sampled_has_the_same_reserves(tmp_path):
    write_sample(folder := tmp_path / "company", 700, {"GUL": 1.0}, scenarios=150, last=YEAR_END)
    succeeds("run", folder, "--cluster", "local", "--select", "stochastic_reserves")
    alone = Valuation(folder)["scenario_reserves"].scenario_reserve
    assert list(stored(folder, "FROM scenario_reserves").scenario_reserve) == pytest.approx(
        list(alone), abs=0.005
    )


def test_no_workers_or_one_on_another_version(cluster, company):
    (company / "automation.toml").write_text(
        f'[cluster]\nscheduler = "{cluster.address}"\npatience_seconds = 2\n'
    )
    assert f"has no workers; start some with `dask worker {cluster.address}`" in fails("run", company)
    cluster.add_workers(NOTING, ANOTHER_VERSION)
    told = fails("run", company)
    assert told.count("has vm20 0.0.1+0123, not vm20") == 1 and "install the same vm20" in told
    assert not cluster.notes("block") and not list(company.glob("warehouse/*.duckdb"))


@pytest.mark.parametrize(
    "address", ["tcp://127.0.0.1:{port}", "tcp://127.0.0.1", "pigeon://127.0.0.1:{port}"]
)
def test_an_unreachable_scheduler(company, address):
    (company / "automation.toml").write_text('[cluster]\nscheduler = "unused"\npatience_seconds = 1\n')
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = address.format(port=silent.getsockname()[1])
        assert f"the cluster at {address}: cannot be reached" in fails("run", company, "--cluster", address)
