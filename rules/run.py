"""What a rule knows of the valuation that it is part of."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from datetime import date
from typing import ParamSpec, Protocol, TypeVar

import pandas as pd

from vm20.contracts.filing import as_bar, as_material
from vm20.contracts.vocabulary import BASES
from vm20.engine.reserves.passes import Pass, passes_in_this_process
from vm20.engine.scenarios.economy import Economy
from vm20.rules.editions.edition import Edition
from vm20.rules.editions.manuals import edition_for

Progress = Callable[[str], None]
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Projections(Protocol):
    """Calls the engine, or gives the result that the same call had in an earlier run."""

    def reusing(self, function: Callable[Arguments, Result]) -> Callable[Arguments, Result]: ...


class _Afresh:
    def reusing(self, function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        return function


def _passes_in_this_process(economy: Economy, progress: Progress) -> AbstractContextManager[Pass]:
    return nullcontext(passes_in_this_process(economy))


@dataclass
class Run:
    """The valuation date, the policies in scope, and where warnings go. A notebook needs only the date."""

    valuation_date: date
    warnings: list[str] = field(default_factory=list)
    progress: Progress = lambda step: None
    segments: frozenset[str] | None = None  # in a variant, the only ones to project
    bases: tuple[str, ...] = BASES  # the sets of assumptions to project on
    open_passes: Callable[[Economy, Progress], AbstractContextManager[Pass]] = _passes_in_this_process
    projections: Projections = field(default_factory=_Afresh)

    @property
    def edition(self) -> Edition:
        """The edition of the Valuation Manual that this valuation follows."""
        return edition_for(self.valuation_date)

    def warn(self, message: str) -> None:
        """Record a note for whoever signs the reserve. It is stored with the table."""
        self.warnings.append(message)

    def warn_material(self, message: str, amount: float | None = None) -> None:
        """Warn of something that may move a reserve, with the dollars in question if they are known."""
        self.warn(as_material(message, amount))

    def bar_filing(self, reason: str) -> None:
        """Warn of a failed check, or of a lack of what the Manual requires. It is told before all else."""
        self.warn(as_bar(reason))

    def passes(self, economy: Economy, groups: Iterable[str]) -> AbstractContextManager[Pass]:
        """Open passes over stochastic scenarios, whose progress is told under the groups' names."""
        names = ", ".join(groups)
        return self.open_passes(economy, lambda step: self.progress(f"{names}: {step}"))

    def reusing(self, function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        """Give a function of the engine that is not run again on the arguments that it had in the last run.

        That is how an edit projects again only the groups whose arrays it changes.
        """
        return self.projections.reusing(function)

    def in_scope(self, policies: pd.DataFrame) -> pd.DataFrame:
        return policies if self.segments is None else policies[policies["segment"].isin(self.segments)]
