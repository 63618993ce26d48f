"""The blocks of policies that are projected on every scenario."""

from dataclasses import dataclass

from vm20.engine.liabilities.group import SensitiveBlock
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
            return [self.block(each, basis, pattern) for each in self._assumed[group]]
        if group not in self._prudent:
            self._prudent[group] = [self.block(each) for each in self._assumed[group]]
        return self._prudent[group]

    def block(
        self, assumed: PolicyAssumptions, basis: str = "prudent", pattern: str | None = None
    ) -> SensitiveBlock:
        """Build the block of policies that all have the same kernel."""
        product = product_of_kind(assumed.table["kind"].iloc[0])
        return product.sensitive_block(self, assumed, basis, pattern)
