"""Matching and counting rows of the in-force."""

import pandas as pd

from vm20.contracts.coverage import aligned_with, count_policies, is_among, positions_in


def test_tables_are_matched_by_the_row_of_the_inforce_and_not_by_their_order():
    policies = pd.DataFrame(
        {"policy_id": [*"aac"], "coverage": ["", "spouse", ""], "face_amount": [1, 2, 3]}, index=[7, 8, 9]
    )
    cessions = pd.DataFrame({"policy_id": [*"cac"], "coverage": ""}, index=[4, 5, 6])
    assert is_among(policies, cessions).to_dict() == {7: True, 8: False, 9: True}
    assert list(positions_in(policies.head(2), cessions)) == [-1, 0, -1]
    assert aligned_with(policies, cessions)["face_amount"].to_dict() == {4: 3, 5: 1, 6: 3}
    assert count_policies(policies) == 3
