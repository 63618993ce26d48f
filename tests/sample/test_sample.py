import re
from functools import partial
from itertools import pairwise

import pandas as pd
import pytest

from vm20.contracts.results.formula import METHODS
from vm20.contracts.statuses import RIDER_KINDS, STATUSES
from vm20.contracts.vocabulary import CATEGORIES
from vm20.sample.book import JUNE, QUARTERS, YEAR_END_2026

from support import Valuation, stored, vm20

pytestmark = pytest.mark.long


def test_demo_values_the_sample_and_says_that_it_is_synthetic(tmp_path):
    table = partial(stored, tmp_path, day=YEAR_END_2026)
    result = vm20("demo", tmp_path)
    assert result.exit_code == 0 and "(synthetic)" in result.output and "vm20 ui" in result.output
    assert set(table("FROM naic_sources", day=JUNE).standing) == {"prescribed"}
    assert f"${table('FROM total_statutory_reserves', day=JUNE).reserve.sum():,.2f}" in result.output
    assert "F, G, H, I, J from June_2026" in result.output and "--date 2026-09-30" in result.output
    assert "January 1, 2026" in result.output and "cannot be filed" in result.output
    sources = table("FROM scenario_sources")
    assert set(sources.source) == {"goes"} and not sources.prescribed_model.any()
    assert table("FROM goes_phase_in").remaining_share.tolist() == [24 / 36] * 7
    assert table("FROM goes_phase_in", day=JUNE).empty
    assert re.search(r"Data checks: \d+ passed, 8 not compared\.", result.output)
    assert table("FROM company_data_checks UNION ALL FROM company_reserve_checks").passed.sum() == 4
    [total] = table("SELECT sum(minimum_reserve) AS total FROM policy_allocation").total
    assert f"${total:,.2f}" in result.output
    assert {"NPR", "DR", "SR"} == set(table("FROM group_minimum_reserves").governs)
    assert {"dr", "sr"} == set(table("FROM exclusion_tests WHERE passed").reserve)
    blocks = table("FROM total_statutory_reserves")
    assert (
        set(blocks.block) >= {*CATEGORIES, *METHODS, "supplied"}
        and f"${blocks.reserve.sum():,.2f}" in result.output
    )
    file = pd.read_csv(tmp_path / f"{YEAR_END_2026}/inforce.csv")
    reconciled = table("FROM inforce_reconciliation").set_index("reason")
    assert set(reconciled.index[reconciled["rows"] > 0]) == {*STATUSES, "rider", "expired", "supplied"}
    assert reconciled["rows"].sum() == len(file)
    assert reconciled.face_amount.sum() == (file.face_amount * file.policy_count.fillna(1)).sum()
    assert set(table("FROM rider_reserves").kind) == set(RIDER_KINDS)
    assert table("FROM flagged_policies").flag.tolist() == ["past_paid_to_date"]
    assert len(table("FROM section_8d_reserves")) == 1
    sr = table("FROM stochastic_reserves")
    assert list(sr.starting_assets) == pytest.approx(list(sr.cte70), rel=0.02)  # 7.D.3

    policies = table("FROM policy_allocation LEFT JOIN variable_accounts USING (policy_id, coverage)").fillna(
        {"separate_account": 0}
    )
    assert (policies.separate_account_reserve <= policies.separate_account + 0.01).all()  # 2.F
    assert policies.separate_account_reserve.sum() > 0.5 * policies.separate_account.sum() > 0
    assert policies.general_account_reserve.min() >= 0
    assert "nothing to run" in vm20("demo", tmp_path).output


@pytest.mark.parametrize("policies", [1, 400])
def test_init_writes_quarters_that_follow_from_each_other(tmp_path, policies):
    assert vm20("init", tmp_path, "--policies", policies).exit_code == 0
    books = {day: Valuation(tmp_path, day)["validated_inforce"].set_index("policy_id") for day in QUARTERS}
    books = {day: book[~book.index.str.startswith("A")] for day, book in books.items()}  # the agency block
    for (opening, before), (_, after) in pairwise(books.items()):
        assert len(after) == policies
        both, fixed = (
            before.index.intersection(after.index),
            ["plan", "issue_date", "issue_age", "face_amount"],
        )
        pd.testing.assert_frame_equal(before.loc[both, fixed], after.loc[both, fixed])
        assert (after.drop(both).issue_date > str(opening)).all() and (len(both) < policies) == (policies > 1)
        assert not (after.paid_to_date[both] < before.paid_to_date[both]).any()


@pytest.mark.parametrize("command", ["init", "demo"])
def test_nothing_is_written_over_a_company(company, command):
    before = (company / "company.toml").read_bytes()
    result = vm20(command, company)
    assert result.exit_code == 2 and "not an empty folder" in result.output
    assert (company / "company.toml").read_bytes() == before
