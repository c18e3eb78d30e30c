from pathlib import Path
from typing import Any

import click

import lpipe
from lpipe.pipeline.cli import options

TARGETS = "inkscape", "lindenmayer", "fractint", "lpy", "rsml", "python"


@click.command()
@click.argument("grammar", type=options.PATH)
@click.option("--to", type=click.Choice(TARGETS), required=True, help="The program or format.")
@click.option("-o", "output", type=options.PATH, required=True, metavar="FILE", help="To write.")
@options.seed
def export(grammar: Path, output: Path, **settings: Any) -> None:
    """Write a grammar for another program. What the target cannot express is refused.

    \b
    lpipe export wreath/grammar.lsys --to python -o wreath.py
    lpipe export weed/grammar.lsys --to inkscape -o dialog.txt
    lpipe export seedling/grammar.lsys --to rsml -o seedling.rsml
    """
    lpipe.export(grammar, output, **settings)
