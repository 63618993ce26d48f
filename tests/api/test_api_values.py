"""NumPy's and pandas's values, as settings and as tables of `calculate`."""

from datetime import date
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from vm20 import api
from vm20.api.conversions import plain_settings

pytestmark = pytest.mark.filterwarnings("ignore::vm20.api.ValuationWarning")

COMPANY, DAY = Path("company").resolve(), date(2025, 12, 31)
ENDLESS = []
ENDLESS.append(ENDLESS)


@pytest.mark.parametrize(
    ("given", "plain"),
    [
        (np.float64(0.1), 0.1),
        (np.float32(0.1), 0.1),
        (Decimal("0.1"), 0.1),
        (np.int64(3), 3),
        (np.array(3), 3),
        (np.bool_(True), True),
        (np.str_("T20"), "T20"),
        (np.array([[1, 2], [3, 4]]), [[1, 2], [3, 4]]),
        ((np.float64(0.5), range(2)), [0.5, [0, 1]]),
        (pd.Series([0.1, 0.2], dtype="float32"), [0.1, 0.2]),
        (pd.Series([0.1, 0.2], [1, 2]), [0.1, 0.2]),
        (pd.Series([0.1, 0.2], [2, 1]), {"2": 0.1, "1": 0.2}),
        (pd.Series({"1y": 0.04}), {"1y": 0.04}),
        (pd.Series(["T10", "T20"], [7, 3]), ["T10", "T20"]),
        (pd.Series(["T10", "T10"], dtype="category").unique(), ["T10"]),
        (pd.DataFrame({"years": [5], "share": [1.0]}), [{"years": 5, "share": 1.0}]),
        (pd.Timestamp(DAY), DAY),
        (pd.Timestamp(DAY, tz="Asia/Tokyo"), DAY),
        (np.array([DAY], "datetime64[ns]"), [DAY]),
        (Path("rates/lapse.csv"), "rates/lapse.csv"),
        (COMPANY / "rates/lapse.csv", "rates/lapse.csv"),
        ({np.int64(2025): {"a": np.int8(1)}}, {"2025": {"a": 1}}),
    ],
)
def test_a_setting_becomes_what_a_file_would_hold(given, plain):
    [found] = plain_settings({"lapse": {"key": given}}, COMPANY).values()
    assert repr(found) == repr({"key": plain})


@pytest.mark.parametrize(
    "given",
    [
        *(None, np.nan, pd.NA, pd.NaT, np.datetime64("NaT", "D"), np.ma.masked, 1j, b"1", {0.1, 0.2}, len),
        *(np.timedelta64(1, "D"), pd.Timestamp("2025-12-31 09:30"), [10**5000], {None: 1}, ENDLESS),
        pd.Series([0.1, None]),
        pd.Series([0.1, 0.2], ["a", "a"]),
    ],
    ids=lambda given: type(given).__name__,
)
def test_what_cannot_be_a_setting_is_refused_by_its_key(given):
    with pytest.raises(api.InputError, match=r"^settings, lapse\.T20\.rates"):
        plain_settings({"lapse": {"T20": {"rates": given}}}, COMPANY)


@pytest.mark.long
def test_calculate_takes_numpys_values(starter):
    changes = {"T20": {"rates": np.array([0.25, 0.125]), "margin": np.int64(0)}}
    found = api.calculate(starter, "prudent_lapse", np.datetime64(DAY), settings={"lapse": changes})
    assert found[found.plan == "T20"].anticipated_lapse.tolist()[:2] == [0.25, 0.125]


def inforce_of(starter):
    dates = ["issue_date", "paid_to_date"]
    return pd.read_csv(starter / f"{DAY}/inforce.csv", dtype={"policy_id": str}, parse_dates=dates)


@pytest.mark.long
def test_a_frame_keeps_its_index_its_categories_and_its_local_dates(starter):
    policies = inforce_of(starter)
    frame = policies.assign(
        issue_date=policies.issue_date.dt.tz_localize("Asia/Tokyo"),
        paid_to_date=policies.paid_to_date.dt.tz_localize("America/New_York").astype("category"),
    ).astype({"plan": "category", "issue_age": "category", "face_amount": "Float32"})
    frame = frame.set_index(["policy_id", "sex"]).set_index("plan", drop=False, append=True)
    before = frame.copy()
    found = api.calculate(starter, "validated_inforce", tables={"inforce": frame})
    pd.testing.assert_frame_equal(found, api.calculate(starter, "validated_inforce"))
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            lambda table: table.assign(
                issue_date=table.issue_date.dt.tz_localize("UTC").dt.tz_convert("America/New_York")
            ),
            "issue_date is .* time zone",
        ),
        (lambda table: table.rename_axis("issue_age"), "an index and a column named 'issue_age'"),
        (lambda table: table.to_dict(), "give a pandas DataFrame"),
    ],
)
def test_a_frame_with_two_meanings_is_refused(starter, change, words):
    with pytest.raises(api.InputError, match=words):
        api.calculate(starter, "validated_inforce", tables={"inforce": change(inforce_of(starter))})


def test_a_file_given_twice_is_refused(starter):
    with pytest.raises(api.InputError, match="is the same file as expense"):
        api.calculate(starter, "prudent_expenses", settings={"expense": {}, "expense.toml": {}})
