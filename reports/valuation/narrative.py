"""What VM-31 asks the qualified actuary to write, where its editions differ."""

from collections.abc import Iterator

from vm20.engine.scenarios.prescribed import BASELINE_SCENARIO
from vm20.reports.document import Block, Notice
from vm20.reports.valuation.source import Valuation


def to_be_written(valuation: Valuation) -> Iterator[Block]:
    yield Notice("text", "The PBR Actuarial Report also needs these in your own words", [*_items(valuation)])


def _items(valuation: Valuation) -> Iterator[str]:
    clauses = valuation.edition.vm31
    yield f"State that the documentation of governance is available on request (VM-31 {clauses.governance})."
    if clauses.non_us_mortality:
        yield (
            "Describe the mortality of any business outside the US. vm20 has valued every policy as US "
            f"business (VM-31 {clauses.non_us_mortality})."
        )
    if clauses.ratio_discussion:
        scenarios = valuation.modeled("ratio_test_reserves").query(f"scenario != {BASELINE_SCENARIO}")
        for group, own in scenarios.groupby("policy_group"):
            worst = own["scenario"].iloc[own["adjusted_dr"].argmax()]
            yield (
                f"Discuss whether the ratio test of {group!s} is reasonable for its products and assets. "
                f"Scenario {worst} gives b (VM-31 {clauses.ratio_discussion})."
            )
