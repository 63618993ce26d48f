"""Yields as FRED and Treasury.gov publish them."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from vm20.contracts.problems import InputError
from vm20.contracts.reader_warnings import collecting
from vm20.engine.scenarios.academy import mean_reversion_point
from vm20.resources.company.files import Files
from vm20.resources.company.other_inputs import derived
from vm20.resources.readers.interest_history import (
    read_treasury_curve,
    read_treasury_history,
    read_yields_to_june,
)

from support import YEAR_END, Valuation, lay_over, reference, refusal

TREASURY_GOV = """\
Date,"1 Mo","1.5 Month","3 Mo","6 Mo","1 Yr","2 Yr","3 Yr","5 Yr","7 Yr","10 Yr","20 Yr","30 Yr"
01/02/2026,3.72,,3.65,3.58,3.47,3.47,3.55,3.74,3.95,4.19,4.81,4.86
12/31/2025,3.74,,3.67,3.59,3.48,3.47,3.55,3.73,3.94,4.18,4.79,4.84
12/30/2025,3.65,,0.05,3.59,3.47,3.45,3.50,3.68,3.89,4.14,4.76,4.81
12/29/2025,3.69,,3.68,3.59,3.48,3.45,3.51,3.67,3.88,4.12,4.75,4.80
"""
MONTHS = pd.date_range("1975-01", "2024-12", freq="MS")
MONTH_ENDS = np.linspace(8, 2.01, 600).round(2)


def read(reader, text, *arguments):
    """What it gives, and its warnings."""
    warnings, text = [], text if isinstance(text, str) else text.to_csv(index=False)
    file = derived("moodys_yields", "yields.csv", text.encode())
    with collecting(warnings):
        return reader(Files([file]) if reader is read_yields_to_june else file, *arguments), " ".join(
            warnings
        )


def daily(last="2025-01-15"):
    """Only the last weekday of a month has its `MONTH_ENDS` rate."""
    days = pd.bdate_range(MONTHS[0], last)
    days = days[days.day > 22]
    rates = pd.Series(MONTH_ENDS, pd.date_range(MONTHS[0], periods=600, freq="BME")).reindex(days).fillna(15)
    return pd.DataFrame({"observation_date": days, "DGS10": 1.0, "DGS20": rates.to_numpy(), "DFF": "x"})


@pytest.mark.parametrize("with_section", [True, False])
def test_freds_download_gives_the_mean_reversion_point(starter, with_section):
    lay_over("fred_download", starter)
    if not with_section:
        (starter / "formats.toml").unlink()
    assert Valuation(starter)["starting_market"].mean_reversion_point[0] == 0.0425


def test_a_history_is_each_months_last_quote_in_any_layout():
    fred = daily()
    treasury = pd.DataFrame({"Date": fred.observation_date.dt.strftime("%m/%d/%Y"), "20 Yr": fred.DGS20})[
        ::-1
    ]
    holidays = pd.DataFrame(
        {"observation_date": pd.to_datetime(["2024-11-30", "2024-08-31"]), "DGS20": [".", ""]}
    )
    decimals = fred.assign(DGS10=0.01, DGS20=fred.DGS20 / 100).rename(columns={"observation_date": "DATE"})
    for table in (pd.concat([fred, holidays]), treasury, decimals):
        history, warnings = read(read_treasury_history, table, 2025)
        assert list(history) == pytest.approx(MONTH_ENDS / 100) and not warnings


def test_an_unfinished_month_is_not_a_month_end():
    with pytest.raises(InputError, match="month 2024-12: has no rate for its end"):
        read(read_treasury_history, daily("2024-12-24"), 2025)
    assert "as on 2024-12-30" in read(read_treasury_history, daily("2024-12-30"), 2025)[1]


def test_monthly_averages_are_not_taken_for_month_ends_in_silence():
    for series in ("GS20", "DGS20"):
        history, warnings = read(
            read_treasury_history, pd.DataFrame({"DATE": MONTHS, series: MONTH_ENDS}), 2025
        )
        assert list(history) == pytest.approx(MONTH_ENDS / 100) and "averages" in warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("month,rate\n2024-12,4.86\n", "rates are decimals"),
        ("month,rate\n2024-10-01,0.04\n2024-11-01,0.04\n2024-12-01,0.04\n2024-12-31,0.05\n", "same month"),
        ("month,rate\n2024-11,0.04\n2024-12,\n", "row 3: rate is blank"),
        ("month,rate,note\n2024-12,0.04,x\n", "unknown column"),
        ("DATE,DGS20\n2024-10-01,4.5\n2024-11-01,0.045\n2024-12-01,4.6\n", "other yields are percents"),
        ("DATE,DGS20\n2024-12-01,#REF!\n", "#REF!"),
        ("DATE,DGS20\n2024-12-01,.\n", "has no rate"),
        ("DATE,DGS10\n2024-12-01,4.5\n", "DGS20 or 20 Yr"),
        ("DATE,DGS20,GS20\n2024-12-01,4.5,4.6\n", "keep only one"),
    ],
)
def test_a_bad_history(text, words):
    with pytest.raises(InputError, match=words):
        read(read_treasury_history, text, 2025)


def test_the_years_without_a_twenty_year_bond_need_its_neighbours():
    gap = (MONTHS >= "1987-01") & (MONTHS < "1993-10")
    table = pd.DataFrame({"DATE": MONTHS + pd.offsets.MonthEnd(), "DGS20": np.where(gap, np.nan, MONTH_ENDS)})
    with pytest.raises(InputError, match=r"1987-01.*81 months.*DGS10 and DGS30"):
        read(read_treasury_history, table, 2025)
    history, warnings = read(read_treasury_history, table.assign(DGS10=7, DGS30=8), 2025)
    assert list(history) == pytest.approx(np.where(gap, 7.5, MONTH_ENDS) / 100) and "81 months" in warnings


def test_that_estimate_leaves_the_real_mean_reversion_point_as_it_is():
    real = reference("treasury_month_end.csv").query("month < '2026'")
    table = real[["month", "10y", "30y"]].assign(
        DGS20=real["20y"].mask(real.month.between("1987-01", "1993-09"))
    )
    got = mean_reversion_point(read(read_treasury_history, table, 2026)[0])
    assert got == mean_reversion_point(real["20y"].to_numpy()[-600:] / 100)


def test_the_curve_may_come_from_treasury_gov(starter):
    typed = Valuation(starter)["starting_market"]
    (starter / "daily-treasury-rates.csv").write_text(TREASURY_GOV)
    market = starter / f"{YEAR_END}/market.toml"
    key = 'treasury_file = "daily-treasury-rates.csv"\n'
    market.write_text(key + market.read_text())
    assert "give the Treasury curve once" in refusal(starter, "starting_market")
    market.write_text(key + "mean_reversion_point = 0.04\n")
    valuation = Valuation(starter)
    pd.testing.assert_frame_equal(valuation["starting_market"], typed, check_exact=True)
    assert not valuation.warnings


def test_a_curve_of_another_day():
    without = "\n".join(line for line in TREASURY_GOV.splitlines() if "12/31" not in line)
    curve, warnings = read(read_treasury_curve, without, YEAR_END)
    assert curve["3m"] == 0.0005 and "that of 2025-12-30 is used" in warnings
    assert not read(read_treasury_curve, TREASURY_GOV.replace("12/31/2025", "03/28/2024"), date(2024, 3, 31))[
        1
    ]
    for text, day, words in [
        (TREASURY_GOV, date(2026, 3, 31), "its last before then is of 2026-01-02"),
        (TREASURY_GOV, date(2025, 9, 30), "has no curve for 2025-09-30"),
        (TREASURY_GOV.replace("4.79", ""), YEAR_END, "2025-12-31: has no 20 Yr"),
    ]:
        with pytest.raises(InputError, match=words):
            read(read_treasury_curve, text, day)


def test_moodys_daily_yields_are_averaged_over_whole_months():
    days = pd.bdate_range("2024-07-01", "2025-06-30")
    table = pd.DataFrame({"date": days, "rate": 0.05 + days.day / 10_000})
    means = [
        np.mean([0.05 + day.day / 10_000 for day in days if day.month == month])
        for month in days.month.unique()
    ]
    assert list(read(read_yields_to_june, table, YEAR_END)[0]) == pytest.approx(means)
    for part, words in [
        (table[:-1], "2025-06"),
        (table[5:], "2024-07"),
        (table[days.day > 25], "no whole month"),
    ]:
        with pytest.raises(InputError, match=words):
            read(read_yields_to_june, part, YEAR_END)
