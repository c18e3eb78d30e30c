"""The commands. Each is a thin layer over the API, which it imports only when it runs."""

import sys
from pathlib import Path
from typing import Any

import click

import lpipe
from lpipe.core import limits
from lpipe.core.errors import Refusal
from lpipe.terminal import spinner

REFUSED, INTERRUPTED = 2, 130  # exit statuses

_PATH = click.Path(path_type=Path, readable=False)
_seed = click.option(
    "--seed", type=click.IntRange(min=0), default=0, metavar="N", help="Fixes every random choice."
)
_quiet = click.option("--quiet", is_flag=True, help="Show no progress.")
_time_limit = click.option(
    "--time-limit",
    type=click.FloatRange(min=0, min_open=True),
    default=limits.SEARCH_SECONDS,
    show_default=True,
    metavar="SECONDS",
    help="End the search then, and keep its best.",
)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except Refusal as refusal:
            click.echo(f"lpipe: {refusal}", err=True)
            sys.exit(REFUSED)
        except KeyboardInterrupt:
            click.echo("lpipe: interrupted", err=True)
            sys.exit(INTERRUPTED)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(lpipe.__version__, prog_name="lpipe")
def main() -> None:
    """Look at a picture and write the L-system that draws it."""


@main.command()
@click.argument("source", metavar="INPUT", type=_PATH)
@click.option("-o", "output", type=_PATH, metavar="DIR", help="[default: named after INPUT]")
@_seed
@_time_limit
@_quiet
def run(source: Path, output: Path | None, seed: int, time_limit: float, quiet: bool) -> None:
    """Infer the grammar of a line drawing, redraw it, and write both to a folder.

    \b
    lpipe run fern.png
    lpipe run fern.svg -o results/fern
    """
    folder = output or _folder_for(source)
    with spinner("starting", quiet=quiet) as tell:
        result = lpipe.run(source, seed=seed, time_limit=time_limit, progress=tell)
        result.save(folder)
    click.echo(result.grammar)
    verdict = "" if result.rule_found else ", no rule found"
    click.echo(f"fit {result.fit:.3f}{verdict}; written to {click.format_filename(folder)}")
    for warning in result.warnings:
        click.echo(f"lpipe: {source}: {warning}", err=True)


@main.command()
@click.argument("grammar", type=_PATH)
@click.option("-o", "output", type=_PATH, required=True, metavar="FILE", help=".svg, .png or .txt")
@click.option("--grow", default=0, metavar="K", help="Steps to add, or if negative to take away.")
@_seed
@_quiet
def render(grammar: Path, output: Path, grow: int, seed: int, quiet: bool) -> None:
    """Draw a grammar, or write the words that it derives.

    \b
    lpipe render fern/grammar.lsys --grow 2 -o bigger.svg
    """
    with spinner("drawing", quiet=quiet):
        lpipe.draw(grammar, output, grow=grow, seed=seed)


@main.command()
@click.argument("grammar", type=_PATH)
@click.argument("source", metavar="INPUT", type=_PATH)
@_seed
@_quiet
def score(grammar: Path, source: Path, seed: int, quiet: bool) -> None:
    """Print how well a grammar fits a picture, from 0 to 1.

    \b
    lpipe score fern/grammar.lsys fern.png
    """
    with spinner("comparing", quiet=quiet):
        fit = lpipe.score(grammar, source, seed=seed)
    click.echo(f"fit {fit:.3f}")


def _folder_for(source: Path) -> Path:
    folder = Path(source.stem)
    return (
        Path(f"{folder}-lpipe")
        if folder.is_file() or folder.resolve() == source.resolve()
        else folder
    )
