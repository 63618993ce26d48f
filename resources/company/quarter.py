"""One valuation date of one company, as a run holds it."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.operations import Automation, Cluster
from vm20.resources.company.file_search import entries, matching
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.quarter_dates import is_month_end, is_quarter_end, quarters
from vm20.resources.company.rejected_rows import write_rejected
from vm20.resources.company.settings import read_settings
from vm20.resources.compute.scenario_passes import ScenarioExecutor
from vm20.resources.parsing.limits import check_path
from vm20.resources.storage.closed_versions import closed_version
from vm20.resources.storage.closings import closed_dates
from vm20.resources.storage.kept_projections import KeptProjections
from vm20.resources.storage.warehouse import Warehouse, valued_dates
from vm20.resources.whole_files import write_whole

_MOST_PROBLEMS_SHOWN = 200


@dataclass
class Quarter:
    inputs: QuarterInputs
    warehouse: Warehouse
    progress: Callable[[str, str], None] = lambda asset, step: None
    scenario_executor: ScenarioExecutor = field(default_factory=ScenarioExecutor)
    previous: Warehouse | None = None  # last quarter's, if it is not to be the one in force
    failures: dict[str, Exception] = field(default_factory=dict)  # of each asset that is a cause of one
    projections: KeptProjections = field(default_factory=KeptProjections)
    forced: Collection[str] = ()  # the assets to calculate from scratch, even if they are current
    made: list[str] = field(default_factory=list)  # those that have been made so far

    @contextmanager
    def problems_listed(self, asset: str) -> Iterator[None]:
        """Put rejected rows into a file, and a list of problems that is too long to show; point to them."""
        path = self.warehouse.path.with_suffix(f".{asset}.problems.txt")
        rejected = self.warehouse.path.with_suffix(f".{asset}.rejected.csv")
        path.unlink(missing_ok=True)
        with suppress(PermissionError):  # Windows, while a spreadsheet has it open
            rejected.unlink(missing_ok=True)
        try:
            yield
        except InputError as error:
            notes = []
            if len(error.problems) > _MOST_PROBLEMS_SHOWN:
                notes.append(_listing_note(path, error))
            if rows := [
                each for each in error.problems if isinstance(each, Problem) and each.row is not None
            ]:
                notes.append(_rejected_note(rejected, rows))
            if not notes:
                raise
            raise InputError(*error.problems[:_MOST_PROBLEMS_SHOWN], *notes) from None


def _listing_note(path: Path, error: InputError) -> str:
    try:
        write_whole({path: f"{error}\n".encode(errors="replace")}, make_folder=True)
    except InputError as failure:
        return f"... and more: the list of all {len(error.problems):,} is not kept. {failure}"
    return f"... and more: all {len(error.problems):,} are listed in {path}"


def _rejected_note(path: Path, problems: list[Problem]) -> str:
    try:
        count = write_rejected(path, problems)
    except InputError as failure:
        return f"The rejected rows are not kept. {failure}"
    return f"Rejected rows ({count:,}) are in {path}, each with its reason"


def check_company(company: Path) -> None:
    check_path(company)
    if not any(matching(folder, "company.toml", False) for folder in (company, *entries(company))):
        remedy = "give a company's folder, or start one with `vm20 init DIR`"
        raise InputError(Problem(str(company), "", "has no company.toml", remedy))


def read_automation(company: Path) -> Automation:
    return read_settings(QuarterInputs(company, date.min).collect([PATHS[Automation]]), Automation)


def scenario_executor_of(company: Path, scheduler: str | None = None) -> ScenarioExecutor:
    """The company's cluster, unless `scheduler` names another or is "local"."""
    cluster = read_automation(company).cluster
    if scheduler is None or scheduler == "local":
        return ScenarioExecutor(None if scheduler else cluster)
    if not scheduler.strip():
        raise InputError(Problem("--cluster", "", "is blank", "give a scheduler's address, or local"))
    return ScenarioExecutor(Cluster(**{**dict(cluster or {}), "scheduler": scheduler}))


def quarter_to_value(company: Path, day: str | None, scheduler: str | None = None) -> Quarter:
    return replace(find_quarter(company, day), scenario_executor=scenario_executor_of(company, scheduler))


def find_quarter(company: Path, day: str | None, version: int | None = None) -> Quarter:
    """The quarter that ends on `day`, or the company's latest; with `version`, as it was closed that time."""
    check_company(company)
    known = quarters(company)
    if day is None and not known:
        remedy = "add one named for its valuation date, such as 2025-12-31"
        raise InputError(Problem(str(company), "", "has no quarter's folder", remedy))
    try:
        valuation_date = (
            max(known, key=lambda each: (is_quarter_end(each), each))
            if day is None
            else date.fromisoformat(day)
        )
    except ValueError:
        raise InputError(Problem("--date", "", f"{day!r} is not a date", "write it as 2025-12-31")) from None
    if not is_quarter_end(valuation_date) and not (is_month_end(valuation_date) and valuation_date in known):
        remedy = "value at the last day of March, June, September or December, or add a month end's folder"
        raise InputError(Problem(str(valuation_date), "", "is not a quarter end", remedy))
    if valuation_date not in [*known, *valued_dates(company), *closed_dates(company)]:
        remedy = "add it" + (f", or choose from {', '.join(map(str, known))}" if known else "")
        raise InputError(Problem(str(company), "", f"has no folder {valuation_date}", remedy))
    warehouse = (
        Warehouse(company, valuation_date)
        if version is None
        else closed_version(company, valuation_date, version)
    )
    return Quarter(QuarterInputs(company, valuation_date), warehouse)
