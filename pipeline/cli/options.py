"""The flags that commands share, so that each means the same wherever it appears."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import click

from lpipe.core import limits
from lpipe.core.hints import METHODS

_Command = TypeVar("_Command", bound=Callable[..., Any])

PATH = click.Path(path_type=Path, readable=False)
seed = click.option(
    "--seed", type=click.IntRange(min=0), default=0, metavar="N", help="Fixes every random choice."
)
quiet = click.option("--quiet", is_flag=True, help="Show no progress.")
time_limit = click.option(
    "--time-limit",
    type=click.FloatRange(min=0, min_open=True),
    default=limits.SEARCH_SECONDS,
    show_default=True,
    metavar="SECONDS",
    help="End the search then, and keep its best.",
)
_HINTS = (
    click.option(
        "--method", type=click.Choice(METHODS), default="default", help="Ours, or the paper's."
    ),
    click.option("--rules", type=int, metavar="N", help="How many, for the paper's S0L search."),
    click.option("--axiom", metavar="WORD", help="The first word, if you know it."),
    click.option("--angle", type=float, metavar="DEGREES", help="The turn, if you know it."),
    click.option("--steps", type=int, metavar="N", help="How many were taken, if you know it."),
    click.option("--constants", default="", metavar="SYMBOLS", help="Those never rewritten."),
)


def hints(command: _Command) -> _Command:
    for option in reversed(_HINTS):
        command = option(command)
    return command


def warn(source: object, warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"lpipe: {source}: {warning}", err=True)
