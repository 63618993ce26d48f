"""What each segment buys, under the company's strategy and under the alternative one (7.E.1.g)."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from vm20.contracts.settings.investment import Investment
from vm20.engine.investments.strategy import Mix, alternative_mix


def purchases(segment: str, investment: Investment) -> Iterator[dict[str, Any]]:
    """7.E.1.g: give a row for each term and rating of bond that the segment buys under each strategy."""
    policy = investment.of_segment(segment)
    mix: Mix = defaultdict(float)
    for bond in policy.reinvestment:
        mix[bond.years, bond.pbr_rating] += bond.share / sum(each.share for each in policy.reinvestment)
    terms = policy.model_dump(include={"expense_bps", "borrowing_limit", "borrowing_spread_bps"})
    for strategy, shares in (("company", mix), ("alternative", alternative_mix(mix))):
        for (years, rating), share in sorted(shares.items()):
            yield {
                "segment": segment,
                "strategy": strategy,
                "years": years,
                "pbr_rating": rating,
                "share": share,
            } | terms
