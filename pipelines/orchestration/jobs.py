"""The jobs that find their work when they run: bringing quarters up to date, and valuing a what-if."""

from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import dagster as dg

from vm20.contracts.filing import ranked
from vm20.contracts.problems import InputError, Problem
from vm20.pipelines.commands.whatifs import Runner, value_whatif
from vm20.pipelines.orchestration.asset_checks import REFRESH_JOB, shown_as_stale
from vm20.pipelines.orchestration.runs import assets_to_make
from vm20.pipelines.orchestration.steps import Event, QuarterStep, holding, input_errors_as_failures
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.reports import markdown, terminal
from vm20.reports.progress import in_lines
from vm20.resources.company.quarter import quarter_to_value
from vm20.resources.storage.warehouse import valued_dates

WHATIF_COMPARISON = dg.AssetSpec(
    "whatif_comparison",
    group_name="status",
    description="Each what-if that the job `whatif` has valued, beside the official valuation.",
)


def _quarter_field(default: str) -> dg.Field:
    return dg.Field(
        str, is_required=False, description=f'A date in quotes, as "2025-12-31". By default, {default}.'
    )


def refresh_job(company: Path) -> dg.JobDefinition:
    @dg.op(out={}, config_schema={"quarter": _quarter_field("every open quarter that has been valued")})
    def make_stale_assets(context: dg.OpExecutionContext) -> Iterator[Event]:
        chosen = context.op_config.get("quarter")
        problems: list[Problem | str] = []
        # Oldest first, because a quarter may draw on the one before.
        for day in [chosen] if chosen else map(str, valued_dates(company)):
            try:
                yield from _refresh(context, company, day)
            except InputError as error:
                problems += error.problems
        if problems:
            with input_errors_as_failures():
                raise InputError(*problems)

    @dg.job(name=REFRESH_JOB, executor_def=dg.in_process_executor)
    def refresh() -> None:
        """Make the assets that are stale, and no others, in each open quarter."""
        make_stale_assets()

    return refresh


def _refresh(context: dg.OpExecutionContext, company: Path, day: str) -> Iterator[Event]:
    quarter = quarter_to_value(company, day)
    with holding(context, quarter.warehouse):
        valued = StoredValuation(quarter.inputs, quarter.warehouse)
        if not (stale := [*shown_as_stale(valued)]):
            context.log.info(f"{day} {'is closed' if valued.closing else 'has nothing stale'}.")
            return
        context.log.info(f"{day} has stale assets ({len(stale)}): {', '.join(stale)}.")
        step = QuarterStep(context, quarter)

        def work() -> Iterator[Event]:  # so that a file which cannot be read is blamed on its asset
            yield from step.make(assets_to_make(quarter, stale))

        yield from step.run(work())


def whatif_job(company: Path) -> dg.JobDefinition:
    settings = "Each is FILE:KEY=VALUE, as after --set. They add to any that the what-if already has."

    @dg.op(
        out={},
        config_schema={
            "name": dg.Field(str, description="The what-if's name. Its changes are kept in whatifs/NAME."),
            "quarter": _quarter_field("the latest"),
            "settings": dg.Field([str], default_value=[], description=settings),
        },
    )
    def compare(context: dg.OpExecutionContext) -> Iterator[dg.AssetMaterialization]:
        config = context.op_config
        runner = Runner(
            partial(holding, context), lambda _, names: nullcontext(in_lines(context.log.info, names))
        )
        with input_errors_as_failures():
            outcome = value_whatif(company, config["name"], config.get("quarter"), config["settings"], runner)
        comparison = outcome.comparison
        for warning in ranked(outcome.new_warnings):
            context.log.warning(warning.ranked_line)
        context.log.info(f"{outcome.work_done}\n\n{terminal.comparison_text(comparison)}")
        table = markdown.text_table(comparison.headings, comparison.rows())
        yield dg.AssetMaterialization(
            WHATIF_COMPARISON.key,
            f"{comparison.second} beside {comparison.first}.",
            {
                "what-if": comparison.second,
                "settings given": "; ".join(config["settings"]) or "none",
                "comparison": dg.MetadataValue.md(table),
                "notes": " ".join(comparison.notes),
            },
        )

    example = {"name": "trial", "settings": ["expense:inflation=0.05"]}

    @dg.job(executor_def=dg.in_process_executor, config={"ops": {"compare": {"config": example}}})
    def whatif() -> None:
        """Value a quarter with some settings changed, beside its official results, and compare the two."""
        compare()

    return whatif
