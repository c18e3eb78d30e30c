"""Warnings, progress, and a grammar shortened for a person who is watching the terminal."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from lpipe.core.progress import CLOCK

if TYPE_CHECKING:
    from lpipe.lsystem.grammar import Grammar

COMPILING = "compiling; this happens once, and takes ten seconds or so"
LINES, LINE_LETTERS = 50, 200  # of a grammar; one of art may have megabytes


def warn(source: object, warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"lpipe: {source}: {warning}", err=True)


def shown(grammar: "Grammar", warnings: Sequence[str]) -> str:
    """A grammar's text. A terminal also shows the warnings, so comments that repeat them go."""
    if not sys.stdout.isatty():
        return str(grammar)
    notes = tuple(note for note in grammar.notes if note not in warnings)
    return str(replace(grammar, notes=notes))


def abridged(text: str) -> str:
    lines = text.splitlines()
    if len(lines) > LINES:
        lines[LINES // 2 : -LINES // 2] = [f"… {len(lines) - LINES:,} more lines …"]
    return "".join(f"{line[:LINE_LETTERS]}{' …' * (len(line) > LINE_LETTERS)}\n" for line in lines)


@contextmanager
def spinner(doing: str, *, quiet: bool) -> Iterator[Callable[[str], None] | None]:
    """Yields a function that changes the text, or None where nothing is shown."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    text = TextColumn("{task.description}{task.fields[aside]}", markup=False)
    columns = SpinnerColumn(), TimeElapsedColumn(), text
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task(doing, aside="")
        CLOCK.listeners.append(lambda busy: progress.update(task, aside=f" ({COMPILING})" * busy))
        try:
            yield lambda doing: progress.update(task, description=doing)
        finally:
            CLOCK.listeners.pop()


@contextmanager
def progress_bar(*, quiet: bool) -> Iterator[Callable[[int, int, int], None] | None]:
    """Yields a function that takes how many have ended, have failed, and there are in all."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = BarColumn(), MofNCompleteColumn(), "{task.description}", TimeRemainingColumn(), "left"
    with Progress(*columns, console=Console(stderr=True), speed_estimate_period=300) as progress:
        task = progress.add_task("starting", total=None)

        def tell(ended: int, failed: int, total: int) -> None:
            rate = 60 * (progress.tasks[0].speed or 0)
            text = f"{rate:.0f} a minute, {failed} failed,"
            progress.update(task, completed=ended, total=total, description=text)

        yield tell
