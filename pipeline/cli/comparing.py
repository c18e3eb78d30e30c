"""The command that compares the groups of a batch."""

import re
from pathlib import Path
from typing import Any

import click

import lpipe
from lpipe.pipeline.cli import options
from lpipe.pipeline.cli.options import PATH
from lpipe.pipeline.cli.terminal import warn


@click.command()
@click.argument("results", type=PATH)
@click.option("--by", required=True, metavar="COLUMN", help="Of the batch's --table.")
@options.output("DIR", "[default: RESULTS/by-COLUMN]", required=False)
@click.option("--reference", metavar="GROUP", help="[default: the first in the table]")
@click.option("--at", type=float, metavar="TIME", help="When to compare traits.  [default: shared]")
@click.option("--only", multiple=True, metavar="NAME", help="Test just this; may be repeated.")
@click.option("--good-only", is_flag=True, help="Leave out plants whose verdict is not good.")
def compare(results: Path, by: str, output: Path | None, **settings: Any) -> None:
    """Test how a batch's groups of plants differ.

    RESULTS is the folder that `lpipe batch --table` wrote. Each group is compared with the
    reference in each growth parameter and trait, with one value a plant.

    \b
    lpipe compare results/ --by genotype
    lpipe compare results/ --by genotype --reference Col-0 --at 14 --only area
    """
    from lpipe.pipeline.comparison.page import PAGE

    folder = output or results / re.sub(r"\W+", "-", f"by {by}").rstrip("-")
    comparison = lpipe.compare(results, by=by, **settings)
    comparison.save(folder)
    click.echo(f"{comparison} See {click.format_filename(folder / PAGE)}")
    warn(results, comparison.warnings)
