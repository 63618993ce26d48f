"""Scenarios from files, and to them."""

import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest

from vm20.contracts.problems import InputError

from support import CHECK_COMPANY, YEAR_END, Valuation, copy_of, edit, edit_table, refusal, stored, vm20

pytestmark = pytest.mark.long

SETTINGS = "assumptions/scenarios.toml"
FILES = "2025-12-31/scenarios"
GOES = "2025-12-31/goes.csv"
TERMS = {"3m": "3 Month", "6m": "6 Month", **{f"{n}y": f"{n} Year" for n in (1, 2, 3, 5, 7, 10, 20, 30)}}
FROM_ACADEMY = """count = 50
stochastic = { academy_folder = "scenarios/stochastic" }
prescribed = { academy_folder = "scenarios/prescribed" }
"""


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    """A company whose reserves depend on a fund, with its scenarios exported into its quarter's folder."""
    folder = copy_of(CHECK_COMPANY, tmp_path_factory.mktemp("exported"))
    edit(folder / SETTINGS, "seed = 1", "seed = 1\nyears = 30")
    edit_table(folder / "2025-12-31/inforce.csv", lambda table: table[table.plan.isin(["T15", "R10"])])
    edit(folder / "plans.toml", "coverage_years = 15", "coverage_years = 15\npremium_years = 1")
    stock = {
        "asset_id": "S",
        "segment": "level_term",
        "kind": "equity",
        "book_value": 20_000,
        "proxy_fund": "BALANCED",
    }
    edit_table(folder / "2025-12-31/holdings.csv", lambda table: pd.concat([table, pd.DataFrame([stock])]))
    result = vm20("export-scenarios", folder, folder / FILES)
    assert result.exit_code == 0, result.output
    shutil.rmtree(folder / "warehouse")
    return Valuation(folder)


@pytest.fixture
def importing(generated, tmp_path):
    folder = copy_of(generated.inputs.company, tmp_path)
    (folder / SETTINGS).write_text(FROM_ACADEMY)
    return folder


def as_goes(valuation, name="stochastic"):
    """With the field test's headings, and a fund's return split into price and income."""
    table = valuation[f"{name}_scenarios"].merge(valuation[f"{name}_fund_returns"], how="left").fillna(0)
    columns = {"Scen": table.scenario, "TIME": table.month, "US Treasury 1 Year Yield - Spot": 0.5}
    columns |= {
        f"US Treasury {term} Yield - Coupon": table[f"treasury_{tenor}"] for tenor, term in TERMS.items()
    }
    fund = "Diversified Balanced Allocation"
    return pd.DataFrame(columns | {f"{fund} Price ": table.return_balanced - 0.002, f"{fund} Income": 0.002})


@pytest.fixture
def goes(generated, importing):
    as_goes(generated).to_csv(importing / GOES, index=False)
    edit(importing / SETTINGS, 'academy_folder = "scenarios/stochastic"', 'goes_file = "goes.csv"')
    return importing


def same_reserves(folder, generated):
    imported = Valuation(folder)
    for name in ("deterministic_reserves", "exclusion_tests", "scenario_reserves", "policy_allocation"):
        pd.testing.assert_frame_equal(imported[name], generated[name], check_exact=True)


def test_scenarios_exported_and_imported_again_give_the_same_reserves(generated, importing):
    edit(importing / "2025-12-31/market.toml", "mean_reversion_point = 0.04", "")
    assert generated["stochastic_reserves"].sr.max() > 0
    same_reserves(importing, generated)
    assert len(list((importing / FILES / "stochastic").iterdir())) == 10 + 9
    rates = pd.read_csv(importing / FILES / "prescribed/UST_10y.csv", header=None)
    assert rates.shape == (16, 361) and (rates[0] == 0.0418).all()


def test_cumulative_wealth_and_the_other_spelling_of_a_fund(generated, importing):
    for path in (importing / FILES / "stochastic").iterdir():
        if not path.name.startswith("UST"):
            pd.read_csv(path, header=None).cumprod(axis=1).to_csv(path, header=False, index=False, sep=";")
    (importing / FILES / "stochastic/INTL.csv").rename(importing / FILES / "stochastic/INT.csv")
    assert 'set fund_values = "wealth"' in refusal(importing)
    edit(importing / SETTINGS, '/stochastic"', '/stochastic", fund_values = "wealth"')
    name = "stochastic_fund_returns"
    pd.testing.assert_frame_equal(Valuation(importing)[name], generated[name], rtol=0, atol=2e-10)
    edit(importing / SETTINGS, '/prescribed"', '/prescribed", fund_values = "wealth"')
    assert 'set fund_values = "factors"' in refusal(importing)


def test_goes_files_in_any_order_of_rows_and_with_headings_of_their_own(generated, goes):
    sixteen = as_goes(generated, "prescribed").sample(frac=1, random_state=0).rename(columns={"Scen": "Path"})
    sixteen.to_parquet(goes / "sixteen.parquet")
    own = 'goes_file = "sixteen.parquet", columns = { scenario = "Path" }'
    edit(goes / SETTINGS, 'academy_folder = "scenarios/prescribed"', own)
    same_reserves(goes, generated)


def test_negative_rates_are_used_as_they_stand(generated, goes):
    cash = "asset_id,segment,kind,book_value\nA,level_term,cash,1\nB,renewable_term,cash,1\n"
    (goes / "2025-12-31/holdings.csv").write_text(cash)
    table, reserves = as_goes(generated), []
    for rate in (0, -0.01):
        table.loc[table.TIME > 0, table.filter(like="Coupon").columns] = rate
        table.to_csv(goes / GOES, index=False)
        valuation = Valuation(goes)
        assert valuation["scenario_asset_paths"].one_year_treasury.min() == rate
        reserves.append(valuation["stochastic_reserves"].sr.sum())
    # Claims are some years off, and a point less is earned in each.
    assert 1.03 < reserves[1] / reserves[0] < 1.15


def test_past_its_end_a_scenario_keeps_its_curve_and_repeats_its_returns(generated, goes):
    table = as_goes(generated)
    table[table.TIME <= 120].to_csv(goes / GOES, index=False)
    short = Valuation(goes)
    reserves = short["scenario_reserves"]
    assert "past the 10 of the stochastic scenarios" in short.warnings

    rows = table.set_index(["Scen", "TIME"])
    months = np.arange(1201)
    index = pd.MultiIndex.from_product([range(1, 51), months], names=rows.index.names)
    curves = rows.filter(like="Yield").loc[[(s, min(m, 120)) for s, m in index]]
    funds = rows.filter(like="Balanced").loc[[(s, (m - 1) % 120 + 1) for s, m in index]]
    pd.concat([curves.set_axis(index), funds.set_axis(index)], axis=1).to_csv(goes / GOES)
    pd.testing.assert_frame_equal(Valuation(goes)["scenario_reserves"], reserves)


def test_the_picker_takes_a_subset_of_a_full_file(importing):
    level = np.random.default_rng(0).permutation(10_000) * 1e-5
    for path in (importing / FILES / "stochastic").glob("UST*"):
        start = path.read_text().partition(",")[0]
        path.write_text("".join(f"{start}{f',{rate:.5f}' * 120}\n" for rate in level))
    edit(importing / SETTINGS, 'scenarios/stochastic"', 'scenarios/stochastic", time_step = "monthly"')
    picked = Valuation(importing)["stochastic_scenarios"].query("month == 1")
    assert list(picked.treasury_20y) == pytest.approx(list(np.arange(9899, 0, -200) * 1e-5))
    assert list(level[picked.source_scenario - 1]) == pytest.approx(list(picked.treasury_20y))


def cut(share):
    return lambda text: text[: int(share * len(text))]


def first_rows(count):
    return lambda text: "".join(text.splitlines(keepends=True)[:count])


def percentages(text):
    return "\n".join(
        ",".join(f"{100 * float(cell):g}" for cell in row.split(",")) for row in text.splitlines()
    )


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("stochastic/UST_5y", cut(0.507), ["row 26", "where the first row has 361", "cut short"]),
        ("stochastic/UST_5y", first_rows(49), ["49 scenarios", "UST_3m.csv has 50", "cut short"]),
        ("stochastic/BALANCED", first_rows(49), ["49 scenarios", "cut short"]),
        ("stochastic/BALANCED", lambda text: 2 * text, ["100 scenarios", "of the Treasury rates"]),
        ("stochastic/UST_5y", cut(0), ["is empty"]),
        ("prescribed/UST_5y", percentages, ["scenario 1, month 0", "3.73", "look like percentages"]),
        ("prescribed/UST_5y", lambda text: text.replace("0.0373,", "0.038,"), ["market.toml has 0.0373"]),
        ("prescribed/UST_5y", lambda text: text.replace("0.0373,", "0.0373,4", 1), ["month 1", "decimals"]),
        ("prescribed/UST_5y", lambda text: text.replace("0.0373,", "0.0373,x", 1), ["row 1", "'x0.0"]),
        ("prescribed/BALANCED", lambda text: text.replace("1,", "0,", 1), ["not returns"]),
    ],
)
def test_a_bad_academy_file(importing, name, change, words):
    path = importing / FILES / f"{name}.csv"
    path.write_text(change(path.read_text()))
    message = refusal(importing)
    assert all(word in message for word in [f"{FILES}/{name}.csv", *words]), message


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text[:-40], ["row 18051", "under 15 headings", "cut short"]),
        (first_rows(18_000), ["scenario 50, month 310", "is missing", "cut short"]),
        (first_rows(1 + 49 * 361), ["has 49 scenarios, not 50", "cut short"]),
        (first_rows(1), ["cut short"]),
        (lambda text: text.replace(",0.0367,", ",3.67,"), ["3 Month Yield - Coupon is 3.67", "percentages"]),
        (lambda text: text.replace(",0.0367,", ",3.67%,"), ["row 2", "'3.67%'", "plain decimal"]),
        (lambda text: text.replace(",0.0367,", ",,"), ["scenario 1, month 0", "is blank"]),
        (lambda text: text.replace("\n1,2,", "\n1,1,"), ["scenario 1, month 1", "given twice"]),
        (lambda text: text.replace("Allocation Income", "Income"), ["no column", "columns.BALANCED"]),
        (lambda text: text.replace(",0.002\n", ",0.2\n"), ["a month on average", "decimals"]),
    ],
)
def test_a_bad_goes_file(goes, change, words):
    (goes / GOES).write_text(change((goes / GOES).read_text()))
    message = refusal(goes)
    assert all(word in message for word in ["goes.csv", *words]), message


def test_a_fund_that_is_used_must_be_there_and_a_setting_that_is_not_must_go(importing):
    (importing / FILES / "stochastic/AGGR.csv").unlink()
    assert Valuation(importing)["stochastic_fund_returns"].return_aggr.isna().all()
    (importing / FILES / "stochastic/BALANCED.csv").unlink()
    assert "BALANCED.csv: no such file" in refusal(importing)
    edit(importing / SETTINGS, "count", "seed = 2\ncount")
    assert "seed is for the generator" in refusal(importing)


def test_a_file_that_changes_during_a_run_is_refused(goes):
    edit(goes / GOES, "1 Year Yield - Spot", "Spot")
    valuation = Valuation(goes)
    assert valuation["scenarios_file"].set_index("path").content[GOES] == b""
    edit(goes / GOES, "Spot", "Zero rate")
    with pytest.raises(InputError, match="changed during the run"):
        valuation["stochastic_scenarios"]


def test_from_2026_the_results_say_which_scenarios_are_not_the_prescribed_ones(goes):
    assert "GOES is the prescribed generator only from 2026" in Valuation(goes).warnings_of(
        "stochastic_scenarios"
    )
    edit(goes / SETTINGS, 'prescribed = { academy_folder = "scenarios/prescribed" }', "years = 30")
    edit_table(goes / "2025-12-31/holdings.csv", lambda table: table[~(table.maturity_date < "2026-06")])
    march = date(2026, 3, 31)
    (goes / str(YEAR_END)).rename(goes / str(march))
    result = vm20("run", goes)
    assert "16 test scenarios come from vm20's own generator, NOT the model prescribed" in result.output
    assert "50 stochastic scenarios come from goes.csv." in result.output
    assert (
        "cannot be filed as it stands.\n  The 16 test scenarios come from vm20's own generator and not from "
        "GOES, so filing needs a demonstration under 2.G (7.G.3)."
    ) in result.output.partition("Total minimum reserve")[0]
    sources = stored(goes, "FROM scenario_sources", march)
    assert list(sources.prescribed_model) == [False, True]

    edit(goes / str(march) / "goes.csv", "Spot", "Zero")
    assert "2026-03-31/goes.csv changed" in vm20("status", goes).output


def test_nothing_is_exported_over_other_files(importing):
    result = vm20("export-scenarios", importing, importing / FILES)
    assert result.exit_code == 2 and "not an empty folder" in result.output


def test_the_sr_on_fewer_scenarios(generated, importing):
    half, whole = generated["scenario_convergence"].query("policy_group == 'level_term'").itertuples()
    # Generated scenarios are in the picker's order, so 25 of 50 are every second one.
    for path in (importing / FILES / "stochastic").iterdir():
        path.write_text("".join(path.read_text().splitlines(keepends=True)[1::2]))
    edit(importing / SETTINGS, "count = 50", "count = 25")
    alone = Valuation(importing)["stochastic_reserves"].set_index("policy_group").sr["level_term"]
    assert (half.scenarios, half.sr) == (25, pytest.approx(alone, rel=2e-3))
    reserves = generated["scenario_reserves"].query("policy_group == 'level_term'").scenario_reserve
    assert (whole.scenarios, whole.sr) == (50, pytest.approx(reserves.nlargest(15).mean()))
    assert half.difference == pytest.approx(half.sr - whole.sr)


def test_a_set_is_never_made_up_from_two_folders(importing):
    shutil.copytree(importing / FILES, importing / FILES.partition("/")[2])
    (importing / FILES / "stochastic/UST_5y.csv").unlink()
    assert "UST_5y.csv: no such file" in refusal(importing)
