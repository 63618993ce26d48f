"""Which generator a valuation rests on, what that means for filing, and GOES's other funds (7.G)."""

import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest

from vm20.contracts.filing import bars_to_filing
from vm20.contracts.problems import InputError
from vm20.resources.readers.scenario_files import goes
from vm20.rules.investments.scenario_standing import require_demonstration, sets_in_use
from vm20.rules.run import Run

from plain.random_company import write_permanent_company
from support import (
    CHECK_COMPANY,
    YEAR_END,
    Valuation,
    copy_of,
    edit,
    edit_table,
    fails,
    refusal,
    stored,
    succeeds,
)

SETTINGS, MARCH, BOTH = "assumptions/scenarios.toml", date(2026, 3, 31), ["prescribed", "stochastic"]
FROM_GOES = 'prescribed.goes_file = "files/prescribed.{0}"\nstochastic.goes_file = "files/stochastic.{0}"\n'


def told(generators, in_use=BOTH, demonstration=None, day=MARCH):
    sources = pd.DataFrame({"scenario_set": BOTH, "generator": generators, "demonstration": demonstration})
    require_demonstration(run := Run(day), sources, in_use)
    return run.warnings


def test_another_generator_bars_filing_once_unless_there_is_a_demonstration():
    [bar] = bars_to_filing(told(["vm20", "Our own"]))
    assert "vm20's own generator and Our own" in bar and "needs a demonstration under 2.G (7.G.3)" in bar
    assert "The stochastic scenarios come" in bars_to_filing(told(["goes", "academy"]))[0]
    [warning] = told(["vm20", "vm20"], demonstration="Appendix C")
    assert "Appendix C" in warning and not bars_to_filing([warning])
    assert not told(["goes", "goes"]) and not told(["goes", "vm20"], in_use=["prescribed"])
    assert not told(["goes", "Our own"], day=YEAR_END)


def test_an_earlier_releases_sources_go_by_their_layout():
    sources = pd.DataFrame({"scenario_set": BOTH, "source": ["goes", "generator"]})
    assert require_demonstration(Run(MARCH), sources, BOTH) == ["stochastic"]


@pytest.mark.parametrize(
    ("test", "after", "before", "in_use"),
    [
        ("certification", "", "", []),
        ("certification", "dr", "dr", BOTH[:1]),
        ("ratio_test", "", "", BOTH[:1]),
        ("ratio_test", "dr", "dr sr", BOTH),
        ("demonstration", "", "", BOTH),
    ],
)
def test_the_sets_that_a_valuation_rests_on(test, after, before, in_use):
    reserves = (
        pd.DataFrame(0.0, [0], held.split()).reindex(columns=["dr", "sr"]) for held in (after, before)
    )
    assert sets_in_use(pd.DataFrame({"test": [test]}), *reserves) == in_use


@pytest.fixture(scope="module")
def exported_once(tmp_path_factory):
    """A small company at the year end, with its own scenarios exported as zipped GOES files."""
    folder = copy_of(CHECK_COMPANY, tmp_path_factory.mktemp("goes"))
    (folder / SETTINGS).write_text("count = 6\nyears = 30\n")
    edit_table(folder / "2025-12-31/inforce.csv", lambda table: table[table.plan.isin(["T15", "R10"])])
    edit(folder / "plans.toml", "coverage_years = 15", "coverage_years = 15\npremium_years = 1")
    stock = {
        "asset_id": "S",
        "segment": "level_term",
        "kind": "equity",
        "book_value": 20_000,
        "proxy_fund": "US",
    }
    edit_table(
        folder / "2025-12-31/holdings.csv",
        lambda table: pd.concat([table[table.maturity_date > "2026-06"], pd.DataFrame([stock])]),
    )
    assert "add --layout goes" in fails("export-scenarios", folder, folder / "files", "--compact")
    succeeds("export-scenarios", folder, folder / "files", "--layout", "goes", "--format", "zip")
    shutil.rmtree(folder / "warehouse")
    return folder


@pytest.fixture
def importing(exported_once, tmp_path):
    folder = copy_of(exported_once, tmp_path)
    (folder / SETTINGS).write_text("count = 6\n" + FROM_GOES.format("zip"))
    return folder


@pytest.mark.long
def test_scenarios_exported_as_goes_give_the_same_reserves(exported_once, importing):
    generated, imported = Valuation(exported_once), Valuation(importing)
    for name in ("deterministic_reserves", "scenario_reserves", "policy_allocation"):
        pd.testing.assert_frame_equal(imported[name], generated[name], check_exact=True)
    findings = imported["scenario_file_findings"]
    assert set(findings.outcome) == {"passed"}, list(findings.finding)
    assert list(imported["scenario_sources"].generator) == ["vm20", "vm20"]
    assert not bars_to_filing([imported.warnings_of("scenario_standing")])

    file = pd.read_csv(importing / "files/stochastic.zip").query("TIME <= 120")
    growth = (1 + file["Large Cap Price"]).groupby(file.Scen).prod()
    row = imported["fund_percentiles"].set_index(["fund", "projection_year"]).loc["US", 10]
    assert [row.percentile_5, row.percentile_50] == pytest.approx(list(growth.quantile([0.05, 0.5])))


@pytest.mark.long
def test_a_list_of_scenarios_is_warned_of_only_before_2026(importing):
    edit(importing / SETTINGS, "count = 6", "count = 2\nstochastic.numbers = [5, 2]")
    shutil.copytree(importing / str(YEAR_END), importing / str(MARCH))
    assert "must be the Academy picker's" in Valuation(importing).warnings_of("stochastic_scenarios")
    assert not (march := Valuation(importing, MARCH)).warnings_of("stochastic_scenarios")
    assert list(march["stochastic_scenarios"].source_scenario.unique()) == [2, 5]
    assert list(march["scenario_sources"].selection) == ["all", "list"]


@pytest.mark.long
def test_a_list_of_the_academys_scenarios_keeps_each_with_its_own_returns(exported_once, importing):
    succeeds("export-scenarios", importing, importing / "academy")
    (importing / "academy/stochastic/chosen.csv").write_text("scenario\n1\n2\n")
    settings = 'count = 2\n[stochastic]\nacademy_folder = "academy/stochastic"\n'
    (importing / SETTINGS).write_text(settings + 'numbers = "academy/stochastic/chosen.csv"')
    wanted = Valuation(exported_once)["stochastic_fund_returns"].query("scenario <= 2")
    pd.testing.assert_frame_equal(Valuation(importing)["stochastic_fund_returns"], wanted)
    (importing / "formats.toml").write_text('["academy/stochastic/US"]\ndecimal_comma = true')
    assert "layout, which is fixed" in refusal(importing, "stochastic_scenarios")


@pytest.mark.long
def test_a_2026_quarter_on_exported_files_is_reported_closed_and_verified(importing, monkeypatch):
    shutil.copytree(importing / str(YEAR_END), importing / str(MARCH))
    succeeds("run", importing, "--date", YEAR_END)
    edit(importing / SETTINGS, "count = 6", "count = 4\nstochastic.numbers = [1, 2, 4, 6]")
    (importing / "formats.toml").write_text('["files/stochastic"]\ncolumns = { Scen = "scenario" }')
    assert succeeds("run", importing).count("so filing needs a demonstration under 2.G (7.G.3)") == 1

    edit(importing / SETTINGS, "count = 4", 'count = 4\ndemonstration = "Appendix C of the report"')
    said = succeeds("run", importing)
    assert "given as: Appendix C of the report" in said and "cannot be filed" not in said
    succeeds("close", importing, "--reason", "a test")
    succeeds("report", importing)
    page = (importing / f"reports/{MARCH}/valuation.html").read_text(encoding="utf-8")
    for words in (
        "Support that 4 scenarios, and not 10,000, meet 2.G",
        "change from 6 scenarios (a subset as supplied) at 2025-12-31 to 4 scenarios",
        "meets 2.G (3.D.11.o)",
        "What 1 grows to",
        "With continuous compounding",
    ):
        assert words in page

    converted, convert = [], goes.convert
    monkeypatch.setattr(goes, "convert", lambda *given: (converted.append(given[-1]), convert(*given)))
    assert "no difference" in succeeds("verify", importing)
    assert len(converted) == 2 and not any(importing in each.parents for each in converted)
    succeeds("export-inputs", importing, importing.parent / "inputs")
    assert "files/stochastic" in (importing.parent / "inputs/formats.toml").read_text()
    shutil.copyfile(importing / "files/prescribed.zip", importing / "files/stochastic.zip")
    assert (
        "files no longer there" in (said := succeeds("verify", importing)) and "stochastic_scenarios" in said
    )


@pytest.mark.long
def test_funds_that_only_goes_has_serve_holdings_proxies_and_variable_funds(tmp_path):
    """Two of the nine are given other names, in the files and wherever they are used."""
    day = write_permanent_company(folder := tmp_path / "company", seed=8)
    (folder / SETTINGS).write_text("count = 4\nyears = 30\n")
    holdings = folder / f"{day}/holdings.csv"
    stock = {
        "asset_id": "S",
        "kind": "equity",
        "book_value": 9000,
        "segment": pd.read_csv(holdings).segment[0],
    }
    stocks = pd.DataFrame([stock | {"proxy_fund": "US"}, stock | {"asset_id": "T", "proxy_fund": "mix"}])
    edit_table(holdings, lambda table: pd.concat([table, stocks]))
    with (investment := folder / "assumptions/investment.toml").open("a") as file:
        file.write("\n[proxy_funds.mix]\nmapping = { LTCORP = 0.5, SMALL = 0.5 }\n")
    succeeds("export-scenarios", folder, folder / "files", "--layout", "goes", "--format", "parquet")
    before = Valuation(folder, day)
    wanted = {name: before[name] for name in ("deterministic_reserves", "scenario_reserves")}
    assert "return_mid" not in before["stochastic_fund_returns"] and len(before["variable_accounts"])
    assert "share_mid" not in before["variable_accounts"]

    edit(holdings, ",US", ",MID")
    edit(investment, "LTCORP", "HIGHYIELD")
    (folder / "plans.toml").write_text((folder / "plans.toml").read_text().replace("LTCORP", "HIGHYIELD"))
    with pytest.raises(InputError, match="own generator, which has no fund HIGHYIELD or MID"):
        Valuation(folder, day)["prescribed_fund_returns"]
    (folder / SETTINGS).write_text("count = 4\n" + FROM_GOES.format("parquet"))
    for path in (folder / "files").iterdir():
        table = pd.read_parquet(path)
        table["Mid Cap Price"], table["Mid Cap Income"] = table["Large Cap Price"], 0.0
        table.rename(columns=lambda name: name.replace("Long Inv", "High Yield")).to_parquet(path)
    after = Valuation(folder, day)
    for name, column in zip(wanted, ("dr", "scenario_reserve"), strict=True):
        np.testing.assert_allclose(after[name][column], wanted[name][column], rtol=1e-7)
    assert after["variable_accounts"].share_highyield.max() > 0
    succeeds("run", folder, "--select", "stochastic_fund_returns")
    returns = stored(folder, "FROM stochastic_fund_returns", day)
    assert list(returns.return_mid) == list(returns.return_us) and returns.return_ltcorp.isna().all()


@pytest.mark.long
def test_a_2026_quarter_that_is_run_early_answers_for_the_earlier_scenarios(importing):
    (importing / str(MARCH)).mkdir()
    shutil.copy(importing / f"{YEAR_END}/inforce.csv", importing / str(MARCH))
    (importing / f"{MARCH}/early_run.toml").write_text(f'date = {YEAR_END}\nmethod = "level_excess"\n')
    warnings = Valuation(importing, MARCH).warnings_of("early_run_adjustments").splitlines()
    assert "The earlier valuation's scenarios come from vm20's own" in " ".join(bars_to_filing(warnings))
