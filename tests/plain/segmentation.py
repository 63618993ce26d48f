"""Model #830's contract segments, and the mortality of a VM-20 policy that has them (3.B.6)."""

from .contract import LAST_AGE
from .lives import rated_mortality
from .npr_terminal import rated_cso
from .tables import table_q

# Ratios, or shares of the face, that are closer than this are equal.
BILLIONTH = 1e-9


def segment_ends(premium, first_q, later_q, tolerance=0, level_years=0):
    """The last policy year of each segment: those whose G is above R. None ends before `level_years`."""
    years = len(premium)
    ends = []
    for t in range(max(level_years, 1), years):
        after_zero = 1000.0 if premium[t + 1] > 0 else 0.0
        g = premium[t + 1] / premium[t] if premium[t] > 0 else after_zero
        q = later_q if ends else first_q
        r = max(q[t + 1] / q[t] * (1 + tolerance), 1.0)
        if g > r * (1 + BILLIONTH):
            ends.append(t)
    return [*ends, years]


def segments_and_mortality(company, contract):
    """The segments' last years, and rated rates to age 121: ultimate ones in any segment but the first."""
    years, table = LAST_AGE - contract.policy.issue_age, contract.plan["valuation_table"]
    as_given = rated_cso(company, contract, years)
    ultimate = rated_mortality(contract, lambda life, t: table_q(company, table, life, t, False), years)
    ends = segment_ends(contract.premium_without_fee, as_given, ultimate)
    if len(ends) == 1:
        return ends, as_given
    return ends, {t: as_given[t] if t <= ends[0] else ultimate[t] for t in as_given}
