"""The same table, saved another way, gives the same result."""

import pandas as pd
import pytest

from support import CHECK_COMPANY, Valuation, edit, edit_table

INFORCE = "2025-12-31/inforce.csv"


@pytest.fixture(scope="module")
def clean():
    return Valuation(CHECK_COMPANY)


def typed(path):
    return pd.read_csv(path, dtype={"policy_id": str}, parse_dates=["issue_date", "paid_to_date"])


@pytest.mark.parametrize(
    "save",
    [
        lambda table, path: table.to_excel(
            path.with_suffix(".xlsx"), index=False, startrow=2, engine="xlsxwriter"
        ),
        lambda table, path: table.to_parquet(path.with_suffix(".parquet")),
        lambda table, path: table.to_csv(
            path, index=False, sep=";", encoding="utf-8-sig", lineterminator="\r\n"
        ),
        lambda table, path: table.to_csv(
            path, index=False, sep="\t", encoding="utf-16", date_format="%m/%d/%Y"
        ),
        lambda table, path: table.rename(columns=lambda name: f" {name.replace('_', ' ').title()} ").to_csv(
            path, index=False
        ),
        lambda table, path: path.write_text(
            "In force\n\n" + table.to_csv(index=False, date_format="%Y%m%d") + ",,,\n"
        ),
        lambda table, path: table.assign(
            face_amount=table.face_amount.map("${:,}".format),
            sex=table.sex.map({"M": "Male", "F": "f"}),
            premium_mode=table.premium_mode.replace({"monthly": "12", "annual": "Annual"}),
        ).to_csv(path, index=False),
    ],
)
def test_the_inforce_saved_another_way(company, clean, save):
    table = typed(company / INFORCE)
    (company / INFORCE).unlink()
    save(table, company / INFORCE)
    pd.testing.assert_frame_equal(Valuation(company)["validated_inforce"], clean["validated_inforce"])


def test_a_rate_table_named_as_csv_may_be_a_workbook(company, clean):
    path = company / "rates/t10_premiums.csv"
    pd.read_csv(path).to_excel(path.with_suffix(".xlsx"), index=False, engine="xlsxwriter")
    path.unlink()
    pd.testing.assert_frame_equal(Valuation(company)["plan_rates"], clean["plan_rates"])


def test_percent_signs(company, clean):
    edit(company / "2025-12-31/holdings.csv", "0.0475", "4.75%")
    pd.testing.assert_frame_equal(Valuation(company)["validated_holdings"], clean["validated_holdings"])


def test_a_quarters_file_overrides_the_roots(company, clean):
    (company / "2025-12-31/rates").mkdir()
    (company / "2025-12-31/rates/t15_premiums.csv").write_text("rate\n7.5\n")
    rates = Valuation(company)["plan_rates"]
    assert set(rates.premium_rate[rates.plan == "T15"]) == {7.5}
    assert rates[rates.plan != "T15"].equals(clean["plan_rates"][rates.plan != "T15"])


def test_a_study_without_lives_has_one_in_each_row(company):
    edit_table(company / "assumptions/experience.csv", lambda table: table.assign(lives=1, deaths=0))
    with_column = Valuation(company)["mortality_study"]
    edit_table(company / "assumptions/experience.csv", lambda table: table.drop(columns="lives"))
    pd.testing.assert_frame_equal(Valuation(company)["mortality_study"], with_column)
