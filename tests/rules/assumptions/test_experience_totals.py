"""A study in totals, against the same lives given one by one."""

import numpy as np
import pandas as pd
import pytest

from support import Valuation, close, edit_table, lay_over, refusal

STUDY = "assumptions/experience.csv"
KEYS = ["sex", "risk_class", "issue_age", "policy_year", "calendar_year"]
SUMS = ["claims", "actual", "expected", "sum_b", "sum_c"]
TOTALS = ["amount_exposed", "policies_exposed", "claim_amount", "claim_count"]


def lives(equal_amounts=False, whole_years=False):
    random, count = np.random.default_rng(1), 6000
    table = pd.DataFrame(
        {
            "sex": random.choice(["M", "F"], count),
            "risk_class": random.choice(["NS", "SM"], count),
            "issue_age": random.choice([60, 75], count),
            "policy_year": random.integers(8, 11, count),
            "exposure": 1.0 if whole_years else random.uniform(0.1, 1, count),
            "deaths": (random.random(count) < 0.03).astype(int),
        }
    )
    amounts = 2000 * table.issue_age if equal_amounts else random.lognormal(12, 0.8, count).round()
    return table.assign(face_amount=amounts, calendar_year=2014 + table.policy_year)


def in_totals(table):
    amount, exposure, other_q = table.face_amount, table.exposure, table.issue_age / 5000
    parts = table[KEYS].assign(
        amount_exposed=amount * exposure,
        policies_exposed=exposure,
        claim_amount=amount * table.deaths,
        claim_count=table.deaths,
        amount_squared_exposed=amount**2 * exposure,
        sum_a=amount * exposure * other_q,
        sum_b=amount**2 * exposure * other_q,
        sum_c=(amount * exposure * other_q) ** 2,
    )
    return parts.groupby(KEYS, as_index=False).sum()


def studied(folder, table):
    table.to_csv(folder / STUDY, index=False)
    (valuation := Valuation(folder))["mortality_segments"]
    return valuation


def test_totals_are_exact_for_equal_amounts_and_whole_years(starter):
    one_by_one = studied(starter, table := lives(equal_amounts=True, whole_years=True))
    totals = studied(starter, in_totals(table)[KEYS + TOTALS])
    close(totals["mortality_study"][SUMS], one_by_one["mortality_study"][SUMS])
    assert "overstates credibility" in totals.warnings
    assert "totals" not in one_by_one.warnings


@pytest.mark.long
def test_totals_overstate_credibility_until_the_squares_are_given(starter):
    one_by_one = studied(starter, table := lives())
    bare = studied(starter, in_totals(table)[KEYS + TOTALS])
    squared = studied(starter, in_totals(table)[[*KEYS, *TOTALS, "amount_squared_exposed"]])
    close(bare["mortality_study"][SUMS[:3]], one_by_one["mortality_study"][SUMS[:3]])
    close(squared["mortality_study"][SUMS[:4]], one_by_one["mortality_study"][SUMS[:4]])
    true, high, near = (each["mortality_segments"].credibility[0] for each in (one_by_one, bare, squared))
    assert high > 1.2 * true
    assert true < near < 1.03 * true  # C is overstated by less than q x B, and q is about 0.05
    assert "overstates" not in squared.warnings


def test_ilecs_own_columns_give_every_sum(starter):
    one_by_one = studied(starter, table := lives())
    ilec = in_totals(table).drop(columns="amount_squared_exposed").replace({"SM": "S", "F": "Female"})
    ilec.columns = [
        *("Gender", "Smoker_Status", "Issue_Age", "Duration", "Observation_Year", "Amount_Exposed"),
        *("Policies_Exposed", "Death_Claim_Amount", "Death_Count", "ExpDth_VBT2015wMI_Amt"),
        *("Cen2MomP1wMI_Amt", "Cen2MomP2wMI_Amt"),
    ]
    totals = studied(starter, ilec.assign(Age_Ind="ALB", Face_Amount_Band="05: 100,000 - 249,999"))
    close(totals["mortality_study"][SUMS], one_by_one["mortality_study"][SUMS])
    assert "overstates" not in totals.warnings
    assert "age_ind is ALB in 24 rows" in totals.warnings


@pytest.mark.parametrize("mapped", [True, False])
def test_totals_are_not_taken_for_one_life(starter, mapped):
    lay_over("experience_in_totals", starter)
    if not mapped:
        (starter / "formats.toml").unlink()
    valuation = Valuation(starter)
    assert list(valuation["mortality_study"].actual) == [120_000, 0, 330_000]
    assert ("that has no effect" in valuation.warnings) == mapped


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda table: table.drop(columns="claim_amount"), "which is a total"),
        (lambda table: table.assign(claim_count=0), "row 2 and row 4: claim_count is '0'"),
        (lambda table: table.assign(policies_exposed=0), "and row 4: policies_exposed is '0'"),
        (lambda table: table.assign(amount_exposed=60_000), "in the same unit"),
        (lambda table: table.assign(amount_squared_exposed=9e6), "less than equal amounts would give"),
    ],
)
def test_totals_that_cannot_be_right(starter, change, words):
    edit_table(lay_over("experience_in_totals", starter) / STUDY, change)
    assert words in refusal(starter, "mortality_study")
