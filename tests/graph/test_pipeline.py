"""Runs, re-runs and lineage, on real Dagster and DuckDB."""

import shutil

import dagster as dg
import pandas as pd
import pytest

from vm20.assets.registry import ARTIFACTS
from vm20.pipelines.orchestration.build import build_defs
from vm20.pipelines.orchestration.runs import assets_to_make
from vm20.pipelines.orchestration.steps import JOB_NAME
from vm20.reports.markdown import preview
from vm20.resources.company.quarter import find_quarter

from support import Valuation, edit, stored, vm20

pytestmark = [pytest.mark.in_full, pytest.mark.long]

LAPSE = "assumptions/lapse.toml"


def made_by(company, *arguments):
    """The assets that one `vm20 run` writes."""
    [before] = stored(company, "SELECT max(sequence) AS last FROM materializations")["last"]
    result = vm20("run", company, *arguments)
    assert result.exit_code == 0, result.output
    return set(stored(company, f"FROM materializations WHERE sequence > {before}").asset)


def test_a_first_run_writes_every_asset_once_and_dagster_records_it(check_run):
    written = stored(check_run, "FROM materializations").set_index("asset").fingerprint
    # With no treaties, no early run and no supplied cash flows, their assets are not even made.
    assert sorted(written.index) == sorted(
        name
        for name, each in ARTIFACTS.items()
        if not (each.only_with or each.on_request) and "vm20" in (each.only_for or ["vm20"])
    )
    assert not any("reinsurance" in name or "treat" in name for name in written.index)
    with dg.DagsterInstance.from_config(str(check_run / ".dagster")) as instance:
        assert not instance.telemetry_enabled
        event = instance.get_latest_materialization_event(
            dg.AssetKey("net_premium_reserves")
        ).asset_materialization
    assert event.partition == "2025-12-31"
    assert event.tags["dagster/data_version"] == written["net_premium_reserves"]
    assert event.metadata["total npr"].value == round(
        stored(check_run, "FROM net_premium_reserves").npr.sum(), 2
    )


def test_a_second_run_makes_nothing_and_shows_the_same_reserves(valued_company):
    assert made_by(valued_company) == set()
    [total] = stored(valued_company, "FROM category_minimum_reserves").minimum_reserve
    assert f"${total:,.2f}" in vm20("run", valued_company).output
    assert "up to date" in vm20("status", valued_company).output


def test_editing_lapses_reruns_only_what_depends_on_them_and_equals_a_fresh_run(valued_company):
    before = stored(valued_company, "FROM deterministic_reserves").dr
    edit(valued_company / LAPSE, "margin = -0.1", "margin = 0.3")
    status = vm20("status", valued_company).output
    assert f"{LAPSE} changed" in status and "deterministic_reserves" in status and "net_premium" not in status

    made = made_by(valued_company)

    assert {"prudent_lapse", "deterministic_reserves", "policy_allocation"} <= made
    assert not made & {
        "net_premium_reserves",
        "prudent_mortality",
        "stochastic_scenarios",
        "prudent_expenses",
    }
    after = stored(valued_company, "FROM deterministic_reserves").dr
    assert list(after) == list(Valuation(valued_company)["deterministic_reserves"].dr) != list(before)


def test_select_takes_stale_ancestors_and_force_only_the_selection(valued_company):
    assert made_by(valued_company, "--select", "naer_paths", "--force") == {"naer_paths"}
    edit(valued_company / LAPSE, "0.08", "0.09")
    assert made_by(valued_company, "--select", "prudent_lapse") == {"lapse_file", "prudent_lapse"}
    output = vm20("run", valued_company, "--select", "prudent_lapse").output
    assert "not current" in output and "Total minimum reserve" not in output


def test_status_names_an_edited_rate_table_a_new_override_and_a_misplaced_one(valued_company):
    edit(valued_company / "rates/t10_premiums.csv", "2.21", "2.22")
    shutil.copy(valued_company / "statutory_rates.csv", valued_company / "2025-12-31")
    shutil.copy(valued_company / LAPSE, valued_company / "2025-12-31")
    status = vm20("status", valued_company).output
    assert "rates/t10_premiums.csv changed" in status
    assert "2025-12-31/statutory_rates.csv was added" in status
    assert "2025-12-31/lapse.toml is not read" in status


@pytest.mark.parametrize(
    ("asset", "files"),
    [
        ("stochastic_scenarios", {"market", "scenarios"}),
        ("asset_default_costs", {"company", "holdings", "naic", "investment", "market"}),
        (
            "net_premium_reserves",
            {"company", "inforce", "plans", "statutory_rates", "mortality", "experience", "treaties"}
            | {"riders", "other_reserves"},
        ),
    ],
)
def test_lineage_reaches_only_the_files_that_matter(asset, files):
    assert {
        name.rsplit("_", 1)[0] for name in ARTIFACTS.with_ancestors(asset) if ARTIFACTS[name].paths
    } == files


def test_users_text_stays_text(company):
    name = "[red]x'); DROP TABLE warnings;--"
    for path in ("company.toml", "plans.toml"):
        text = (company / path).read_text().replace("groups.level_term", f'groups."{name}"')
        (company / path).write_text(text.replace('group = "level_term"', f'group = "{name}"'))
    company = company.rename(company.with_name("O'Brien [Life]"))
    result = vm20("run", company)
    assert result.exit_code == 0 and name in result.output
    assert name in set(stored(company, "FROM policy_allocation").policy_group)
    assert "<" not in preview(pd.DataFrame({"id": ["<b>x</b>"]}))


def test_a_run_launched_by_dagster_names_the_files_that_nothing_reads(starter):
    (starter / "assumptions/treaty.toml").write_text("[t]\n")
    job, instance = build_defs(starter).resolve_job_def(JOB_NAME), dg.DagsterInstance.ephemeral()
    keys = [dg.AssetKey("lapse_file")]
    result = job.execute_in_process(asset_selection=keys, partition_key="2025-12-31", instance=instance)
    assert any("treaty.toml is not read" in each.user_message for each in instance.all_logs(result.run_id))


def test_a_selection_makes_the_parents_that_are_made_only_on_request(starter):
    made = assets_to_make(find_quarter(starter, None), ["sensitivity_tests"])
    assert {"sensitivities_file", "sensitivity_tests"} <= set(made)
