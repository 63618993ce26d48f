"""Model #830 7A(1)(b): a guarantee by minimum premiums below the one-year valuation premiums."""

import copy
from functools import cache

from ..contract import contract_of
from ..fund import Scale
from ..npr_basis import base_rate
from ..segmentation import BILLIONTH, segment_ends
from ..solve import least_amount
from .mortality import mortality_of
from .rules import reserve_basis
from .segments import Cover, Reserve
from .values import Basis

MONTHLY = {"twelfth": lambda q: q / 12, "compound": lambda q: 1 - (1 - q) ** (1 / 12)}


def zero_to_zero(scale, year):
    return least_amount(lambda paid: scale.roll(0.0, 12 * year - 12, 12 * year, {12 * year - 12: paid}) >= 0)


@cache
def minimum_premiums(company, policy):
    """By year of the guarantee; empty if there is none."""
    contract = contract_of(company, policy)
    if "variable" in contract.plan or (
        reserve_basis(company, policy) == "crvm" and policy.issue_date.year < 2000
    ):
        return {}
    own = Scale(company, contract, contract.plan["guaranteed"], contract.years)
    premiums = {t: zero_to_zero(own, t) for t in contract.all_years}

    def last_year_below(monthly):
        net, q = copy.copy(own), mortality_of(company, policy).later
        net.load = net.fixed_charge = dict.fromkeys(premiums, 0.0)
        net.growth = net.discount = dict.fromkeys(
            premiums, (1 + float(base_rate(company, contract))) ** (1 / 12)
        )
        net.coi = {t: max(MONTHLY[monthly](q[t]) - 0.00001 / 1000, 0.0) for t in premiums}
        return next(
            (t for t in reversed(premiums) if premiums[t] < zero_to_zero(net, t) * (1 - BILLIONTH)), 0
        )

    stated = contract.plan.get("monthly_mortality")
    last = last_year_below(stated or "twelfth") and last_year_below(stated or "compound")
    return {t: premiums[t] for t in range(1, last + 1)}


def implicit_reserve(company, policy, multiple=1.0):
    """None if there is no guarantee, or it has ended."""
    contract, premiums = contract_of(company, policy), minimum_premiums(company, policy)
    now, mortality, interest = (
        contract.current_year,
        mortality_of(company, policy),
        float(base_rate(company, contract)),
    )
    if now not in premiums:
        return None
    select, later = mortality.deficiency_select, mortality.deficiency_later
    ends = segment_ends(premiums, select, later, contract.plan.get("segment_tolerance", 0))
    cover = Cover(premiums, premiums, dict.fromkeys(premiums, policy.face_amount))
    basis = Basis({t: min(q * multiple, 1.0) for t, q in mortality.basic(ends[0]).items()}, interest)
    cost = policy.face_amount * min(mortality.later[now] * multiple, 1.0) * basis.claim
    basic = max(Reserve(cover, basis, ends).during(now), cost / 2)
    recomputed = Reserve(
        cover, Basis(later | {t: select[t] for t in range(1, ends[0] + 1)}, interest), ends, True
    )
    deficiency = max(recomputed.during(now) - basic, 0.0) if recomputed.is_deficient() else 0.0
    return {
        "years": len(premiums),
        "minimum_premium": premiums[now],
        "basic_reserve": basic,
        "deficiency_reserve": deficiency,
        "reserve": basic + deficiency,
    }
