"""Damage is reported and spreads no further: abandoned actions, garbled files, full and read-only disks."""

import errno
import os
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pytest

from vm20.resources.storage.database_file import DatabaseFile
from vm20.resources.storage.warehouse import Warehouse

from support import (
    SEPTEMBER,
    YEAR_END,
    alter,
    edit,
    fails,
    minimum_reserve,
    stored,
    succeeds,
    vm20,
    warehouse_bytes,
)

pytestmark = pytest.mark.long
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits or names")
EXPENSE, FILE = "assumptions/expense.toml", f"warehouse/{YEAR_END}.duckdb"
BLOCK, HEADERS = 262_144, 3 * 4096


def garble(path, table=None):
    """The block that holds a table's values, or every header."""
    content, places = bytearray(path.read_bytes()), range(100, HEADERS, 4096)
    if table:
        with duckdb.connect(path, read_only=True) as connection:
            sql = f"SELECT DISTINCT block_id FROM pragma_storage_info('{table}') WHERE block_id >= 0"
            places = [HEADERS + BLOCK * block + 100 for (block,) in connection.sql(sql).fetchall()]
    for place in places:
        content[place : place + 7] = b"garbled"
    path.write_bytes(content)
    return bytes(content)


def interrupted(monkeypatch, *command):
    def stop(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Warehouse, "_publish", stop)
        assert vm20(*command).exit_code == 130


def test_an_abandoned_close_or_reopening_is_finished_by_no_other_command(small, monkeypatch):
    interrupted(monkeypatch, "close", small)
    assert list(small.glob("warehouse/.drafts/*.duckdb"))
    edit(small / EXPENSE, "900.0", "1200.0")
    succeeds("run", small)
    assert stored(small, "FROM closings").empty and not list(
        small.glob(f"warehouse/closed/{YEAR_END}.1.duckdb")
    )
    assert "version 1" in succeeds("close", small)
    closed = warehouse_bytes(small)
    interrupted(monkeypatch, "reopen", small, "--reason", "why")
    assert "vm20 reopen" in fails("run", small, "--force")
    assert warehouse_bytes(small) == closed


@pytest.mark.parametrize("table", [None, "liability_cash_flows"])
def test_a_garbled_open_quarter_is_refused_by_every_command_and_rebuilt_by_run(small, tmp_path, table):
    total = minimum_reserve(small)
    succeeds("close", small)
    succeeds("reopen", small, "--reason", "why")
    damaged = garble(small / FILE, table)
    for name, *more in (
        *([name] for name in ("close", "status", "verify", "report", "sensitivities", "capital")),
        ["query", "FROM liability_cash_flows"],
        ["export", "policy_allocation", tmp_path / "out.csv"],
        ["compare", SEPTEMBER, YEAR_END],
        ["explain", "0001"],
        ["whatif", "dear", "--set", "expense:inflation=0.05"],
        ["export-scenarios", tmp_path / "out"],
    ):
        output = fails(name, small, *more)
        assert f"{FILE}: is damaged" in output and "vm20 run" in output, name
    assert "was damaged" in succeeds("run", small)
    assert minimum_reserve(small) == total
    assert (small / f"warehouse/{YEAR_END}.damaged-1.duckdb").read_bytes() == damaged
    assert list(stored(small, "FROM closings").action) == ["close", "reopen"]


@pytest.mark.parametrize("table", [None, "liability_cash_flows"])
def test_a_closed_quarter_is_never_rebuilt(small, table):
    succeeds("close", small)
    damaged, copy = garble(small / FILE, table), f"warehouse/closed/{YEAR_END}.1.duckdb"
    assert copy in fails("run", small) and copy in fails("reopen", small, "--reason", "why")
    assert warehouse_bytes(small) == damaged
    succeeds("query", small, "FROM liability_cash_flows", "--version", 1)

    (small / FILE).unlink()
    assert copy in fails("run", small) and copy in fails("query", small, "SELECT 1")
    shutil.copy(small / copy, small / FILE)
    assert "was closed" in succeeds("run", small)

    garble(small / FILE, table)  # as the release, which kept nothing beside it, would have left it
    for path in (small / copy, small / f"warehouse/{YEAR_END}.closings.json"):
        path.unlink()
    assert "restore the file from a backup" in fails("run", small)


def test_a_kept_input_without_its_hash_is_not_closed(small):
    alter(small, "UPDATE lapse_file SET content = content || '# later'::BLOB")
    assert "assumptions/lapse.toml does not have the hash" in fails("close", small)


def test_a_garbled_draft_or_previous_quarter(small):
    edit(small / EXPENSE, "900.0", "1200.0")
    warehouse = Warehouse(small, YEAR_END)
    with pytest.raises(KeyboardInterrupt), warehouse.staged():
        raise KeyboardInterrupt
    [draft] = small.glob("warehouse/.drafts/*.duckdb")
    garble(draft, "plan_rates")
    garble(small / f"warehouse/{SEPTEMBER}.duckdb")
    succeeds("run", small)
    assert "no difference" in succeeds("verify", small)
    succeeds("report", small)
    assert "A prior period is left out" in (small / f"reports/{YEAR_END}/valuation.html").read_text()
    assert f"vm20 run --date {SEPTEMBER}" in fails("close", small)
    (small / "checks.toml").touch()
    assert f"vm20 run --date {SEPTEMBER}" in fails("run", small)


@contextmanager
def room_for(size):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def files_in(folder):
    return {
        path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock"
    }


@posix
@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_on_a_full_disk_every_file_stays_as_it_was(small, tmp_path):
    commands = [
        ["whatif", small, "dear", "--set", "expense:inflation=0.05"],
        ["report", small],
        ["explain", small, "0001", "--xlsx"],
        *(
            ["export", small, "plan_rates", tmp_path / f"out.{kind}", "--overwrite"]
            for kind in ("csv", "xlsx", "parquet")
        ),
    ]
    for command in commands:
        succeeds(*command)
    before = files_in(tmp_path)
    with room_for(20):
        outputs = [
            fails(*command)
            for command in (
                *commands,
                ["export-scenarios", small, tmp_path / "sets"],
                ["export-inputs", small, tmp_path / "audit"],
                ["close", small],
            )
        ]
    assert all("disk space" in output for output in outputs)
    with room_for(10_000):  # for the changes, but not for their valuation
        assert "disk space" in fails("whatif", small, "dear", "--set", "expense:inflation=0.06")
    edit(small / f"{YEAR_END}/inforce.csv", "T20", "T21")
    with room_for(20):
        assert "rejected rows are not kept" in fails("check", small)
    edit(small / f"{YEAR_END}/inforce.csv", "T21", "T20")
    assert files_in(tmp_path) == before


def test_a_read_only_archive(small, tmp_path, monkeypatch):
    """Permissions do not bind root, so opening a file to write is refused here too."""
    succeeds("close", small)
    for lock in small.glob("warehouse/*.lock"):
        lock.unlink()
    before, real = files_in(small), os.open

    def refusing(path, flags, *more, **options):
        if flags & (os.O_WRONLY | os.O_RDWR) and Path(path).is_relative_to(small):
            raise OSError(errno.EROFS, "Read-only file system", path)
        return real(path, flags, *more, **options)

    monkeypatch.setattr(os, "open", refusing)
    assert "was closed" in succeeds("status", small)
    assert "no difference" in succeeds("verify", small)
    succeeds("query", small, "FROM valuations")
    succeeds("compare", small, SEPTEMBER, f"{YEAR_END}@1")
    succeeds("export", small, "policy_allocation", tmp_path / "out.csv")
    succeeds("export-inputs", small, tmp_path / "audit")
    assert "Read-only" in fails("reopen", small, "--reason", "why")
    assert files_in(small) == before and not list(small.glob("warehouse/*.lock"))


@posix
@pytest.mark.parametrize("name", ["Life [2025] a%20b * 'x' \"y\" #1; {a,b}", "why?", "a\\b"])
def test_any_legal_folder_name(small, name):
    total = minimum_reserve(small)
    folder = small.rename(small.with_name(name))
    succeeds("whatif", folder, "dear", "--set", "expense:inflation=0.05")
    succeeds("close", folder)
    succeeds("reopen", folder, "--reason", "why")
    assert f"{total:,.0f}" in succeeds("compare", folder, f"{YEAR_END}@1", "dear")
    succeeds("query", folder, "FROM closings", "--out", folder / "out.parquet")
    assert [path.name for path in folder.parent.iterdir()] == [name]


def test_a_second_writer_in_this_process_is_named_as_the_cause(small, monkeypatch):
    monkeypatch.setattr(DatabaseFile, "patience_seconds", 0.1)
    with duckdb.connect(small / FILE):
        assert "close the SQL client or notebook" in fails("run", small)


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        ("DATE '12000-01-01'", "12000-01-01"),
        ("TIMESTAMP '12000-01-01'", "12000-01-01"),
        ("'infinity'::DATE", "infinity"),
        ("'-infinity'::TIMESTAMPTZ", "-infinity"),
        ("DATE '0044-03-15 (BC)'", "(BC)"),
        ("{'day': 'infinity'::DATE}", "infinity"),
    ],
)
def test_a_date_beyond_the_calendar_is_refused_by_name(small_run, value, shown):
    output = fails("query", small_run, f"SELECT {value} AS due")
    assert "column due" in output and shown in output and "1 to 9999" in output


def test_a_pivot_is_a_query_only_by_itself(small_run):
    pivot = "PIVOT valuations ON status USING count(*)"
    assert "current" in succeeds("query", small_run, f"{pivot}; -- by date; or not")
    for start in ("CREATE TABLE kept AS", "WITH a AS (SELECT ';') INSERT INTO valuations"):
        assert "is not one query" in fails("query", small_run, f"{start} {pivot}")


def test_headings_and_every_kind_of_text_are_escaped_in_csv(small_run, tmp_path):
    sql = """SELECT '=a'::ENUM('=a') "=b", -1 "@c", '+d'::UNION(n INT, t TEXT) e, NULL::ENUM('f') f"""
    succeeds("query", small_run, sql, "--out", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text("utf-8-sig").split() == ["'=b,'@c,e,f", "'=a,-1,'+d,"]


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
def test_odd_values_are_written_or_refused(small_run, tmp_path, kind):
    for value in (
        "DATE '0001-01-01', DATE '9999-12-31', 'inf'::DOUBLE, [1], INTERVAL 1 DAY, uuid()",
        "MAP {1: 2}",
    ):
        result = vm20("query", small_run, f"SELECT {value}", "--out", tmp_path / f"out.{kind}", "--overwrite")
        assert result.exit_code == 0 or "cannot hold" in result.output
