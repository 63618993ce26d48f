"""The net premiums of Model #830's contract segments, and the reserves that follow."""

from dataclasses import dataclass, field
from itertools import pairwise

from ..crvm import level_amount


@dataclass
class Cover:
    """Amounts by policy year. `endowments` go to all who survive it; `unusual` values are only held."""

    premium: dict
    gross_premium: dict
    death_benefit: dict
    endowments: dict = field(default_factory=dict)
    unusual: dict = field(default_factory=dict)
    plan: dict = field(default_factory=dict)
    less: float = 0.0  # what Model #820 5B takes from a

    def benefits(self, basis, at, end):
        return basis.value(at, end, on_death=self.death_benefit, to_survivors=self.endowments)

    def to_fund(self, basis, at, end):
        """The benefits to a segment's end, with an unusual cash value there."""
        held = basis.value(at, end, to_survivors={end: self.unusual.get(end, 0.0)})
        return self.benefits(basis, at, end) + held


def allowance(cover, basis, end, years):
    """Model #820's a - b, measured within the first segment."""
    renewals = basis.value(1, end, at_start={t: float(p > 0) for t, p in cover.premium.items()})
    if renewals == 0:
        return 0.0
    a = cover.to_fund(basis, 1, end) / renewals
    b = basis.value(0, 1, on_death=cover.death_benefit)
    life = basis.without_lapses()
    nineteen_pay = (
        level_amount(cover.plan, life, cover.death_benefit, years)
        * life.whole_life(1)
        / life.annuity(1, min(20, life.last_year))
    )
    return max(min(a, nineteen_pay) - cover.less - b, 0.0)


def net_premiums(cover, basis, ends):
    """In each segment, the one share of its premiums that funds it."""
    net = {}
    for start, end in pairwise([0, *ends]):
        premiums = basis.value(start, end, at_start=cover.premium)
        first_year = allowance(cover, basis, end, ends[-1]) if start == 0 else 0.0
        cost = cover.to_fund(basis, start, end) - cover.unusual.get(start, 0.0) + first_year
        for t in range(start + 1, end + 1):
            net[t] = cover.premium[t] * cost / premiums if premiums else 0.0
        net[start + 1] -= first_year
    return net


class Reserve:
    """Prospective reserves on those segments. A recomputed one takes the gross premium where it is less."""

    def __init__(self, cover, basis, ends, recomputed=False, positive=False):
        self.cover, self.basis, self.years = cover, basis, ends[-1]
        self.least = 0.0 if positive else -float("inf")  # Model #820 5A holds "the excess, if any"
        self.net_premium = self.uncut = net_premiums(cover, basis, ends)
        if recomputed:
            self.net_premium = {t: min(net, cover.gross_premium[t]) for t, net in self.net_premium.items()}

    def is_deficient(self, end=None):
        """Model #830 6B(2)."""
        years = range(1, (end or self.years) + 1)
        return any(self.uncut[t] > self.cover.gross_premium[t] * (1 + 1e-9) for t in years)

    def after(self, year, end=None):
        """Once that year's endowment is paid, counting the years to `end`."""
        end = end or self.years
        premiums = self.basis.value(year, end, at_start=self.net_premium)
        held = self.cover.unusual.get(end, 0.0)  # by a period that is valued alone
        held = self.basis.value(year, end, to_survivors={end: held}) if year < end else held
        return self.cover.benefits(self.basis, year, end) + held - premiums

    def terminal(self, year, end=None):
        return self.after(year, end) + self.cover.endowments.get(year, 0.0)

    def during(self, year, unearned=0.5, end=None):
        """The mean reserve, or the mid-terminal with that share of the net premium."""
        terminals = sum(max(self.after(t, end), self.least) for t in (year - 1, year))
        return (terminals + self.cover.endowments.get(year, 0.0)) / 2 + unearned * self.net_premium[year]
