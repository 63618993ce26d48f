"""A rate or amount in the wrong unit is named, with the likely unit, until the user confirms it."""

import shutil
import typing

import pandas as pd
import pytest

from vm20.contracts.settings.base import Rate, Settings
from vm20.resources.plausibility.doubt import PER_1000
from vm20.resources.plausibility.neighbors import out_of_line
from vm20.resources.plausibility.ranges import RANGES
from vm20.sample.write import write_sample

from older_block import change_settings, set_terms
from support import (
    CHECK_COMPANY,
    LEGACY_COMPANY,
    PERMANENT_COMPANY,
    SEPTEMBER,
    YEAR_END,
    Valuation,
    edit,
    edit_table,
    first_quick,
    lay_over,
    succeeds,
    treaty,
)

INFORCE, HOLDINGS, MARKET = (f"{YEAR_END}/{name}" for name in ("inforce.csv", "holdings.csv", "market.toml"))


def doubts(folder):
    """What is said of each input that is doubted."""
    table = Valuation(folder)["unit_checks"]
    return (table.finding + ". " + table.likely_unit).groupby(table.input).agg(" ".join).to_dict()


def times(path, column, factor, where=None):
    def change(folder):
        table = pd.read_csv(folder / path, dtype={"policy_id": str})
        rows = table.eval(where) if where else table[column].notna()
        assert rows.any()
        table[column] = table[column].mask(rows, table[column] * factor)
        table.to_csv(folder / path, index=False)

    return change


def setting(path, key, value):
    def put(settings):
        *sections, last = key.split(".")
        for name in sections:
            settings = settings.setdefault(name, {})
        settings[last] = value

    return lambda folder: change_settings(folder / path, put)


def confirm(folder, *entries):
    setting("company.toml", "confirmed_units", list(entries))(folder)


def table_slip(path, factor, words, where=None, column="rate"):
    name = path.removeprefix(f"{YEAR_END}/") + f":{column}" * path.startswith(str(YEAR_END))
    return f"{name} x {factor:.3g} {where or ''}", (times(path, column, factor, where), name, words)


def setting_slip(path, key, value, words):
    name = f"{path.removeprefix(f'{YEAR_END}/')}:{key}"
    return f"{name} = {value}", (setting(path, key, value), name, words)


SLIPS = dict(
    [
        table_slip("rates/coi_shadow.csv", 0.1, "per 100"),
        table_slip("rates/coi_current.csv", 12, "annual", "rate < 80"),
        table_slip("rates/coi_guaranteed.csv", 1 / 12, "monthly"),
        table_slip("rates/coi_guaranteed.csv", 10, "10 times too large", "attained_age == 70"),
        table_slip("rates/coi_current.csv", 0.001, "sex F", "sex == 'F' and risk_class == 'SNS'"),
        table_slip("rates/wl_premiums.csv", 1 / 12, "monthly"),
        table_slip("rates/wl_cash_values.csv", 0.001, "per 1,000"),
        table_slip("rates/wl_cash_values.csv", 0.1, "per 100"),
        table_slip("naic/current_spreads.csv", 0.01, "in percent; vm20 takes basis points", column="bps"),
        table_slip("naic/default_costs.csv", 0.01, "basis points", column="bps"),
        table_slip("naic/long_term_spreads.csv", 10, "wal 7", "wal == 7 and pbr_rating == 6", "bps"),
        table_slip("assumptions/experience.csv", 0.001, "thousands", column="face_amount"),
        table_slip(INFORCE, 0.001, "thousands", column="face_amount"),
        table_slip(INFORCE, 0.001, "policy_id 0000001", "policy_id == '0000001'", "face_amount"),
        table_slip(INFORCE, 0.001, "thousands", column="account_value"),
        table_slip(INFORCE, 100, "cents", column="account_value"),
        table_slip(INFORCE, 100, "cents", column="shadow_account"),
        table_slip(INFORCE, 1 / 12, "monthly", column="planned_premium"),
        table_slip(HOLDINGS, 0.01, "in percent; vm20 takes basis points", column="oas_bps"),
        table_slip(HOLDINGS, 1e-4, "a decimal", "asset_id == 'GU1'", "oas_bps"),
        table_slip(HOLDINGS, 0.01, "divided by 100", column="coupon"),
        setting_slip(MARKET, "treasury.2y", 0.00347, "1y is 0.0348"),
        setting_slip(MARKET, "treasury.30y", 0.00484, "20y is 0.0479"),
        setting_slip("plans.toml", "GUL121.surrender_charges", [0.03, 0.02, 0], "per 1,000"),
        setting_slip("plans.toml", "GUL121.surrender_charges", [30, 28, 260, 24], "policy_year 3"),
        setting_slip("plans.toml", "GUL121.guaranteed.monthly_fee", 120, "annual"),
        setting_slip("plans.toml", "WL.death_benefits", 100, "percent"),
        setting_slip("assumptions/investment.toml", "expense_bps", 0.12, "basis points"),
        setting_slip("assumptions/expense.toml", "per_policy", 6000, "cents"),
        setting_slip("assumptions/lapse.toml", "WL.rates", 0.0005, "percent"),
        setting_slip("assumptions/mortality.toml", "future_improvement", 0.00005, "divided by 100"),
    ]
)


@pytest.mark.long
@pytest.mark.parametrize("slip", first_quick(SLIPS, 4))
def test_a_slip_is_laid_on_its_own_input_alone(permanent_company, slip):
    change, name, words = SLIPS[slip]
    change(permanent_company)
    found = doubts(permanent_company)
    assert list(found) == [name] and words in found[name], found


@pytest.mark.long
@pytest.mark.parametrize(
    "folder", [CHECK_COMPANY, PERMANENT_COMPANY, LEGACY_COMPANY], ids=lambda each: each.name
)
def test_the_check_companies_raise_no_doubt(folder):
    assert not doubts(folder)


@pytest.mark.long
def test_the_sample_raises_no_doubt(tmp_path):
    write_sample(tmp_path / "sample", 300)
    assert not doubts(tmp_path / "sample")


@pytest.mark.parametrize(
    "case",
    first_quick(
        [
            "scale_sheet_per_sex",
            "soa_csv_export",
            "durations_from_zero",
            "experience_in_totals",
            "fred_download",
            "naic_sheet_per_month",
        ],
        1,
    ),
)
def test_published_files_raise_no_doubt(starter, case):
    assert not doubts(lay_over(case, starter))


def test_a_scale_with_a_file_for_each_sex(starter):
    (starter / "f.csv").write_text("rate\n0.01\n")
    (starter / "m.csv").write_text("rate\n0.0001\n")
    files = [{"file": "f.csv", "sex": "F"}, {"file": "m.csv", "sex": "M"}]
    setting("assumptions/mortality.toml", "historical_improvement", {"files": files})(starter)
    assert list(doubts(starter)) == ["m.csv"]


@pytest.mark.long
def test_ordinary_designs_raise_no_doubt(permanent_company):
    folder = permanent_company
    times("rates/coi_shadow.csv", "rate", 0.2)(folder)
    times("rates/coi_shadow.csv", "rate", 0, "attained_age > 99 or attained_age == 60")(folder)
    times("rates/wl_premiums.csv", "rate", 2.5)(folder)  # as for final expense
    set_terms(folder, "WL10", premium_years=1, premium_rates=400)
    set_terms(folder, "WL", valuation_table={"name": "1980 CSO"}, reserve_basis="crvm", maturity_age=100)
    edit_table(
        folder / INFORCE,
        lambda table: table.assign(
            issue_date=table.issue_date.mask(table.plan == "WL", "1995-01-01"),
            paid_to_date=table.paid_to_date.mask(table.plan == "WL", "2026-01-01"),
        ),
    )
    setting("assumptions/lapse.toml", "GUL121.rates", [0.02, 0.02, 0.3, 0.02])(folder)
    # The curve of 2021-12-31.
    yields = (0.0006, 0.0019, 0.0039, 0.0073, 0.0097, 0.0126, 0.0144, 0.0152, 0.0194, 0.019)
    change_settings(
        folder / MARKET,
        lambda market: market.update(treasury=dict(zip(market["treasury"], yields, strict=True))),
    )
    assert not doubts(folder)


def test_treaties_and_face_bands(starter):
    [plan] = Valuation(starter)["validated_inforce"].plan.unique()
    assert not doubts(starter)
    (starter / "bands.csv").write_text("min_face,rate\n0,60\n250,50\n")
    setting("assumptions/expense.toml", "per_policy", "bands.csv")(starter)
    treaty(
        starter,
        "re",
        kind="yrt",
        guaranteed=True,
        plans=[plan],
        share=0.5,
        retention=100,
        premium_rates=0.002,
    )
    found = doubts(starter)
    assert set(found) == {"bands.csv", "treaties.toml:re.retention", "treaties.toml:re.premium_rates"}
    assert "thousands" in found["bands.csv"] and "thousands" in found["treaties.toml:re.retention"]


@pytest.mark.long
@pytest.mark.parametrize(("factor", "doubted"), [(1, []), (1 / 12, ["q.csv"]), (0.001, ["q.csv"])])
def test_older_business_on_its_own_table(legacy, factor, doubted):
    """The premiums are not blamed for the table."""
    q = [min(0.0005 + 0.00003 * 1.1**age, 1) * factor for age in range(121)]
    pd.DataFrame({"attained_age": range(121), "q": q}).to_csv(legacy / "q.csv", index=False)
    plan = Valuation(legacy)["validated_inforce"].plan[0]
    set_terms(legacy, plan, valuation_table={"file": "q.csv"})
    assert list(doubts(legacy)) == doubted


@pytest.mark.long
def test_a_doubt_is_warned_of_until_it_is_confirmed(permanent_company):
    folder = lay_over("coi_per_one", permanent_company)
    [warning] = [line for line in succeeds("check", folder).splitlines() if "Check the unit" in line]
    assert "may be per 1" in warning and "per 1,000" in warning
    assert 'add "rates/coi_shadow.csv" to confirmed_units' in warning
    confirm(folder, "rates/coi_shadow.csv")
    valuation = Valuation(folder)
    assert list(valuation["unit_checks"].confirmed) == [True] and "confirmed_units" not in valuation.warnings


@pytest.mark.long
@pytest.mark.parametrize(
    ("entry", "confirmed", "stray"),
    [
        ("market.toml:treasury.2y", True, False),
        ("market.toml:treasury", True, False),
        (MARKET, True, False),
        (f"{SEPTEMBER}/market.toml", False, False),
        ("market.toml:treasury.20y", False, False),
        ("market.toml:treasury.2", False, True),
        ("markets.toml", False, True),
    ],
)
def test_an_entry_confirms_only_what_it_names(starter, entry, confirmed, stray):
    setting(MARKET, "treasury.2y", 0.003)(starter)
    confirm(starter, entry)
    valuation = Valuation(starter)
    assert list(valuation["unit_checks"].confirmed) == [confirmed]
    assert ("names no input" in valuation.warnings) == stray


@pytest.mark.long
def test_an_early_run_is_checked_too(starter):
    shutil.copytree(starter / str(YEAR_END), starter / str(SEPTEMBER))
    (starter / f"{YEAR_END}/early_run.toml").write_text(f'date = {SEPTEMBER}\nmethod = "level_excess"\n')
    times(INFORCE, "face_amount", 0.001)(starter)
    assert list(doubts(starter)) == ["inforce.csv:face_amount"]


def test_a_broken_table_that_no_policy_needs_is_still_not_refused(legacy):
    plan = Valuation(legacy)["validated_inforce"].plan[0]
    treaty(legacy, "re", kind="coinsurance", plans=[plan], share=0.5, allowances="none.csv")
    edit(legacy / "treaties.toml", "share", "issued_to = 1950-01-01\nshare")
    assert not doubts(legacy)


@pytest.mark.parametrize(
    "rates", [[1, 1, 1, 12, 13, 14], [0, 0.06, 10, 21], [5, 0, 5, 5], [1, 1.4, 2, 2.8], [30, 2, 2, 2]]
)
def test_steps_zeros_and_first_years_are_not_out_of_line(rates):
    by_year = pd.Series(rates, pd.RangeIndex(1, len(rates) + 1, name="policy_year"))
    assert not list(out_of_line(None, by_year, PER_1000))


def test_every_rate_and_amount_of_the_settings_has_a_range():
    def models(model):
        return [model, *(each for child in model.__subclasses__() for each in models(child))]

    def is_numeric(kind):
        return kind in (float, Rate) or any(map(is_numeric, typing.get_args(kind)))

    lacking = {
        key
        for model in models(Settings)
        for key, field in model.model_fields.items()
        if is_numeric(field.annotation)
        and not model.__module__.endswith(("operations", "expectations"))  # thresholds, which fail aloud
        and not any(key in RANGES.get(each, ()) for each in model.__mro__)
    }
    shares_that_add_up, checked_apart = {"mapping", "share"}, {"treasury"}
    with_no_unit_to_mistake = {
        "where",
        "premium_patterns",
        "lapse_multiple",
        "percentile",
        "study_years",
        "curve_tolerance_bps",
    }
    shocks = {"spread_shock_ratio", "inverted_curve_shock", "volatile_equity_shock"}
    assert lacking == shares_that_add_up | checked_apart | with_no_unit_to_mistake | shocks
