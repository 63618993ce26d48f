"""The columns of the company's tables, by themselves and beside their neighbors."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

import pandas as pd

from vm20.contracts.asset_kinds import EQUITIES, FIXED_INCOME
from vm20.contracts.vocabulary import GUARANTEES
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.plausibility.doubt import (
    ANNUAL_RATE,
    BASIS_POINTS,
    DECIMAL,
    DOLLARS,
    DOLLARS_A_YEAR,
    PER_1000,
    PER_1000_A_YEAR,
    Doubt,
    Place,
    Range,
    Unit,
)
from vm20.resources.plausibility.ranges import YIELD


class Column(NamedTuple):
    name: str
    usual: Range
    over: str = ""  # the column that it is divided by
    where: str = ""  # a query for the rows that it applies to


_PLANNED, _NEXT_LARGEST = "the premiums planned so far", "the next largest in its segment"
_SEASONED = "policy_year > 1"
_TABLES = Unit("a number of tables (2 for table B)", {0.25: "extra mortality as a decimal", 25: "in percent"})
_YEARS = Unit("years", {12: "in months"})
_BONDS = f"kind in {list(FIXED_INCOME)}"
_CREDIT = f"{_BONDS} and kind != 'treasury'"

FACES = (
    Column("face_amount", Range(1000, 8e6, DOLLARS)),
    Column("face_amount", Range(1000, 2e8, DOLLARS, "each")),
)
# A fund may be all but empty, so only the fullest shows that a whole column is too small.
INFORCE = (
    *(
        column
        for name in ("account_value", *GUARANTEES)
        for column in (
            Column(name, Range(0.001, inf, DOLLARS, "largest"), "face_amount", _SEASONED),
            Column(name, Range(0, 1.5, DOLLARS), "face_amount"),
            Column(name, Range(0, 5, DOLLARS, "each"), "face_amount"),
        )
    ),
    Column("account_value", Range(0, 25, DOLLARS), _PLANNED),
    Column("planned_premium", Range(0, 1, DOLLARS_A_YEAR, "each"), "face_amount"),
    Column("loan_balance", Range(0.0005, 3, DOLLARS, "largest"), "face_amount"),
    Column("loan_balance", Range(0, 2, DOLLARS), "account_value"),
    Column("paid_up_additions", Range(0.0005, 10, DOLLARS, "largest"), "face_amount", _SEASONED),
    Column("accrued_index_credit", Range(0.0002, inf, DOLLARS, "largest"), "indexed_value"),
    Column("indexed_value", Range(0.002, inf, DOLLARS, "largest"), "account_value"),
    Column("flat_extra", Range(0.25, 100, PER_1000_A_YEAR, "each")),
    *(Column(name, Range(0.5, 20, _TABLES, "each")) for name in ("table_rating", "second_table_rating")),
)
FUND_VALUES = (Column("value", Range(0.002, inf, DOLLARS, "largest"), "account_value"),)
CESSIONS = (Column("amount", Range(0.002, inf, DOLLARS, "largest"), "face_amount"),)
HOLDINGS = (
    Column("coupon", Range(0.001, 0.2, ANNUAL_RATE, "each")),
    Column("coupon", Range(0.007, 0.2, ANNUAL_RATE)),
    *(
        Column(name, Range(0.001, 0.2, ANNUAL_RATE, "each"))
        for name in ("purchase_treasury_yield", "mortgage_rate")
    ),
    Column("sinking_share", Range(0.005, 1, DECIMAL, "each")),
    Column("oas_bps", Range(8, 2500, BASIS_POINTS), where=_CREDIT),
    Column("oas_bps", Range(1, inf, BASIS_POINTS, "each"), where=_CREDIT),
    Column("oas_bps", Range(5, 4000, BASIS_POINTS, "each"), where="5 <= pbr_rating <= 16"),
    Column("margin_bps", Range(8, 1500, BASIS_POINTS, "each")),
    Column("book_value", Range(0.15, 2, DOLLARS, "each"), "par", f"{_BONDS} and coupon > 0"),
    Column("book_value", Range(0.02, 1.5, DOLLARS, "each"), "par", "kind == 'zero_coupon_bond'"),
    Column("book_value", Range(0, 300, DOLLARS, "each"), _NEXT_LARGEST),
    Column("market_value", Range(0.15, 3, DOLLARS, "each"), "book_value", _BONDS),
    Column("market_value", Range(0.1, 20, DOLLARS, "each"), "book_value", f"kind in {list(EQUITIES)}"),
    Column("market_value", Range(0, 1, DOLLARS, "each"), "par", f"kind not in {list(FIXED_INCOME)}"),
)
MONTHLY_YIELDS = (Column("rate", YIELD._replace(low=0.008, of="each")),)
STATUTORY_RATES = (Column("rate", Range(0.02, 0.08, ANNUAL_RATE, "each")),)
GROUP_LIFE = (
    Column("net_amount_at_risk", Range(100_000, 1e13, DOLLARS, "largest")),
    Column("remaining_rate_years", Range(0, 10, _YEARS)),
    Column("premium_stabilization_reserve", Range(1e-5, 0.1, DOLLARS), "net_amount_at_risk"),
)
C2_FACTORS = (
    Column("factor", Range(0.1, 20, PER_1000, "each")),
    Column("band_from", Range(1e8, 1e12, DOLLARS, "largest")),
)
CAPITAL_POSITIONS = (
    Column("authorized_control_level", Range(10_000, 1e11, DOLLARS)),
    Column("total_adjusted_capital", Range(0.3, 200, DOLLARS, "each"), "authorized_control_level"),
)


def column_doubts(file: InputFile, table: pd.DataFrame, columns: Sequence[Column]) -> Iterator[Doubt]:
    """The first that each column gives. The index of `table` says whose each row is."""
    doubted = set()
    for name, usual, over, where in columns:
        if name in doubted or table[name].isna().all():
            continue
        values = table[name] / table[over].where(table[over] > 0) if over else table[name]
        if where:
            values = values[pd.Series(table.eval(where, engine="python")).fillna(False).to_numpy(bool)]
        place, measure = Place(file, name * (len(columns) > 1)), f"{name} over {over}" if over else name
        for doubt in usual.doubts(place, measure, values):
            doubted.add(name)
            yield doubt


def faces_are_doubted(policies: pd.DataFrame) -> bool:
    """If so, nothing is learned from holding other amounts against them."""
    return not FACES[0].usual.low <= policies["face_amount"].median() <= FACES[0].usual.high


def inforce_doubts(file: InputFile, policies: pd.DataFrame) -> Iterator[Doubt]:
    table = policies.set_index("policy_id")
    yield from column_doubts(file, table, FACES)
    if not faces_are_doubted(policies):
        table["face_amount"] = table["face_amount"].where(table["face_amount"] >= FACES[1].usual.low)
        paid = table["planned_premium"] * table["policy_year"]
        yield from column_doubts(file, table.assign(**{_PLANNED: paid}), INFORCE)


def holding_doubts(file: InputFile, held: pd.DataFrame) -> Iterator[Doubt]:
    """A segment's holdings are scaled, so their unit matters only where it differs among them."""
    table = held.astype({"pbr_rating": float}).sort_values("book_value").set_index("asset_id")
    by_segment = table["book_value"].groupby(table["segment"])
    next_largest = by_segment.shift().where(table["book_value"] > by_segment.transform("median"))
    yield from column_doubts(file, table.assign(**{_NEXT_LARGEST: next_largest}), HOLDINGS)
