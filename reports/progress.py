"""How far a run has got: a bar on a terminal, and lines in a log."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

Report = Callable[[str, str], None]
"""Hears the asset that is being made, and its step."""

_SECONDS_BETWEEN_LINES = 5.0


def now_and_then(write: Callable[[str], object]) -> Report:
    """Writes a step only if it is some time since the last, or if it tells of work that was resumed."""
    last, told_of_resuming = time.monotonic(), False

    def report(asset: str, step: str) -> None:
        nonlocal last, told_of_resuming
        resumes = "resumed" in step and not told_of_resuming
        if resumes or (step and time.monotonic() - last >= _SECONDS_BETWEEN_LINES):
            write(f"{asset}: {step}")
            last, told_of_resuming = time.monotonic(), told_of_resuming or resumes

    return report


def in_lines(write: Callable[[str], object], assets: Sequence[str]) -> Report:
    """Writes a line as each asset is begun, and its steps now and then."""
    started: set[str] = set()
    log_step = now_and_then(lambda line: write(f"  {line}"))

    def report(asset: str, step: str) -> None:
        if asset not in started:
            started.add(asset)
            write(f"[{len(started)}/{len(assets)}] {asset}")
        log_step(asset, step)

    return report


@contextmanager
def progress(title: str, assets: Sequence[str]) -> Iterator[Report]:
    console = Console(stderr=True, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        yield in_lines(partial(console.print, soft_wrap=True), assets)
        return
    columns = (TextColumn(title), BarColumn(20), MofNCompleteColumn(), TimeElapsedColumn())
    started: set[str] = set()
    with Progress(
        *columns, TextColumn("{task.description}", markup=False), console=console, transient=True
    ) as bar:
        task = bar.add_task("starting", total=len(assets))

        def report(asset: str, step: str) -> None:
            started.add(asset)
            bar.update(
                task, completed=len(started) - 1, description=step if len(step) > 30 else f"{asset} {step}"
            )

        yield report
