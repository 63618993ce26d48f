"""Choosing the product for a plan, or for the policies of a table."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any, TypeVar

import pandas as pd

from vm20.contracts.settings.plans import Plan, kinds_of
from vm20.rules.products.product import FormulaMethod, Product
from vm20.rules.products.term import Term
from vm20.rules.products.universal_life import UniversalLife
from vm20.rules.products.whole_life import WholeLife

PRODUCTS: list[type[Product[Any]]] = [
    Term,
    WholeLife,
    UniversalLife,
]
"""Every product. A group's blocks are projected, and their cash flows added, in this order."""

_BY_KIND = {kind: product for product in PRODUCTS for kind in kinds_of(product.settings_model)}

Trait = TypeVar("Trait", bound=Hashable)


def product_of(plan: Plan) -> Product[Plan]:
    """Choose the product for a plan's policies. Later steps follow the `kind` that each is stored with."""
    return _BY_KIND[plan.kind](plan)


def products_of(plans: Mapping[str, Plan]) -> dict[str, Product[Plan]]:
    return {code: product_of(plan) for code, plan in plans.items()}


def product_of_kind(kind: str) -> type[Product[Any]]:
    """Give the product of policies that are stored with this `kind`."""
    return _BY_KIND[kind]


def has_trait(policies: pd.DataFrame, trait: Callable[[type[Product[Any]]], bool]) -> pd.Series:
    """Say of each policy whether its product has a trait."""
    return policies["kind"].isin([kind for kind, product in _BY_KIND.items() if trait(product)])


def has_fund(policies: pd.DataFrame) -> pd.Series:
    return has_trait(policies, lambda product: product.has_fund)


def has_formula_method(policies: pd.DataFrame, method: FormulaMethod) -> pd.Series:
    return has_trait(policies, lambda product: product.formula_method == method)


def split_by(
    policies: pd.DataFrame, trait: Callable[[type[Product[Any]]], Trait]
) -> Iterator[tuple[Trait, pd.DataFrame]]:
    """Give each value of a trait, such as a calculation, with the policies whose products have that value."""
    kinds: dict[Trait, list[str]] = {}
    for kind, product in _BY_KIND.items():
        kinds.setdefault(trait(product), []).append(kind)
    for value, alike in kinds.items():
        if len(own := policies[policies["kind"].isin(alike)]):
            yield value, own
