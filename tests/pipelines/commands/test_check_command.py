"""Whatever `run` can refuse without projecting, `check` refuses."""

import shutil

import pandas as pd
import pytest

from vm20.assets.registry import ARTIFACTS, ROUTINE
from vm20.resources.company.folder import QuarterInputs

from older_block import set_terms, under_section_8d, with_older_guarantees
from support import (
    SEPTEMBER,
    YEAR_END,
    Valuation,
    edit,
    edit_table,
    fails,
    first_quick,
    refusal,
    succeeds,
    treaty,
)

BALANCES, HOLDINGS = f"{YEAR_END}/balances.toml", f"{YEAR_END}/holdings.csv"
FACTORS = "category,band_from,factor\nulsg,0,2\n"
GROUP_LIFE = "contract,net_amount_at_risk,remaining_rate_years\nG1,many,1\n"


def adding(path, text):
    def change(folder):
        with (folder / path).open("a") as file:
            file.write(text)

    return change


def without_rows(path, column, value):
    return lambda folder: edit_table(folder / path, lambda table: table[table[column] != value])


def with_supplied(scenario_set):
    def change(folder):
        row = {"asset_id": "S1", "kind": "supplied", "book_value": "1000", "moodys": "A2"}
        edit_table(folder / HOLDINGS, lambda table: pd.concat([table, table[["segment"]][:1].assign(**row)]))
        (folder / "assumptions/scenarios.toml").write_text("count = 50")
        edit(folder / "company.toml", '"ratio_test"', '"none"')
        (folder / f"{YEAR_END}/asset_cash_flows.csv").write_text(
            "asset_id,date,interest,principal,scenario_set,scenario\n"
            f"S1,2026-12-31,50,1000,,\nS1,2026-12-31,50,1000,{scenario_set},1\n"
        )

    return change


# Each with the words of its refusal, and the asset that refuses it in a run.
BROKEN = {
    "no holdings": (
        lambda folder: (
            adding("company.toml", '\n[groups.spare]\nsegment = "spare"\n')(folder),
            edit_table(folder / HOLDINGS, lambda table: table.assign(segment="spare")),
        ),
        "has no holdings",
        "deterministic_reserves",
    ),
    "unknown group": (
        adding(BALANCES, "[groups.nobody]\npimr = 900.0"),
        "'nobody' is not in",
        "deterministic_reserves",
    ),
    "group with no policies": (
        lambda folder: (
            adding("company.toml", "\n[groups.spare]\n")(folder),
            adding(BALANCES, "[groups.spare]\npimr = 900.0")(folder),
        ),
        "has amounts but no policies",
        "deterministic_reserves",
    ),
    "deposit with no treaty": (
        adding(BALANCES, "[treaties.gone]\ndeposit = 900.0"),
        "treaties.gone",
        "group_minimum_reserves",
    ),
    "factors": (adding("c2_factors.csv", FACTORS), "category term", "c2_bands"),
    "group life": (adding("group_life.csv", GROUP_LIFE), "'many'", "c2_bands"),
    "early date": (
        adding(f"{YEAR_END}/early_run.toml", 'date = 2025-06-30\nmethod = "level_excess"'),
        "2.E allows",
        "early_run_adjustments",
    ),
    "prescribed cash flows": (with_supplied("prescribed"), "give every scenario", "starting_asset_run_off"),
    "stochastic cash flows": (with_supplied("stochastic"), "give every scenario", "strategy_asset_paths"),
}


@pytest.mark.long
@pytest.mark.parametrize("case", first_quick(BROKEN, 3))
def test_check_refuses_what_a_run_would(starter, case):
    change, words, asset = BROKEN[case]
    change(starter)
    assert words in fails("check", starter)
    assert words in refusal(starter, asset)


@pytest.mark.long
def test_check_refuses_what_ag38_would(permanent_company):
    folder = under_section_8d(with_older_guarantees(permanent_company))
    edit(folder / "moodys_yields.csv", "2025-03,0.055\n", "")
    set_terms(folder, "ag38", "company.toml", a_rated_yields={})
    treaty(folder, "quota", kind="coinsurance", plans=["OLD"], share=0.5)
    adding(BALANCES, "[reinsurer_reserves]\ngone = 900.0")(folder)
    message = fails("check", folder)
    for words in ("month 2025-03", "ag38.a_rated_yields", "reinsurer_reserves.gone"):
        assert words in message


@pytest.mark.long
def test_an_early_run_is_checked_on_both_dates(starter):
    shutil.copytree(starter / str(YEAR_END), starter / str(SEPTEMBER))
    early = starter / f"{YEAR_END}/early_run.toml"
    early.write_text(f'date = {SEPTEMBER}\nmethod = "level_excess"\n')
    assert "has no current valuation" in succeeds("check", starter)
    adding(early, "[groups.nobody]\ndr = 900.0")(starter)
    assert "'nobody' is not in the groups in force" in fails("check", starter)
    edit(starter / f"{SEPTEMBER}/market.toml", "[treasury]", "[treasuries]")
    assert f"{SEPTEMBER}/market.toml" in fails("check", starter)


@pytest.mark.long
def test_a_segment_that_is_never_projected_needs_no_holdings(permanent_company):
    without_rows(HOLDINGS, "segment", "whole_life")(permanent_company)
    assert "segment whole_life: has no holdings" in refusal(permanent_company, "projected_segments")
    edit(
        permanent_company / "company.toml",
        '"ratio_test"',
        '"certification"\nstochastic_exclusion_year = 2025',
    )
    assert list(Valuation(permanent_company)["projected_segments"].segment) == ["guaranteed_ul"]


@pytest.mark.long
def test_check_stops_at_projections_and_stores_nothing(starter, legacy):
    reached = ARTIFACTS.before_projection(QuarterInputs(starter, YEAR_END))
    assert {"net_premium_reserves", "projected_segments"} <= set(reached)
    assert not {"stochastic_scenarios", "post_level_tests", "policy_allocation"} & set(reached)
    assert ARTIFACTS.before_projection(QuarterInputs(legacy, YEAR_END)) == ROUTINE
    succeeds("check", starter)
    assert not list(starter.rglob("*.duckdb"))


def test_whatever_takes_scenarios_and_assets_says_that_it_projects():
    takers = [
        name for name in ROUTINE if {"prescribed_scenarios", "asset_spreads"} <= set(ARTIFACTS[name].parents)
    ]
    assert [name for name in takers if not ARTIFACTS[name].needs_projection] == ["projected_segments"]
