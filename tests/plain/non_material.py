"""The present value test in VM-01's definition of a non-material secondary guarantee."""

import math
from functools import cache

from .files import prescribed
from .lives import rated_mortality
from .npr_basis import base_rate, raised_rate
from .tables import PREFERRED_CLASSES, SOA_FILES, XTbML, smoking_status, soa_q


@cache
def unloaded_2017_cso(sex, smoker, risk_class, age_basis):
    wanted = ("2017 CSO", sex, smoker, risk_class, age_basis, "unloaded")
    columns = ("family", "sex", "smoker", "risk_class", "age_basis", "loading")
    (row,) = [row for row in prescribed("soa_table_ids") if tuple(row[c] for c in columns) == wanted]
    return XTbML(SOA_FILES / f"t{row['table_id']}.xml")


def basic_q(company, plan, life, year):
    smoker = smoking_status(company, life)
    if company.settings.get("guarantee_test", {}).get("mortality") == "2015 VBT":
        return soa_q(company, "2015 VBT", smoker, "Primary", life, year, select=True)
    risk_class = ""
    if plan["valuation_table"]["classes"] == "preferred":
        risk_class = PREFERRED_CLASSES[company.settings["risk_classes"][life.risk_class]["cso_class"]]
    table = unloaded_2017_cso(life.sex, smoker, risk_class, company.settings["age_basis"])
    return table.q(life.issue_age, year, select=True)


def present_values(company, contract):
    """At issue, of the annual required premiums and of the level net premiums, over the guarantee."""
    policy, (guarantee,) = contract.policy, contract.plan["secondary_guarantees"]
    years = guarantee.get("years") or guarantee["to_age"] - policy.issue_age
    if years <= 0:
        return 0.0, 0.0
    is_raised = company.settings.get("guarantee_test", {}).get("interest") == "3.C.2.b"
    i = raised_rate(company, contract) if is_raised else float(base_rate(company, contract))
    q = rated_mortality(contract, lambda life, t: basic_q(company, contract.plan, life, t), years)

    required = annuity = insurance = 0.0
    for t in range(1, years + 1):
        at_start = math.prod(1 - q[s] for s in range(1, t)) / (1 + i) ** (t - 1)
        per_1000 = company.rate(guarantee["premium_rates"], policy, t) * contract.multiple_of(policy)
        required += at_start * (per_1000 * policy.face_amount / 1000 + guarantee.get("policy_fee", 0))
        annuity += at_start
        insurance += at_start * q[t] / (1 + i) * i / math.log(1 + i)
    net_premium = policy.face_amount * insurance / annuity
    return required, net_premium * annuity
