"""What a sensitivity, or the removal of a margin, does to the tables of assumptions."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from vm20.contracts.settings.plans import Plan
from vm20.contracts.settings.sensitivities import EARLY_YEARS, Sensitivity
from vm20.rules.assumptions.expenses import WITH_MARGINS
from vm20.rules.margins import ColumnChanges
from vm20.rules.policies.selections import under_vm20
from vm20.rules.products.registry import products_of
from vm20.rules.variants import Tables, Variant

EXCLUSIONS = ("exclusion_tests",)
"""What a sensitivity holds as it was reported."""

Change = Callable[[pd.DataFrame], Any]
Changes = dict[tuple[str, str], Change]
Shift = tuple[ColumnChanges, Collection[str] | None]
"""Some changes, and the plans that they apply to, if not all."""


def shifts_of(test: Sensitivity, plans: Mapping[str, Plan]) -> Iterator[Shift]:
    """Each of a test's changes, and the plans that it applies to."""

    def times(table: str, *columns: str, most: float | None = None) -> Callable[[float], Changes]:
        def scaled(column: str, multiple: float) -> Change:
            return lambda rows: (multiple * rows[column]).clip(upper=most)

        return lambda multiple: {(table, column): scaled(column, multiple) for column in columns}

    def plus(table: str, column: str) -> Callable[[float], Changes]:
        return lambda added: {(table, column): lambda rows: (rows[column] + added).clip(0, 1)}

    def set_to(table: str, column: str) -> Callable[[str], Changes]:
        return lambda value: {(table, column): lambda rows: value}

    def lapses(multiple: float) -> Changes:
        ordinary = times("prudent_lapse", "prudent_lapse", "prudent_no_cash_value_lapse", most=1)
        return ordinary(multiple) | times("post_level_assumptions", "lapse_rate", most=1)(multiple)

    def lapses_in(early: bool) -> Callable[[float], Changes]:
        def scaled(column: str, multiple: float) -> Change:
            return lambda rows: rows[column].mask(
                (rows["policy_year"] <= EARLY_YEARS) == early, (multiple * rows[column]).clip(upper=1)
            )

        columns = "prudent_lapse", "prudent_no_cash_value_lapse"
        return lambda multiple: {("prudent_lapse", column): scaled(column, multiple) for column in columns}

    def moved(share: float) -> Changes:
        return times("validated_inforce", "indexed_value")(1 - share) | times(
            "variable_accounts", "separate_account"
        )(1 - share)

    products = products_of(plans).items()
    flexible = [code for code, product in products if product.has_fund]
    lending = [code for code, product in products if product.loans]
    participating = [code for code, product in products if product.dividends]
    shifts: dict[str, tuple[Callable[[Any], Changes], Collection[str]]] = {
        "mortality": (times("prudent_mortality", "q", most=1), plans),
        "future_improvement": (
            lambda multiple: {
                ("future_improvement", "prudent_factor"): lambda rows: rows["prudent_factor"] ** multiple
            },
            plans,
        ),
        "inflation_added": (plus("prudent_expenses", "inflation"), plans),
        "post_level_mortality": (times("post_level_assumptions", "mortality_multiple"), plans),
        "lapse": (lapses, plans),
        "early_lapse": (lapses_in(early=True), plans),
        "late_lapse": (lapses_in(early=False), plans),
        "shock_lapse": (times("prudent_lapse", "shock_rate", most=1), plans),
        "dynamic_lapse": (times("dynamic_behavior", "sensitivity"), plans),
        "conversions": (times("prudent_lapse", "conversion_rate", most=1), plans),
        "expenses": (
            times("prudent_expenses", *(f"prudent_{key}" for key in WITH_MARGINS)),
            plans,
        ),
        "premiums": (times("prudent_lapse", "prudent_persistency"), flexible),
        "premium_pattern": (set_to("dynamic_behavior", "premium_pattern"), flexible),
        "withdrawals_added": (plus("prudent_lapse", "withdrawal_rate"), flexible),
        "loans_added": (plus("prudent_lapse", "new_loan_rate"), lending),
        "moved_to_fixed_account": (moved, flexible),
        "dividend_option": (set_to("validated_inforce", "dividend_option"), participating),
    }
    for key, value in test.shifts.items():
        changes, having = shifts[key]
        yield changes(value), [code for code in having if code in (test.plans or plans)]


def shifted_variant(
    tables: Tables, shifts: Iterable[Shift], modeled: set[str], every_segment: bool = False
) -> Variant:
    """Describe the DR and SR with those plans' rows changed, in the `modeled` segments that they reach."""
    inforce, altered, reached = under_vm20(tables["validated_inforce"]), dict[str, pd.DataFrame](), set[str]()
    for changes, plans in shifts:
        policies = inforce if plans is None else inforce[inforce["plan"].isin(plans)]
        before = {name: altered[name] if name in altered else under_vm20(tables[name]) for name, _ in changes}
        for (name, column), change in changes.items():
            if column not in (rows := before[name]):  # an expense that no plan has
                continue
            key = next((each for each in ("plan", "policy_id", "policy_group") if each in rows), None)
            new = pd.Series(
                change(rows), rows.index, rows[column].dtype if rows[column].notna().any() else None
            )
            differs = (new != rows[column]) & new.notna() & (rows[key].isin(policies[key]) if key else True)
            if differs.any():
                altered[name] = altered.get(name, rows).assign(**{column: new.where(differs, rows[column])})
                affected = policies[policies[key].isin(rows[key][differs])] if key else policies
                reached |= set(affected["segment"].unique())
    segments = frozenset(modeled if every_segment else modeled & reached)
    return Variant(tables=altered, segments=segments, bases=("prudent",), held_fixed=EXCLUSIONS)
