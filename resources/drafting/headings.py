"""What administration systems call our columns. Patterns are of a heading's letters and digits alone."""

import re
from typing import NamedTuple

from vm20.contracts.inputs import INFORCE

_NO, _CD, _DT = "(no|num|nbr|number|id)", "(cd|code)?", "(dt|date|dte)"
_AMT, _BAL = "(amt|amount)", "(bal|balance)"
_POLICY, _ISSUE, _PREMIUM, _COVERAGE = (
    "(pol|policy|plcy|contract)",
    "(iss|issue)",
    "(prem|prm|premium)",
    "(cov|cvg|covg|coverage)",
)

_PLAIN = {
    "policy_id": f"{_POLICY}{_NO}|policy",
    "coverage": f"{_COVERAGE}({_NO}|{_CD}|seq)",
    "plan": f"(plan|pln)({_CD}|id)",
    "status": f"({_POLICY}|{_COVERAGE})?(status|stat|sts){_CD}",
    "termination_date": f"termination{_DT}",
    "termination_cause": f"(term|termination)(cause|reason|rsn){_CD}",
    "issue_date": f"{_ISSUE}{_DT}|dateofissue|issued",
    "issue_age": f"{_ISSUE}age|ageat{_ISSUE}",
    "sex": f"(ins|insured)?(sex|gender){_CD}",
    "risk_class": f"(risk|uw|underwriting)(class|cls){_CD}",
    "face_amount": f"face{_AMT}?|sum(insured|assured)",
    "premium_mode": f"({_PREMIUM}|pay|pmt|payment|bill|billing)?mode{_CD}",
    "paid_to_date": f"ptd|(paid|pd)to{_DT}?",
    "billed_premium": f"(billed|modal){_PREMIUM}{_AMT}?",
    "disability_date": f"(disab|disability){_DT}",
    "account_value": "(acct|account|fund)(val|value)",
    "death_benefit_option": f"(db|deathbenefit)(opt|option){_CD}",
    "loan_balance": f"{_POLICY}?loan{_BAL}",
    "paid_up_additions": "puaface",
    "dividend_option": f"(div|dividend)(opt|option){_CD}",
    "base_policy_id": f"base{_POLICY}{_NO}?",
}

# The pattern, the columns that it may be with the likeliest first, and why that is in doubt.
_DOUBTFUL = (
    (f"{_POLICY}|cert(ificate)?{_NO}?", ("policy_id",), ""),
    (f"(prod|product|form)({_CD}|id|name)|plan(name|type)", ("plan",), "it may cover several plans"),
    (f"(term|trm|end){_DT}", ("termination_date", "expiry_date"), "cover may have ended then, or be due to"),
    (f"(exp|expiry|expiration|mat|maturity){_DT}", ("expiry_date",), "it is for riders and extended term"),
    (f"(stat|status){_DT}", ("termination_date",), "only if it is blank for rows in force"),
    (f"({_POLICY}|{_COVERAGE}|eff|effective){_DT}", ("issue_date",), "only if anniversaries count from it"),
    ("(ins|insured)?age", ("issue_age",), "it may be the attained age"),
    (f"(rate|{_PREMIUM})?(class|cls){_CD}", ("risk_class",), ""),
    (".*(smok|smk|tobacco|nicotine).*", ("risk_class",), "one column must tell every class apart"),
    (
        f".*units?|face.*|.*face{_AMT}?|({_COVERAGE}|ins|benefit)?{_AMT}|deathbenefit|volume",
        ("face_amount",),
        "it must be the face at issue in dollars, not in thousands or units",
    ),
    (".*(freq|frequency)", ("premium_mode",), ""),
    (f".*{_PREMIUM}{_AMT}?", ("billed_premium", "planned_premium"), "one instalment, or a year's on UL"),
    (".*(table|tbl|rating|substd).*", ("table_rating",), "it must be a number of tables"),
    ("flat.*(yrs|years|dur)", ("flat_extra_years",), ""),
    ("flat.*", ("flat_extra",), "it must be a year's extra per 1,000"),
    ("av|cv|csv|cash(val|value)", ("account_value",), "only if it is the fund before surrender charges"),
    (f".*loan({_AMT}|principal)?", ("loan_balance",), "it must include accrued interest"),
    ("pua.*", ("paid_up_additions",), "it must be their face, not their cash value"),
    ("div.*(acc|dep).*", ("dividend_accumulations",), ""),
    (f"(rider|rdr|phase|benefit)({_NO}|{_CD}|seq|type)|{_COVERAGE}type", ("coverage", "plan"), ""),
    (".*status.*|.*(stat|sts)(cd|code)?|(active|inforce)(flag|ind)?", ("status",), ""),
)

_OF_NO_ACCOUNT = (
    f"(agent|agt|agency|producer|broker)({_NO}|{_CD}|name)"
    "|(ins|insured|owner|payor|beneficiary|first|last|middle|full)?name|surname|beneficiary"
    r"|addr(ess)?\d?|street|city|zip(code)?|phone|email|ssn|filler\d*"
    f"|dob|birth{_DT}|dateofbirth"
)


class Meaning(NamedTuple):
    columns: tuple[str, ...] = ()  # those that the heading may be, with the likeliest first
    is_plain: bool = False
    doubt: str = ""


def _squeezed(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading.lower().replace("#", "no"))


_OURS = {_squeezed(name): name for name in INFORCE.columns}


def meaning_of(heading: str) -> Meaning:
    text = _squeezed(heading)
    if text in _OURS:
        return Meaning((_OURS[text],), True)
    for name, pattern in _PLAIN.items():
        if re.fullmatch(pattern, text):
            return Meaning((name,), True)
    for pattern, names, doubt in _DOUBTFUL:
        if re.fullmatch(pattern, text):
            return Meaning(names, False, doubt)
    return Meaning()


def is_of_no_account(heading: str) -> bool:
    """Whether it plainly has no bearing on a reserve."""
    return bool(re.fullmatch(_OF_NO_ACCOUNT, _squeezed(heading)))
