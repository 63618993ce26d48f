"""`vm20 run` against a separate reference calculation of the regulation."""

import pandas as pd
import pytest

from support import CHECK_COMPANY, stored


def expected(name):
    return pd.read_csv(CHECK_COMPANY / "expected" / f"{name}.csv", dtype={"policy_id": str})


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("net_premium_reserves", ["policy_id"]),
        ("mortality_segments", ["sex", "risk_class"]),
        ("prudent_mortality", ["sex", "risk_class", "issue_age", "policy_year"]),
        ("asset_default_costs", ["asset_id", "projection_year"]),
    ],
)
def test_matches_the_expected_table(check_run, name, key):
    wanted = expected(name).set_index(key)
    got = stored(check_run, f"FROM {name}").set_index(key).loc[wanted.index, wanted.columns]
    pd.testing.assert_frame_equal(
        got, wanted, check_dtype=False, check_index_type=False, rtol=1e-7, atol=1e-11
    )


def test_matches_the_expected_cash_flows(check_run):
    got = stored(
        check_run,
        """SELECT (month + 11) // 12 AS projection_year, sum(premiums) AS premiums,
                  sum(death_benefits) AS death_benefits, sum(expenses) AS expenses
           FROM liability_cash_flows WHERE policy_group = 'level_term' GROUP BY ALL ORDER BY ALL""",
    )
    pd.testing.assert_frame_equal(
        got, expected("level_term_cash_flows_by_year"), check_dtype=False, rtol=1e-6
    )
