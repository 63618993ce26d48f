"""The forecast: from one date to the next along each outer path, with a valuation at each."""

from collections.abc import Callable, Iterator
from datetime import date
from itertools import count, pairwise
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.paths import SALES_PATH
from vm20.contracts.problems import InputError, Problem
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
    faults_told_of,
    month_end,
    months_between,
    outside_assets,
    parts_of,
    rolled_books,
)
from vm20.rules.forecast.holdings import rolled_holdings
from vm20.rules.forecast.income import Standing, income_of_period
from vm20.rules.forecast.totals import WeightedReserves
from vm20.rules.products.registry import product_of
from vm20.rules.run import Run
from vm20.rules.variants import Inputs, Variant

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
            _refuse_other_accounts(company, book)
            yield book


def _refuse_other_accounts(company: Company, book: Book) -> None:
    """Their shares of a fund are those of its balance, and a new policy has none."""
    plans = company.today["plans_file"].settings.root
    for code in book.policies["plan"].unique():
        if (product := product_of(plans[code])).indexed_account or product.variable_account:
            found = f"has {code!r}, which is indexed or variable"
            raise InputError(Problem(SALES_PATH, "plan", found, "a forecast cannot sell it: remove its rows"))


def _standing(company: Company, inputs: Inputs | None, since: date) -> Standing:
    """Value a date, or take what a run that was stopped had found for the same files."""

    def valued(identity: list[str], since: str, segment: str) -> dict[str, Any]:
        assert inputs
        run, tables = Run(inputs.valuation_date), company.valuation.varied(Variant(inputs=inputs))
        reserves = WeightedReserves(run, tables)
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

    if inputs is None:
        return Standing()
    found = company.run.reusing(valued)(company.files.identity(inputs), str(since), company.segment)
    return Standing(pd.DataFrame(found.pop("lines")), **found)


def along_path(
    company: Company, name: str, path: OuterPath, seen: Callable[[Inputs], None] = lambda inputs: None
) -> Iterator[pd.DataFrame]:
    """Give the rows of `forecast_figures` for each date. `seen` is given each later date's files."""
    run, settings, today = company.run, company.settings, company.run.valuation_date
    days, economy = planned_dates(settings, today, company.file.path), company.economy(path)
    experience = Experience("anticipated", path.mortality, path.lapse, decrements=path.decrements)
    books = [*([company.in_force] if settings.in_force else []), *_sales(company, days, economy)]
    if not (parts := parts_of(books, experience)):
        raise InputError(
            Problem(company.file.path, "in_force", "is false, and nothing is sold", f"add {SALES_PATH}")
        )
    for year in count(days[-1].year + _RUN_OFF_STEP, _RUN_OFF_STEP) if settings.run_off else ():
        if months_between(today, days[-1]) >= max(part.end for part in parts):
            break
        days = [*days, date(year, 12, 31)]

    before = _standing(company, company.files.opening(projected=False) if settings.in_force else None, today)
    outer = company.outer(economy, parts, before.held, [months_between(today, day) for day in days])
    outside = {segment: outside_assets(parts, segment) for segment in outer.assets}
    yield _figures(name, today, before, income_of_period(settings, before, before))
    for first, day in pairwise([today, *days]):
        run.progress(f"{name}, {day}")
        months = slice(months_between(today, first), months_between(today, day))
        earned = sum(each.earned for each in outer.assets.values())
        survivors = list(rolled_books(books, experience, day, outer.advance(months.stop)))
        holdings = rolled_holdings(company.investments, economy, outer.assets, day)
        with faults_told_of(f"the files that it rolled forward to {day} on the path {name}"):
            inputs = company.files.at(day, economy.curves[0, : months.stop + 1], survivors, holdings)
            after = _standing(company, inputs, first)
        if inputs:
            seen(inputs)
        flows, opening_outside = _flows(outer, months), sum(outside.values())
        outside = {
            segment: _outside_at(outer.flows_of_segment(segment), months.stop) for segment in outer.assets
        }
        earned = (
            sum(each.earned for each in outer.assets.values())
            - earned
            + sum(outside.values())
            - opening_outside
        )
        sold = [
            outer.flows_of_issues(book.start)
            for book in books
            if book.start and months.start <= book.start < months.stop
        ]
        figures = income_of_period(
            settings,
            before,
            after,
            flows,
            earned,
            sum(each.net_cash_flow[months].sum() + _outside_at(each, months.stop) for each in sold),
            float(np.prod((1 + economy.curves[0, months, ONE_YEAR] / 2) ** (1 / 6)) - 1),
        )
        figures["assets"] = sum(each.value for each in outer.assets.values()) + sum(outside.values())
        yield _figures(name, day, after, figures)
        for segment, account in outer.assets.items():
            account.pay_out(account.value + outside[segment] - after.held.get(segment, 0.0))
        before = after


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
