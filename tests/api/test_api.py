"""`vm20.api`, against the command line's results and against edited companies."""

import asyncio
from datetime import date

import pandas as pd
import pytest

from vm20 import api

from support import Valuation, edit, minimum_reserve, stored, warehouse_bytes

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore::vm20.api.ValuationWarning")]


def test_a_run_works_inside_a_notebooks_event_loop_and_warns(legacy, legacy_run):
    async def cell():
        return api.run(str(legacy), date(2025, 12, 31))

    assert api.Valuation(legacy).status == "not valued"
    (legacy / "stray.toml").write_text("")
    with pytest.warns(api.ValuationWarning, match="stray.toml is not read"):
        valuation = asyncio.run(cell())
    assert valuation.total == pytest.approx(stored(legacy_run, "FROM formula_reserves").reserve.sum())


def test_a_stale_figure_is_refused(valued_company):
    valuation = api.Valuation(valued_company)
    assert (valuation.status, valuation.total) == ("current", minimum_reserve(valued_company))
    edit(valued_company / "assumptions/lapse.toml", "0.08", "0.09")
    assert valuation.status == "stale" and len(valuation.table("net_premium_reserves"))
    with pytest.raises(api.InputError, match=r"lapse\.toml changed"):
        valuation.table("policy_allocation")
    with pytest.warns(api.ValuationWarning, match="out of date"):
        assert len(api.query(valued_company, "FROM category_minimum_reserves")) == 1


def test_calculate_equals_the_edited_company_and_stores_nothing(valued_company):
    before, path = warehouse_bytes(valued_company), valued_company / "2025-12-31/inforce.csv"
    policies = pd.read_csv(path, dtype={"policy_id": str}, parse_dates=["issue_date"])[:5]
    found = api.calculate(
        valued_company,
        "deterministic_reserves",
        settings={"expense": {"per_policy": 600.0}},
        tables={"inforce": policies},
    )
    policies.to_csv(path, index=False)
    edit(valued_company / "assumptions/expense.toml", "per_policy = 60.0", "per_policy = 600.0")
    assert found.dr.tolist() == pytest.approx(Valuation(valued_company)["deterministic_reserves"].dr.tolist())
    assert warehouse_bytes(valued_company) == before


@pytest.mark.parametrize(
    ("asset", "changes", "words"),
    [
        ("net_premium_reserve", {}, "did you mean 'net_premium_reserves'"),
        ("net_premium_reserves", {"settings": {"lapses": {}}}, "did you mean 'lapse'"),
        ("net_premium_reserves", {"settings": {"lapse": {"T20": {"margin": 0.0}}}}, "is not an input of"),
        ("net_premium_reserves", {"tables": {"in_force": pd.DataFrame()}}, "in_force: is not an input of"),
        ("prudent_expenses", {"settings": {"expense": {"inflatoin": 0.1}}}, "did you mean 'inflation'"),
        ("formula_reserves", {}, "the quarter has no use for it"),
    ],
)
def test_calculate_ignores_nothing(company, asset, changes, words):
    with pytest.raises(api.InputError, match=words):
        api.calculate(company, asset, **changes)
