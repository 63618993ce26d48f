"""What the UI draws for a company: its dates, the assets that it uses, and the edges between them."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.problems import InputError
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.quarter_dates import is_month_end, quarters
from vm20.resources.storage.warehouse import valued_dates

REPORT = "valuation_report"
# It reads every table, but an edge from each group would hide the rest.
_BEFORE_THE_REPORT = (ARTIFACTS.last, *(name for name, each in ARTIFACTS.items() if each.is_exhibit))
_RECENT_DATES = 4  # finding what a date uses reads some of its files


@dataclass(frozen=True)
class Outline:
    dates: tuple[date, ...]
    used: frozenset[str]

    @cached_property
    def drawn_parents(self) -> dict[str, list[str]]:
        """Leave out each edge that a longer path implies. An asset that is not used has no edges."""
        drawn: dict[str, list[str]] = {}
        ancestors: dict[str, set[str]] = {}
        reads = {name: each.parents if name in self.used else () for name, each in ARTIFACTS.items()}
        for name, parents in {**reads, REPORT: _BEFORE_THE_REPORT}.items():
            live = [parent for parent in parents if parent in self.used]
            implied = set[str]().union(*(ancestors[parent] for parent in live))
            drawn[name] = [parent for parent in live if parent not in implied]
            ancestors[name] = implied.union(live)
        return drawn


def valuation_dates(company: Path) -> list[date]:
    """List those that have a folder or a warehouse, oldest first."""
    return sorted(filter(is_month_end, {*quarters(company), *valued_dates(company)}))


def outline_of(company: Path) -> Outline:
    dates, used = valuation_dates(company), set[str]()
    for day in dates[-_RECENT_DATES:]:
        inputs = QuarterInputs(company, day)
        used |= {name for name in ARTIFACTS.keys() - used if _may_use(inputs, name)}
    return Outline(tuple(dates), frozenset(used or ARTIFACTS))


def _may_use(inputs: QuarterInputs, name: str) -> bool:
    try:
        return not ARTIFACTS[name].is_idle(inputs)
    except InputError:  # which a run will report
        return True
