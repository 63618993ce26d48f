"""The declared lineage of columns names what exists, and is what the calculations read."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from vm20.assets import minimum_reserve
from vm20.assets.registry import ARTIFACTS
from vm20.contracts.columns import kind_of
from vm20.contracts.problems import InputError
from vm20.pipelines.orchestration.column_lineage import DECLARED, upstream_columns
from vm20.sample.write import write_sample

from support import YEAR_END, Valuation, edit, edit_table, treaty


def is_numeric(table, column):
    return kind_of(ARTIFACTS[table].contract.columns[column]) in ("number", "decimal")


def test_every_asset_figure_parent_and_column_exists():
    assert DECLARED.keys() <= ARTIFACTS.keys()
    for name, artifact in ARTIFACTS.items():
        for figure, pairs in upstream_columns(name).items():
            assert figure in artifact.contract.columns and pairs, (name, figure)
            for parent, column in pairs:
                assert parent in artifact.parents, (name, parent)
                assert column in ARTIFACTS[parent].contract.columns, (name, parent, column)
                assert (column == "content") == bool(ARTIFACTS[parent].paths), (name, parent, column)


def test_every_computed_asset_with_an_amount_or_a_rate_has_one_to_four_main_figures():
    counts = {
        name: len(upstream_columns(name))
        for name, artifact in ARTIFACTS.items()
        if artifact.ui_group != "reporting/checks"
        and name != "npr_conditions"  # a check too, each of whose rows measures something else
        and any(is_numeric(name, column) for column in artifact.contract.columns)
    }
    assert {name: count for name, count in counts.items() if not 1 <= count <= 4} == {}


@pytest.mark.parametrize("name", ["inforce_file", "naic_sources", "formula_plan_rates", "no_such_asset"])
def test_an_asset_without_an_entry_has_no_lineage(name):
    assert upstream_columns(name) == {}


def test_an_asset_that_repeats_another_takes_its_own_parents():
    assert upstream_columns("pre_reinsurance_stochastic_reserves")["cte70"] == [
        ("pre_reinsurance_scenario_reserves", "scenario_reserve"),
        ("pre_reinsurance_deterministic_reserves", "starting_assets"),
    ]
    assert upstream_columns("formula_prudent_mortality")["anticipated_q"] == [
        ("formula_mortality_segments", "actual_to_expected"),
        ("mortality_file", "content"),
    ]


def write_company(folder):
    """A few policies of each of the sample's kinds of plan, with what it takes for every source to count."""
    plans = ("T20", "DT20", "ROP25", "GUL", "IUL", "VUL", "PWL", "XT30", "UL80", "GUL06")
    write_sample(folder, 40, dict.fromkeys(plans, 1 / len(plans)), scenarios=4, last=YEAR_END)
    company = folder / "company.toml"
    edit(company, 'dr_method = "A"', 'dr_method = "B"')
    edit(company, 'shared_segment_rates = "segment"', 'shared_segment_rates = "category"')
    for group in ("indexed_ul", "variable_ul"):
        edit(company, f"[groups.{group}]", f'[groups.{group}]\nsr_subgroup = "accounts"')
    treaty(folder, "permanent_share", kind="coinsurance", plans=["IUL", "PWL"], share=0.2)
    edit(folder / "treaties.toml", '["GUL", "PWL", ', '["GUL", ')
    edit_table(folder / f"{YEAR_END}/holdings.csv", lambda table: table[::5])
    return folder


@pytest.fixture(scope="module")
def valuation(tmp_path_factory):
    return Valuation(write_company(tmp_path_factory.mktemp("lineage") / "company"))


def changes_to(column):
    """Ever larger ones, since a floor or a reserve that does not govern can hide a small change."""
    uneven = 1.1 + np.arange(len(column)) % 3 / 10  # so that weights change too
    return column * uneven + 0.001, column * uneven / 3, (column.fillna(0) + 1) * uneven * 1000


def differs(before, after):
    return len(before) != len(after) or not np.allclose(
        before.astype(float), after.astype(float), rtol=1e-9, atol=1e-9, equal_nan=True
    )


def unmoved(valuation, name, make=None):
    """Change each declared numeric source of an asset, and list those that leave their figure as it was."""
    artifact, figures_of = ARTIFACTS[name], {}
    for figure, pairs in upstream_columns(name).items():
        for parent, column in pairs:
            if is_numeric(parent, column) and len(valuation[parent]):
                figures_of.setdefault((parent, column), set()).add(figure)
    assert figures_of

    make = make or (lambda parents: artifact.make(replace(valuation.run, warnings=[]), parents))
    parents = {parent: valuation.parent(parent) for parent in artifact.parents}
    before = make(parents)
    for (parent, column), figures in figures_of.items():
        for changed in changes_to(parents[parent][column]):
            if figures:
                with suppress(InputError):
                    after = make(parents | {parent: parents[parent].assign(**{column: changed})})
                    figures -= {figure for figure in figures if differs(before[figure], after[figure])}
    return {(figure, *pair) for pair, figures in figures_of.items() for figure in figures}


MAIN_RESERVE_TABLES = (
    *("ulsg_npr_details", "model_585_details", "net_premium_reserves", "naer_paths"),
    *("deterministic_reserves", "scenario_asset_paths", "scenario_reserves", "stochastic_reserves"),
    *("group_minimum_reserves", "category_minimum_reserves", "policy_allocation", "model_830_reserves"),
    *("model_585_reserves", "ag38_steps", "whole_policy_reserves", "formula_reserves"),
)
OF_OTHER_COMPANIES = {
    # These count only where the secondary guarantee does not give a policy's NPR.
    "ulsg_npr_details": {
        ("npr", "npr_interest_rates", "base_rate"),
        ("npr", "plan_rates", "surrender_charge"),
    },
    # These count only where an implicit guarantee gives a policy's greatest reserve.
    "whole_policy_reserves": {
        (figure, "implicit_guarantees", part)
        for part in ("basic_reserve", "deficiency_reserve")
        for figure in (part, "reserve")
    },
}


@pytest.mark.long
@pytest.mark.parametrize("name", MAIN_RESERVE_TABLES)
def test_each_declared_source_moves_its_figure(valuation, name, monkeypatch):
    assert len(valuation[name])
    # A group's reserve is changed here without its category's.
    monkeypatch.setattr(minimum_reserve, "check_adds_up", lambda *tables: None)
    assert unmoved(valuation, name) == OF_OTHER_COMPANIES.get(name, set())


@pytest.mark.long
def test_a_false_source_is_found_out(valuation, monkeypatch):
    monkeypatch.setitem(DECLARED, "category_minimum_reserves", {"npr": ["group_minimum_reserves: npr dr"]})
    assert unmoved(valuation, "category_minimum_reserves") == {("npr", "group_minimum_reserves", "dr")}
