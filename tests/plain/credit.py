"""PBR credit ratings (9.F.3), default costs (9.F.1, 9.F.6) and prescribed spreads (9.F.8), in bps."""

import math
from datetime import date
from functools import cache

MOODYS = ["Aaa", *(grade + notch for grade in ("Aa", "A", "Baa", "Ba", "B", "Caa") for notch in "123"), "Ca"]
LETTER_GRADES = ("AA", "A", "BBB", "BB", "B", "CCC")
LETTERS = ["AAA", *(grade + notch for grade in LETTER_GRADES for notch in ("+", "", "-")), "CC"]
AGENCIES = {"moodys": MOODYS, "sp": LETTERS, "fitch": LETTERS}
# The designations span ratings 1-7, 8-10, 11-13, 14-16, 17-19 and 20-21; 9.F.3.c takes the last but one.
BY_DESIGNATION = {1: 6, 2: 9, 3: 12, 4: 15, 5: 18, 6: 20}

DERIVATIVES = ("payer_swap", "receiver_swap", "cap", "floor")


def round_half_up(value):
    return math.floor(value + 0.5)


def pbr_rating(holding):
    if holding.get("naic_designation"):
        return BY_DESIGNATION[int(holding["naic_designation"])]
    ratings = [scale.index(holding[name]) + 1 for name, scale in AGENCIES.items() if holding.get(name)]
    return round_half_up(sum(ratings) / len(ratings))


@cache
def naic_table(company, name):
    rows = company.rows(f"naic/{name}.csv")
    return {(int(row["pbr_rating"]), int(row["wal"])): float(row["bps"]) for row in rows}


def look_up(company, name, rating, wal):
    longest = 10 if name == "default_costs" else 30
    return naic_table(company, name)[rating, min(max(round_half_up(wal), 1), longest)]


def still_to_grade(projection_year):
    """1 in year 1, falling in equal steps to 0 in year 4."""
    return max(4 - projection_year, 0) / 3


def graded_spread(company, initial, rating, wal, projection_year):
    long_term = look_up(company, "long_term_spreads", rating, wal)
    return long_term + still_to_grade(projection_year) * (initial - long_term)


def prescribed_spread(company, rating, wal, projection_year):
    current = look_up(company, "current_spreads", rating, wal)
    return graded_spread(company, current, rating, wal, projection_year)


@cache
def table_default_cost(company, rating, wal, projection_year):
    """Parts (a) and (b) of 9.F.1, which are all that a new bond bears."""
    baseline = look_up(company, "default_costs", rating, wal)
    current = look_up(company, "current_spreads", rating, wal)
    long_term = look_up(company, "long_term_spreads", rating, wal)
    spread_related = min(max(0.25 * (current - long_term), -baseline), 2 * baseline)
    return baseline + still_to_grade(projection_year) * spread_related


def wal_of(company, holding):
    return (date.fromisoformat(holding["maturity_date"]) - company.valuation_date).days / 365.25


@cache
def net_spread_adjustment(company, segment):
    """Part (c) of 9.F.1 in year 1: the segment's net spread above that of the threshold asset."""
    expense = company.investment_of(segment)["expense_bps"]
    weighted_spreads = weights = weighted_wals = books = 0.0
    for holding in company.holdings:
        if holding["segment"] != segment or holding.get("kind") in DERIVATIVES:
            continue
        book, wal = float(holding["book_value"]), wal_of(company, holding)
        net = float(holding["oas_bps"]) - table_default_cost(company, pbr_rating(holding), wal, 1) - expense
        weighted_spreads += book * min(wal, 3) * net
        weights += book * min(wal, 3)
        weighted_wals += book * wal
        books += book
    wal = weighted_wals / books
    threshold = look_up(company, "current_spreads", 9, wal) - table_default_cost(company, 9, wal, 1) - 10
    return max(weighted_spreads / weights - threshold, 0.0)


def holding_default_cost(company, holding, projection_year):
    own = table_default_cost(company, pbr_rating(holding), wal_of(company, holding), projection_year)
    return own + still_to_grade(projection_year) * net_spread_adjustment(company, holding["segment"])
