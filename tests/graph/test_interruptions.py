"""Whatever stops a run, the last good results stay whole and the next run finishes the job."""

import subprocess
import sys

import pytest

from support import (
    VM20,
    Valuation,
    edit,
    fails,
    minimum_reserve,
    stored,
    succeeds,
    warehouse_bytes,
    with_many_scenarios,
)

pytestmark = [pytest.mark.in_full, pytest.mark.long]

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals or limits")

# Dies at once, with no clean-up, when `caller` calls a function for the given time.
DYING = """
import os, signal, sys
from importlib import import_module
from vm20.pipelines.cli import app

module, name, caller, count = sys.argv[2:]
*owners, name = name.split(".")
owner = import_module(module)
for each in owners:
    owner = getattr(owner, each)
real, calls = getattr(owner, name), []

def dying(*arguments, **options):
    if sys._getframe(1).f_code.co_name == caller:
        calls.append(None)
    if len(calls) == int(count):
        os.kill(os.getpid(), signal.SIGKILL)
    return real(*arguments, **options)

setattr(owner, name, dying)
app(["run", sys.argv[1]])
"""


@pytest.fixture
def edited(valued_company):
    edit(valued_company / "assumptions/expense.toml", "60.0", "2000.0")
    return valued_company


def is_finished_by_the_next_run(company, last_good):
    assert warehouse_bytes(company) == last_good
    assert "not current" in succeeds("status", company)
    succeeds("run", company)
    assert not list(company.glob("warehouse/.drafts/*"))
    return is_as_from_scratch(company)


def is_as_from_scratch(company):
    wanted = Valuation(company)["category_minimum_reserves"].minimum_reserve.sum()
    return minimum_reserve(company) == pytest.approx(wanted, abs=0.005)


@posix
@pytest.mark.parametrize(
    "point",
    [
        pytest.param(("pathlib", "Path.replace", "_copy_whole", 1), id="copying"),
        pytest.param(
            ("vm20.resources.storage.warehouse", "Warehouse.write", "_write", 6), id="between tables"
        ),
        pytest.param(("json", "dumps", "_replace", 4), id="within a write"),
        pytest.param(("pathlib", "Path.replace", "_publish", 1), id="publishing"),
    ],
)
def test_a_killed_run(edited, point):
    last_good = warehouse_bytes(edited)
    assert (
        subprocess.run([sys.executable, "-c", DYING, edited, *map(str, point)], check=False).returncode == -9
    )
    assert is_finished_by_the_next_run(edited, last_good)
    # What the killed run had made is not made again.
    assert len(stored(edited, "FROM materializations WHERE asset = 'prudent_expenses'")) == 2


@posix
@pytest.mark.parametrize(("stop", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_stopped_stochastic_run_resumes_from_its_finished_blocks(permanent_company, stop, status):
    point = ("vm20.resources.storage.finished_blocks", "FinishedBlocks.of", "__call__", "7")
    script = DYING.replace("SIGKILL", stop)
    command = [sys.executable, "-c", script, with_many_scenarios(permanent_company), *point]
    result = subprocess.run(command, check=False, capture_output=True, text=True)
    assert result.returncode == status and "Traceback" not in result.stderr, result.stderr

    succeeds("run", permanent_company, "--select", "starting_market", "--force")
    assert "resumed from the last run" in succeeds("run", permanent_company)
    assert is_as_from_scratch(permanent_company) and not list(permanent_company.glob("warehouse/.blocks/*"))


@posix
@pytest.mark.parametrize("room", [0.5, 1.0])
def test_a_full_disk(edited, room):
    import resource

    last_good = warehouse_bytes(edited)
    limit = int(room * len(last_good))
    result = subprocess.run(
        [VM20, "run", edited],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == 2 and "disk space" in result.stderr, result.stderr
    assert "Traceback" not in result.stderr
    assert is_finished_by_the_next_run(edited, last_good)


def test_two_runs_at_once(edited):
    runs = [subprocess.Popen([VM20, "run", edited], stderr=subprocess.PIPE, text=True) for _ in range(2)]
    first, second = sorted((run.communicate()[1], run.returncode)[::-1] for run in runs)
    assert first[0] == 0 and (second[0] == 0 or "another run is valuing this date" in second[1])
    assert len(stored(edited, "FROM materializations WHERE asset = 'prudent_expenses'")) == 2
    assert is_as_from_scratch(edited)


@posix
@pytest.mark.parametrize("read_only", [True, False])
def test_a_sql_client_holding_the_file(edited, read_only):
    last_good, before = warehouse_bytes(edited), minimum_reserve(edited)
    hold = (
        f"import duckdb, sys; held = duckdb.connect(sys.argv[1], read_only={read_only}); "
        "print(flush=True); input();"
        "print(held.sql('SELECT sum(minimum_reserve) FROM category_minimum_reserves').fetchall()[0][0])"
    )
    command = [sys.executable, "-c", hold, edited / "warehouse/2025-12-31.duckdb"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as client:
        client.stdout.readline()
        result = subprocess.run([VM20, "run", edited], capture_output=True, text=True, check=False)
        assert float(client.communicate(b"\n")[0]) == before
    if read_only:
        assert result.returncode == 0 and is_as_from_scratch(edited)
    else:
        assert result.returncode == 2 and "close the SQL client" in result.stderr
        assert is_finished_by_the_next_run(edited, last_good)


def test_no_command_reaches_beyond_loopback(company, watched, tmp_path):
    (company / "checks.toml").touch()
    (company / "2025-12-31/control_totals.csv").write_text("policies\n48\n")
    commands = [
        ["init", tmp_path / "sample", "--policies", "20"],
        *([name, company] for name in ("check", "run", "status", "close", "verify")),
        ["whatif", company, "same", "--set", "checks:mix.most_drift=0.5"],
        ["compare", company, "2025-12-31", "same"],
        ["query", company, "FROM valuations"],
        ["export", company, "policy_allocation", tmp_path / "out.xlsx"],
        ["export-scenarios", company, tmp_path / "scenarios"],
        ["reopen", company, "--reason", "to test"],
    ]
    script = (
        "from vm20.pipelines.cli import app\n"
        f"for command in {[list(map(str, each)) for each in commands]}:\n"
        "    assert not app(command, standalone_mode=False), command"
    )
    assert subprocess.run([sys.executable, "-c", script], env=watched, check=False).returncode == 0


def test_duckdb_downloads_nothing(valued_company):
    sql = (
        "SELECT current_setting('autoinstall_known_extensions') OR current_setting('enable_external_access')"
    )
    assert succeeds("query", valued_company, sql).split()[-1] == "False"


def test_the_draft_of_an_edit_that_was_undone_is_never_published(valued_company):
    edits = {"lapse": ("0.08", "0.09"), "expense": ("per_death", "per_deaht")}
    for name, (old, new) in edits.items():
        edit(valued_company / f"assumptions/{name}.toml", old, new)
    fails("run", valued_company)
    for name, (old, new) in edits.items():
        edit(valued_company / f"assumptions/{name}.toml", new, old)
    succeeds("run", valued_company, "--select", "plan_rates", "--force")
    assert "up to date" in succeeds("status", valued_company)
