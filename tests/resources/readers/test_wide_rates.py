"""A rate table laid out wide gives the long table's rates, or says why it cannot."""

import pandas as pd
import pytest

from support import CHECK_COMPANY, Valuation, refusal

pytestmark = pytest.mark.long

RATES = "rates/t10_premiums.csv"


def widen(company, across, heading="{}", setting=None, attained=False):
    table = pd.read_csv(company / RATES)
    if attained:
        table["attained_age"] = table.issue_age + table.pop("policy_year") - 1
    keys = [name for name in table if name not in (across, "rate")]
    wide = table.pivot(index=keys, columns=across, values="rate")
    wide = wide.rename(columns=heading if isinstance(heading, dict) else heading.format)
    (company / RATES).write_text("Guaranteed premiums\n" + wide.to_csv())
    if setting:
        (company / "formats.toml").write_text(f'["rates/t10_premiums"]\nacross = "{setting}"')


@pytest.mark.parametrize(
    "layout",
    [
        ("policy_year",),
        ("policy_year", "Year {}"),
        ("policy_year", "duration_{}"),
        ("issue_age",),
        ("issue_age", "Issue Age {}"),
        ("sex", {"M": "Male", "F": "Female"}),
        ("risk_class",),
        ("risk_class", "class {}"),
        ("risk_class", "{}", "risk_class"),
        ("attained_age", "attained age {}", None, True),
        ("attained_age", "{}", "attained_age", True),
    ],
)
def test_the_same_rates(company, layout):
    widen(company, *layout)
    pd.testing.assert_frame_equal(Valuation(company)["plan_rates"], Valuation(CHECK_COMPANY)["plan_rates"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("issue_age,44,45\n44,1,2\n", ["do not say", "across"]),
        ("sex,1,2\nM,1,2\n", ["do not say", "across"]),
        ("sex,age 44,age 45\nM,1,2\n", ["do not say", "across"]),
        ("issue_age,year 1,ultimate\n44,1,2\n", ["may go by attained age or stay level", "'2+'"]),
        ("issue_age,premium\n44,1\n", ["unknown column 'premium'"]),
        ("issue_age,duration 0,duration 1\n44,0,2\n", ["duration 0", "two ways"]),
        ("issue_age,policy_year,rate\n44,0,1\n44,1,1\n45,1,1\n", ["policy_year is '0'", "at least 1"]),
        ("issue_age,1,2+,3\n44,1,2,3\n", ["row 2 has the same"]),
        (",1,2\n0,1,2\n1,1,2\n", ["no heading", "more than one way"]),
        ("issue_age,rate\n<0,1\n", ["issue_age is '<0'"]),
        ("age,rate\n44,1\n", ["'age'", "more than one way"]),
        ("issue_age,1,2\n\n44,1,2\n45,1,x\n", ["row 4: rate is 'x' under '2'"]),
        ("issue_age,1,2\n44,1,2\n44,1,2\n", ["row 3", "row 2 has the same"]),
        ("issue_age,1,2,3\n44,1,,2\n", ["has no rate for issue_age 44, policy_year 2"]),
    ],
)
def test_a_doubtful_table(company, text, words):
    (company / RATES).write_text(text)
    message = refusal(company, "validated_inforce")
    assert all(word in message for word in [RATES, *words]), message


def test_headings_that_contradict_the_setting(company):
    widen(company, "policy_year", "year {}", "attained_age")
    assert "'year 1'; formats.toml has across" in refusal(company, "validated_inforce")
