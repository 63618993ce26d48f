"""The forecast: from one date to the next along each outer path, with a valuation at each."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.paths import SALES_PATH
from vm20.contracts.problems import InputError, Problem, faults_told_of
from vm20.contracts.results.forecast import BALANCES
from vm20.contracts.settings.forecast import Forecast, OuterPath
from vm20.engine.forecast.outer import Outer
from vm20.engine.liabilities.cash_flows import CashFlows
from vm20.engine.scenarios.academy import ONE_YEAR
from vm20.engine.scenarios.economy import Economy
from vm20.rules.bundles import bundle
from vm20.rules.capital.factors import ChargeInputs
from vm20.rules.forecast.book import Book, Experience
from vm20.rules.forecast.company import (
    Company,
    month_end,
    months_between,
    outside_assets,
    parts_of,
    rolled_books,
)
from vm20.rules.forecast.holdings import rolled_holdings
from vm20.rules.forecast.income import Standing, income_of_period
from vm20.rules.forecast.totals import WeightedReserves
from vm20.rules.run import Run
from vm20.rules.variants import Inputs, Tables, Task, Variant

_RUN_OFF_STEP = 5  # years


def planned_dates(settings: Forecast, today: date, path: str) -> list[date]:
    if settings.dates:
        if settings.dates[0] <= today:
            raise InputError(Problem(path, "dates", f"has {settings.dates[0]}", f"give dates after {today}"))
        return settings.dates
    last = date(today.year + settings.years - (today.month < 12), 12, 31)
    days = (month_end(today, months) for months in range(1, months_between(today, last) + 1))
    return [day for day in days if day.month % (3 if settings.quarterly else 12) == 0]


def _sales(company: Company, days: list[date], economy: Economy) -> Iterator[Book]:
    """A year's sales are spread evenly, and those of each period are issued in its middle."""
    today, volumes = company.run.valuation_date, company.files.sales()
    if idle := [str(year) for year in volumes.index if date(year, 12, 31) <= today or year > days[-1].year]:
        company.run.warn(f"{SALES_PATH} has sales in {', '.join(idle)}, outside the dates of the forecast.")
    ends = sorted({*days, *(date(year, 12, 31) for year in range(today.year, days[-1].year))} - {today})
    for first, last in pairwise([today, *ends]):
        if volumes.get(last.year, 0):
            months = months_between(first, last)
            start = months_between(today, first) + months // 2
            day = month_end(today, start)
            if not start:
                raise InputError(
                    Problem(
                        SALES_PATH, "year", f"has sales in the one month to {last}", "value at a quarter end"
                    )
                )
            with faults_told_of(f"the sales of {last.year} in {SALES_PATH}"):
                inputs = company.files.sold(day, months / 12, economy.curves[0, : start + 1])
                book = Book(company.valuation, inputs, company.segment, start)
            yield book


def _standing(day: date, since: date, segment: str, tables: Tables) -> dict[str, Any]:
    """Give the fields of `Standing`. Policies that were issued after `since` are the period's sales."""
    reserves = WeightedReserves(run := Run(day), tables)
    rows = reserves.rows(segment)
    life = rows[rows["is_life"]]
    held = life.groupby("segment")["reserves_held"].sum()
    lines = reserves.by_line(rows).fillna({"governs": ""})
    return {
        "lines": {
            str(name): own.to_numpy(float if own.dtype == float else str) for name, own in lines.items()
        },
        "held": {str(name): float(each) for name, each in held.items()},
        "tax_reserve": float(life["tax_reserve"].sum()),
        "held_for_sales": float(life["reserves_held"][life["issue_date"] > pd.Timestamp(since)].sum()),
        "c2_charge": reserves.c2_charge(bundle(ChargeInputs, run, tables)),
    }


def _valued(company: Company, files: Mapping[str, Inputs | None], since: date) -> Iterator[Standing]:
    """Value each set of files, by the words that name it. None stands for a company with no policy."""
    tasks = (
        Task(
            Variant(inputs),
            partial(_standing, inputs.valuation_date, since, company.segment),
            [*company.files.identity(inputs), str(since), company.segment],
            name,
        )
        for name, inputs in files.items()
        if inputs
    )
    found = deque(company.valuation.measured(tasks))
    for inputs in files.values():
        own = found.popleft() if inputs else {"lines": {}}
        yield Standing(pd.DataFrame(own.pop("lines")), **own)


def along_paths(
    company: Company, paths: Mapping[str, OuterPath], seen: Callable[[Inputs], None] = lambda inputs: None
) -> pd.DataFrame:
    """Give `forecast_figures`. `seen` is given each later date's files.

    A date's reserves set the next period's assets, so dates follow in turn. Paths are valued side by side.
    """
    today, in_force = company.run.valuation_date, company.settings.in_force
    files = company.files.opening(projected=False) if in_force else None
    [opening] = _valued(company, {f"the valuation of {today}": files}, today)
    every = [_Path(company, name, path, opening) for name, path in paths.items()]
    for first, day in pairwise([today, *max((each.days for each in every), key=len)]):
        going = [each for each in every if day in each.days]
        rolled = {each.files_of(day): each.roll_to(day) for each in going}
        for each, after in zip(going, _valued(company, rolled, first), strict=True):
            each.close_period(first, day, after)
        for inputs in filter(None, rolled.values()):
            seen(inputs)
    return pd.concat(table for each in every for table in each.figures)


class _Path:
    """The company along one outer path, as it stands at the last date that has been valued."""

    def __init__(self, company: Company, name: str, path: OuterPath, opening: Standing) -> None:
        settings, today = company.settings, company.run.valuation_date
        self._company, self._name, self._today, self._standing = company, name, today, opening
        self.days, self._economy = planned_dates(settings, today, company.file.path), company.economy(path)
        self._experience = Experience("anticipated", path.mortality, path.lapse, decrements=path.decrements)
        self._books = [
            *([company.in_force] if settings.in_force else []),
            *_sales(company, self.days, self._economy),
        ]
        if not (parts := parts_of(self._books, self._experience)):
            found, remedy = "is false, and nothing is sold", f"add {SALES_PATH}"
            raise InputError(Problem(company.file.path, "in_force", found, remedy))
        while settings.run_off and months_between(today, self.days[-1]) < max(part.end for part in parts):
            self.days = [*self.days, date(self.days[-1].year + _RUN_OFF_STEP, 12, 31)]

        stops = [months_between(today, day) for day in self.days]
        self._outer = company.outer(self._economy, parts, opening.held, stops)
        self._earned = sum(outside_assets(parts, segment) for segment in self._outer.assets)
        self.figures = [_figures(name, today, opening, income_of_period(settings, opening, opening))]

    def files_of(self, day: date) -> str:
        return f"the files that it rolled forward to {day} on the path {self._name}"

    def roll_to(self, day: date) -> Inputs | None:
        company, outer, month = self._company, self._outer, months_between(self._today, day)
        company.run.progress(f"{self._name}, {day}")
        survivors = list(rolled_books(self._books, self._experience, day, outer.advance(month)))
        holdings = rolled_holdings(company.investments, self._economy, outer.assets, day)
        claims = _flows(outer, slice(month)).death_benefits
        with faults_told_of(self.files_of(day)):
            return company.files.at(day, self._economy.curves[0, : month + 1], survivors, holdings, claims)

    def close_period(self, first: date, day: date, after: Standing) -> None:
        """Give the period its income, and pay that out."""
        outer, months = self._outer, slice(*(months_between(self._today, each) for each in (first, day)))
        outside = {name: _outside_at(outer.flows_of_segment(name), months.stop) for name in outer.assets}
        # What the general account has earned so far, with the loans and separate accounts as they stand.
        earned = sum(each.earned for each in outer.assets.values()) + sum(outside.values())
        starts = (
            book.start for book in self._books if book.start and months.start <= book.start < months.stop
        )
        sold = map(outer.flows_of_issues, starts)
        income = income_of_period(
            self._company.settings,
            self._standing,
            after,
            _flows(outer, months),
            earned - self._earned,
            sum(each.net_cash_flow[months].sum() + _outside_at(each, months.stop) for each in sold),
            float(np.prod((1 + self._economy.curves[0, months, ONE_YEAR] / 2) ** (1 / 6)) - 1),
        )
        income["assets"] = sum(each.value for each in outer.assets.values()) + sum(outside.values())
        self.figures.append(_figures(self._name, day, after, income))
        for segment, account in outer.assets.items():
            account.pay_out(account.value + outside[segment] - after.held.get(segment, 0.0))
        self._standing, self._earned = after, earned


def _flows(outer: Outer, months: slice) -> CashFlows:
    return CashFlows(*np.sum([outer.flows_of_segment(each) for each in outer.assets], axis=0)[:, months])


def _outside_at(flows: CashFlows, month: int) -> float:
    return float(flows.loans[month - 1] + flows.separate_account[month - 1])


def _figures(path: str, day: date, standing: Standing, income: dict[str, float]) -> pd.DataFrame:
    company = pd.DataFrame({"measure": list(income), "amount": list(income.values())})
    tables = [company.assign(category="", policy_group="", governs=None)]
    if len(lines := standing.lines):
        lines = lines.melt(["category", "policy_group", "governs"], list(BALANCES), "measure", "amount")
        tables.append(
            lines.dropna(subset="amount").assign(governs=lines["governs"].where(lines["governs"] != ""))
        )
    return pd.concat(tables).assign(path=path, forecast_date=pd.Timestamp(day))
