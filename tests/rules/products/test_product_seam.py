"""All that differs by kind of plan is in `rules/products/`, and every kind has a product there."""

import inspect
import re
from typing import get_args

import pandas as pd

from vm20.contracts.columns import codes_of
from vm20.contracts.results.policies import VALIDATED_INFORCE
from vm20.contracts.settings.plans import PLAN_KINDS, Plan, kinds_of
from vm20.rules.products.registry import PRODUCTS, has_fund, product_of_kind, split_by

from support import CHECKOUT

SEARCHED = ("api", "assets", "graph", "pipelines", "reports", "resources", "rules", "sql")
MODELS = "|".join(["FixedPremiums", "Permanent", *(model.__name__ for model in get_args(Plan))])
CLASSES = "|".join([MODELS, "FixedPremiumProduct", *(product.__name__ for product in PRODUCTS)])
BRANCH = re.compile(
    r"(isinstance|getattr|hasattr)\([\w.]*\b(plan|plans|product)\b"
    rf"|(isinstance|issubclass|plans_of_model)\(.*\b({CLASSES})\b"
    rf"|\bkind\b.{{0,12}}(==|!=|=| in |isin|WHEN).{{0,4}}[\"']({'|'.join(PLAN_KINDS)})[\"']"
)
ALLOWED = {
    # The audit is a second calculation, so it reads the plan's terms for itself.
    "reports/audit/universal_life.py",
    # Each of these serves one family of products, and takes only that family's plans.
    "rules/formula/fixed_premium_block.py",
    "rules/formula/guarantee_block.py",
    "rules/formula/section_8d.py",
    "rules/policies/variable_accounts.py",
    "rules/projection/universal_life_block.py",
    "rules/projection/whole_life_block.py",
    "rules/reserves/crvm_arrays.py",
}


def test_only_the_products_ask_what_kind_a_plan_is():
    paths = (path for folder in SEARCHED for path in (CHECKOUT / folder).rglob("*"))
    branching = {
        path.relative_to(CHECKOUT).as_posix()
        for path in paths
        if path.suffix in (".py", ".sql") and BRANCH.search(path.read_text(encoding="utf-8"))
    }
    assert {name for name in branching if not name.startswith("rules/products/")} == ALLOWED


def test_every_kind_in_the_settings_has_one_complete_product_and_can_be_stored():
    served = [kind for product in PRODUCTS for kind in kinds_of(product.settings_model)]
    assert sorted(served) == sorted(set(PLAN_KINDS)) == sorted(codes_of(VALIDATED_INFORCE.columns["kind"]))
    for product in map(product_of_kind, PLAN_KINDS):
        assert not inspect.isabstract(product)
        assert product.formula_method


def test_products_that_inherit_one_calculation_are_valued_together():
    policies = pd.DataFrame({"kind": ["universal_life", "endowment", "term", "whole_life"]})
    by_npr = split_by(policies, lambda product: product.net_premium_reserves)
    assert [list(own.index) for _, own in by_npr] == [[1, 2, 3], [0]]
    assert list(has_fund(policies)) == [True, False, False, False]
