"""A re-run makes only what an edit reaches, and always equals a run from scratch."""

import shutil
import tomllib
from functools import reduce
from operator import getitem

import duckdb
import numpy as np
import pandas as pd
import pytest
import tomli_w
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from vm20.assets.registry import ARTIFACTS, ROUTINE
from vm20.contracts.problems import InputError
from vm20.engine.liabilities import fixed_premium, group
from vm20.graph.freshness import stale_assets
from vm20.graph.publishing import publish
from vm20.pipelines.orchestration.runs import assets_to_make
from vm20.resources.company.quarter import find_quarter
from vm20.resources.storage.database_file import RECORDS

from support import (
    CHECK_COMPANY,
    LEGACY_COMPANY,
    PERMANENT_COMPANY,
    SEPTEMBER,
    copy_of,
    edit,
    edit_table,
    plans_of,
    stored,
    succeeds,
    treaty,
)

pytestmark = [pytest.mark.in_full, pytest.mark.long]

LAPSE = "assumptions/lapse.toml"


def bring_up_to_date(company):
    """The tables that are calculated. It is `vm20 run` without Dagster's records."""
    quarter = find_quarter(company, None)
    with quarter.warehouse.reserved():
        publish(ARTIFACTS, quarter, assets_to_make(quarter))
    return {name for name in quarter.made if not ARTIFACTS[name].paths}


def stale(company):
    quarter = find_quarter(company, None)
    return set(stale_assets(ARTIFACTS, quarter.inputs, quarter.warehouse.provenance()))


def tables_of(company):
    with duckdb.connect(company / "warehouse/2025-12-31.duckdb", read_only=True) as database:
        names = [name for (name,) in database.sql("SHOW TABLES").fetchall() if name not in RECORDS]
        tables = {name: database.table(name).df() for name in names}
        tables["warnings"] = database.sql("FROM warnings ORDER BY ALL").df()
    return {name: table for name, table in tables.items() if len(table)}


def from_scratch(company):
    other = company.with_name("from scratch")
    shutil.rmtree(other, ignore_errors=True)
    shutil.copytree(company, other, ignore=shutil.ignore_patterns("warehouse", ".dagster"))
    bring_up_to_date(other)
    return tables_of(other)


def assert_as_from_scratch(company):
    found, wanted = tables_of(company), from_scratch(company)
    assert found.keys() == wanted.keys()
    for name, table in wanted.items():
        pd.testing.assert_frame_equal(found[name], table, check_exact=True, obj=name)
    assert not stale(company)


@pytest.fixture
def valued(permanent_run, tmp_path):
    """ULSG and whole life, each in its own group and segment."""
    return shutil.copytree(permanent_run, tmp_path / "company")


@pytest.fixture
def projected(monkeypatch):
    """The kinds of policy that have been projected since it was last emptied."""
    kinds = set()

    def noting(real, kind):
        return lambda *arguments, **more: kinds.add(kind(*arguments)) or real(*arguments, **more)

    def of_block(block, *_):
        return "whole life" if block.policies.permanent.all() else "term"

    monkeypatch.setattr(group.Running, "__init__", noting(group.Running.__init__, lambda *_: "ULSG"))
    monkeypatch.setattr(fixed_premium, "_projected", noting(fixed_premium._projected, of_block))
    return kinds


def test_comments_and_layout_call_for_no_calculation(valued):
    paths = [*valued.glob("*.toml"), *valued.glob("[!.]*/*.toml")]
    for path in paths:
        path.write_text("# A note.\n\n" + path.read_text().replace(" = ", "  =  "))
    assert all(ARTIFACTS[name].paths for name in stale(valued)) and len(stale(valued)) == len(paths)
    before = stored(valued, "FROM materializations")

    succeeds("run", valued)

    written = stored(valued, f"FROM materializations WHERE sequence > {len(before)}").asset
    assert len(written) == len(paths) and all(ARTIFACTS[name].paths for name in written)
    assert bytes(stored(valued, "FROM company_file").content[0]).startswith(b"# A note.")
    assert_as_from_scratch(valued)


def test_the_next_quarter_can_look_back_on_one_whose_comment_changed(two_quarters):
    company = two_quarters
    (company / "checks.toml").touch()
    edit(company / "company.toml", "name =", "# A note.\nname =")
    succeeds("run", company, "--date", SEPTEMBER)
    succeeds("run", company)
    assert len(stored(company, "FROM inforce_checks"))


def test_a_setting_reaches_only_the_assets_that_read_it(valued):
    edit(valued / "company.toml", 'npr_method = "mean"', 'npr_method = "mean"\ndr_method = "B"')
    assert "deterministic_reserves" in stale(valued)
    assert not stale(valued) & {"validated_inforce", "net_premium_reserves", "strategy_naer_paths"}
    made = bring_up_to_date(valued)
    assert "deterministic_reserves" in made and not made & {"net_premium_reserves", "strategy_asset_paths"}
    assert_as_from_scratch(valued)


def test_a_rate_table_reaches_only_the_assets_that_read_it(valued):
    edit_table(valued / "rates/wl_premiums.csv", lambda rows: rows.assign(rate=rows.rate.astype(float) + 1))
    made = bring_up_to_date(valued)
    assert {"plan_rates", "net_premium_reserves"} <= made and not made & {"fund_charges", "prudent_lapse"}


def test_what_follows_an_identical_table_stays_current(valued):
    inforce = valued / "2025-12-31/inforce.csv"
    inforce.write_bytes(inforce.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n") + b"\r\n")
    assert "policy_allocation" in stale(valued)  # which cannot be known until the file has been read
    assert "did not reach" in succeeds("run", valued)
    times = (
        stored(valued, "SELECT asset, count(*) AS n FROM materializations GROUP BY asset")
        .set_index("asset")
        .n
    )
    assert times["validated_inforce"] == 2 and times["plan_rates"] == times["policy_allocation"] == 1
    assert_as_from_scratch(valued)


def test_an_edit_to_one_group_projects_only_that_group(valued, projected):
    edit(valued / LAPSE, "0.08, 0.06", "0.07, 0.05")
    assert "strategy_asset_paths" in bring_up_to_date(valued) and projected == {"whole life"}

    projected.clear()
    edit(valued / LAPSE, "margin = -0.2", "margin = -0.3")
    assert bring_up_to_date(valued) and projected == {"ULSG"}

    projected.clear()
    edit_table(valued / "2025-12-31/inforce.csv", lambda rows: rows.drop(rows.index[rows.plan == "WL"][:9]))
    assert bring_up_to_date(valued) and projected == {"whole life"}
    assert_as_from_scratch(valued)


def test_a_what_if_projects_only_the_groups_that_it_changes(valued, projected):
    succeeds("whatif", valued, "sticky", "--set", "lapse:WL.margin=0.2")
    assert projected == {"whole life"}


def test_force_and_verify_project_everything_again(valued, projected):
    succeeds("run", valued, "--select", "strategy_naer_paths", "--force")
    assert projected == {"ULSG"}
    projected.clear()
    succeeds("verify", valued)
    assert projected == {"ULSG", "whole life"}


def test_damaged_projections_are_made_again_and_unused_ones_are_removed(valued):
    kept = sorted(valued.glob("warehouse/.projections/*/*/*"))
    for number, path in enumerate(kept):
        content = bytearray(path.read_bytes())
        content[len(content) // 2 : len(content) // 2 + 400] = bytes(range(200)) * 2
        path.write_bytes([content, content[:100], b""][number % 3])
    edit(valued / LAPSE, "0.08, 0.06", "0.07, 0.05")
    bring_up_to_date(valued)
    assert_as_from_scratch(valued)
    assert len(kept) > 10 and len(list(valued.glob("warehouse/.projections/*/*/*"))) == len(kept)


@pytest.mark.parametrize(
    "source", [PERMANENT_COMPANY, CHECK_COMPANY, LEGACY_COMPANY], ids=lambda each: each.name
)
def test_no_cache_hides_a_setting_from_an_asset_that_reads_it(source, tmp_path):
    """A comment makes the files new to every cache, so the first run finds none filled and the second all."""
    company = copy_of(source, tmp_path)
    for path in company.rglob("*.toml"):
        path.write_text(f"# {tmp_path.name}\n{path.read_text()}")
    quarter, found = find_quarter(company, None), []
    quarter.forced = ROUTINE
    for names in [assets_to_make(quarter)] * 2:
        with quarter.warehouse.reserved():
            publish(ARTIFACTS, quarter, names)
        found.append({name: each.fingerprint for name, each in quarter.warehouse.provenance().items()})
    assert found[0] == found[1]


def _places_in(value, path=()):
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _places_in(each, (*path, key))
    elif isinstance(value, int | float):
        yield path


def _edit_settings(draw, path):
    values = tomllib.loads(path.read_text())
    *sections, key = draw(st.sampled_from(list(_places_in(values))))
    section = reduce(getitem, sections, values)
    if isinstance(section, dict) and draw(st.integers(0, 5)) == 0:
        del section[key]
    elif isinstance(old := section[key], bool):
        section[key] = not old
    else:
        section[key] = old + 1 if isinstance(old, int) else old * draw(st.sampled_from([0.8, 1.1])) or 0.01
    path.write_text(tomli_w.dumps(values))


def _edit_table(draw, path):
    rows = pd.read_csv(path, dtype=str)
    columns = [name for name in ("rate", "face_amount", "bps", "book_value", "deaths") if name in rows]
    chosen = np.arange(len(rows)) % draw(st.integers(2, 9)) == draw(st.integers(0, 1))
    if path.stem in ("inforce", "holdings") and draw(st.booleans()):
        rows = rows[~chosen]
    elif columns:
        column = draw(st.sampled_from(columns))
        rows.loc[chosen, column] = (rows[column][chosen].astype(float) * 1.01).map("{:.6f}".format)
    rows.to_csv(path, index=False)


def _ceded(folder):
    (folder / "assumptions/scenarios.toml").write_text("count = 10\nseed = 1\n")
    treaty(folder, "quota", kind="coinsurance", plans=plans_of(folder)[:1], share=0.3, allowances=0.05)


@pytest.mark.parametrize(
    "source", [PERMANENT_COMPANY, CHECK_COMPANY, LEGACY_COMPANY], ids=lambda each: each.name
)
def test_after_random_edits_a_rerun_equals_a_run_from_scratch(source, tmp_path):
    """The edits pile up, so each run starts from what the runs before it kept."""
    company = copy_of(source, tmp_path)
    if source != LEGACY_COMPANY:
        _ceded(company)
    with_numbers = [
        path for path in company.rglob("*.toml") if any(_places_in(tomllib.loads(path.read_text())))
    ]
    tables = [path for path in company.rglob("*.csv") if "expected" not in path.parts]
    bring_up_to_date(company)
    compared = []

    @settings(max_examples=8, phases=[Phase.generate])
    @given(st.data())
    def rerun(data):
        files = st.sampled_from(sorted(with_numbers)) | st.sampled_from(sorted(tables))
        before = {path: path.read_bytes() for path in data.draw(st.lists(files, min_size=1, max_size=2))}
        for path in before:
            (_edit_settings if path.suffix == ".toml" else _edit_table)(data.draw, path)
        try:
            compared.append(bring_up_to_date(company))
        except InputError as refusal:
            with pytest.raises(InputError) as again:
                from_scratch(company)
            assert str(again.value).replace("from scratch", company.name) == str(refusal)
            for path, content in before.items():
                path.write_bytes(content)
        else:
            assert_as_from_scratch(company)

    rerun()
    assert sum(map(bool, compared)) >= 3


def test_an_early_runs_quarter_follows_the_format_of_a_file_that_only_the_early_date_reads(two_quarters):
    (two_quarters / "2025-12-31/early_run.toml").write_text('date = 2025-09-30\nmethod = "level_excess"\n')
    (two_quarters / "formats.toml").write_text("[holdings]\n")
    succeeds("run", two_quarters)
    (two_quarters / "formats.toml").write_text("[holdings]\nday_first = true\n")
    assert {"early_run_adjustments", "policy_allocation"} <= stale(two_quarters)


def test_what_is_made_on_request_does_not_outlive_the_stored_copy_of_its_settings(valued_company):
    (valued_company / "assumptions/capital_model.toml").write_text("scenarios = 200\n")
    succeeds("capital", valued_company)
    edit(valued_company / "company.toml", "name =", "# A note.\nname =")
    succeeds("run", valued_company)
    assert {"capital_model_file", "c2_model_results"} <= tables_of(valued_company).keys()
    edit(valued_company / "assumptions/capital_model.toml", "scenarios", "# A note.\nscenarios")
    succeeds("run", valued_company, "--select", "plan_rates", "--force")
    assert not {"capital_model_file", "c2_model_results"} & tables_of(valued_company).keys()
