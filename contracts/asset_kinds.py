"""The kinds of holding, and the columns of the holdings file that each takes."""

from typing import Final, NamedTuple

from vm20.contracts.vocabulary import RATING_AGENCIES

MORTGAGE_CATEGORIES: Final = ("cm1", "cm2", "cm3", "cm4", "cm5")


class AssetKind(NamedTuple):
    needs: tuple[str, ...]
    may_have: tuple[str, ...]
    payments_a_year: int = 12

    @property
    def is_fixed_income(self) -> bool:
        return "oas_bps" in self.may_have


_TERMS = ("par", "coupon", "maturity_date")
_PRICE = ("market_value", "oas_bps")
_RATED = (*_PRICE, *RATING_AGENCIES, "naic_designation", "purchase_treasury_yield")
_BOND = (*_RATED, "payments_a_year")
_CALL = ("call_date", "call_price")
_EQUITY = AssetKind(("proxy_fund",), ("market_value", "maturity_date"))
_DERIVATIVE = AssetKind((*_TERMS, "market_value"), ("payments_a_year", "index_tenor"), 4)

DERIVATIVES: Final = ("payer_swap", "receiver_swap", "cap", "floor")
EQUITIES: Final = ("equity", "real_estate")
MAY_BE_PERPETUAL: Final = ("bond", "callable_bond", "floating_rate_bond", "preferred_stock", *EQUITIES)

ASSET_KINDS: Final = {
    "bond": AssetKind(_TERMS, _BOND, 2),
    "treasury": AssetKind(_TERMS, (*_PRICE, *RATING_AGENCIES, "naic_designation"), 2),
    "zero_coupon_bond": AssetKind(("par", "maturity_date"), _RATED, 2),
    "sinking_fund_bond": AssetKind((*_TERMS, "sinking_start_date"), (*_BOND, "sinking_share"), 2),
    "callable_bond": AssetKind((*_TERMS, *_CALL), _BOND, 2),
    "floating_rate_bond": AssetKind((*_TERMS, "margin_bps"), (*_BOND, "index_tenor"), 4),
    "commercial_mortgage": AssetKind(
        _TERMS, (*_PRICE, "mortgage_category", "purchase_treasury_yield", "amortization_months")
    ),
    "mortgage_backed": AssetKind(_TERMS, (*_RATED, "mortgage_rate")),
    "preferred_stock": AssetKind(("par", "coupon"), (*_BOND, *_CALL, "maturity_date"), 4),
    "supplied": AssetKind((), (*_RATED, "mortgage_category")),
    **dict.fromkeys(EQUITIES, _EQUITY),
    "cash": AssetKind((), ("market_value",)),
    **dict.fromkeys(DERIVATIVES, _DERIVATIVE),
}
FIXED_INCOME: Final = tuple(name for name, kind in ASSET_KINDS.items() if kind.is_fixed_income)
