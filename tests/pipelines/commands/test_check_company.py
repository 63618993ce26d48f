"""`vm20 run` against a separate reference calculation of the regulation."""

import pandas as pd
import pytest

from support import stored

KEYS = {
    "net_premium_reserves": ["policy_id"],
    "mortality_segments": ["sex", "risk_class"],
    "prudent_mortality": ["sex", "risk_class", "issue_age", "policy_year"],
    "asset_default_costs": ["asset_id", "projection_year"],
}


def expected(folder, name):
    return pd.read_csv(folder / "expected" / f"{name}.csv", dtype={"policy_id": str})


def assert_matches(folder, name, key):
    wanted = expected(folder, name).set_index(key)
    got = stored(folder, f"FROM {name}").set_index(key).loc[wanted.index, wanted.columns]
    pd.testing.assert_frame_equal(
        got, wanted, check_dtype=False, check_index_type=False, rtol=1e-7, atol=1e-9
    )


@pytest.mark.parametrize(("name", "key"), KEYS.items())
def test_term_matches_the_expected_table(check_run, name, key):
    assert_matches(check_run, name, key)


@pytest.mark.parametrize(("name", "key"), [*KEYS.items(), ("ulsg_npr_details", ["policy_id"])])
def test_permanent_matches_the_expected_table(permanent_run, name, key):
    assert_matches(permanent_run, name, key)


def test_older_term_matches_the_expected_table(legacy_run):
    assert_matches(legacy_run, "model_830_reserves", ["policy_id"])


def test_matches_the_expected_cash_flows(check_run):
    got = stored(
        check_run,
        """SELECT (month + 11) // 12 AS projection_year, sum(premiums) AS premiums,
                  sum(death_benefits) AS death_benefits, sum(expenses) AS expenses
           FROM liability_cash_flows WHERE policy_group = 'level_term' GROUP BY ALL ORDER BY ALL""",
    )
    pd.testing.assert_frame_equal(
        got, expected(check_run, "level_term_cash_flows_by_year"), check_dtype=False, rtol=1e-6
    )
