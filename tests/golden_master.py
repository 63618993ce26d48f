"""Record every table and message of some companies, to show that a change to the code moved none.

    python tests/golden_master.py record FOLDER [COMPANY ...]     before the change
    python tests/golden_master.py compare FOLDER [COMPANY ...]    after it

It uses only the commands, so it runs on any release. Fingerprints, versions, times and the order of
the lines printed are left out.
"""

import difflib
import re
import shutil
import sys
import tempfile
from pathlib import Path

import duckdb
import pandas as pd
from typer.testing import CliRunner

from vm20.pipelines.cli import app
from vm20.sample.write import write_sample

TESTS = Path(__file__).parent
BOOKKEEPING = {"materializations", "dependencies", "closings", "closing_attachments", "warehouse_format"}
EXTRA_RUNS = [["sensitivities"], ["whatif", "dear", "--set", "expense:inflation=0.05"]]
OWN_SENSITIVITY = "\n[tests.dearer]\nchanges = { expense = { inflation = 0.06 } }\n"
UNQUALIFIED_TREATY = """
[unqualified]
kind = "coinsurance"
plans = ["{plan}"]
share = 0.1
allowances = 0.02
qualifies = false
"""


def write(name, folder):
    """The company's files, and the commands to run on them."""
    if name == "sample":
        write_sample(folder, 300, scenarios=50)
        (folder / "assumptions/capital_model.toml").write_text("scenarios = 200\n")
        explained = [["explain", f"{number:07}"] for number in range(1, 300, 23)]
        return [
            *(["run", "--date", "2026-09-30"], ["check"], ["run"], ["report", "--full"], ["capital"]),
            *(EXTRA_RUNS[1], *explained, ["explain", "--scenario", "3"]),
        ]
    is_check = (TESTS / "checks" / name).exists()
    shutil.copytree(TESTS / ("checks" if is_check else "cases/reserves") / name, folder)
    if name == "term":
        (folder / "sensitivities.toml").write_text(OWN_SENSITIVITY)
        first_plan = re.search(r"^\[(\w+)\]", (folder / "plans.toml").read_text(), re.MULTILINE)[1]
        with (folder / "treaties.toml").open("a") as file:
            file.write(UNQUALIFIED_TREATY.format(plan=first_plan))
    return [["run"], *(EXTRA_RUNS if name in ("term", "permanent") else [])]


def value(name, folder):
    said = []
    for command, *arguments in write(name, folder):
        result = CliRunner().invoke(app, [command, str(folder), *arguments], catch_exceptions=False)
        said.append(f"$ {command} {' '.join(arguments)}: exit {result.exit_code}\n{result.stdout}")
    text = re.sub(r"[\d.]+ s\b|\+[0-9a-f]{12}", "", "".join(said)).replace(str(folder), "DIR")
    (folder / "said.txt").write_text(text, encoding="utf-8")


def tables_of(folder):
    found = {}
    for path in sorted(folder.rglob("*.duckdb")):
        with duckdb.connect(path, read_only=True) as database:
            for (table,) in database.sql("SHOW TABLES").fetchall():
                if table not in BOOKKEEPING:
                    rows = database.sql(f'FROM "{table}"').df().drop(columns="content", errors="ignore")
                    if table == "warnings":
                        rows = rows[["asset", "message"]].sort_values("asset", kind="stable")
                    found[f"{path.stem}: {table}"] = rows.reset_index(drop=True)
    return found


def differences(recorded, folder):
    before, after = tables_of(recorded), tables_of(folder)
    yield from (f"{name} is on one side only" for name in sorted(before.keys() ^ after.keys()))
    for name in sorted(before.keys() & after.keys()):
        try:
            # The last digit may depend on the order in which the kernels were compiled.
            pd.testing.assert_frame_equal(before[name], after[name], rtol=1e-12, atol=1e-9)
        except AssertionError as error:
            yield f"{name}: {str(error)[:600]}"
    said = [
        sorted((each / "said.txt").read_text(encoding="utf-8").splitlines()) for each in (recorded, folder)
    ]
    yield from list(difflib.unified_diff(*said, lineterm="", n=0))[:40]


def main(action, store, *names):
    cases = sorted(path.name for path in (TESTS / "cases/reserves").iterdir())
    failed = False
    for name in names or ("term", "permanent", "legacy", "sample", *cases):
        recorded = Path(store, name)
        if action == "record":
            value(name, recorded)
            print(f"{name}: {len(tables_of(recorded))} tables recorded", flush=True)
            continue
        with tempfile.TemporaryDirectory() as temporary:
            value(name, folder := Path(temporary, name))
            found = list(differences(recorded, folder))
        print("\n  ".join([f"{name}: {'DIFFERS' if found else 'unchanged'}", *found]), flush=True)
        failed |= bool(found)
    return failed


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
