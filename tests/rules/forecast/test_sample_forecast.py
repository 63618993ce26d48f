"""The sample has loans, indexed and variable plans, riders, treaties, imported scenarios and a phase-in."""

from datetime import date

import pytest

from vm20.sample.write import write_sample

from support import stored, succeeds

pytestmark = pytest.mark.long

DAY = date(2026, 12, 31)


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    write_sample(folder := tmp_path_factory.mktemp("forecast") / "sample", 100, scenarios=10)
    (folder / "forecast.toml").write_text('dates = [2027-06-30]\nspreads = "hold"\nsegment = "participating"')
    assert "stand in" in succeeds("forecast", folder)
    return folder


def test_the_first_date_is_the_companys_total(sample):
    first = stored(sample, f"FROM reserve_forecast WHERE forecast_date = '{DAY}'", DAY)
    total = stored(sample, "FROM total_statutory_reserves", DAY)
    assert first.minimum_reserve.sum() == pytest.approx(total.reserve.sum(), abs=0.005)
    assert first.gross_reserve.sum() == pytest.approx(total.pre_reinsurance_reserve.sum(), abs=0.005)


def test_the_assets_gain_what_the_income_statement_says(sample):
    period = stored(sample, "FROM income_forecast ORDER BY forecast_date", DAY).iloc[1]
    assert period.assets - period.reserves_held == pytest.approx(period.pre_tax_income, abs=0.01)
    assert period.new_business_strain < 0 < period.investment_income


def test_the_stand_in_is_measured_against_the_imported_scenarios(sample):
    rows = stored(sample, "FROM forecast_stand_ins", DAY).set_index("policy_group").dropna(subset="sr")
    reported = stored(sample, "FROM group_minimum_reserves", DAY).set_index("policy_group")
    assert len(rows) and (rows.sr == reported.sr[rows.index]).all() and (rows.stand_in_sr != rows.sr).all()
    assert rows.stand_in.iloc[0].replace("'", "&#39;") in (sample / f"reports/{DAY}/forecast.html").read_text(
        "utf-8"
    ).replace("'", "&#39;")
