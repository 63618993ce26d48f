"""Reading the holdings, and holding each against what its kind needs."""

from collections.abc import Collection
from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.asset_kinds import (
    ASSET_KINDS,
    DERIVATIVES,
    FIXED_INCOME,
    MAY_BE_PERPETUAL,
    MORTGAGE_CATEGORIES,
)
from vm20.contracts.filing import as_material
from vm20.contracts.inputs import HOLDINGS
from vm20.contracts.problems import choose_from
from vm20.contracts.settings.company import Company
from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR, RATING_AGENCIES
from vm20.engine.investments import schedules
from vm20.engine.investments.credit import LONGEST_WAL
from vm20.engine.investments.curves import LONGEST_MONTHS
from vm20.engine.investments.ratings import pbr_rating
from vm20.engine.policy_dates import months_until
from vm20.engine.rates import HALF_CENT
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.tables import Rows, Warn, read_rows
from vm20.resources.readers.rating_marks import NO_RATING, designation, numeric_rating
from vm20.rules.investments.holding_arrays import contracts_of, supplied_schedules

_ALWAYS = ("asset_id", "segment", "kind", "book_value")
_MOST_MARKET_TO_BOOK = 50
_MEANINGFUL_ZERO = ("oas_bps", "purchase_treasury_yield")


def read_holdings(
    file: InputFile,
    supplied: pd.DataFrame,
    company: Company,
    proxies: Collection[str],
    valuation_date: date,
    warn: Warn,
) -> pd.DataFrame:
    rows = read_rows(file, HOLDINGS, warn, {"segment": company.segments.values(), "proxy_fund": proxies})
    rows.check_known("proxy_fund", proxies, "the proxy_funds of investment.toml")
    rows.check_known("segment", company.segments.values(), "a group of company.toml")
    for column in (*RATING_AGENCIES, "naic_designation"):
        rows.good[column] = rows.good[column].mask(rows.good[column].str.fullmatch(NO_RATING))
    for kind, held in rows.good.groupby("kind"):
        _check_columns(rows, held, str(kind))
    _check_amounts(rows, supplied)
    rows.good["maturity_date"] = _maturities(rows)
    _check_dates(rows, pd.Timestamp(valuation_date))
    rows.good = rows.good.assign(**_designations(rows))
    rows.good = rows.good.assign(pbr_rating=_ratings(rows))
    rows.set_aside_faults()

    held = _with_months(rows.good, supplied, valuation_date)
    short = (held["amortization_months"] < held["months_to_maturity"]).fillna(False)
    rows.check(short, "amortization_months", "the loan would be repaid before maturity_date: correct one")
    held = _with_yields(held[~short], supplied, valuation_date)
    remedy = "against what it pays, that gives no plausible yield: give par and book_value both in dollars"
    rows.check(held["book_yield"].isna() & held["kind"].isin(FIXED_INCOME), "book_value", remedy)
    rows.accept()
    _warn_of_oddities(held, file.path, warn)
    return held.sort_values("asset_id", ignore_index=True)


def _check_columns(rows: Rows, held: pd.DataFrame, name: str) -> None:
    kind = ASSET_KINDS[name]
    for column in kind.needs:
        rows.check(held[column].isna(), column, f"give it, as this is of the kind {name}")
    for column in set(HOLDINGS.columns) - {*_ALWAYS, *kind.needs, *kind.may_have}:
        given = held[column].notna() & ((held[column] != 0) | (column in _MEANINGFUL_ZERO))
        takers = [other for other, its in ASSET_KINDS.items() if column in (*its.needs, *its.may_have)]
        remedy = f"the kind {name} has no use for it: leave it blank, or use one of {', '.join(takers)}"
        rows.check(given.fillna(False), column, remedy)


def _check_amounts(rows: Rows, supplied: pd.DataFrame) -> None:
    held, kind = rows.good, rows.good["kind"]
    owned = ~kind.isin(DERIVATIVES)
    for column in ("book_value", "market_value"):
        rows.check(owned & (held[column] <= 0), column, "must be above 0")
        rows.check(
            kind.isin(["cap", "floor"]) & (held[column] < 0), column, "written options are not modeled"
        )
    rows.check(
        (held["par"] == 0) & kind.isin([name for name, its in ASSET_KINDS.items() if "par" in its.needs]),
        "par",
        "must be above 0",
    )
    rows.check(owned & (held["coupon"] < 0), "coupon", "must be at least 0")
    by_proxy = held["proxy_fund"].notna() & (held["market_value"] > 0)
    far = ~(held["market_value"] / held["book_value"]).between(1 / _MOST_MARKET_TO_BOOK, _MOST_MARKET_TO_BOOK)
    rows.check(
        by_proxy & far, "market_value", "it is too far from book_value: give the whole holding's value"
    )
    differs = (kind == "cash") & ((held["market_value"] - held["book_value"]).abs() > HALF_CENT)
    rows.check(differs, "market_value", "cash is worth its book_value: correct one")
    rows.check(
        ~held["payments_a_year"].fillna(1).isin(INSTALMENTS_A_YEAR.values()),
        "payments_a_year",
        "give 1, 2, 4 or 12",
    )
    below = held["mortgage_rate"] < held["coupon"]
    rows.check(below, "mortgage_rate", "borrowers must pay at least the coupon: correct one")
    for one, other in (("call_date", "call_price"), ("call_price", "call_date")):
        rows.check(
            (kind == "preferred_stock") & held[one].isna() & held[other].notna(), one, f"give it with {other}"
        )
    unsupplied = (kind == "supplied") & ~held["asset_id"].isin(supplied["asset_id"])
    rows.check(unsupplied, "kind", "add its cash flows to asset_cash_flows.csv, in the quarter's folder")


def _maturities(rows: Rows) -> pd.Series:
    """Blank for what never matures."""
    held = rows.good
    never = held["maturity_date"].dt.year == date.max.year
    remedy = f"that stands for never, which only these kinds may have: {', '.join(MAY_BE_PERPETUAL)}"
    rows.check(never & ~held["kind"].isin(MAY_BE_PERPETUAL), "maturity_date", remedy)
    return held["maturity_date"].mask(never)


def _check_dates(rows: Rows, today: pd.Timestamp) -> None:
    held, maturity = rows.good, rows.good["maturity_date"]
    remedy = "it must be after the valuation date: correct it, or remove the holding"
    rows.check(maturity <= today, "maturity_date", remedy)
    rows.check(
        maturity > today + pd.DateOffset(months=LONGEST_MONTHS),
        "maturity_date",
        "it must be within a hundred years",
    )
    for column in ("call_date", "sinking_start_date"):
        rows.check(held[column] > maturity, column, "it cannot come after maturity_date")


def _designations(rows: Rows) -> dict[str, pd.Series]:
    """The parts of each holding's designation, as columns."""
    held, texts = rows.good, rows.good["naic_designation"]
    known = {text: found for text in texts.dropna().unique() if (found := designation(text))}
    remedy = "give a designation of at least 1 and at most 6, such as 2, 2.B or 2.B FE, or leave it blank"
    rows.check(texts.notna() & ~texts.isin(known), "naic_designation", remedy)
    number = texts.map({text: each.number for text, each in known.items()}).astype(float)
    remedy = "a Treasury's is 1: correct it, or the kind"
    rows.check((held["kind"] == "treasury") & (number > 1), "naic_designation", remedy)
    return {
        "naic_designation": number.astype("Int64"),
        "follows_agencies": texts.isin([text for text, each in known.items() if each.follows_agencies]),
        "category_rating": texts.map({text: each.category_rating for text, each in known.items()}).astype(
            float
        ),
    }


def _ratings(rows: Rows) -> pd.Series:
    """9.F.3. Blank for a holding with no designation."""
    held, numeric = rows.good, []
    for agency in RATING_AGENCIES:
        texts = held[agency]
        numbers = {text: numeric_rating(agency, text) for text in texts.dropna().unique()}
        numeric.append(texts.map(numbers).astype(float))
        example = "Baa2" if agency == "moodys" else "BBB"
        remedy = f"give a rating on that agency's scale in Table K, such as {example}, or leave it blank"
        rows.check(texts.notna() & numeric[-1].isna(), agency, remedy)
    # 9.F.3.b is for a designation that follows the agencies. Without their ratings, its category shows one.
    follows = held["follows_agencies"]
    numeric.append(held["category_rating"].where(follows & ~_has_agency_rating(held)))
    by_agencies = (follows & pd.concat(numeric, axis=1).notna().any(axis=1)) | (held["kind"] == "treasury")
    governing = held["naic_designation"].mask(by_agencies).fillna(0).to_numpy(np.int64)
    category = pd.Index(MORTGAGE_CATEGORIES).get_indexer(pd.Index(held["mortgage_category"])) + 1
    ratings = pd.Series(pbr_rating(np.column_stack(numeric), governing, category), held.index)
    ratings[(held["kind"] == "treasury") & (ratings == 0)] = 1

    undesignated, sound = (
        held["purchase_treasury_yield"].notna(),
        ~held.index.isin([row for row, _ in rows.problems]),
    )
    remedy = "that is for an asset with no designation (9.F.5), and this one is rated: leave it blank"
    rows.check(undesignated & (ratings > 0) & sound, "purchase_treasury_yield", remedy)
    unrated = held["kind"].isin(FIXED_INCOME) & (ratings == 0) & ~undesignated & sound
    mortgage, or_else = (
        held["kind"] == "commercial_mortgage",
        "if it has none, give purchase_treasury_yield (9.F.5)",
    )
    rows.check(
        unrated & mortgage,
        "mortgage_category",
        f"{choose_from('', MORTGAGE_CATEGORIES)} (9.F.3.d); {or_else}",
    )
    remedy = f"the holding has no rating at all: give an agency's, or its naic_designation (9.F.3); {or_else}"
    rows.check(unrated & ~mortgage, "moodys", remedy)
    return ratings.astype("Int64").where(ratings > 0)


def _has_agency_rating(held: pd.DataFrame) -> pd.Series:
    return held[list(RATING_AGENCIES)].notna().any(axis=1)


def _with_months(held: pd.DataFrame, supplied: pd.DataFrame, valuation_date: date) -> pd.DataFrame:
    """With dates as projection months. What never matures is sold or redeemed after a hundred years."""

    def months(column: str) -> pd.Series:
        given = held[column].dropna()
        return (
            pd.Series(months_until(valuation_date, given.to_numpy()), given.index)
            .clip(lower=1)
            .reindex(held.index)
        )

    maturity = months("maturity_date").fillna(
        held["asset_id"].map(supplied.groupby("asset_id")["month"].max())
    )
    usual = held["kind"].map({name: kind.payments_a_year for name, kind in ASSET_KINDS.items()})
    return held.assign(
        months_to_maturity=maturity.mask(held["kind"] == "cash", 1).fillna(LONGEST_MONTHS).astype(int),
        payments_a_year=held["payments_a_year"].fillna(usual),
        months_to_call=months("call_date"),
        months_to_sinking=months("sinking_start_date"),
    )


def _with_yields(held: pd.DataFrame, supplied: pd.DataFrame, valuation_date: date) -> pd.DataFrame:
    held = held.assign(wal=np.nan, book_yield=np.nan)
    for kind, own in held[held["kind"].isin(FIXED_INCOME)].groupby("kind"):
        contracts = None if kind == "supplied" else contracts_of(own)
        expected = supplied[supplied["scenario"].isna()]
        paid = schedules.scheduled(contracts) if contracts else supplied_schedules(expected, own["asset_id"])
        book_yield = schedules.book_yield(paid.cash, own["book_value"].to_numpy(), contracts)
        held.update(
            own.assign(book_yield=book_yield, wal=schedules.weighted_average_life(paid))[
                ["book_yield", "wal"]
            ]
        )

    fixed_income = held["kind"].isin(FIXED_INCOME)
    amortizes = held["kind"].isin(["mortgage_backed", "supplied", "sinking_fund_bond"])
    at_maturity = fixed_income & ~amortizes & held["amortization_months"].isna()
    years = (held["maturity_date"] - pd.Timestamp(valuation_date)).dt.days / 365.25
    return held.assign(wal=held["wal"].mask(at_maturity, years.fillna(LONGEST_WAL)))  # 9.F.2.c.ii


def _warn_of_oddities(held: pd.DataFrame, path: str, warn: Warn) -> None:
    unpriced = held["kind"].isin(FIXED_INCOME) & held[["oas_bps", "market_value"]].isna().all(axis=1)
    designated = held["naic_designation"].notna() & (held["kind"] != "treasury")
    follows, rated = held["follows_agencies"], _has_agency_rating(held)
    oddities = {
        "have no OAS or market value. They are left out of the maximum net spread adjustment (9.F.2) and "
        "sold at the benchmark spread": unpriced & (held["kind"] != "treasury") & held["pbr_rating"].notna(),
        "have no OAS, market value or designation, and are taken to be worth their book value": unpriced
        & held["pbr_rating"].isna(),
        "take their rating from naic_designation (9.F.3.c). Leave that blank, or mark it FE, where it "
        "comes from the agencies' ratings alone": designated & rated & ~follows,
        "are marked FE or PL, but lack the agencies' ratings that 9.F.3.b averages, so they are rated by "
        "naic_designation. Add those ratings": designated & follows & ~rated,
    }
    for oddity, which in oddities.items():
        if which.any():
            warn(
                as_material(
                    f"{path}: {which.sum():,} holdings, such as {held['asset_id'][which].iloc[0]}, {oddity}."
                )
            )
