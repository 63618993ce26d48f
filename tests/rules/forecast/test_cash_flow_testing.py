"""Cash flow testing against 11 NYCRR 95.10(d), and against plain accumulations."""

import shutil

import pandas as pd
import pytest
from forecast_company import (
    MONTHLY_GROWTH,
    accumulated,
    cents,
    plain_months,
    plain_npr,
    policy,
    with_flat_yields,
    write,
    year_end,
)

from older_block import set_terms
from plain.company import Company
from support import YEAR_END, Valuation, stored, succeeds

pytestmark = pytest.mark.long

SHORT = policy("t1", "SHORT", "2024-07-10", "2026-07-10", issue_age=45)
ADVERSE = {"mortality": 6.0, "lapse": 0.5}
# Scenarios 2 to 7, as the change in rates by year. The floor is half of a five-year rate of 4%.
CHANGES = {
    2: {10: 0.05},
    3: {5: 0.05, 10: 0},
    4: 0.03,
    5: {4: -0.02},
    6: {2: -0.02, 8: -0.02, 10: 0},
    7: -0.02,
}


def results(folder):
    return Valuation(folder)["cash_flow_testing"].set_index("scenario")


@pytest.fixture(scope="module")
def seven_and_copies(tmp_path_factory):
    folder = write(
        tmp_path_factory.mktemp("seven") / "company", [policy("t1", "T", "2024-12-10", "2026-12-10")]
    )
    curve = Company(folder, YEAR_END).market["treasury"] | {"5y": 0.04}
    set_terms(folder, "", f"{YEAR_END}/market.toml", treasury=curve)
    paths = {}
    for number, change in CHANGES.items():
        if isinstance(change, dict):
            rows = [{"projection_year": year} | dict(pd.Series(curve) + by) for year, by in change.items()]
            pd.DataFrame(rows).to_csv(folder / f"rates/path_{number}.csv", index=False)
            paths[f"copy_{number}"] = {"file": f"rates/path_{number}.csv"}
        else:
            paths[f"copy_{number}"] = {"shift": change}
    set_terms(folder, "", "forecast.toml", paths=paths, cash_flow_test={"paths": list(paths)})
    return results(folder)


@pytest.mark.parametrize("number", CHANGES)
def test_each_scenario_is_the_regulations(seven_and_copies, number):
    surplus = seven_and_copies.ending_surplus
    assert surplus[list(range(1, 8))].round().is_unique
    assert seven_and_copies.description[number + 6] == f"copy_{number}"
    assert surplus[number] == cents(surplus[number + 6])


def adverse(home, policies, **terms):
    return with_flat_yields(write(home / "company", policies, cash_flow_test=ADVERSE, **terms))


def test_the_cure_is_the_value_of_the_outflows_less_the_reserve(tmp_path):
    folder = adverse(tmp_path, [SHORT], tax_rate=0.0)
    level = results(folder).loc[1]
    held = Valuation(folder)["total_statutory_reserves"].reserve.sum()
    ending = accumulated(held, plain_months(folder, 36, prudent=True, **ADVERSE))
    assert ending < -1000
    assert level.starting_assets == cents(held)
    assert level.ending_surplus == pytest.approx(ending, abs=0.5)
    assert level.present_value == pytest.approx(ending / MONTHLY_GROWTH**36, abs=0.5)
    assert level.additional_reserve == pytest.approx(-ending / MONTHLY_GROWTH**36, abs=0.5)


@pytest.fixture(scope="module")
def taxed(tmp_path_factory):
    folder = adverse(tmp_path_factory.mktemp("taxed"), [SHORT])
    return Valuation(folder)


def test_surplus_after_tax_year_by_year(taxed):
    folder = taxed.inputs.company
    [own] = Company(folder, YEAR_END).policies
    months = plain_months(folder, 36, prudent=True, **ADVERSE)
    got = taxed["surplus_paths"].query("scenario == 1").set_index("projection_year")
    assets = reserve = plain_npr(folder, own, YEAR_END)[0]
    surplus = {}
    for year in (1, 2, 3):
        flows, opening = months[months.month.between(12 * year - 11, 12 * year)], reserve
        reserve = flows.alive.iloc[-1] * plain_npr(folder, own, year_end(2025 + year))[0]
        gain = accumulated(assets, flows) - assets
        assets += gain - 0.21 * (gain - 0.9281 * (reserve - opening))
        surplus[year] = assets - reserve
        assert got.reserves[year] == cents(reserve, 2)
    assert got.surplus[1:].to_dict() == pytest.approx(surplus, abs=0.5)
    level = taxed["cash_flow_testing"].set_index("scenario").loc[1]
    assert level.lowest_year == min(surplus, key=surplus.get)
    assert level.lowest_surplus == pytest.approx(min(surplus.values()), abs=0.5)


def test_the_additional_reserve_leaves_no_deficit(taxed, tmp_path):
    before = taxed["cash_flow_testing"].set_index("scenario").loc[4]
    folder = shutil.copytree(taxed.inputs.company, tmp_path / "company")
    set_terms(folder, "groups", f"{YEAR_END}/balances.toml", term={"pimr": float(before.additional_reserve)})
    after = results(folder).loc[4]
    assert before.ending_surplus < -1000
    assert after.starting_assets == cents(before.starting_assets + before.additional_reserve)
    assert after.ending_surplus == pytest.approx(0, abs=0.5)


def test_a_company_with_only_older_business(tmp_path):
    terms = {"tax_rate": 0.0, "cash_flow_test": {"margins": False, "expenses": 2.0}}
    old = policy("o1", "OLD", "2012-09-10", "2026-01-10", "monthly")
    folder = with_flat_yields(write(tmp_path / "company", [old], **terms))
    succeeds("cash-flow-test", folder)
    level = stored(folder, "FROM cash_flow_testing WHERE scenario = 1").iloc[0]
    total = Valuation(folder)["total_statutory_reserves"].sum(numeric_only=True)
    held = total.reserve - total.deferred_premium_asset
    doubled = {"per_policy": 400.0, "per_death": 300.0, "share_of_premium": 0.09}
    set_terms(folder, "", "assumptions/expense.toml", **doubled)
    assert level.starting_assets == cents(held)
    assert level.ending_surplus == pytest.approx(accumulated(held, plain_months(folder, 24)), abs=0.5)
    assert level.additional_reserve == 0
    assert {file.suffix for file in folder.glob(f"reports/{YEAR_END}/cash_flow_test.*")} == {".html", ".xlsx"}
