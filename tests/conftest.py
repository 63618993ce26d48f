import gc
import os
import shutil
from contextlib import nullcontext
from functools import partial

import pytest
from filelock import FileLock
from hypothesis import settings

from vm20.sample.write import write_starter

from shortcuts import in_full, take_shortcuts
from support import (
    CHECK_COMPANY,
    CHECKOUT,
    ENDED,
    LEGACY_COMPANY,
    PERMANENT_COMPANY,
    SEPTEMBER,
    YEAR_END,
    copy_of,
    edit,
    edit_table,
    succeeds,
)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

take_shortcuts()
gc.set_threshold(100_000, 20, 20)  # a test process holds many tables, which each collection would go through


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    with in_full() if item.get_closest_marker("in_full") else nullcontext():
        return (yield)


@pytest.fixture(scope="session")
def valued_once(tmp_path_factory, worker_id):
    """Value a company for all the test processes to read. The first to ask for it does the work."""
    home = tmp_path_factory.getbasetemp() if worker_id == "master" else tmp_path_factory.getbasetemp().parent

    def folder_of(name, write, days=(YEAR_END,)):
        folder, done = home / name / "company", home / f"{name}.done"
        with FileLock(home / f"{name}.lock"), in_full():
            if not done.exists():
                shutil.rmtree(folder, ignore_errors=True)
                write(folder)
                for day in days:
                    succeeds("run", folder, "--date", day)
                done.touch()
        return folder

    return folder_of


@pytest.fixture
def company(tmp_path):
    """The check company's inputs, free to edit."""
    return copy_of(CHECK_COMPANY, tmp_path)


@pytest.fixture
def permanent_company(tmp_path):
    """The same for the one with ULSG and whole life."""
    return copy_of(PERMANENT_COMPANY, tmp_path)


@pytest.fixture(scope="session")
def check_run(valued_once):
    """The check company after `vm20 run`. Read only."""
    return valued_once("check", partial(shutil.copytree, CHECK_COMPANY))


@pytest.fixture(scope="session")
def permanent_run(valued_once):
    """The same of the one with ULSG and whole life."""
    return valued_once("permanent", partial(shutil.copytree, PERMANENT_COMPANY))


@pytest.fixture
def legacy(tmp_path):
    """The inputs of the one with term under Model #830, free to edit."""
    return copy_of(LEGACY_COMPANY, tmp_path / "legacy")


@pytest.fixture(scope="session")
def legacy_run(valued_once):
    """That one after `vm20 run`. Read only."""
    return valued_once("legacy", partial(shutil.copytree, LEGACY_COMPANY))


@pytest.fixture
def valued_company(check_run, tmp_path):
    """A copy of `check_run`, free to edit."""
    return copy_of(check_run, tmp_path)


@pytest.fixture(scope="session")
def two_quarters_run(valued_once):
    """September and December, both valued, with a DR that governs. Read only.

    Between them one policy is issued, `ENDED` ends, and rates rise. Assets and assumptions stay as they were.
    """

    def write(folder):
        shutil.copytree(CHECK_COMPANY, folder)
        edit(folder / "assumptions/expense.toml", "per_policy = 60.0", "per_policy = 2000.0")
        shutil.copytree(folder / str(YEAR_END), folder / str(SEPTEMBER))
        edit_table(
            folder / f"{SEPTEMBER}/inforce.csv", lambda table: table[table.issue_date <= str(SEPTEMBER)]
        )
        edit_table(folder / f"{YEAR_END}/inforce.csv", lambda table: table[table.policy_id != ENDED])
        edit(folder / f"{SEPTEMBER}/market.toml", "10y = 0.0418", "10y = 0.039")

    return valued_once("two_quarters", write, (SEPTEMBER, YEAR_END))


@pytest.fixture
def two_quarters(two_quarters_run, tmp_path):
    return copy_of(two_quarters_run, tmp_path)


@pytest.fixture
def watched(tmp_path):
    """An environment in which Python notes, and stops, any attempt to reach beyond loopback."""
    log = tmp_path / "connections.txt"
    yield os.environ | {"PYTHONPATH": str(CHECKOUT / "tests/watchful"), "VM20_TEST_CONNECTIONS": str(log)}
    assert set(log.read_text().splitlines()) == {"watching"}


@pytest.fixture(scope="session")
def small_run(valued_once):
    """The starter at September and December, both valued, with a DR that governs. Read only."""

    def write(folder):
        write_starter(folder)
        edit(folder / "assumptions/expense.toml", "per_policy = 50.0", "per_policy = 900.0")
        (folder / "assumptions/scenarios.toml").write_text("count = 20\n")
        shutil.copytree(folder / str(YEAR_END), folder / str(SEPTEMBER))

    return valued_once("small", write, (SEPTEMBER, YEAR_END))


@pytest.fixture
def small(small_run, tmp_path):
    return copy_of(small_run, tmp_path)


@pytest.fixture
def starter(tmp_path):
    """The three-policy starter company, free to edit. Its total reserve is 647.22."""
    write_starter(folder := tmp_path / "starter")
    return folder
