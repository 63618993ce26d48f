"""A calculation in the terminal."""

from collections.abc import Collection
from textwrap import wrap

import pandas as pd

from vm20.engine.npr.term_premiums import SHOCK_LAPSE
from vm20.reports import terminal
from vm20.reports.audit.calculation import Calculation, Schedule
from vm20.reports.document import Columns, Exhibit
from vm20.reports.formats import CENTS, EXACT

_BY_YEAR = ("gross_premium", "benefit", "q", "cost", "lapse", "net_premium", "reserve")
_ASSETS = ("cash_flow", "earnings", "outside", "assets", "treasury", "discount", "deficiency")


def show_calculation(calculation: Calculation, subtitle: str) -> None:
    terminal.say(f"{calculation.title}: {subtitle}")
    steps = [step for step in calculation.steps if not step.minor]
    shown = {step: step.form.shown(step.value) for step in steps if step.value is not None}
    left, right = max(len(step.label) for step in shown), max(map(len, shown.values()))
    for step in steps:
        line = (
            f"  {step.label:<{left}}  {shown[step]:>{right}}  {step.source}"
            if step in shown
            else f"\n{step.label}"
        )
        terminal.say(line.rstrip())


def show_policy_years(calculation: Calculation) -> None:
    """The rates of the current year with their sources, and the terminal reserves of fixed premiums."""
    if not calculation.schedules:
        return
    year = int(calculation["policy_year"])
    given = [
        (schedule.title, column.label, column.values[year - 1], column.source)
        for schedule in calculation.schedules
        for column in schedule.columns[1:]
        if schedule.columns[0].name.startswith("year") and column.formulas[0] == "" and any(column.values)
    ]
    rows = pd.DataFrame(given, columns=["sheet", "rate", "value", "source"])
    columns: Columns = {
        "sheet": "Schedule",
        "rate": "Rate",
        "value": (f"Year {year}", EXACT),
        "source": "Source",
    }
    terminal.show_exhibit(Exhibit("", "Where its rates come from", rows, columns))
    for schedule in calculation.schedules:
        if schedule.title == "Years":
            lapses = next((column.values for column in schedule.columns if column.name == "lapse"), [])
            shocks = [
                place + step
                for place, lapse in enumerate(lapses, 1)
                if lapse >= SHOCK_LAPSE
                for step in (0, 1)
            ]
            _show_years(schedule, "Some policy years", _BY_YEAR, {1, 2, year - 1, year, year + 1, *shocks})


def show_asset_years(calculation: Calculation) -> None:
    names = [step.label for step in calculation.steps if step.value is None]
    for name, schedule in zip(names, calculation.schedules, strict=True):
        worst = int(schedule.columns[-1].values[-2])
        _show_years(schedule, f"{name}: some years", _ASSETS, {0, 1, 2, 5, worst - 1, worst, worst + 1})


def _show_years(schedule: Schedule, title: str, names: Collection[str], years: Collection[int]) -> None:
    """Those years, every tenth and the last."""
    columns = [
        schedule.columns[0],
        *(each for each in schedule.columns if each.name.partition("_part")[0] in names),
    ]
    table = pd.DataFrame({column.name: column.values[:-1] for column in columns})
    table = table.loc[: table["benefit"].to_numpy().nonzero()[0][-1]] if "benefit" in table else table
    index = table.iloc[:, 0]
    rows = table[index.isin(list(years)) | (index % 10 == 0) | (index == index.max())]
    terminal.show_exhibit(
        Exhibit(
            "", title, rows, {each.name: ("\n".join(wrap(each.label, 16)), each.form) for each in columns}
        )
    )


def show_ties(calculation: Calculation) -> None:
    if not calculation.ties:
        return
    rows = pd.DataFrame(calculation.ties)
    columns: Columns = {
        "label": "Result",
        "value": ("Worked here", CENTS),
        "stored": ("In the warehouse", CENTS),
    }
    terminal.show_exhibit(Exhibit("", "Against the valuation", rows, columns))
