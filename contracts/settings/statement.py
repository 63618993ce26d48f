"""statement.toml: the company's accounts, and its choices for the annual statement and for tax."""

import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from vm20.contracts.problems import choose_from
from vm20.contracts.results.formula import BLOCKS
from vm20.contracts.settings.base import Settings


def _known_block(name: str) -> str:
    if name not in BLOCKS:
        raise ValueError(f"{name!r} is not a block of total_statutory_reserves: {choose_from(name, BLOCKS)}")
    return name


Account = Annotated[str, Field(min_length=1)]
Block = Annotated[str, AfterValidator(_known_block)]
Benefit = Literal["waiver", "accidental_death", "accelerated_benefit", "term_rider"]


class Accounts(Settings):
    aggregate_reserve: Account = "Aggregate reserve for life contracts"
    reserve_credit: Account = "Reserve credit for reinsurance"
    increase_in_reserves: Account = "Increase in aggregate reserves"
    separate_account_reserve: Account = "Separate account reserves"
    separate_account_transfers: Account = "Net transfers to separate accounts"
    premium_asset: Account = "Deferred and uncollected premiums"
    premium_income: Account = "Premium income"
    increase_in_loading: Account = "Increase in loading"
    advance_premiums: Account = "Premiums received in advance"
    surplus: Account = "Unassigned surplus"
    reinsurance_settlements: Account = "Reinsurance settlements"
    funds_withheld: Account = "Funds held under reinsurance treaties"
    unsecured_reinsurance: Account = "Reinsurance in unauthorized and certified companies"
    ag48_liability: Account = "Liability for reserve financing"


class ChangeOfBasis(Settings):
    date: datetime.date
    block: Block
    increase: Annotated[float, Field(ge=-1e13, le=1e13)]


class Tax(Settings):
    net_of_reinsurance: bool = True
    qualified_benefits: list[Benefit] = ["waiver", "accidental_death"]
    at_least_zero: bool = False


class Statement(Settings):
    accounts: Accounts = Accounts()
    block_accounts: dict[Block, Accounts] = {}
    changes_of_basis: list[ChangeOfBasis] = []
    increase_net_of_reinsurance: bool = True
    timing_codes: dict[Literal["semicontinuous", "curtate", "continuous"], str] = {}
    tax: Tax = Tax()

    def account(self, block: str, key: str) -> str:
        own = self.block_accounts.get(block)
        return str(getattr(own if own and key in own.model_fields_set else self.accounts, key))
