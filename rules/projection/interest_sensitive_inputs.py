"""The blocks of policies that are projected on every scenario."""

from dataclasses import dataclass
from functools import partial

from vm20.contracts.coverage import survivors
from vm20.contracts.results.assumptions import MIXED
from vm20.contracts.vocabulary import PREMIUM_PATTERNS
from vm20.engine.liabilities.group import SensitiveBlock
from vm20.rules.columns import looked_up
from vm20.rules.products.registry import product_of_kind, split_by
from vm20.rules.projection.block_inputs import BlockInputs
from vm20.rules.projection.projection_inputs import PolicyAssumptions
from vm20.rules.rate_cells import in_cell_order


@dataclass
class InterestSensitiveInputs(BlockInputs):
    def __post_init__(self) -> None:
        super().__post_init__()
        self._assumed: dict[str, list[PolicyAssumptions]] = {}
        self._prudent: dict[str, list[SensitiveBlock]] = {}

    def blocks(self, group: str, basis: str = "prudent", pattern: str | None = None) -> list[SensitiveBlock]:
        """Build a group's block for each kernel, with `pattern` in place of its plans' own if given."""
        if group not in self._assumed:
            inforce = self.book.validated_inforce
            policies = in_cell_order(
                inforce[(inforce["policy_group"] == group) & inforce["interest_sensitive"]]
            )
            self._assumed[group] = [
                PolicyAssumptions(self.book, alike)
                for _, alike in split_by(policies, lambda product: product.sensitive_block)
            ]
        if basis != "prudent" or pattern:
            return [block for each in self._assumed[group] for block in self.blocks_of(each, basis, pattern)]
        if group not in self._prudent:
            self._prudent[group] = [block for each in self._assumed[group] for block in self.blocks_of(each)]
        return self._prudent[group]

    def blocks_of(
        self, assumed: PolicyAssumptions, basis: str = "prudent", pattern: str | None = None
    ) -> list[SensitiveBlock]:
        """Build the block of policies that all have the same kernel, once for each premium pattern."""
        build = partial(product_of_kind(assumed.table["kind"].iloc[0]).sensitive_block, self, assumed, basis)
        behavior = self.dynamic_behavior.set_index("plan").loc[assumed.table["plan"].unique()]
        if pattern or not (mixed := behavior["premium_pattern"] == MIXED).any():
            return [build(pattern)]
        weights = {
            each: behavior.reindex(columns=[f"weight_{each}"])
            .iloc[:, 0]
            .fillna(0.0)
            .where(mixed, 1.0 * (behavior["premium_pattern"] == each))
            for each in PREMIUM_PATTERNS
        }
        return [
            build(each)._replace(lives=looked_up(assumed.table["plan"], weight) * survivors(assumed.table))
            for each, weight in weights.items()
            if weight.any()
        ]
