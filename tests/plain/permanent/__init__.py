"""Monthly cash flows of permanent policies on one scenario (7.B, 7.F.3 to 7.F.6).

A list of flows starts with month 1 at index 0. It ends with the month at whose start cover ends.
"""

from ..contract import contract_of
from .economy import Economy
from .projection import COLUMNS, no_flows
from .universal_life import UniversalLife
from .whole_life import WholeLife

__all__ = ["COLUMNS", "Economy", "group_cash_flows", "projection_of"]


def projection_of(company, policy, economy, prudent=True):
    kind = UniversalLife if contract_of(company, policy).is_universal_life else WholeLife
    return kind(company, policy, prudent, economy)


def group_cash_flows(company, group, economy, prudent=True):
    totals = []
    for policy in company.policies_in(group):
        by_month = projection_of(company, policy, economy, prudent).run()
        while len(totals) < len(by_month):
            totals.append(no_flows())
        for index, flows in enumerate(by_month):
            for column in COLUMNS:
                totals[index][column] += flows[column]
    return totals
