"""The tables that a company's own expectations may test, and the expectations that it may use.

Only what is listed here reaches Great Expectations, some of whose arguments are code or SQL that it runs.
"""

from typing import Final, NamedTuple

from vm20.contracts.results import close, formula, investments, policies, reinsurance, reserves

DATA_TABLES: Final = {
    str(each.name): each
    for each in (
        policies.VALIDATED_INFORCE,
        investments.VALIDATED_HOLDINGS,
        reinsurance.VALIDATED_CESSIONS,
        policies.NET_PREMIUM_RESERVES,
    )
}
"""These need no projection."""

RESERVE_TABLES: Final = {
    str(each.name): each
    for each in (
        close.PLAN_YEAR_TOTALS,
        reserves.POLICY_ALLOCATION,
        formula.FORMULA_RESERVES,
        reserves.EXCLUSION_TESTS,
        reserves.DETERMINISTIC_RESERVES,
        reserves.STOCHASTIC_RESERVES,
        reserves.GROUP_MINIMUM_RESERVES,
        reserves.CATEGORY_MINIMUM_RESERVES,
        reinsurance.REINSURANCE_CREDITS,
        formula.TOTAL_STATUTORY_RESERVES,
    )
}
TABLES: Final = DATA_TABLES | RESERVE_TABLES

NUMBERS: Final = ("whole", "number", "decimal")
TEXTS: Final = ("text", "code")
_ORDERED = (*NUMBERS, "date")
_ANY = (*_ORDERED, *TEXTS, "flag")


class Signature(NamedTuple):
    """An expectation's arguments, and the kinds of column that it takes."""

    needs: tuple[str, ...]
    may_have: tuple[str, ...]
    kinds: tuple[str, ...] = _ANY

    @property
    def is_of_each_row(self) -> bool:
        return "mostly" in self.may_have


_COLUMN, _PAIR, _LIST = ("column",), ("column_A", "column_B"), ("column_list",)
_RANGE, _STRICT, _ROWS = ("min_value", "max_value"), ("strict_min", "strict_max"), ("mostly",)

SIGNATURES: Final = {
    "expect_column_values_to_be_between": Signature(_COLUMN, (*_RANGE, *_STRICT, *_ROWS), _ORDERED),
    "expect_column_values_to_be_in_set": Signature((*_COLUMN, "value_set"), _ROWS),
    "expect_column_values_to_not_be_in_set": Signature((*_COLUMN, "value_set"), _ROWS),
    "expect_column_values_to_be_null": Signature(_COLUMN, _ROWS),
    "expect_column_values_to_not_be_null": Signature(_COLUMN, _ROWS),
    "expect_column_values_to_be_unique": Signature(_COLUMN, _ROWS),
    "expect_column_values_to_match_regex": Signature((*_COLUMN, "regex"), _ROWS, TEXTS),
    "expect_column_values_to_not_match_regex": Signature((*_COLUMN, "regex"), _ROWS, TEXTS),
    "expect_column_value_lengths_to_be_between": Signature(_COLUMN, (*_RANGE, *_ROWS), TEXTS),
    "expect_column_value_lengths_to_equal": Signature((*_COLUMN, "value"), _ROWS, TEXTS),
    "expect_column_pair_values_to_be_equal": Signature(_PAIR, _ROWS),
    "expect_column_pair_values_a_to_be_greater_than_b": Signature(_PAIR, ("or_equal", *_ROWS), _ORDERED),
    "expect_compound_columns_to_be_unique": Signature(_LIST, _ROWS),
    **{
        f"expect_column_{statistic}_to_be_between": Signature(_COLUMN, (*_RANGE, *_STRICT), NUMBERS)
        for statistic in ("sum", "mean", "median", "stdev", "min", "max")
    },
    "expect_column_unique_value_count_to_be_between": Signature(_COLUMN, (*_RANGE, *_STRICT)),
    "expect_column_proportion_of_unique_values_to_be_between": Signature(_COLUMN, (*_RANGE, *_STRICT)),
    "expect_table_row_count_to_be_between": Signature((), _RANGE),
    "expect_table_row_count_to_equal": Signature(("value",), ()),
}
OF_BLANKS: Final = ("expect_column_values_to_be_null", "expect_column_values_to_not_be_null")
