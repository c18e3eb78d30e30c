from pathlib import Path

import click

from lpipe.pipeline.cli import options
from lpipe.pipeline.cli.terminal import spinner


@click.command()
@click.argument("grammar", type=options.PATH)
@click.argument("source", metavar="INPUT", type=options.PATH)
@click.option("--mask", type=options.PATH, metavar="PATH", help="Photos: your own mask or masks.")
@options.seed
@options.quiet
def score(grammar: Path, source: Path, mask: Path | None, seed: int, quiet: bool) -> None:
    """Judge a grammar against a picture, or against words.

    It prints the fit to a picture, from 0 to 1, or the log-likelihood of words.

    \b
    lpipe score fern/grammar.lsys fern.png
    lpipe score rules.lsys words.txt
    lpipe score wild-type/grammar.lsys mutant.jpg
    """
    from lpipe.pipeline.api.score import measure

    with spinner("comparing", quiet=quiet):
        name, value = measure(grammar, source, seed, mask)
    click.echo(f"{name} {value:.3f}")
