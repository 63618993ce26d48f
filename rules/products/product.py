"""What the rest of the code may ask of a product, and the answers that most products share."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, ClassVar, Generic, Literal, NamedTuple, Protocol, TypeVar

import numpy as np
import pandas as pd

from vm20.contracts.settings.base import Rate, constant
from vm20.contracts.settings.plan_terms import Loans, Permanent, PlanTerms
from vm20.contracts.settings.plans import Dividends
from vm20.contracts.settings.universal_life import Guarantee, IndexedAccount, VariableAccount
from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR
from vm20.engine.arrays import Floats, Ints
from vm20.engine.liabilities.group import SensitiveBlock
from vm20.rules.policies.fund_charges import ChargeScale
from vm20.rules.policies.plan_rates import LookedUp, look_up_plan_rates
from vm20.rules.projection.block_inputs import BlockInputs
from vm20.rules.projection.projection_inputs import PolicyAssumptions
from vm20.rules.rate_cells import ByCell
from vm20.rules.rates import RateTables
from vm20.rules.reserves.npr_inputs import NprSources
from vm20.rules.small_tables import SmallTable, largest

Terms = TypeVar("Terms", bound=PlanTerms, covariant=True)
FormulaMethod = Literal["fixed_premium", "model_585"]


class RowChecks(Protocol):
    """Where a product records what is wrong with rows of the in-force file."""

    def fault(self, rows: Iterable[Any], column: str, remedy: str) -> None: ...

    def check(self, wrong: pd.Series, column: str, remedy: str) -> None: ...


class PlanFault(NamedTuple):
    """What is wrong with one key of a plan's settings."""

    key: str
    found: str
    remedy: str


def require(rows: RowChecks, policies: pd.DataFrame, column: str, where: pd.Series | bool, why: str) -> None:
    """Record a fault for each policy that needs a column and leaves it blank."""
    if (lacking := np.asarray(pd.isna(policies[column].array)) & np.asarray(where)).any():
        rows.fault(policies.index[lacking], column, f"give it, as {why}")


class Product(ABC, Generic[Terms]):
    """One plan, as a kind of insurance.

    Class attributes and static methods hold for every plan of the kind, so they serve policies of many plans
    at once. The rest depends on the plan's own terms.
    """

    settings_model: ClassVar[type[PlanTerms]]
    formula_method: ClassVar[FormulaMethod]
    """How its policies are reserved when they are not under VM-20."""

    has_fund: ClassVar[bool] = False
    """Whether premiums are flexible and go into an account value, from which charges are taken."""

    fund_column: ClassVar[str] = "paid_up_additions"
    """The in-force column that the projection carries forward as a policy's own fund."""

    def __init__(self, plan: Terms) -> None:
        self.plan = plan

    # The plan's features

    @property
    @abstractmethod
    def product_type(self) -> str:
        """VM-31 3.C: its type of product, which is one of `PRODUCT_TYPES`. This is not its `kind`."""

    @property
    def is_permanent(self) -> bool:
        return isinstance(self.plan, Permanent)

    @property
    def policy_fee(self) -> Rate:
        return constant(0.0)

    @property
    def modal_loads(self) -> list[float]:
        """For each mode, a year's instalments over the annual premium."""
        return [1.0] * len(INSTALMENTS_A_YEAR)

    @property
    def modal_fees(self) -> list[float]:
        return [0.0] * len(INSTALMENTS_A_YEAR)

    @property
    def has_guaranteed_values(self) -> bool:
        """Whether it has a schedule of values that Model #830 6D tests for an unusual pattern."""
        return False

    @property
    def loans(self) -> Loans | None:
        return None

    @property
    def dividends(self) -> Dividends | None:
        return None

    @property
    def indexed_account(self) -> IndexedAccount | None:
        return None

    @property
    def variable_account(self) -> VariableAccount | None:
        return None

    @property
    def guarantees(self) -> Mapping[str, Guarantee]:
        """Its secondary guarantees, by their scales in `fund_charges`."""
        return {}

    def why_guarantee_is_material(self, policies: pd.DataFrame) -> str | None:
        """VM-01: give the reason, if its terms alone make a secondary guarantee material."""
        return None

    # Its policies in the in-force file

    def feature_columns(self) -> set[str]:
        """Name the optional in-force columns that its policies may fill."""
        return {"loan_balance"} if self.loans else set()

    @abstractmethod
    def check_columns(self, rows: RowChecks, policies: pd.DataFrame) -> None:
        """Record the columns that its policies need and lack, or that disagree with each other."""

    def check_cover(self, rows: RowChecks, policies: pd.DataFrame) -> None:
        """Record the policies whose years of cover do not suit the plan's other terms."""

    def check_crvm_basis(self, rows: RowChecks, policies: pd.DataFrame, files: RateTables) -> None:
        """Record the policies whose rates do not allow them to stay on CRVM."""

    def conversion_and_guarantee_years(self, issue_age: Ints, coverage_years: Ints) -> tuple[Ints, Ints]:
        """3.C.2.a.iii: give the years in which each policy may convert, and its guarantee duration."""
        return np.zeros_like(issue_age), coverage_years

    def is_interest_sensitive(self, policies: pd.DataFrame) -> pd.Series | bool:
        """Say which policies are projected on every scenario, in a `sensitive_block`."""
        return False

    # Its assumptions in lapse.toml

    def required_assumptions(self) -> list[str]:
        return []

    def optional_assumptions(self) -> set[str]:
        """Name the keys that it may give, beyond those that every plan may."""
        return {"new_loan_rates", "loan_repayment_rates", "loan_interest_paid"} if self.loans else set()

    # Its rates

    @abstractmethod
    def rate_settings(self) -> dict[str, Rate | None]:
        """Give the rate for each column of `plan_rates` that it has.

        A rate is usually one of the plan's settings, but a product may calculate it from them.
        """

    def keys_behind_rates(self) -> dict[str, str]:
        """Name the key of plans.toml that `vm20 explain` cites for each column of `plan_rates` it shows."""
        return {
            "premium_rate": "premium_rates",
            "death_benefit": "death_benefits",
            "cash_value": "cash_values",
            "cash_value_share": "cash_value_shares",
            "return_of_premium": "return_of_premium",
            "paid_up_value": "paid_up_values",
            "surrender_charge": "surrender_charges",
            "corridor": "corridor",
        }

    @abstractmethod
    def mortality_charges(self) -> list[Rate]:
        """3.C.1.c.ii: give the rates by which it charges for mortality."""

    def plan_rates(self, files: RateTables, policies: pd.DataFrame) -> LookedUp:
        """Look up the columns of `plan_rates` for these policies."""
        return look_up_plan_rates(files, policies, self.rate_settings())

    def charge_scales(self) -> Mapping[str, ChargeScale]:
        """Give its fund's scales of charges by name: guaranteed, current, and one for each guarantee."""
        return {}

    def low_balance_scales(self) -> Mapping[str, ChargeScale]:
        """Give the second set of charges of each shadow account that has one."""
        return {}

    def needs_later_mortality(self, files: RateTables, policies: pd.DataFrame) -> bool:
        """Whether its NPR may have Model #830's segments, which take other rates after the first."""
        return False

    def faults_in_terms(self, files: RateTables) -> Iterator[PlanFault]:
        """Find the terms that its rate tables contradict."""
        return iter(())

    def faults_in_rates(self, years: SmallTable) -> Iterator[PlanFault]:
        """Find what cannot be meant in its `plan_rates`. `unit_checks` warns of what is merely odd."""
        if (most := largest(years["death_benefit"])) <= 10:
            yield PlanFault("death_benefits", f"are at most {most:g}", "give them per 1,000 of face")

    # Its calculations. Products that inherit the same one are valued together.

    @staticmethod
    @abstractmethod
    def net_premium_reserves(policies: pd.DataFrame, sources: NprSources) -> pd.DataFrame:
        """Section 3: give each whole policy's row of `net_premium_reserves`, before reinsurance."""

    @staticmethod
    @abstractmethod
    def death_benefits(policies: pd.DataFrame, rates: ByCell) -> Floats:
        """Give each policy's death benefit on the valuation date."""

    @staticmethod
    def sensitive_block(
        inputs: BlockInputs, assumed: PolicyAssumptions, basis: str, pattern: str | None
    ) -> SensitiveBlock:
        """Section 7: build the kernel's arrays for policies that are projected on every scenario."""
        raise NotImplementedError("a product with interest-sensitive policies must build their block")
