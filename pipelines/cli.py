"""The `vm20` command. The engine is imported only when a command needs it, so help is instant."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from vm20.contracts.problems import InputError
from vm20.resources.compute.heaps import share_heaps_among_threads

app = typer.Typer(
    help="US statutory life reserves under NAIC VM-20.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The company folder.")]
Date = Annotated[
    str | None,
    typer.Option("--date", metavar="YYYY-MM-DD", help="The valuation date; by default the latest."),
]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Write to a .csv, .xlsx or .parquet file.")]
Cluster = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="A Dask scheduler to share the work, or local."),
]
Version = Annotated[
    int | None, typer.Option(metavar="N", help="The date as it was closed the Nth time; `status` lists them.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")]


@app.callback()
def _prepare_the_process() -> None:
    # Start-up and exit would otherwise spend much of their time sweeping the libraries' objects.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    share_heaps_among_threads()


@contextmanager
def _reporting_bad_input() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        typer.echo(f"Cannot go on until this is put right:\n{error}", err=True)
        raise typer.Exit(2) from None
    except OSError as error:
        if error.filename is None:
            raise
        found = f"{error.filename}: {error.strerror}; check its name, its permissions and the disk's space"
        typer.echo(f"Cannot go on until this is put right:\n{found}", err=True)
        raise typer.Exit(2) from None
    except (KeyboardInterrupt, RuntimeError) as error:
        if isinstance(error, RuntimeError) and str(error) != "Query interrupted":  # DuckDB's word for Ctrl+C
            raise
        typer.echo("Interrupted. What was finished is kept: give the same command to carry on.", err=True)
        raise typer.Exit(130) from None


@contextmanager
def _pointing_to_open_decisions(folder: Path) -> Iterator[None]:
    """A draft is refused for one missing key or another, so say where all of them are."""
    try:
        yield
    except InputError as error:
        from vm20.resources.drafting.marks import open_decisions

        raise InputError(*error.problems, *open_decisions(folder)) from None


@app.command()
def demo(folder: Folder = Path("demo")) -> None:
    """Write the sample company, value it and print its reserves."""
    from vm20.pipelines.commands import everyday as commands

    with _reporting_bad_input():
        commands.demo(folder)


@app.command()
def init(
    folder: Folder,
    policies: Annotated[
        int | None, typer.Option(min=1, help="How many policies to invent; 2,500 by default.")
    ] = None,
    starter: Annotated[
        bool, typer.Option("--starter", help="Write only one term plan, to build your own company on.")
    ] = False,
) -> None:
    """Write a commented sample company to edit."""
    from vm20.pipelines.commands import everyday as commands

    with _reporting_bad_input():
        commands.init(folder, policies, starter)


@app.command()
def draft(
    folder: Folder,
    extract: Annotated[
        Path, typer.Argument(metavar="EXTRACT", help="Your in-force file, as CSV, xlsx or Parquet.")
    ],
    date: Annotated[
        str | None,
        typer.Option("--date", metavar="YYYY-MM-DD", help="Also copy the extract to this quarter's folder."),
    ] = None,
) -> None:
    """Draft the settings for your own extract, marked where you must decide."""
    from vm20.pipelines.commands import draft as command

    with _reporting_bad_input():
        command.draft(folder, extract, date)


@app.command()
def run(
    folder: Folder,
    date: Date = None,
    select: Annotated[
        list[str] | None, typer.Option(metavar="ASSET", help="Only this asset and what it needs; repeatable.")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Run the selection even if it is up to date.")
    ] = False,
    cluster: Cluster = None,
) -> None:
    """Bring a quarter up to date, running only what is stale."""
    from vm20.pipelines.commands import everyday as commands

    with _reporting_bad_input(), _pointing_to_open_decisions(folder):
        commands.run(folder, date, select or [], force, cluster)


@app.command()
def status(folder: Folder, date: Date = None) -> None:
    """Show what is stale, and which change made it so."""
    from vm20.pipelines.commands import everyday as commands

    with _reporting_bad_input():
        commands.status(folder, date)


@app.command()
def check(folder: Folder, date: Date = None) -> None:
    """Validate a quarter's inputs without valuing it."""
    from vm20.pipelines.commands import everyday as commands

    with _reporting_bad_input(), _pointing_to_open_decisions(folder):
        commands.check(folder, date)


@app.command()
def report(
    folder: Folder,
    date: Date = None,
    full: Annotated[
        bool, typer.Option("--full", help="First make the extra runs and the movement by cause.")
    ] = False,
    version: Version = None,
) -> None:
    """Write the valuation report, as a page and as a workbook, to DIR/reports/DATE."""
    from vm20.pipelines.commands import report

    with _reporting_bad_input():
        report.report(folder, date, full, version)


@app.command()
def explain(
    folder: Folder,
    policy_ids: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[POLICY_ID]... [FILE]", help="FILE is for --xlsx; by default it is in DIR/reports/DATE."
        ),
    ] = None,
    sample: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Explain N policies of each plan: the largest, and a draw."),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="The seed of the sample's draw; 1 by default.")
    ] = None,
    scenario: Annotated[
        int | None, typer.Option(metavar="N", help="Explain this scenario's reserves instead.")
    ] = None,
    treaty: Annotated[
        str | None, typer.Option(metavar="NAME", help="Explain this treaty's credit and security instead.")
    ] = None,
    coverage: Annotated[
        str | None, typer.Option(metavar="NAME", help="Explain this coverage, and not the base policy.")
    ] = None,
    xlsx: Annotated[bool, typer.Option("--xlsx", help="Also write a workbook with live formulas.")] = False,
    date: Date = None,
    overwrite: Overwrite = False,
) -> None:
    """Show step by step how the reserves of some policies, one scenario or one treaty arose."""
    from vm20.pipelines.commands import explain

    with _reporting_bad_input():
        request = explain.Request(policy_ids or [], scenario, sample, seed, coverage, xlsx, overwrite, treaty)
        explain.explain(folder, date, request)


@app.command()
def sensitivities(folder: Folder, date: Date = None, cluster: Cluster = None) -> None:
    """Make the extra runs: the impact of margins, the sensitivity tests and the run-off of the NPR."""
    from vm20.pipelines.commands import extra_runs

    with _reporting_bad_input():
        extra_runs.sensitivities(folder, date, cluster)


@app.command()
def capital(
    folder: Folder,
    date: Date = None,
    industry: Annotated[
        bool, typer.Option("--industry", help="Also run an industry mix, beside the Academy's results.")
    ] = False,
) -> None:
    """Show the RBC C-2 mortality charge, and run the stochastic model behind it on the company's policies."""
    from vm20.pipelines.commands import extra_runs

    with _reporting_bad_input():
        extra_runs.capital(folder, date, industry)


@app.command()
def forecast(
    folder: Folder,
    write: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Also write each later date's files there.")
    ] = None,
    date: Date = None,
    cluster: Cluster = None,
) -> None:
    """Roll the company forward, and value it at later dates, as forecast.toml says."""
    from vm20.pipelines.commands import forecast as command

    with _reporting_bad_input():
        command.forecast(folder, date, write, cluster)


@app.command()
def cash_flow_test(folder: Folder, date: Date = None, cluster: Cluster = None) -> None:
    """Test the adequacy of the assets behind the reserves (VM-30), on New York's seven scenarios."""
    from vm20.pipelines.commands import forecast as command

    with _reporting_bad_input():
        command.cash_flow_test(folder, date, cluster)


@app.command()
def phase_in(
    folder: Folder,
    write: Annotated[bool, typer.Option("--write", help="Add the amounts to company.toml.")] = False,
    cluster: Cluster = None,
) -> None:
    """Compute the amounts of the phase-in of GOES (2.J), on the in-force of 2025-12-31."""
    from vm20.pipelines.commands import phase_in as command

    with _reporting_bad_input():
        command.phase_in(folder, write, cluster)


@app.command()
def whatif(
    folder: Folder,
    name: Annotated[str, typer.Argument(metavar="NAME", help="Its changes are kept in DIR/whatifs/NAME.")],
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="FILE:KEY=VALUE", help="Such as lapse:T20.margin=-0.2; repeatable."),
    ] = None,
    date: Date = None,
) -> None:
    """Value changed inputs beside the official results, without touching those."""
    from vm20.pipelines.commands import whatifs

    with _reporting_bad_input():
        whatifs.whatif(folder, name, date, settings or [])


@app.command()
def compare(
    folder: Folder,
    first: Annotated[
        str,
        typer.Argument(help="DATE, DATE@N for a closed version, DATE:WHATIF, or WHATIF at the latest date."),
    ],
    second: Annotated[str, typer.Argument(help="The same.")],
    other: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Take the second from another company folder.")
    ] = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Set two valuations side by side."""
    from vm20.pipelines.commands import whatifs

    with _reporting_bad_input():
        whatifs.compare(folder, first, second, other, out, overwrite)


class Measure(StrEnum):
    NET = "net"
    GROSS = "gross"
    BASIC = "basic"
    DEFICIENCY = "deficiency"
    TAX = "tax"


@app.command()
def reconcile(
    folder: Folder,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="With policy_id and reserve, as CSV, xlsx or Parquet.")
    ],
    date: Date = None,
    column: Annotated[Measure, typer.Option(help="Our reserve to compare; basic is the NPR.")] = Measure.NET,
    tolerance: Annotated[
        float, typer.Option(metavar="DOLLARS", help="A difference up to this is a match.")
    ] = 1.0,
    relative_tolerance: Annotated[
        float, typer.Option(metavar="SHARE", help="So is one up to this share of their reserve.")
    ] = 0.0001,
) -> None:
    """Compare a quarter with another system's reserves, policy by policy."""
    from vm20.pipelines.commands import reconcile as command

    with _reporting_bad_input():
        command.reconcile(folder, file, date, column.value, tolerance, relative_tolerance)


@app.command()
def query(
    folder: Folder,
    sql: Annotated[str, typer.Argument(metavar="SQL")],
    out: Out = None,
    overwrite: Overwrite = False,
    date: Annotated[
        str | None,
        typer.Option("--date", metavar="YYYY-MM-DD", help="Only this date; by default every date."),
    ] = None,
    version: Version = None,
) -> None:
    """Run SQL across quarters. Every table gains the column valuation_date."""
    from vm20.pipelines.commands import queries

    with _reporting_bad_input():
        queries.query(folder, sql, out, overwrite, date, version)


@app.command()
def export(
    folder: Folder,
    table: Annotated[str, typer.Argument(metavar="TABLE")],
    out: Annotated[Path, typer.Argument(metavar="FILE", help="Ending in .csv, .xlsx or .parquet.")],
    date: Date = None,
    whatif: Annotated[str | None, typer.Option(metavar="NAME", help="Take it from this what-if.")] = None,
    overwrite: Overwrite = False,
    version: Version = None,
) -> None:
    """Write a table to a file."""
    from vm20.pipelines.commands import queries

    with _reporting_bad_input():
        queries.export(folder, table, out, date, whatif, overwrite, version)


class Layout(StrEnum):
    ACADEMY = "academy"
    GOES = "goes"


class GoesFormat(StrEnum):
    CSV = "csv"
    ZIP = "zip"
    PARQUET = "parquet"


@app.command()
def export_scenarios(
    folder: Folder,
    destination: Annotated[Path, typer.Argument(metavar="OUT", help="A new or empty folder.")],
    date: Date = None,
    layout: Annotated[Layout, typer.Option(help="The layout of the files.")] = Layout.ACADEMY,
    form: Annotated[GoesFormat, typer.Option("--format", help="The format of GOES files.")] = GoesFormat.CSV,
    compact: Annotated[
        bool, typer.Option("--compact", help="Give GOES files only ten tenors and nine funds, rounded.")
    ] = False,
) -> None:
    """Write a quarter's two sets of scenarios in the Academy's layout or in that of GOES."""
    from vm20.pipelines.commands import queries

    with _reporting_bad_input():
        queries.export_scenarios(folder, date, destination, layout.value, form.value, compact)


@app.command()
def export_inputs(
    folder: Folder,
    destination: Annotated[Path, typer.Argument(metavar="OUT", help="A new or empty folder.")],
    date: Date = None,
    version: Version = None,
) -> None:
    """Write the inputs that a quarter was valued or closed with, as a company folder of their own."""
    from vm20.pipelines.results import closed_inputs

    with _reporting_bad_input():
        closed_inputs.export_inputs(folder, destination, date, version)


@app.command()
def acknowledge(
    folder: Folder,
    warning_id: Annotated[str, typer.Argument(metavar="ID", help="As shown in brackets after the warning.")],
    by: Annotated[str, typer.Option(metavar="NAME", help="Who accepts it; declared, not authenticated.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why it is accepted.")],
    date: Date = None,
) -> None:
    """Acknowledge a warning. It is outstanding again if its facts change."""
    from vm20.pipelines.commands import acknowledge as command

    with _reporting_bad_input():
        command.acknowledge(folder, date, warning_id, by, reason)


@app.command()
def close(
    folder: Folder,
    date: Date = None,
    reason: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Recorded; needed if a check fails.")
    ] = None,
    by: Annotated[
        str | None, typer.Option(metavar="NAME", help="Who closes it; by default your login.")
    ] = None,
    approver: Annotated[
        str | None, typer.Option(metavar="NAME", help="A second person; declared, not authenticated.")
    ] = None,
) -> None:
    """Freeze a quarter, so that no edit, schedule or upgrade changes it."""
    from vm20.pipelines.commands import closing

    with _reporting_bad_input():
        closing.close(folder, date, reason, by, approver)


@app.command()
def reopen(
    folder: Folder,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Recorded; needed to reopen.")] = None,
    date: Date = None,
    keep_inputs: Annotated[
        bool, typer.Option("--keep-inputs", help="Go on from the inputs that it was closed with.")
    ] = False,
) -> None:
    """Let a closed quarter be run again. The closed version is kept."""
    from vm20.pipelines.commands import closing

    with _reporting_bad_input():
        closing.reopen(folder, date, reason, keep_inputs)


@app.command()
def verify(folder: Folder, date: Date = None, version: Version = None) -> None:
    """Recompute a quarter from the inputs that it kept. Exits 1 if anything differs."""
    from vm20.pipelines.commands import verification

    with _reporting_bad_input():
        raise typer.Exit(0 if verification.verify(folder, date, version) else 1)


@app.command()
def ui(
    folder: Folder,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port, on 127.0.0.1.")] = 3000,
    definitions: Annotated[
        Path | None, typer.Option(help="A Python file that adds your own assets or checks to vm20's.")
    ] = None,
) -> None:
    """Serve the Dagster UI and daemon for this company, on loopback."""
    from vm20.pipelines.commands import everyday as commands

    with _reporting_bad_input():
        raise typer.Exit(commands.ui(folder, port, definitions))
