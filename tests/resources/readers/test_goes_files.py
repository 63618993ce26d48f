"""GOES files: their forms and headings, the checks on them, the converted copy, and writing them."""

import os
import shutil
import zipfile
from math import exp, log

import numpy as np
import pandas as pd
import pytest

from vm20.contracts.problems import InputError
from vm20.contracts.settings.scenarios import Scenarios
from vm20.resources.company import scenario_cache
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.settings import SettingsWithFiles
from vm20.resources.readers.scenario_files import goes
from vm20.resources.readers.scenario_files.goes_writer import write_goes
from vm20.resources.readers.scenario_files.sets import ScenarioSet

from plain.curves import discount_factors, treasury_yield
from support import YEAR_END, edit, reference

SETTINGS = "assumptions/scenarios.toml"
MARKET = np.array([0.0367, 0.0359, 0.0348, 0.0347, 0.0355, 0.0373, 0.0394, 0.0418, 0.0479, 0.0484])

TERMS = {"1 Month": 1 / 12, "3 Month": 0.25, "6 Month": 0.5, **{f"{n} Year": n for n in range(1, 31)}}
FUNDS = {
    "US": "Large Cap",
    "INTL": "International Diversified Equity",
    "SMALL": "Small Cap",
    "AGGR": "Aggressive Equity",
    "MONEY": "Money Market",
    "ITGVT": "Int Govt Bonds",
    "LTCORP": "Long Inv Corp Bonds",
    "FIXED": "Diversified Fixed Income",
    "BALANCED": "Diversified Balanced Allocation",
    "STGVT": "Short Govt Bonds",
    "LTGVT": "Long Govt Bonds",
    "STCORP": "Short Inv Corp Bonds",
    "HIGHYIELD": "High Yield Corp Bonds",
    "ITCORP": "Int Inv Corp Bonds",
    "AGGRUS": "Aggressive US Equity",
    "MID": "Mid Cap",
    "AGGRINTL": "Aggressive Foreign Equity",
}
NUMBERS, SHIFTS = [3, 7, 20], (0.03, 0.0, -0.055)  # the last scenario's whole curve ends below zero
CURVES = np.array([[MARKET + shift * month / 120 for month in range(121)] for shift in SHIFTS])
RETURNS = np.random.default_rng(0).normal(0.003, 0.002, (3, 120, 17)).round(6)
TEN_YEARS, FOUR_YEARS = (f"US Treasury {years} Year Yield - Coupon" for years in (10, 4))


def plain_row(scenario, month):
    curve, row = CURVES[scenario, month], {"Scen": NUMBERS[scenario], "TIME": month}
    factors = discount_factors(lambda years: treasury_yield(curve, years), 360)
    for term, years in TERMS.items():
        par = row[f"US Treasury {term} Yield - Coupon"] = treasury_yield(curve, years)
        spot = -log(factors[round(12 * years)]) / years if years >= 0.5 else 2 * log(1 + par / 2)
        row[f"US Treasury {term} Yield - Spot"] = spot
    for place, title in enumerate(FUNDS.values()):
        row[f"{title} Price"] = RETURNS[scenario, month - 1, place] - 0.001 if month else None
        row[f"{title} Income"] = 0.001 if month else None
    return row


@pytest.fixture(scope="module")
def whole_table():
    return pd.DataFrame(plain_row(scenario, month) for scenario in range(3) for month in range(121)).round(12)


@pytest.fixture
def table(whole_table):
    return whole_table.copy()


@pytest.fixture
def give(tmp_path):
    """Write a folder with just a scenario file and its settings."""

    def write(table, settings="", formats="", name="goes.csv", count=3, **options):
        (tmp_path / "assumptions").mkdir(exist_ok=True)
        (tmp_path / SETTINGS).write_text(f'count = {count}\n[stochastic]\ngoes_file = "{name}"\n{settings}')
        (tmp_path / "formats.toml").write_text(formats)
        if name.endswith(".parquet"):
            table.to_parquet(tmp_path / name)
        elif table is not None:
            table.to_csv(tmp_path / name, index=False, **options)
        return tmp_path

    return write


def opened(folder):
    inputs = QuarterInputs(folder, YEAR_END)
    return ScenarioSet("stochastic", SettingsWithFiles(inputs.collect([SETTINGS]), Scenarios), inputs)


def read(folder, needed=("MID",)):
    own = opened(folder)
    scenarios = own.read_curves(MARKET)
    curves = scenarios.filter(like="treasury").to_numpy().reshape(scenarios.scenario.max(), -1, 10)
    return curves, own.fund_returns(scenarios, needed).transpose(1, 2, 0)


def is_read_rightly(folder, rows=slice(None), atol=1e-10):
    curves, returns = read(folder)
    np.testing.assert_allclose(curves, CURVES[rows], rtol=0, atol=atol)
    np.testing.assert_allclose(returns, RETURNS[rows], rtol=0, atol=atol)


def refused(folder, *words, needed=("MID",)):
    with pytest.raises(InputError) as raised:
        read(folder, needed)
    assert all(word in str(raised.value) for word in words), raised.value


def found(folder, subject):
    [finding] = (each for each in opened(folder).findings() if each.subject == subject)
    return f"{finding.outcome}: {finding.finding}"


@pytest.mark.parametrize("name", ["goes.csv", "goes.zip", "goes.csv.zip", "goes.parquet"])
def test_every_fund_is_read_from_each_form_of_file(give, table, name):
    folder = give(table.sample(frac=1, random_state=0), name=name)
    is_read_rightly(folder)
    assert {each.outcome for each in opened(folder).findings()} == {"passed"}
    assert "Of 33 tenors it has 33, and of 17 funds it has 17" in found(folder, "headings")
    assert read(folder, needed=["US"])[1].shape == (3, 120, 9)


def test_a_zip_file_must_hold_one_whole_table(give, table):
    folder = give(table, name="goes.zip", compression={"method": "zip", "archive_name": "goes.csv"})
    whole = (path := folder / "goes.zip").read_bytes()
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("__MACOSX/._goes.csv", "litter")
        archive.writestr("terms.pdf", "notes")
    is_read_rightly(folder)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("other.csv", "Scen,TIME")
    refused(folder, "goes.zip", "other.csv", "just one table")
    path.write_bytes(whole[:-200])
    refused(folder, "goes.zip", "cannot be unzipped", "cut short")
    path.write_bytes(whole[:9000] + bytes(20) + whole[9020:])
    refused(folder, "goes.zip", "cut short")


@pytest.mark.parametrize(("name", "section"), [("goes.csv", "goes"), ("goes.csv.zip", "goes")])
def test_formats_toml_maps_headings_to_series_or_to_the_usual_headings(give, table, name, section):
    own = {"Scen": "Path", TEN_YEARS: "Y10", "Mid Cap Price": "MC p", "Mid Cap Income": "MC i"}
    own["Large Cap Price"] = "LC"
    table = table.rename(columns=own).assign(Note="x")
    formats = f"""[{section}]
        columns = {{ Path = "scenario", Y10 = "10y", "MC p" = "MID", "MC i" = "MID", LC = "Large Cap Price" }}
        decimal_comma = true
    """
    folder = give(table, formats=formats, name=name, sep=";", decimal=",")
    is_read_rightly(folder)
    assert "doubtful" in found(folder, "headings") and "'Note'" in found(folder, "headings")
    assert "passed" in found(give(None, formats=formats + 'ignore = ["Note"]', name=name), "headings")


@pytest.mark.parametrize(
    ("section", "settings", "words"),
    [
        ('columns = { "Mid Cap Price" = "MID" }', "", ["'Mid Cap Income' for MID", "each part"]),
        (f'columns = {{ "{FOUR_YEARS}" = "5y" }}', "", ["5 Year Yield - Coupon' for 5y"]),
        ('columns = { Scen = "scenaro" }', "", ["formats.toml", "did you mean 'scenario'"]),
        ('columns = { Scen = "scenario" }', 'columns.scenario = "Scen"', ["also under columns"]),
        ('columns = { Path = "MID" }\nignore = ["Mid Cap Price"]', "", ["columns.Path", "no such heading"]),
        ('ignore = ["Mid Cap Price"]', "", ["no column 'Mid Cap Price'", "formats.toml"]),
        ("day_first = true", "", ["goes.day_first", "no effect"]),
    ],
)
def test_a_section_that_cannot_be_followed(give, table, section, settings, words):
    refused(give(table, settings, f"[goes]\n{section}"), *words)


@pytest.mark.parametrize("name", ["goes.csv", "goes.parquet"])
def test_a_fault_in_a_series_refuses_the_file_only_if_that_series_is_used(give, table, name):
    table["Mid Cap Income"] = table["Mid Cap Income"].astype("string").mask(table.index == 5, "oops")
    table.loc[130, FOUR_YEARS] = 3.6
    folder = give(table, name=name)
    np.testing.assert_allclose(read(folder, needed=["US"])[1], RETURNS[..., :9], atol=1e-10)
    finding = found(folder, "values")
    assert "doubtful" in finding and f"{FOUR_YEARS} is 3.6 in scenario 7, month 9" in finding
    refused(folder, name, "row 6 below the header", "Mid Cap Income is 'oops'", "plain decimal")
    table.loc[125, "Small Cap Price"] = None
    assert np.isnan(read(give(table, name=name), needed=["US"])[1][..., 2]).all()
    refused(folder, "scenario 7, month 4", "Small Cap Income is blank", needed=["SMALL"])


@pytest.mark.parametrize(
    ("compounding", "rate"),
    [
        ("continuous", lambda force: force),
        ("semiannual", lambda force: 2 * exp(force / 2) - 2),
        ("annual", lambda force: exp(force) - 1),
    ],
)
def test_the_spot_rates_show_their_compounding_and_any_disagreement(give, table, compounding, rate):
    spots = table.filter(like="Spot").columns
    table[spots] = table[spots].map(rate)
    assert found(give(table), "spot_rates").startswith(f"passed: With {compounding} compounding")
    table.loc[300, TEN_YEARS] += 0.0005
    finding = found(give(table), "spot_rates")
    assert "doubtful" in finding and "1 of 363 rows: in scenario 20, month 58, the 10y par yield" in finding
    assert found(give(table.drop(columns=spots)), "spot_rates").startswith("not_tested")


def test_par_yields_with_annual_compounding(give, table):
    coupons = table.filter(like="Coupon").columns
    table[coupons] = (1 + table[coupons] / 2) ** 2 - 1
    refused(give(table), "month 0", 'set rate_compounding = "annual"', "early run (2.E)")
    is_read_rightly(folder := give(None, 'rate_compounding = "annual"'))
    assert found(folder, "spot_rates").startswith("passed")


def test_fund_returns_that_are_annual_rates(give, table):
    refused(give(table, 'fund_returns = "annual"'), "Money Market", "fund_returns")
    for title in FUNDS.values():
        table[f"{title} Price"] = (1.001 + table[f"{title} Price"]) ** 12 - 1.001
    refused(give(table), "Money Market", "where the 3m yield is 3.25%", "fund_returns")
    is_read_rightly(give(None, 'fund_returns = "annual"'))


def test_quarters_are_not_taken_for_months(give, table):
    table[table.filter(like="Price").columns] += 0.006
    refused(give(table), "Money Market", "time_step")
    assert "doubtful" in found(give(None), "fund_returns")
    assert read(give(None, 'time_step = "quarterly"'))[0].shape == (3, 361, 10)


def test_a_list_of_scenario_numbers(give, table):
    is_read_rightly(folder := give(table, "numbers = [20, 3]", count=2), rows=[0, 2])
    (folder / "subset.csv").write_text("Scenario\n20\n7\n")
    is_read_rightly(give(None, 'numbers = "subset.csv"', count=2), rows=[1, 2])
    refused(give(None, "numbers = [3, 8]", count=2), "lacks 1 of the scenarios", "such as 8")
    refused(give(None, "numbers = [3, 3]", count=2), "has 3 twice")
    refused(give(None, "numbers = [3, 7]"), "lists 2 scenarios, but count is 3")
    refused(give(None, "numbers = [3.5]"), "whole numbers")


@pytest.fixture
def conversions(monkeypatch):
    made, convert = [], goes.convert
    monkeypatch.setattr(goes, "convert", lambda *given: (made.append(given[-1]), convert(*given)))
    return made


def test_a_file_is_converted_once_for_its_content_and_its_headings(give, table, conversions):
    is_read_rightly(folder := give(table))
    is_read_rightly(give(None, "numbers = [7]", count=1), rows=[1])
    assert list((folder / "warehouse/scenarios").iterdir()) == conversions[:1] == conversions
    returns = read(give(None, 'columns.MID = "Mid Cap Income"'))[1]
    assert (returns[..., list(FUNDS).index("MID")] == 0.001).all()
    table.loc[1, TEN_YEARS] = 0.05
    assert read(give(table))[0][0, 1, 7] == 0.05


def test_a_copy_that_is_damaged_deleted_or_of_another_file_is_made_again(give, table, conversions):
    is_read_rightly(folder := give(table))
    whole = (path := conversions[0]).read_bytes()
    read(give(table.assign(**{"Mid Cap Income": 0.0})))
    flipped, other = bytearray(whole), conversions[1].read_bytes()
    flipped[whole.index(CURVES[1, :, 7].round(12).tobytes()) + 14] ^= 1
    give(table)
    for content in (flipped, whole[:-30], b"", other):
        path.write_bytes(content)
        is_read_rightly(folder)
    shutil.rmtree(folder / "warehouse")
    is_read_rightly(folder)
    assert len(conversions) == 2 + 5


def test_a_file_that_is_refused_leaves_no_copy(give, table):
    refused(folder := give(table.drop(200)), "scenario 7, month 79", "is missing")
    assert not list((folder / "warehouse/scenarios").iterdir())


def test_a_folder_that_cannot_be_written_needs_no_copy(give, table, conversions):
    folder = give(table)
    (folder / "warehouse").touch()  # unlike a folder's permissions, this stops the superuser too
    is_read_rightly(folder)
    assert len(conversions) == 1 and folder not in conversions[0].parents


@pytest.mark.skipif(os.name == "nt", reason="Windows gives no time of change")
def test_a_large_file_is_hashed_again_only_if_it_may_have_changed(give, table, monkeypatch):
    hashed, hash_of = [], scenario_cache._hash_of
    monkeypatch.setattr(scenario_cache, "_hash_of", lambda path: hashed.append(path) or hash_of(path))
    monkeypatch.setattr(scenario_cache, "_LEAST_BYTES", 0)

    def hashes_in_a_new_process():
        monkeypatch.setattr(scenario_cache, "_hashes_by_folder", {})
        hashed.clear()
        return read(folder)[1][0, 0, 0], len(hashed)

    folder, first = give(table), pytest.approx(RETURNS[0, 0, 0])
    monkeypatch.setattr(scenario_cache, "_SETTLING_NS", 10**12)
    assert [hashes_in_a_new_process(), hashes_in_a_new_process()] == [(first, 1)] * 2
    monkeypatch.setattr(scenario_cache, "_SETTLING_NS", 0)
    shutil.rmtree(folder / "warehouse")
    assert [hashes_in_a_new_process(), hashes_in_a_new_process()] == [(first, 1), (first, 0)]

    [note] = folder.glob("warehouse/scenarios/*.sha256")
    note.write_text("0" * 64 + note.read_text()[64:])
    assert hashes_in_a_new_process() == (first, 1)

    before = (path := folder / "goes.csv").stat()
    edit(path, ",0.001,", ",0.002,")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size
    assert hashes_in_a_new_process() == (pytest.approx(RETURNS[0, 0, 0] + 0.001), 1)


@pytest.mark.parametrize("name", ["goes.csv", "goes.zip", "goes.parquet"])
def test_what_is_written_is_the_layout_and_is_always_the_same(give, table, tmp_path, name):
    write_goes(path := tmp_path / name, CURVES, RETURNS, numbers=np.array(NUMBERS))
    first = path.read_bytes()
    write_goes(path, CURVES, RETURNS, numbers=np.array(NUMBERS))
    assert path.read_bytes() == first
    written = (pd.read_parquet if "parquet" in name else pd.read_csv)(path)
    rates = table.filter(regex="Scen|TIME|Treasury")
    np.testing.assert_allclose(written[rates.columns], rates, rtol=0, atol=1e-8)
    for place, title in enumerate(FUNDS.values()):
        total = written[f"{title} Price"] + written[f"{title} Income"]
        np.testing.assert_allclose(total[written.TIME > 0], RETURNS[..., place].ravel())


def test_the_written_headings_are_those_of_the_field_test(tmp_path):
    write_goes(tmp_path / "goes.csv", CURVES, RETURNS, generator=None)
    assert list(pd.read_csv(tmp_path / "goes.csv")) == list(
        reference("goes_field_test_columns.csv").name.str.strip()
    )


def test_a_compact_file_and_the_mark_of_its_generator(give, table):
    folder = give(table)
    assert opened(folder).generator() == "goes"
    assert opened(give(None, 'generator = "Our own"')).generator() == "Our own"
    write_goes(folder / "goes.csv", CURVES, RETURNS, compact=True)
    curves, returns = read(give(None), needed=["US"])
    assert (curves == CURVES.round(6)).all() and (returns == RETURNS[..., :9]).all()
    refused(folder, "no column 'Mid Cap Price'")
    # The mark outlasts a change of format.
    assert opened(give(pd.read_csv(folder / "goes.csv"), name="other.parquet")).generator() == "vm20"
    with pytest.raises(InputError, match="marked as generated by vm20"):
        opened(give(None, 'generator = "GOES"')).generator()
