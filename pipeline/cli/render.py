from pathlib import Path

import click

import lpipe
from lpipe.cli import options
from lpipe.terminal import spinner


@click.command()
@click.argument("grammar", type=options.PATH)
@click.option(
    "-o", "output", type=options.PATH, required=True, metavar="FILE", help=".svg, .png or .txt"
)
@click.option("--grow", default=0, metavar="K", help="Steps to add, or if negative to take away.")
@click.option("--flatten", is_flag=True, help="Write plain paths, for plotters and cutters.")
@options.seed
@options.quiet
def render(grammar: Path, output: Path, grow: int, flatten: bool, seed: int, quiet: bool) -> None:
    """Draw a grammar, or write the words that it derives.

    \b
    lpipe render fern/grammar.lsys --grow 2 -o bigger.svg
    """
    with spinner("drawing", quiet=quiet):
        lpipe.draw(grammar, output, grow=grow, seed=seed, flatten=flatten)
