"""The manual's commands run, its examples work, and its references are real."""

import ast
import re
import shlex
import shutil
import subprocess
import sys
from functools import cache

import pytest
import typer
import xlsxwriter

from vm20.contracts.settings.base import Settings
from vm20.contracts.settings.files import known_keys
from vm20.pipelines.cli import app

from support import CHECKOUT, CHROMIUM, QUIET, SEPTEMBER, YEAR_END, minimum_reserve, stored, succeeds

PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in (CHECKOUT / "README.md", *(CHECKOUT / "docs").rglob("*.md"))
}
TEST_FILES = {path.name: path for path in (CHECKOUT / "tests").rglob("test_*.py")}
EXAMPLES = {
    "DIR": "mylife",
    "D": str(YEAR_END),
    "POLICY_ID": "000101",
    "N": "3",
    "ASSET": "net_premium_reserves",
    "NAME": "other",
    "FILE:KEY=VALUE": "expense:per_policy=70.0",
    "FIRST": str(SEPTEMBER),
    "SECOND": str(YEAR_END),
    "SQL": "FROM valuations",
    "TABLE": "policy_allocation",
    "TEXT": "an example",
    "ADDRESS": "local",
}
# These write a whole sample, start servers or need more files or an id. Here they are only parsed.
RUN_ELSEWHERE = {
    "demo": "test_sample.py::test_demo_values_the_sample_and_says_that_it_is_synthetic",
    "init": "test_sample.py::test_init_writes_quarters_that_follow_from_each_other",
    "draft": "test_draft.py::test_a_draft_is_refused_until_it_is_decided_and_then_gives_the_same_policies",
    "ui": "test_own_assets.py::test_the_daemon_runs_them_after_a_valuation_on_the_command_line",
    "acknowledge": "test_sign_off.py::test_an_acknowledgement_lasts_until_the_facts_change",
    "phase-in": "test_phase_in.py::test_the_amounts_are_two_whole_valuations",
    "reconcile": "test_reconcile.py::test_one_sided_policies_and_the_bridge",
    "--treaty": "test_treaty_output.py::test_explain_agrees_with_the_warehouse",
    "study_experience": "test_experience_study.py::"
    "test_the_study_is_reported_moves_no_reserve_and_can_be_adopted",
    "tcp://": "test_cluster.py::test_a_worker_killed_in_a_block_loses_nothing",
}


def page(name):
    return PAGES[CHECKOUT / "docs" / name]


def shown(program, *texts):
    """Its commands, in running text or on lines of their own."""
    pattern = rf"`({program} [^`]+)`|^    ({program} .+?)(?: +#.*)?$"
    found = (match for text in texts for match in re.findall(pattern, text, re.MULTILINE))
    return list(dict.fromkeys(inline or line for inline, line in found))


@cache
def names_in(path):
    tree = ast.parse((CHECKOUT / path).read_text(encoding="utf-8"))
    assigned = {
        each.id for node in tree.body for each in getattr(node, "targets", []) if isinstance(each, ast.Name)
    }
    return assigned | {node.name for node in tree.body if hasattr(node, "name")}


def is_real(reference):
    path, _, name = reference.partition("::")
    path = TEST_FILES.get(path, path)
    return (CHECKOUT / path).is_file() and (not name or name in names_in(path))


def test_the_commands_that_are_not_run_here_are_run_by_real_tests():
    assert [each for each in RUN_ELSEWHERE.values() if not is_real(each)] == []


@pytest.fixture(scope="module")
def own_company(tmp_path_factory):
    """Made as "Your own company" says."""
    home, text = tmp_path_factory.mktemp("manual"), page("tutorial/your-company.md")
    first, *commands = re.findall(r"^    vm20 (.+)$", text, re.MULTILINE)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(home)
        succeeds(*shlex.split(first))
        (home / f"mylife/{YEAR_END}/inforce.csv").unlink()
        with xlsxwriter.Workbook(home / f"mylife/{YEAR_END}/inforce.xlsx") as workbook:
            sheet = workbook.add_worksheet()
            for number, row in enumerate(re.findall(r"^\| ((?:Policy No|000).*) \|$", text, re.MULTILINE)):
                sheet.write_row(number, 0, row.split(" | "))
        (home / "mylife/formats.toml").write_text(re.findall(r"```toml\n(.*?)```", text, re.DOTALL)[0])
        for command in commands:
            succeeds(*shlex.split(command))
    return home


@pytest.mark.long
def test_a_spreadsheet_of_policies_is_valued_as_the_manual_says(own_company):
    policies = stored(own_company / "mylife", "FROM validated_inforce")
    assert (
        list(policies.policy_id) == ["000101", "000102", "000103"] and policies.face_amount.sum() == 850_000
    )
    assert list(policies.risk_class) == ["NS", "NS", "SM"] and (own_company / "reserves.xlsx").exists()


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::vm20.api.ValuationWarning")
def test_the_python_examples_run(own_company, monkeypatch):
    monkeypatch.chdir(own_company)
    exec("\n".join(re.findall(r"```python\n(.*?)```", page("reference/python.md"), re.DOTALL)), names := {})
    assert names["valuation"].total == minimum_reserve(own_company / "mylife")
    assert "quote" in names


def arguments_of(command, number):
    """With every optional part given."""
    words = shlex.split(re.sub(r"[][]", "", command))[1:]
    fresh = {"FILE": f"out{number}.xlsx", "reserves.xlsx": f"out{number}.xlsx", "OUT": f"out{number}"}
    fresh |= {"FOLDER": f"out{number}"} | ({"NAME": "base"} if "--coverage" in words else {})
    return [(EXAMPLES | fresh).get(word, word) for word in words]


@pytest.mark.long
def test_every_command_that_is_shown_runs(own_company, tmp_path, monkeypatch):
    folder = shutil.copytree(own_company / "mylife", tmp_path / "mylife")
    monkeypatch.chdir(tmp_path)
    shutil.copytree(folder / str(YEAR_END), folder / str(SEPTEMBER))
    (folder / "company.toml").write_text(
        (folder / "company.toml").read_text().replace('"ratio_test"', '"none"')
    )
    (folder / "assumptions/scenarios.toml").write_text("count = 50")
    (folder / "assumptions/capital_model.toml").write_text("scenarios = 100")
    (folder / "sensitivities.toml").write_text("standard = false")
    (folder / "forecast.toml").write_text("years = 1\n[paths.frozen]\ndecrements = false")
    for day in (SEPTEMBER, YEAR_END):
        succeeds("run", folder, "--date", day)

    commands, ran = typer.main.get_command(app).commands, set()
    others = (text for path, text in PAGES.items() if path.name != "your-company.md")
    listed = [arguments_of(each, number) for number, each in enumerate(shown("vm20", *others))]
    for name, *arguments in sorted(listed, key=lambda each: (each[0] == "reopen", each[0] == "close")):
        assert name in commands or name == "--help"
        elsewhere = (
            next(
                (each for each in ("tcp://", "--treaty", "study_experience") if each in "".join(arguments)),
                name,
            )
            in RUN_ELSEWHERE
        )
        if "mylife" not in arguments and name != "--help":
            continue  # named, and not shown in full
        if elsewhere:
            commands[name].make_context(name, arguments)
        else:
            succeeds(name, *arguments)
        ran.add(name)
    assert ran >= set(commands)


@pytest.mark.skipif(not shutil.which("make"), reason="there is no make")
def test_every_make_target_that_is_shown_exists():
    targets = {shlex.split(command)[1] for command in shown("make", *PAGES.values())}
    assert {"demo", "test"} <= targets
    subprocess.run(["make", "--dry-run", *targets], cwd=CHECKOUT, check=True, capture_output=True)


def test_every_link_leads_somewhere():
    def anchors(text):
        headings = re.findall(r"^#+ (.+)$", text, re.MULTILINE)
        return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}

    broken = []
    for path, text in PAGES.items():
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = (path.parent / file if file else path).resolve()
            if not target.exists() or (anchor and anchor not in anchors(target.read_text(encoding="utf-8"))):
                broken.append(f"{path.relative_to(CHECKOUT)}: {file}#{anchor}")
    assert not broken


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    pytest.importorskip("material", reason="the extra `docs` is not installed")
    folder = tmp_path_factory.mktemp("site")
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    built = subprocess.run(build, cwd=CHECKOUT, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    return folder


@pytest.mark.long
def test_the_site_builds_strictly_and_loads_nothing_from_another_host(site):
    loaded = re.compile(
        r"""(?:<(?!a )\w+ [^>]*\b(?:src|href)=|url\(|@import )["']?((?:https?:)?//[^"') ]+)"""
    )
    files = [*site.rglob("*.html"), *site.rglob("*.css")]
    assert len(files) > len(PAGES)
    assert not {address for path in files for address in loaded.findall(path.read_text(encoding="utf-8"))}


@pytest.mark.long
@pytest.mark.skipif(not CHROMIUM, reason="there is no Chromium")
def test_the_site_is_searched_when_opened_from_disk(site):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page(offline=True)
        asked = []
        tab.on("request", lambda request: asked.append(request.url))
        tab.goto((site / "how-to/upgrade.html").as_uri())
        tab.get_by_role("textbox", name="Search").press_sequentially("fingerprint")
        tab.locator(".md-search-result a[href*='reference/warehouse.html']").first.click()
        tab.wait_for_url("**/reference/warehouse.html*")
    assert all(address.startswith(site.as_uri()) for address in asked)


def test_the_conformance_table_names_real_code_tests_and_inputs():
    rows = [
        line.split("|")[1:-1]
        for line in page("reference/conformance.md").splitlines()
        if line.startswith("| ")
    ][1:]
    known, manual = (
        set(known_keys(Settings)),
        "".join(text for path, text in PAGES.items() if path.name != "conformance.md"),
    )
    assert len(rows) > 250
    for clause, _, where, test in ([cell.strip() for cell in row] for row in rows):
        named, tests = (re.findall(r"`([^`]+)`", cell) for cell in (where, test))
        assert all(map(is_real, tests)), clause
        if where.startswith(("The actuary's judgment", "Not supported")):
            assert all(set(name.split(".")) <= known or name in manual for name in named), clause
        else:
            assert named and tests and all(map(is_real, named)), clause


@pytest.mark.parametrize("name", ["reference/architecture.md", "reference/extending.md"])
def test_the_pages_on_the_code_name_real_files(name):
    paths = re.findall(r"`(\w+/[\w/]*(?:\.py)?)`", page(name))
    assert len(paths) > 10 and [path for path in paths if not (CHECKOUT / path).exists()] == []
