"""What every Dagster run does with a quarter: make assets, and tell Dagster of what was kept."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

import dagster as dg

from vm20.assets.registry import (
    ARTIFACTS,
    CAPITAL_MODEL,
    CASH_FLOW_TEST,
    EXTRA_RUNS,
    FORECAST,
    MOVEMENT,
    OVER_THE_PERIOD,
    ROUTINE,
)
from vm20.contracts.filing import ranked
from vm20.contracts.problems import InputError
from vm20.contracts.results.close import ALL_SUITES
from vm20.graph.publishing import publish
from vm20.pipelines.orchestration.asset_checks import first_line
from vm20.pipelines.orchestration.dead_runs import noted_as_held
from vm20.pipelines.orchestration.history import HistoryError
from vm20.pipelines.orchestration.instance import history_kept_open
from vm20.pipelines.orchestration.mirror import Mirror
from vm20.pipelines.orchestration.outline import outline_of
from vm20.pipelines.results.stored_valuation import reserved_to_run
from vm20.reports.progress import Report, in_lines, now_and_then
from vm20.resources.company.quarter import Quarter
from vm20.resources.storage.warehouse import Warehouse

JOB_NAME = "valuation"
Event = dg.AssetMaterialization | dg.AssetCheckEvaluation


@contextmanager
def input_errors_as_failures() -> Iterator[None]:
    """Show the user's own problems as a step's failure message, and do not retry them."""
    try:
        yield
    except InputError as error:
        raise dg.Failure(str(error), allow_retries=False) from None


@contextmanager
def holding(context: dg.OpExecutionContext, warehouse: Warehouse) -> Iterator[None]:
    with (
        reserved_to_run(warehouse),
        history_kept_open(context.instance),
        noted_as_held(context.instance, context.run_id, warehouse),
    ):
        yield


class QuarterStep:
    """One run's work on one quarter, which the caller has reserved."""

    def __init__(
        self,
        context: dg.OpExecutionContext,
        quarter: Quarter,
        planned_checks: Collection[dg.AssetCheckKey] = (),
    ) -> None:
        self.context, self.quarter, self.planned_checks = context, quarter, planned_checks
        quarter.failures.clear()
        self.mirror = Mirror(context.instance, quarter, outline_of(quarter.inputs.company))

    def run(self, work: Iterator[Event]) -> Iterator[Event]:
        """Do the work, and then bring the checks up to date, whether or not it succeeded."""
        try:
            yield from work
        except HistoryError:
            raise
        except Exception as error:
            self._name_the_causes(error)
            yield from self._checks(succeeded=False)
            raise
        yield from self._checks(succeeded=True)

    def make(
        self, names: Sequence[str], progress: Report | None = None, optional: Collection[str] = ()
    ) -> Iterator[Event]:
        """In parts, so that the reserves are kept even if what is made on request fails.

        If bad input stops only assets that are `optional`, the run warns of it and goes on.
        """
        self.quarter.progress = progress or in_lines(self.context.log.info, names)
        waiting = set(names)
        for part in (ROUTINE, OVER_THE_PERIOD, EXTRA_RUNS, CAPITAL_MODEL, MOVEMENT, FORECAST, CASH_FLOW_TEST):
            if not (own := waiting.intersection(part)):
                continue
            waiting -= own
            try:
                kept = publish(ARTIFACTS, self.quarter, own)
            except InputError as error:
                if not own.issubset(optional):
                    raise
                self.quarter.failures.clear()
                self.context.log.warning(str(error))
                continue
            for warning in ranked(self.quarter.warehouse.warnings_of(kept)):
                self.context.log.warning(warning.ranked_line)
            yield from self.mirror.tables(remade=kept, to_be_made=waiting)

    def _checks(self, succeeded: bool) -> Iterator[Event]:
        """The two checks that every asset has would crowd the log, so they are there only if need be."""
        yield from self.mirror.tables()
        for each in self.mirror.checks(self.context.run_id, succeeded):
            name = each.asset_key.path[-1]
            is_wanted = each.asset_check_key in self.planned_checks or name in self.quarter.failures
            if is_wanted or each.check_name in ALL_SUITES.get(name, ()):
                yield each
            else:
                self.mirror.history.report(each)

    def _name_the_causes(self, error: Exception) -> None:
        failures = self.quarter.failures
        if not failures and isinstance(error, InputError):  # a file may have been refused before any asset
            for name, artifact in ARTIFACTS.items():
                try:
                    self.quarter.inputs.collect(artifact.paths)
                except InputError as refusal:
                    if str(refusal) == str(error):
                        failures[name] = refusal
                        break
        for name, cause in failures.items():
            self.context.log.error(f"{name} failed: {first_line(cause)}")


def command_line_job(quarter: Quarter, names: Sequence[str]) -> dg.JobDefinition:
    """Make `names` in a quarter that is already reserved. Its runs belong with the others in the UI."""

    @dg.op(out={})
    def make_assets(context: dg.OpExecutionContext) -> Iterator[Event]:
        on_terminal, in_log = quarter.progress, now_and_then(context.log.info)

        def progress(asset: str, step: str) -> None:
            on_terminal(asset, step)
            in_log(asset, step)

        with input_errors_as_failures():
            step = QuarterStep(context, quarter)
            yield from step.run(step.make(names, progress))

    @dg.job(name=JOB_NAME)
    def valuation() -> None:
        make_assets()

    return valuation
