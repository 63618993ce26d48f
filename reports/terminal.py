"""What the commands print. Markup is off, so a name in brackets stays a name."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table

from vm20.contracts.vocabulary import CATEGORIES

_AMOUNTS = {
    "policies": "Policies",
    "npr": "NPR",
    "deferred_premium_asset": "Due and\ndeferred",
    "dr": "DR",
    "sr": "SR",
    "minimum_reserve": "Minimum\nreserve",
}
_CATEGORY_NAMES = {"term": "Term", "ulsg": "ULSG", "all_other": "All Other"}
_SET_NAMES = {"prescribed": "test", "stochastic": "stochastic"}


def _console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def say(text: str) -> None:
    console = _console()
    # A legacy console cannot show every name, which is no reason to fail a finished valuation.
    console.print(text.encode(console.encoding, "replace").decode(console.encoding), soft_wrap=True)


@contextmanager
def progress(title: str, assets: Sequence[str]) -> Iterator[Callable[[str, str], None]]:
    """Yields a function to call with the asset being made and its step: a bar, or in a log a line each."""
    console = _console(stderr=True)
    columns = (TextColumn(title), BarColumn(20), MofNCompleteColumn(), TimeElapsedColumn())
    step_column = TextColumn("{task.description}", markup=False)
    started: set[str] = set()
    with Progress(
        *columns, step_column, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("starting", total=len(assets))

        def report(asset: str, step: str) -> None:
            if asset not in started and not console.is_terminal:
                console.print(f"[{len(started) + 1}/{len(assets)}] {asset}", soft_wrap=True)
            started.add(asset)
            bar.update(task, completed=len(started) - 1, description=f"{asset} {step}")

        yield report


def show_reserves(title: str, groups: pd.DataFrame, categories: pd.DataFrame, credits: pd.DataFrame) -> None:
    def amounts(row: Mapping[Any, Any]) -> list[str]:
        return ["-" if pd.isna(row[name]) else f"{row[name]:,.0f}" for name in _AMOUNTS]

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    table.add_column("Category, group")
    for heading in _AMOUNTS.values():
        table.add_column(heading, justify="right")
    table.add_column("Governs")
    for category in sorted(categories.to_dict("records"), key=lambda row: CATEGORIES.index(row["category"])):
        table.add_row(_CATEGORY_NAMES[category["category"]], *amounts(category), style="bold")
        for group in groups[groups["category"] == category["category"]].to_dict("records"):
            table.add_row(f"  {group['policy_group']}", *amounts(group), group["governs"])

    # Rendered at its natural width: a narrow terminal may wrap a line, but never cuts a figure short.
    wide = Console(width=1000, markup=False, emoji=False, highlight=False, color_system=None)
    with wide.capture() as rendered:
        wide.print(table)
    say(f"\n{title}\n\n{rendered.get()}")
    if groups.assign(pool=groups["sr"].isna()).groupby("category")["pool"].nunique().max() > 1:
        say("Groups with an SR are compared with their NPR apart from those without one (2.A).")
    for row in groups[groups["nonqualifying_treaties"] > 0].to_dict("records"):
        added = row["nonqualifying_treaties"]
        say(f"{row['policy_group']} includes {added:,.0f} for treaties that do not qualify (8.A.4).")
    for row in sorted(credits.to_dict("records"), key=lambda row: CATEGORIES.index(row["category"])):
        name, before = _CATEGORY_NAMES[row["category"]], row["pre_reinsurance_minimum_reserve"]
        say(
            f"{name} before reinsurance: {before:,.0f}; the credit is {row['reinsurance_credit']:,.0f} (8.D)."
        )


def show_modeling(tests: pd.DataFrame, stochastic: pd.DataFrame, sources: pd.DataFrame) -> None:
    for test in tests.to_dict("records"):
        outcome = f"no {test['reserve'].upper()} is needed" if test["passed"] else "not passed"
        say(f"{test['policy_group']}, {test['test'].replace('_', ' ')}: {test['reason']}; {outcome}.")
    for row in stochastic.to_dict("records"):
        error = "" if pd.isna(row["standard_error"]) else f", sampling error {row['standard_error']:,.0f}"
        say(f"{row['policy_group']}: CTE 70 of {row['scenarios']:,} scenarios is {row['cte70']:,.0f}{error}.")
    for row in sources.to_dict("records"):
        source = "vm20's own generator" if row["source"] == "generator" else row["path"]
        model = "" if row["prescribed_model"] else ", NOT the model prescribed for this date"
        say(
            f"The {row['scenarios']:,} {_SET_NAMES[row['scenario_set']]} scenarios come from {source}{model}."
        )


def show_stale(valuation_date: date, stale: Mapping[str, Sequence[str]]) -> None:
    by_cause: dict[str, list[str]] = {}
    for asset, causes in stale.items():
        for cause in causes:
            by_cause.setdefault(cause, []).append(asset)
    say(f"{valuation_date} has {len(stale)} stale assets, so its reserves are not current.")
    for cause, assets in by_cause.items():
        say(f"\n{cause}:\n" + "\n".join(f"  {asset}" for asset in assets))


def show_warnings(warnings: Sequence[str]) -> None:
    for warning in dict.fromkeys(warnings):
        say(f"Warning: {warning}")
