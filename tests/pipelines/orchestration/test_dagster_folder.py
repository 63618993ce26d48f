"""A valuation goes on, with telemetry off, whatever the state of `.dagster` and the name of its folder."""

import shutil
import sqlite3
import sys
from contextlib import closing

import pytest

from vm20.contracts.problems import InputError
from vm20.pipelines.orchestration.instance import opened_instance
from vm20.sample.write import write_starter

from support import copy_of, stored, succeeds

pytestmark = [pytest.mark.in_full, pytest.mark.long]

QUICK_RUN = ("--select", "prudent_expenses", "--force")
NAMES = ["Life [2025]", "a%20b", "it's #1 @ $HOME; {Société} &co"]
NAMES += ['what? *all* "of" it'] * (sys.platform != "win32")


@pytest.fixture(scope="module")
def with_history(tmp_path_factory):
    write_starter(folder := tmp_path_factory.mktemp("history") / "starter")
    succeeds("run", folder, *QUICK_RUN)
    return folder


def runs_and_telemetry(company):
    with opened_instance(company, every_run=True) as instance:
        return [run.status.name for run in instance.get_runs()], instance.telemetry_enabled


@pytest.mark.parametrize("name", NAMES)
def test_the_history_is_kept_in_a_folder_of_any_name(name, with_history, tmp_path):
    company = shutil.copytree(with_history, tmp_path / "companies" / name)
    assert runs_and_telemetry(company) == (["SUCCESS"], False)
    assert list(company.parent.iterdir()) == [company]
    assert not (company / ".dagster/set-aside").exists()


def test_where_no_link_can_be_made_telemetry_is_still_off(tmp_path, monkeypatch, capsys):
    def refuse(*_, **__):
        raise OSError

    (company := tmp_path / NAMES[0]).mkdir()
    monkeypatch.setattr(type(company), "symlink_to", refuse)
    assert runs_and_telemetry(company) == ([], False)
    assert "history is not kept" in capsys.readouterr().out


@pytest.mark.parametrize("text", [b"", b"\xff\x00{[", b"telemetry:\n  enabled: true\n"])
def test_other_settings_are_set_aside_and_the_history_stays(text, with_history, tmp_path, capsys):
    company = copy_of(with_history, tmp_path)
    (company / ".dagster/dagster.yaml").write_bytes(text)
    assert runs_and_telemetry(company) == (["SUCCESS"], False)
    assert "dagster.yaml was edited or damaged" in capsys.readouterr().out
    assert [path.read_bytes() for path in company.glob(".dagster/set-aside/*/dagster.yaml")] == [text]


def garbled(name, start):
    def damage(home):
        content = (home / name).read_bytes()
        (home / name).write_bytes(content[:start] + b"\xa5" * (len(content) - start))

    return damage


def altered(name, sql):
    def damage(home):
        with closing(sqlite3.connect(home / name)) as database, database:
            database.execute(sql)

    return damage


def made_a_file(name):
    def damage(home):
        shutil.rmtree(home / name)
        (home / name).write_text("not a folder")

    return damage


DAMAGE = {
    "a header": garbled("history/runs.db", 0),
    "pages": garbled("history/runs/index.db", 8192),
    "schedules": garbled("schedules/schedules.db", 0),
    "a run": altered("history/runs.db", "UPDATE runs SET run_body = 'garbled'"),
    "a table": altered("history/runs.db", "DROP TABLE run_tags"),
    "assets": altered("history/runs/index.db", "UPDATE asset_keys SET last_materialization = '{garbled'"),
    "a table met part way": altered("history/runs/index.db", "DROP TABLE asset_check_executions"),
    "an inner folder": made_a_file("history"),
    "the folder": made_a_file(""),
}


@pytest.mark.parametrize("part", DAMAGE)
def test_a_damaged_history_is_set_aside_and_the_valuation_goes_on(part, with_history, tmp_path):
    company = copy_of(with_history, tmp_path)
    DAMAGE[part](company / ".dagster")
    output = succeeds("run", company, *QUICK_RUN)
    [kept] = [*company.glob(".dagster/set-aside/*"), *company.glob(".dagster-*")]
    assert kept.name in output and "Traceback" not in output
    assert len(stored(company, "FROM materializations WHERE asset = 'prudent_expenses'")) >= 2
    assert runs_and_telemetry(company) == (["SUCCESS"], False)


def test_a_full_disk_is_not_taken_for_damage(with_history, tmp_path, monkeypatch):
    def full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    company = copy_of(with_history, tmp_path)
    monkeypatch.setattr(sqlite3, "connect", full)
    with pytest.raises(InputError, match="check disk space"):
        runs_and_telemetry(company)
    assert not (company / ".dagster/set-aside").exists()
