"""The solves for starting assets, and what is added after them."""

import numpy as np
import pytest

from support import Valuation, edit, edit_table, reserve_case, treaty

pytestmark = pytest.mark.long

INFORCE = "2025-12-31/inforce.csv"


def by_group(valuation, reserve):
    name = {"dr": "deterministic_reserves", "sr": "stochastic_reserves"}[reserve]
    return valuation[name].set_index("policy_group")[reserve]


def test_an_additional_amount_is_added_in_full(tmp_path):
    valuation = Valuation(reserve_case("additional_sr_absorbed", tmp_path))
    sr = by_group(valuation, "sr")
    assert sr["with_5e"] - sr["without"] == pytest.approx(20_000)
    assert valuation["asset_collar"].within.all()


def test_the_collar_is_on_the_reserve_before_non_guaranteed_yrt(starter):
    edit(starter / "assumptions/expense.toml", "per_policy = ", "per_policy = 250.0 # ")
    treaty(starter, "yrt", kind="yrt", plans=["T20"], share=0.9, guaranteed=False)
    collar = (valuation := Valuation(starter))["asset_collar"].query("policy_group.isna()")
    assert (collar.unprojected / collar.modeled_reserve).min() < -0.02
    assert collar.within.all() and "collar" not in valuation.warnings


def with_term_faces(folder, *faces):
    def change(table):
        table.loc[table.plan.str.startswith("term"), "face_amount"] = list(map(str, faces))
        return table

    edit_table(folder / INFORCE, change)
    return Valuation(folder)


@pytest.mark.parametrize("faces", [(816_300, 816_000), (815_000, 813_000), (818_000, 816_500)])
def test_a_groups_dr_is_continuous_where_its_segments_assets_are_near_zero(tmp_path, faces):
    valuation = with_term_faces(reserve_case("shared_segment_jump", tmp_path), *faces)
    dr, both = by_group(valuation, "dr"), valuation["deterministic_reserves"].groupby("segment").sum()
    assert dr["ulsg_a"] == pytest.approx(dr["ulsg_b"], rel=0.003)
    np.testing.assert_allclose(both.method_a, both.method_b, atol=5)


def test_each_category_on_its_own_earned_rates(tmp_path):
    folder = reserve_case("shared_segment_jump", tmp_path)
    together = by_group(with_term_faces(folder, 400_000, 400_000), "dr")
    edit(folder / "company.toml", "age_basis", 'shared_segment_rates = "category"\nage_basis')
    # In a segment of their own, the twins in b show what each category gives alone.
    edit(folder / "company.toml", '[groups.term_b]\nsegment = "b"', '[groups.term_b]\nsegment = "c"')
    edit_table(
        folder / "2025-12-31/holdings.csv",
        lambda table: table.iloc[[0, 1, 1]].assign(asset_id=list("abc"), segment=list("abc")),
    )
    dr = by_group(Valuation(folder), "dr")
    alone, total = dr[["term_b", "ulsg_b"]].to_numpy(), together[["term_a", "ulsg_a"]].sum()
    assert abs(total - alone.sum()) > 100
    shared = alone + (total - alone.sum()) * np.abs(alone) / np.abs(alone).sum()
    np.testing.assert_allclose(dr[["term_a", "ulsg_a"]], shared, rtol=1e-4)


def test_the_sr_on_fewer_scenarios_and_its_error(tmp_path):
    folder = reserve_case("sr_convergence", tmp_path)
    table = Valuation(folder)["scenario_convergence"].set_index("scenarios")
    assert list(table.sr[[25, 50]]) == pytest.approx([11_692, 18_639], rel=0.01)
    assert table.standard_error[200] == pytest.approx(3_457, rel=0.01)
    # Solving the starting assets again on each of 2,000 resamples of the 200 scenarios spread the SR by this.
    assert table.sr_standard_error[200] == pytest.approx(1_477, rel=0.1)


def test_an_sr_does_not_depend_on_a_longer_group_in_its_segment(tmp_path):
    folder = reserve_case("shared_segment_jump", tmp_path)
    edit(folder / "assumptions/expense.toml", "per_policy = ", "per_policy = 20000.0 # ")
    edit_table(folder / INFORCE, lambda table: table[table.plan != "ulsg_b"].assign(face_amount="816000"))
    valuation = Valuation(folder)
    sr, years = by_group(valuation, "sr"), valuation["scenario_asset_paths"].groupby("policy_group")
    assert sr["term_a"] == pytest.approx(sr["term_b"], rel=1e-9) and sr["term_a"] > 0
    assert years.projection_year.max()["term_a"] < years.projection_year.max()["ulsg_a"]
