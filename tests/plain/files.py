"""Reading CSV files: the prescribed figures, and rate tables with their keys."""

import csv
from functools import cache
from pathlib import Path

PRESCRIBED = Path(__file__).resolve().parents[2] / "published" / "data"
TEXT_KEYS = ("sex", "risk_class")
NUMBER_KEYS = ("issue_age", "policy_year", "attained_age", "year", "min_face")


def read_rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def prescribed(name):
    return read_rows(PRESCRIBED / f"{name}.csv")


class RateTable:
    """A value column and whichever keys the file has. A missing rate is a KeyError."""

    def __init__(self, path):
        rows = read_rows(path)
        column = "rate" if "rate" in rows[0] else "q"
        self.keys = [key for key in TEXT_KEYS + NUMBER_KEYS if key in rows[0]]
        self.bands = {float(row["min_face"]) for row in rows if "min_face" in row}
        self.rates = {}
        for row in rows:
            cell = tuple(row[key] if key in TEXT_KEYS else float(row[key]) for key in self.keys)
            self.rates[cell] = float(row[column])

    def look_up(self, face=None, **known):
        if self.bands:
            known["min_face"] = max(band for band in self.bands if band <= face)
        return self.rates[tuple(known[key] for key in self.keys)]
