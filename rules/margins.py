"""Each margin for adverse deviation, declared once (9.B)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any, NamedTuple

import pandas as pd

from vm20.contracts.vocabulary import WITHOUT_MARGINS

ColumnChanges = Mapping[tuple[str, str], Callable[[pd.DataFrame], Any]]
"""By table and column, a function that gives the column's new values."""


class Columns(NamedTuple):
    """Where one assumption is stored with its margin and without."""

    table: str
    prudent: str
    anticipated: str


@dataclass(frozen=True)
class Margin:
    name: str
    clause: str
    columns: tuple[Columns, ...] = ()
    other_removal: ColumnChanges = field(default_factory=dict)  # if it has no anticipated column
    remedy: str = ""  # for a margin that lowers the DR. Only one that has a remedy has its direction checked

    @property
    def basis(self) -> str:
        """The set of assumptions that has every margin but this one."""
        return f"no_{self.name}_margin"

    @property
    def removal(self) -> ColumnChanges:
        anticipated = {(each.table, each.prudent): itemgetter(each.anticipated) for each in self.columns}
        return {**anticipated, **self.other_removal}

    def is_held_on(self, basis: str) -> bool:
        return basis not in (*WITHOUT_MARGINS, self.basis)

    def groups_holding(self, policies: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> set[str]:
        """Find the groups with a plan that has this margin. One that does not go by plan is on them all."""
        holding = pd.Series(False, policies.index)
        for table, prudent, anticipated in self.columns:
            if (rows := tables.get(table)) is None or "plan" not in rows:
                return set(policies["policy_group"])
            if prudent in rows:
                holding |= policies["plan"].isin(rows["plan"][rows[prudent] != rows[anticipated]].unique())
        return set(policies["policy_group"][holding])


def _columns(table: str, *keys: str) -> tuple[Columns, ...]:
    return tuple(Columns(table, f"prudent_{key}", f"anticipated_{key}") for key in keys)


_OTHER_SIGN = "Try the other sign in lapse.toml, in some or all years."

MORTALITY_MARGIN = Margin(
    "mortality",
    "9.C.6.e",
    (Columns("prudent_mortality", "q", "anticipated_q"), *_columns("future_improvement", "factor")),
    remedy="Hold what a margin the other way would add, as additional_reserve in balances.toml.",
)
LAPSE_MARGIN = Margin(
    "lapse", "9.B.2, 9.D.3.e", _columns("prudent_lapse", "lapse", "no_cash_value_lapse"), remedy=_OTHER_SIGN
)
PREMIUM_MARGIN = Margin(
    "premium", "9.B.2, 9.D.3.e", _columns("prudent_lapse", "persistency"), remedy=_OTHER_SIGN
)
EXPENSE_MARGIN = Margin(
    "expense",
    "9.E.2",
    (
        *_columns("prudent_expenses", "per_policy", "per_death", "share_of_premium"),
        *_columns("prudent_expenses", "per_1000", "per_surrender", "share_of_account_value"),
        Columns("prudent_expenses", "inflation", "anticipated_inflation"),
    ),
)
CONVERSION_MARGIN = Margin("conversion", "9.B.2", _columns("prudent_lapse", "conversion_cost"))
# Revenue that is guaranteed takes no margin, so without the margin all of it counts as guaranteed.
REVENUE_MARGIN = Margin(
    "revenue",
    "9.G.8",
    other_removal={
        ("variable_accounts", "guaranteed_revenue"): lambda rows: (
            rows["guaranteed_revenue"] + rows["other_revenue"]
        ),
        ("variable_accounts", "other_revenue"): lambda rows: 0.0,
    },
)
COUNTERPARTY_MARGIN = Margin(
    "counterparty",
    "8.C.15",
    other_removal={
        ("validated_cessions", "default_margin"): lambda rows: 0.0,
        ("treaty_balances", "default_provision"): lambda rows: 0.0,
    },
)

MARGINS = (
    MORTALITY_MARGIN,
    LAPSE_MARGIN,
    PREMIUM_MARGIN,
    EXPENSE_MARGIN,
    CONVERSION_MARGIN,
    REVENUE_MARGIN,
    COUNTERPARTY_MARGIN,
)
ALL_MARGINS = Margin(
    "all", "9.B", other_removal={place: new for margin in MARGINS for place, new in margin.removal.items()}
)

_BY_PRUDENT_COLUMN = {each.prudent: (margin, each) for margin in MARGINS for each in margin.columns}


def column_on(basis: str, prudent_column: str) -> str:
    """Name the column that a set of assumptions reads: the prudent one, or its anticipated counterpart."""
    margin, columns = _BY_PRUDENT_COLUMN[prudent_column]
    return columns.prudent if margin.is_held_on(basis) else columns.anticipated
