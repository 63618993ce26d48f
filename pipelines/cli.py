"""The `vm20` command. The engine is imported only when a command needs it, so help is instant."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from vm20.contracts.problems import InputError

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

SAMPLE_POLICIES = 2500


@contextmanager
def _reporting_bad_input() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        typer.echo(f"Cannot go on until this is put right:\n{error}", err=True)
        raise typer.Exit(2) from None


@app.command()
def demo(folder: Folder = Path("demo")) -> None:
    """Write the sample company, value it and print its reserves."""
    from vm20.pipelines import commands

    with _reporting_bad_input():
        commands.demo(folder)


@app.command()
def init(
    folder: Folder,
    policies: Annotated[int, typer.Option(min=1, help="How many policies to invent.")] = SAMPLE_POLICIES,
) -> None:
    """Write a commented sample company to edit."""
    from vm20.pipelines import commands

    with _reporting_bad_input():
        commands.init(folder, policies)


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
) -> None:
    """Bring a quarter up to date, running only what is stale."""
    from vm20.pipelines import commands

    with _reporting_bad_input():
        commands.run(folder, date, select or [], force)


@app.command()
def status(folder: Folder, date: Date = None) -> None:
    """Show what is stale, and which change made it so."""
    from vm20.pipelines import commands

    with _reporting_bad_input():
        commands.status(folder, date)


@app.command()
def export_scenarios(
    folder: Folder,
    destination: Annotated[Path, typer.Argument(metavar="OUT", help="A new or empty folder.")],
    date: Date = None,
) -> None:
    """Write a quarter's two sets of scenarios in the Academy's layout."""
    from vm20.pipelines import commands

    with _reporting_bad_input():
        commands.export_scenarios(folder, date, destination)


@app.command()
def ui(
    folder: Folder,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port, on 127.0.0.1.")] = 3000,
) -> None:
    """Serve the Dagster UI and daemon for this company, on loopback."""
    from vm20.pipelines import commands

    with _reporting_bad_input():
        raise typer.Exit(commands.ui(folder, port))
