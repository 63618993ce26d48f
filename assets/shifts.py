"""What a sensitivity, or the removal of a margin, does to the tables of assumptions."""

from collections.abc import Callable, Collection, Iterator, Mapping
from operator import itemgetter
from typing import Any

import pandas as pd

from vm20.assets.artifact import Tables
from vm20.contracts.settings.plans import Plan, TermPlan, WholeLifePlan
from vm20.contracts.settings.sensitivities import EARLY_YEARS, Sensitivity
from vm20.contracts.settings.universal_life import UniversalLifePlan

Change = Callable[[pd.DataFrame], Any]
Changes = dict[tuple[str, str], Change]
"""By table and column, the new values."""


def _anticipated(table: str, *keys: str) -> Changes:
    return {(table, f"prudent_{key}"): itemgetter(f"anticipated_{key}") for key in keys}


_MARGINS: dict[str, Changes] = {
    "mortality": {
        ("prudent_mortality", "q"): itemgetter("anticipated_q"),
        **_anticipated("future_improvement", "factor"),
    },
    "lapse": _anticipated("prudent_lapse", "lapse", "no_cash_value_lapse"),
    "premium": _anticipated("prudent_lapse", "persistency"),
    "expense": {
        **_anticipated("prudent_expenses", "per_policy", "per_death", "share_of_premium"),
        ("prudent_expenses", "inflation"): itemgetter("anticipated_inflation"),
    },
    "conversion": _anticipated("prudent_lapse", "conversion_cost"),
    # Revenue that is guaranteed takes no margin (9.G.8).
    "revenue": {
        ("variable_accounts", "guaranteed_revenue"): lambda rows: (
            rows["guaranteed_revenue"] + rows["other_revenue"]
        ),
        ("variable_accounts", "other_revenue"): lambda rows: 0.0,
    },
    "counterparty": {
        ("validated_cessions", "default_margin"): lambda rows: 0.0,
        ("treaty_balances", "default_provision"): lambda rows: 0.0,
    },
}
WITHOUT_MARGIN = _MARGINS | {"all": {place: new for each in _MARGINS.values() for place, new in each.items()}}


def shifts_of(test: Sensitivity, plans: Mapping[str, Plan]) -> Iterator[tuple[Changes, Collection[str]]]:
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

    flexible = [code for code, plan in plans.items() if isinstance(plan, UniversalLifePlan)]
    lending = [code for code, plan in plans.items() if not isinstance(plan, TermPlan) and plan.loans]
    participating = [
        code for code, plan in plans.items() if isinstance(plan, WholeLifePlan) and plan.dividends
    ]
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
            times("prudent_expenses", "prudent_per_policy", "prudent_per_death", "prudent_share_of_premium"),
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


def shifted(
    tables: Tables, changes: Changes, plans: Collection[str] | None = None
) -> tuple[Tables, set[str]]:
    """The tables with those plans' rows changed, and the segments in which that makes a difference."""
    inforce, altered, segments = tables["validated_inforce"], dict(tables), set()
    policies = inforce if plans is None else inforce[inforce["plan"].isin(plans)]
    for (name, column), change in changes.items():
        rows = tables[name]
        key = next((each for each in ("plan", "policy_id", "policy_group") if each in rows), None)
        new = pd.Series(
            change(rows), rows.index, rows[column].dtype if len(rows) and rows[column].notna().any() else None
        )
        differs = (new != rows[column]) & new.notna() & (rows[key].isin(policies[key]) if key else True)
        if differs.any():
            altered[name] = altered[name].assign(**{column: new.where(differs, rows[column])})
            segments |= set(
                (policies[policies[key].isin(rows[key][differs])] if key else policies)["segment"].unique()
            )
    return altered, segments
