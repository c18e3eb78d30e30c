from pathlib import Path
from typing import Any

import click

import lpipe
from lpipe.pipeline.cli import options
from lpipe.pipeline.cli.terminal import spinner


@click.command()
@click.argument("grammar", type=options.PATH)
@click.option(
    "-o",
    "output",
    type=options.PATH,
    required=True,
    metavar="FILE",
    help=".svg, .png, .obj or .txt",
)
@click.option("--grow", default=0, metavar="K", help="Steps to add, or if negative to take away.")
@click.option("--flatten", is_flag=True, help="Write plain paths, for plotters and cutters.")
@click.option(
    "--view", type=options.numbers, metavar="AROUND,ABOVE", help="Look from there, in degrees."
)
@options.seed
@options.quiet
def render(grammar: Path, output: Path, quiet: bool, **settings: Any) -> None:
    """Draw a grammar, or write the words that it derives.

    GRAMMAR may be a Fractint file. If that holds several systems, name one after a colon.

    \b
    lpipe render fern/grammar.lsys --grow 2 -o bigger.svg
    lpipe render bush/grammar.lsys --view 30,20 -o bush.png
    lpipe render fractint.l:Koch1 --grow 2 -o koch.svg
    """
    with spinner("drawing", quiet=quiet):
        lpipe.draw(grammar, output, **settings)
