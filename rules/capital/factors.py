"""The sets of C-2 factors, the business that each factor is for, and which set the charge is on."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from vm20.contracts.problems import Problem, refuse
from vm20.contracts.settings.plans import Plan
from vm20.contracts.vocabulary import C2_FEDERAL, C2_FLEXIBILITY_CATEGORIES, C2_GROUP_CATEGORIES, CATEGORIES
from vm20.published.prescribed import bundled
from vm20.rules.products.registry import product_of
from vm20.rules.run import Run
from vm20.rules.settings_files import CapitalFile, PlansFile

_FLEXIBLE, _FIXED_TERM, _FIXED_PERMANENT = C2_FLEXIBILITY_CATEGORIES
_BASES = {
    "adopted": "the factors that the NAIC adopted, as in the RBC instructions of 2023 and 2024",
    "recommended": "the Academy's recommendation of 2021, not the factors of the current RBC instructions",
    "earlier": "the factors in force in 2020, not the factors of the current RBC instructions",
}
_AMOUNT_COLUMNS = ["category", "adopted_category", "net_amount_at_risk"]


class OptionalTable(Protocol):
    """A table that the company may give. It has no rows if the company does not."""

    is_given: bool
    path: str

    def rows(self) -> pd.DataFrame: ...


def adopted_category(category: str, has_flexibility: bool) -> str:
    """LR025: give the category of individual life whose reserving category is `category`."""
    return _FLEXIBLE if has_flexibility else _FIXED_TERM if category == "term" else _FIXED_PERMANENT


def factor_categories(amounts: pd.DataFrame, factors: pd.DataFrame) -> pd.Series:
    """Name the row of one set of factors that each amount takes. A set has the NAIC's or the Academy's."""
    is_by_flexibility = factors["category"].isin(C2_FLEXIBILITY_CATEGORIES).any()
    return amounts["adopted_category" if is_by_flexibility else "category"]


def warn_of_doubtful_flexibility(run: Run, plans_file: PlansFile, in_force: pd.Series) -> None:
    """LR025: question a declaration that goes against the instructions' own examples."""
    for code in sorted(in_force.unique()):
        plan = plans_file.settings.root[code]
        if plan.pricing_flexibility and (example := _example_without_flexibility(plan)):
            run.warn_material(
                f"{plans_file.path}, {code}: pricing_flexibility is true, but the RBC instructions give "
                f"{example} as an example of business without it. Remove the key unless your assessment "
                "supports it."
            )


def _example_without_flexibility(plan: Plan) -> str | None:
    if product_of(plan).product_type == "non_participating_whole_life":
        return "whole life that pays no dividends"
    return "universal life with a secondary guarantee" if plan.category == "ulsg" else None


@dataclass
class ChargeInputs:
    """What the charge takes besides the policies."""

    capital_file: CapitalFile
    group_life_file: OptionalTable
    c2_factors_file: OptionalTable

    def check(self, plans: list[Plan]) -> None:
        """Refuse what `c2_bands` would, for policies of these plans."""
        rows = [(plan.category, plan.pricing_flexibility, 0.0) for plan in plans]
        policies = pd.DataFrame(rows, columns=["category", "pricing_flexibility", "net_amount_at_risk"])
        self.factors(self.amounts(policies))

    def amounts(self, policies: pd.DataFrame) -> pd.DataFrame:
        """LR025: give the policies' and all other amounts at risk, in both kinds of category."""
        settings = self.capital_file.settings
        sums = policies.groupby(["category", "pricing_flexibility"])["net_amount_at_risk"].sum().reset_index()
        individual = list(sums.itertuples(index=False, name=None))
        individual += [(name, False, amount) for name, amount in settings.other_net_amount_at_risk if amount]
        individual += [(name, True, amount) for name, amount in settings.other_with_flexibility if amount]
        rows = [(name, adopted_category(name, flexible), amount) for name, flexible, amount in individual]
        rows += self._group_amounts().itertuples(index=False, name=None)
        if federal := settings.fegli_in_force + settings.sgli_in_force:
            rows.append((C2_FEDERAL, C2_FEDERAL, federal))
        return pd.DataFrame(rows, columns=_AMOUNT_COLUMNS)

    def _group_amounts(self) -> pd.DataFrame:
        group = self.group_life_file.rows()
        by_term = np.where(group["remaining_rate_years"] > 3, *C2_GROUP_CATEGORIES)
        adopted = by_term
        if self.capital_file.settings.group_permanent_factors == "individual":
            kinds = [group["permanent_life"].isin([f"{each}_flexibility"]) for each in ("with", "without")]
            adopted = np.select(kinds, [_FLEXIBLE, _FIXED_PERMANENT], by_term)
        return group.assign(category=by_term, adopted_category=adopted)[_AMOUNT_COLUMNS]

    def factors(self, amounts: pd.DataFrame) -> pd.DataFrame:
        """Give the published factors and any of the company's own, which must cover these amounts."""
        file, published = self.c2_factors_file, bundled("c2_factors")
        if not file.is_given:
            return published
        table = file.rows()
        refuse(self._rivals_of_own_factors(table))
        started = set(table["category"][table["band_from"] == 0])
        found, remedy = "has no factor for the first band", "add a row with a band_from of 0"
        refuse(
            [
                Problem(file.path, f"category {each}", found, remedy)
                for each in factor_categories(amounts, table).unique()
                if each not in started
            ]
        )
        return pd.concat([table.assign(factors="own"), published])

    def _rivals_of_own_factors(self, table: pd.DataFrame) -> list[Problem]:
        path, settings = self.c2_factors_file.path, self.capital_file.settings
        found, remedy = f"chooses built-in factors, but {path} replaces them", "remove the key or that file"
        problems = [
            Problem(self.capital_file.path, key, found, remedy)
            for key in ("factors", "adopted_from")
            if key in settings.model_fields_set
        ]
        named = set(table["category"])
        if (older := named & set(CATEGORIES)) and (newer := named & set(C2_FLEXIBILITY_CATEGORIES)):
            found = f"is one of the Academy's categories, but {min(newer)} is one of the NAIC's"
            remedy = f"use either {', '.join(C2_FLEXIBILITY_CATEGORIES)} or {', '.join(CATEGORIES)}"
            problems.append(Problem(path, f"category {min(older)}", found, remedy))
        return problems

    def set_in_use(self, run: Run) -> str:
        """Name the set of factors that the charge is on."""
        settings = self.capital_file.settings
        if self.c2_factors_file.is_given:
            return "own"
        return settings.factors or ("adopted" if run.valuation_date >= settings.adopted_from else "earlier")

    def basis(self, run: Run) -> str:
        """Say where those factors come from."""
        return _BASES.get(self.set_in_use(run), f"the company's own factors, in {self.c2_factors_file.path}")
