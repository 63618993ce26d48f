"""Liability cash flows by month, and when in the month they fall."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats

# The columns that a projection kernel adds to. Maturities are the death benefits of those who outlive the
# mortality table. Loans, transfers, hedges and treaty settlements are inflows to the general account.
# Loans and the separate account are balances. All those are net of modeled reinsurance. The last two follow a
# single policy: what it holds at the month's end if still in force, and its best guarantee, not below 0.
COLUMNS = 22
POLICIES, PREMIUMS, CLAIMS, MATURITIES, SURRENDERS, DIVIDENDS = range(6)
MAINTENANCE, CLAIM_EXPENSES, COMMISSIONS, CONVERSION_COSTS = range(6, 10)
LOANS_AT_START, LOANS_AT_END, TRANSFERS_AT_START, TRANSFERS_AT_END = range(10, 14)
OPTION_COSTS, OPTION_PAYOFFS, REVENUE, SETTLEMENTS, LOAN_BALANCE, SEPARATE_ACCOUNT = range(14, 20)
OWN_FUND, OWN_GUARANTEE = range(20, COLUMNS)

AT_START, AT_END, OUTSIDE = TIMING = np.zeros((3, COLUMNS))
"""What each column adds to the net inflow at the month's start and end, and to outside assets."""
AT_START[[PREMIUMS, LOANS_AT_START, TRANSFERS_AT_START, SETTLEMENTS]] = 1
AT_START[[MATURITIES, SURRENDERS, DIVIDENDS, MAINTENANCE, COMMISSIONS, CONVERSION_COSTS, OPTION_COSTS]] = -1
AT_START[[CLAIMS, CLAIM_EXPENSES]] = AT_END[[CLAIMS, CLAIM_EXPENSES]] = -0.5  # mid-month
AT_END[[LOANS_AT_END, TRANSFERS_AT_END, OPTION_PAYOFFS, REVENUE]] = 1
OUTSIDE[[LOAN_BALANCE, SEPARATE_ACCOUNT]] = 1


class CashFlows(NamedTuple):
    """By [..., month]. Commissions and conversion costs are part of expenses."""

    policies: Floats
    premiums: Floats
    death_benefits: Floats
    surrender_benefits: Floats
    dividends: Floats
    expenses: Floats
    commissions: Floats
    conversion_costs: Floats
    loan_cash_flow: Floats
    separate_account_transfers: Floats
    hedge_cash_flow: Floats
    revenue_sharing: Floats
    reinsurance_settlements: Floats
    net_cash_flow: Floats
    net_at_start: Floats
    net_at_end: Floats
    benefits_at_end: Floats
    loans: Floats
    separate_account: Floats

    @classmethod
    def of(cls, flows: Floats) -> "CashFlows":
        """From a kernel's output, by [..., month, column]."""

        def total(*columns: int) -> Floats:
            added: Floats = flows[..., columns].sum(axis=-1)
            return added

        return cls(
            policies=total(POLICIES),
            premiums=total(PREMIUMS),
            death_benefits=total(CLAIMS, MATURITIES),
            surrender_benefits=total(SURRENDERS),
            dividends=total(DIVIDENDS),
            expenses=total(MAINTENANCE, CLAIM_EXPENSES, COMMISSIONS, CONVERSION_COSTS),
            commissions=total(COMMISSIONS),
            conversion_costs=total(CONVERSION_COSTS),
            loan_cash_flow=total(LOANS_AT_START, LOANS_AT_END),
            separate_account_transfers=total(TRANSFERS_AT_START, TRANSFERS_AT_END),
            hedge_cash_flow=total(OPTION_PAYOFFS) - total(OPTION_COSTS),
            revenue_sharing=total(REVENUE),
            reinsurance_settlements=total(SETTLEMENTS),
            net_cash_flow=flows @ (AT_START + AT_END),
            net_at_start=flows @ AT_START,
            net_at_end=flows @ AT_END,
            benefits_at_end=total(CLAIMS) / 2,
            loans=total(LOAN_BALANCE),
            separate_account=total(SEPARATE_ACCOUNT),
        )

    def trimmed(self) -> "CashFlows":
        """One scenario's, without the empty months at the end."""
        months = np.flatnonzero(np.any(self, axis=0)).max(initial=0) + 1
        return CashFlows(*(column[:months] for column in self))

    def of_scenario(self, scenario: int) -> "CashFlows":
        return CashFlows(*(column[scenario] for column in self))

    def present_value(self, discount_factors: Floats) -> Floats:
        """The value of net outflows (4.A.3, 4.A.4), on factors by [..., month from 0]."""
        return -discounted(self.net_at_start, self.net_at_end, discount_factors)

    def present_value_of_benefits(self, discount_factors: Floats) -> Floats:
        """c of 6.A.2.a.iii."""
        at_start = self.death_benefits + self.surrender_benefits + self.dividends - self.benefits_at_end
        return discounted(at_start, self.benefits_at_end, discount_factors)


def discounted(at_start: Floats, at_end: Floats, discount_factors: Floats) -> Floats:
    periods = at_start.shape[-1]
    value: Floats = (
        discount_factors[..., :periods] * at_start + discount_factors[..., 1 : periods + 1] * at_end
    ).sum(-1)
    return value


def combine(parts: Iterable[CashFlows], shape: tuple[int, ...]) -> CashFlows:
    """Several sets of cash flows added up in `shape`, whose last axis is at least as long as any of them."""
    total = np.zeros((len(CashFlows._fields), *shape))
    for part in parts:
        for column, values in zip(total, part, strict=True):
            column[..., : values.shape[-1]] += values
    return CashFlows(*total)


def deposit_cash_flows(balance: float, interest: float, run_off: list[float]) -> CashFlows:
    """8.C.14: paying interest on a deposit held for a reinsurer, and releasing it, at each month's end.

    `run_off` is its size at each year's end as a share of today's. A year after the last, it is gone.
    """
    owed = balance * np.interp(
        np.arange(12 * len(run_off) + 13) / 12, np.arange(len(run_off) + 2), [1, *run_off, 0]
    )
    paid = owed[1:] - owed[:-1] * (1 + interest) ** (1 / 12)
    nothing = CashFlows.of(np.zeros((len(paid), COLUMNS)))
    return nothing._replace(reinsurance_settlements=paid, net_cash_flow=paid, net_at_end=paid)
