from datetime import date

import pandas as pd
import pytest

from vm20.contracts.results.formula import METHODS
from vm20.contracts.vocabulary import CATEGORIES

from support import Valuation, stored, vm20


def test_demo_values_the_sample_and_says_that_it_is_synthetic(tmp_path):
    result = vm20("demo", tmp_path)
    assert result.exit_code == 0 and "(synthetic)" in result.output and "vm20 ui" in result.output
    [total] = stored(tmp_path, "SELECT sum(minimum_reserve) AS total FROM policy_allocation").total
    assert f"${total:,.2f}" in result.output
    assert {"NPR", "DR", "SR"} == set(stored(tmp_path, "FROM group_minimum_reserves").governs)
    assert {"dr", "sr"} == set(stored(tmp_path, "FROM exclusion_tests WHERE passed").reserve)
    blocks = stored(tmp_path, "FROM total_statutory_reserves")
    assert set(blocks.block) == {*CATEGORIES, *METHODS} and f"${blocks.reserve.sum():,.2f}" in result.output
    assert len(stored(tmp_path, "FROM section_8d_reserves")) == 1
    sr = stored(tmp_path, "FROM stochastic_reserves")
    assert list(sr.starting_assets) == pytest.approx(list(sr.sr), rel=0.02)  # 7.D.3

    policies = stored(
        tmp_path, "FROM policy_allocation LEFT JOIN variable_accounts USING (policy_id)"
    ).fillna({"separate_account": 0})
    assert (policies.separate_account_reserve <= policies.separate_account + 0.01).all()  # 2.F
    assert policies.separate_account_reserve.sum() > 0.5 * policies.separate_account.sum() > 0
    assert policies.general_account_reserve.min() >= 0
    assert "nothing to run" in vm20("demo", tmp_path).output


@pytest.mark.parametrize("policies", [1, 400])
def test_init_writes_two_quarters_that_follow_from_each_other(tmp_path, policies):
    assert vm20("init", tmp_path, "--policies", policies).exit_code == 0
    september, december = (
        Valuation(tmp_path, day)["validated_inforce"].set_index("policy_id")
        for day in (date(2025, 9, 30), date(2025, 12, 31))
    )
    assert len(december) == policies
    both, fixed = (
        september.index.intersection(december.index),
        ["plan", "issue_date", "issue_age", "face_amount"],
    )
    pd.testing.assert_frame_equal(september.loc[both, fixed], december.loc[both, fixed])
    assert (december.drop(both).issue_date > "2025-09-30").all()


@pytest.mark.parametrize("command", ["init", "demo"])
def test_nothing_is_written_over_a_company(company, command):
    before = (company / "company.toml").read_bytes()
    result = vm20(command, company)
    assert result.exit_code == 2 and "not an empty folder" in result.output
    assert (company / "company.toml").read_bytes() == before
