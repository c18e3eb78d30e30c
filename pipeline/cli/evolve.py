from pathlib import Path
from typing import Any

import click

import lpipe
from lpipe.core import limits
from lpipe.pipeline.cli import options
from lpipe.pipeline.cli.run import announce
from lpipe.pipeline.cli.terminal import spinner


@click.command()
@click.option("-o", "output", type=options.PATH, required=True, metavar="DIR", help="A folder.")
@click.option(
    "--shell", type=float, nargs=2, metavar="INNER OUTER", help="Tips between these two cubes."
)
@click.option(
    "--target",
    type=options.PATH,
    metavar="PICTURE",
    help="A drawing, a photo, or a folder of stages.",
)
@click.option("--from", "start", type=options.PATH, metavar="GRAMMAR", help="Refine this one.")
@click.option(
    "--generations", default=limits.GENERATIONS, show_default=True, metavar="N", help="At the most."
)
@options.seed
@options.time_limit_of(limits.BREEDING_SECONDS)
@options.quiet
def evolve(output: Path, quiet: bool, **settings: Any) -> None:
    """Breed a grammar toward a goal. Ctrl-C keeps the best so far.

    \b
    lpipe evolve --shell 4 6 --seed 1 -o bush
    lpipe evolve --target tree.png -o tree
    """
    with spinner("starting", quiet=quiet) as tell:
        result = lpipe.evolve(progress=tell, **settings)
        result.save(output)
    announce(result, output, output)
