import pytest

from support import refusal, treaty

QUOTA = {"kind": "coinsurance", "plans": ["T10"], "share": 0.6}
YRT = {"kind": "yrt", "plans": ["T10"], "share": 0.3, "guaranteed": False}
ASSUMED = {"direction": "assumed"}
CESSIONS = "2025-12-31/cessions.csv"


@pytest.mark.parametrize(
    ("treaties", "words"),
    [
        ([QUOTA | {"share": 60}], ["t0.share", "is 60", "decimals"]),
        ([QUOTA | {"plans": ["T1O"]}], ["t0.plans", "'T1O'", "did you mean"]),
        ([QUOTA | {"kind": "stop_loss"}], ["t0.kind", "'stop_loss'"]),
        ([QUOTA | {"issued_to": "2020-01-01"}], ["t0.issued_to", "without quotes"]),
        ([QUOTA | {"premium_rates": 3}], ["premium_rates does not apply"]),
        ([QUOTA | {"after": ["t1"]}, YRT], ["t0.after", "above this one"]),
        ([QUOTA | {"listed": True}], ["plans does not apply", "cessions.csv"]),
        ([QUOTA, QUOTA], ["policy 0000001", "t0, t1 would cede more", "after"]),
        ([{"kind": "yrt", "plans": ["T10"], "share": 0.3}], ["guaranteed is missing"]),
        ([YRT | {"guaranteed": True}], ["premium_rates is missing"]),
        ([YRT | {"premium_rates": 3}], ["not projected (8.C.18)"]),
        ([QUOTA | ASSUMED, QUOTA | ASSUMED], ["assume more than the whole"]),
        ([YRT | ASSUMED, QUOTA], ["assumed on a YRT basis"]),
        ([QUOTA | {"kind": "funds_withheld", "deposit_interest": 0.04}], ["deposit_run_off is missing"]),
    ],
)
def test_a_bad_treaty(company, treaties, words):
    for number, terms in enumerate(treaties):
        treaty(company, f"t{number}", **terms)
    message = refusal(company)
    assert all(word in message for word in ["treaties.toml", *words]), message


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("0000001,mine,250001", ["amount is '250001'", "face_amount"]),
        ("1,mine,1000", ["policy_id is '1'", "in-force"]),
        ("0000001,mien,1000", ["treaty is 'mien'", "did you mean 'mine'"]),
    ],
)
def test_a_bad_cession(company, row, words):
    treaty(company, "mine", kind="coinsurance", listed=True)
    (company / CESSIONS).write_text(f"policy_id,treaty,amount\n{row}\n")
    message = refusal(company)
    assert all(word in message for word in [CESSIONS, "row 2", *words]), message


def test_a_policy_on_an_assumed_plan_is_never_taken_to_be_direct(company):
    treaty(company, "mine", kind="coinsurance", listed=True, **ASSUMED)
    (company / CESSIONS).write_text("policy_id,treaty,amount\n0000001,mine,1000\n")
    assert "on the assumed plan T10, but no treaty assumes it" in refusal(company)


def test_a_missing_yrt_rate(company):
    (company / "rates/yrt.csv").write_text("attained_age,rate\n44,1.5\n")
    treaty(company, "yrt", **YRT | {"guaranteed": True, "premium_rates": "rates/yrt.csv"})
    assert "rates/yrt.csv, attained_age" in refusal(company)


@pytest.mark.long
def test_cessions_and_deposits_are_not_ignored_when_there_are_no_treaties(company):
    (company / "2025-12-31/balances.toml").write_text("[treaties.mine]\ndeposit = 5.0\n")
    assert "treaties.mine: is not a treaty in force" in refusal(company)
    (company / CESSIONS).write_text("policy_id,treaty,amount\n0000001,mine,1000\n")
    assert "treaties.toml: no such file" in refusal(company)
