import sys
from collections import Counter
from pathlib import Path
from typing import Any

import click

import lpipe
from lpipe.core import limits
from lpipe.pipeline.cli import options
from lpipe.pipeline.cli.terminal import progress_bar

SOME_FAILED = 1  # exit status
SHOWN = 10  # failures; the summary has them all


@click.command()
@click.argument("source", metavar="IN", type=options.PATH)
@click.option("-o", "output", type=options.PATH, required=True, metavar="OUT", help="A folder.")
@click.option("--group", metavar="PATTERN", help="Make a sequence of the files of each {plant}.")
@click.option("--table", type=options.PATH, metavar="CSV", help="Options and notes for each input.")
@options.jobs
@click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")
@click.option(
    "--timeout",
    default=limits.INPUT_SECONDS,
    show_default=True,
    metavar="SECONDS",
    help="Fail an input that takes longer.",
)
@click.option(
    "--memory",
    default=limits.INPUT_GIGABYTES,
    show_default=True,
    metavar="GB",
    help="Fail an input that takes more.",
)
@options.of_pictures
@options.seed
@options.time_limit
@options.quiet
def batch(source: Path, output: Path, quiet: bool, **settings: Any) -> None:
    """Run each file or folder in IN. Run again, it does only what is missing or has changed.

    \b
    lpipe batch photos/ -o results/
    lpipe batch photos/ -o results/ --group '{plant}_{date}_*.png' --table plants.csv
    """
    with progress_bar(quiet=quiet) as tell:
        ended = lpipe.batch(source, output, progress=tell, **settings)
    for name, reason in sorted(ended.failed.items())[:SHOWN]:
        options.warn(name, [reason.removeprefix(f"{name}: ")])
    if counts := Counter(ended.verdicts.values()).most_common():
        click.echo("verdicts: " + ", ".join(f"{count} {grade}" for grade, count in counts))
    index, summary = (click.format_filename(output / n) for n in ("index.html", "summary.csv"))
    click.echo(f"{len(ended.done)} ok, {len(ended.failed)} failed; see {index} and {summary}")
    if ended.failed:
        sys.exit(SOME_FAILED)
