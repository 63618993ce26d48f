import subprocess
import sys
import threading
import time
from contextlib import suppress

import duckdb
import pandas as pd
import pytest
from pandera.errors import SchemaError, SchemaErrors

from vm20.contracts.columns import number, table, text
from vm20.contracts.problems import InputError
from vm20.resources.storage.asset_tables import Provenance
from vm20.resources.storage.database_file import DatabaseFile
from vm20.resources.storage.warehouse import Warehouse
from vm20.resources.storage.write_queue import WriteQueue

from support import YEAR_END

CONTRACT = table("example", "", ["id"], {"id": text(""), "low": number("", 0), "high": number("", 0)})
ROWS = pd.DataFrame({"id": ["007"], "low": [1.0], "high": [2.0]})
FIRST, SECOND = Provenance("first", "1", {"a.csv": "x"}), Provenance("second", "1", {})


@pytest.fixture
def warehouse(tmp_path, monkeypatch):
    monkeypatch.setattr(DatabaseFile, "patience_seconds", 0.2)
    warehouse = Warehouse(tmp_path, YEAR_END)
    with warehouse.reserved():
        warehouse.write(CONTRACT, ROWS[["high", "id", "low"]], FIRST, ["look"])
    return warehouse


def is_as_first_written(warehouse):
    return (
        warehouse.read("example").to_dict("records") == ROWS.to_dict("records")
        and warehouse.provenance() == {"example": FIRST}
        and list(warehouse.read("warnings").message) == ["look"]
    )


def test_columns_are_stored_by_name(warehouse):
    assert is_as_first_written(warehouse)


@pytest.mark.parametrize("low", [-1.0, float("nan"), float("inf")])
def test_the_contract_blocks_a_bad_write(warehouse, low):
    with pytest.raises(SchemaError):
        warehouse.write(CONTRACT, ROWS.assign(low=low), SECOND, [])
    assert is_as_first_written(warehouse)


def test_a_write_that_fails_at_its_last_step_leaves_nothing_of_itself(warehouse):
    with pytest.raises(duckdb.ConstraintException):
        warehouse.write(CONTRACT, ROWS.assign(low=5.0), SECOND, [None])
    assert is_as_first_written(warehouse)


def test_a_draft_is_written_beside_the_run_and_a_read_waits_for_it(warehouse):
    may_write = threading.Event()
    with warehouse.reserved(), warehouse.staged():
        warehouse.in_turn(lambda: may_write.wait(60))
        given = ROWS.assign(low=5.0)
        warehouse.write(CONTRACT, given, SECOND, [])
        given.loc[0, "low"] = 6.0
        threading.Timer(0.2, may_write.set).start()
        assert not may_write.is_set()
        assert list(warehouse.read("example").low) == [5.0]
    assert warehouse.provenance() == {"example": SECOND}


def test_a_draft_with_a_failed_write_is_not_published_even_if_the_error_was_caught(warehouse):
    later = []
    with pytest.raises(duckdb.ConstraintException), warehouse.reserved(), warehouse.staged():
        with suppress(duckdb.Error):
            warehouse.write(CONTRACT, ROWS.assign(low=5.0), SECOND, [None])
        with suppress(duckdb.Error):
            warehouse.in_turn(lambda: later.append("made"))
        with pytest.raises(duckdb.ConstraintException):
            warehouse.read("example")
    assert is_as_first_written(warehouse) and not later


def test_writes_that_wait_at_an_interruption_go_to_the_draft_alone(warehouse):
    with pytest.raises(KeyboardInterrupt), warehouse.reserved(), warehouse.staged():
        warehouse.in_turn(lambda: time.sleep(0.2))
        warehouse.write(CONTRACT, ROWS.assign(low=5.0), SECOND, [])
        raise KeyboardInterrupt
    assert is_as_first_written(warehouse) and warehouse.draft_provenance() == {"example": SECOND}


def test_no_write_reaches_the_warehouse_if_the_wait_for_it_is_interrupted(warehouse, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(WriteQueue, "close", interrupt)
    may_write, written = threading.Event(), threading.Event()
    with pytest.raises(KeyboardInterrupt), warehouse.reserved(), warehouse.staged():
        warehouse.in_turn(lambda: may_write.wait(60))
        warehouse.write(CONTRACT, ROWS.assign(low=5.0), SECOND, [])
        warehouse.in_turn(written.set)
        raise KeyboardInterrupt
    may_write.set()
    assert written.wait(60) and is_as_first_written(Warehouse(warehouse.company, YEAR_END))


def test_a_table_with_no_rows_must_still_have_its_columns(warehouse):
    for wrong in (ROWS[["id", "low"]], ROWS.assign(other=1.0)):
        with pytest.raises((SchemaError, SchemaErrors)):
            warehouse.write(CONTRACT, wrong[:0], SECOND, [])
    warehouse.write(CONTRACT, ROWS[:0], SECOND, [])
    assert warehouse.read("example").shape == (0, 3)


def test_a_dropped_table_is_no_longer_counted_as_made(warehouse):
    with duckdb.connect(warehouse.path) as connection:
        connection.execute("DROP TABLE example")
    assert warehouse.provenance() == {}


def test_the_file_is_in_the_storage_format_of_duckdb_1_0(warehouse):
    assert int.from_bytes(warehouse.path.read_bytes()[12:20], "little") == 64


def test_a_newer_format_is_refused(warehouse):
    with duckdb.connect(warehouse.path) as connection:
        connection.execute("UPDATE warehouse_format SET version = version + 1")
    with pytest.raises(InputError, match="upgrade vm20"):
        warehouse.provenance()


def test_a_damaged_file_is_explained(warehouse):
    warehouse.path.write_bytes(b"not a database" * 1000)
    with pytest.raises(InputError, match="move it away"):
        warehouse.provenance()


def test_a_second_run_on_the_date_is_refused(warehouse):
    second = Warehouse(warehouse.path.parent.parent, YEAR_END)
    with warehouse.reserved(), pytest.raises(InputError, match="another run"), second.reserved():
        pass


def test_a_sql_client_holding_the_file_is_named_as_the_cause(warehouse):
    hold = (
        "import duckdb, sys; held = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); input()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", hold, warehouse.path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as client:
        client.stdout.readline()
        with pytest.raises(InputError, match="close the SQL client"):
            warehouse.write(CONTRACT, ROWS, SECOND, [])
        client.communicate(b"\n")
    assert is_as_first_written(warehouse)
