"""The commands that find a grammar: run, infer, batch and evolve."""

import json
import sys
from collections import Counter
from itertools import chain, count
from pathlib import Path
from typing import Any

import click

import lpipe
from lpipe.core import limits
from lpipe.core.errors import naming
from lpipe.pipeline import files, outputs
from lpipe.pipeline.cli import options
from lpipe.pipeline.cli.options import PATH
from lpipe.pipeline.cli.terminal import abridged, progress_bar, shown, spinner, warn

SOME_FAILED = 1  # exit status
SHOWN = 10  # failures; the summary has them all


@click.command()
@click.argument("source", metavar="INPUT", type=PATH)
@options.output("DIR", "[default: named after INPUT]", required=False)
@options.of_pictures
@options.seed
@options.jobs
@options.time_limit_of_all
@options.quiet
def run(source: Path, output: Path | None, quiet: bool, **settings: Any) -> None:
    """Find the grammar of a picture, or of a folder of frames.

    It is redrawn, compared with the input, and written to a folder with a report. The pictures in
    a folder are one thing growing; for separate pictures, use `lpipe batch`.

    \b
    lpipe run fern.png
    lpipe run flag.svg --tolerance 0.1
    lpipe run frames/ -o results/fern
    """
    outputs.require_writable(folder := output or _folder_for(source))
    with spinner("starting", quiet=quiet) as tell:
        result = lpipe.run(source, progress=tell, **settings)
        result.save(folder)
    _announce(result, source, folder)


def _announce(result: "lpipe.Result", source: Path, folder: Path) -> None:
    grammar = shown(result.grammar, result.warnings)
    click.echo(abridged(grammar) if sys.stdout.isatty() else grammar)
    click.echo(f"verdict {result._verdict}")
    remark = "" if result.rule_found else ", no rule found"
    report = click.format_filename(folder / files.REPORT)
    click.echo(f"fit {result.fit:.3f}{remark}; see {report}")
    warn(source, result.warnings)


def _folder_for(source: Path) -> Path:
    """The first folder named after the input that is vacant, or holds an earlier result of it."""
    from lpipe.pipeline.batch.records import owner_of

    stem = source.resolve().name if source.is_dir() else source.stem
    names = chain([stem, f"{stem}-lpipe"], (f"{stem}-lpipe-{number}" for number in count(2)))
    folders = (Path(name) for name in names if Path(name).resolve() != source.resolve())
    return next(f for f in folders if outputs.is_vacant(f) or owner_of(f) == source.absolute().name)


@click.command()
@click.argument("source", metavar="WORDS", type=PATH)
@options.output("GRAMMAR", "Also write it there.", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a grammar file.")
@click.option(
    "--as",
    "kind",
    type=click.Choice(["d0l", "s0l", "parametric", "context"]),
    help="[default: the shortest]",
)
@options.hints
@options.seed
@options.time_limit(limits.SEARCH_SECONDS)
@options.quiet
def infer(source: Path, output: Path | None, as_json: bool, quiet: bool, **settings: Any) -> None:
    """Find the grammar of a sequence of words.

    WORDS has one a line, and a blank line between sequences; - reads them from standard input.

    \b
    lpipe infer words.txt -o rules.lsys
    lpipe infer words.txt --as s0l --constants '+-[]' --json
    """
    if output:
        files.require_apart([output], source)
        outputs.require_writable(output, as_file=True)
    if str(source) == "-":
        with naming(name := "standard input"):
            data = sys.stdin.buffer.read(limits.TEXT_BYTES + 1)
            limits.require_within(len(data), limits.TEXT_BYTES, "bytes", "give fewer words")
            found = _inferred([files.decode_text(data)], quiet, settings)
    else:
        name, found = str(source), _inferred(source, quiet, settings)
    if output:
        outputs.save_file(output, str(found.grammar))
    text = json.dumps(found.as_json()) + "\n" if as_json else shown(found.grammar, found.warnings)
    click.echo(text, nl=False)
    if found.doubts or sys.stderr.isatty():  # standard output must stay a grammar's file
        warn(name, [f"verdict {found._verdict}"])
    warn(name, found.warnings)


def _inferred(words: Path | list[str], quiet: bool, settings: dict[str, Any]) -> "lpipe.Inference":
    with spinner("reading words", quiet=quiet) as tell:
        return lpipe.infer(words, progress=tell, **settings)


@click.command()
@click.argument("source", metavar="IN", type=PATH)
@options.output("OUT", "A folder.")
@click.option("--group", metavar="PATTERN", help="Make a sequence of the files of each {plant}.")
@click.option("--table", type=PATH, metavar="CSV", help="Options and notes for each input.")
@options.jobs
@click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")
@options.limit("--timeout", limits.INPUT_SECONDS, "SECONDS", "Fail an input that takes longer.")
@options.limit("--memory", limits.INPUT_GIGABYTES, "GB", "Fail an input that takes more.")
@options.of_pictures
@options.seed
@options.time_limit_of_all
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
        warn(name, [reason.removeprefix(f"{name}: ")])
    if counts := Counter(ended.verdicts.values()).most_common():
        click.echo("verdicts: " + ", ".join(f"{number} {grade}" for grade, number in counts))
    index, summary = (click.format_filename(output / n) for n in ("index.html", "summary.csv"))
    click.echo(f"{len(ended.done)} ok, {len(ended.failed)} failed; see {index} and {summary}")
    if ended.failed:
        sys.exit(SOME_FAILED)


@click.command()
@options.output("DIR", "A folder.")
@click.option(
    "--shell", type=float, nargs=2, metavar="INNER OUTER", help="Tips between these two cubes."
)
@click.option(
    "--target", type=PATH, metavar="PICTURE", help="A drawing, a photo, or a folder of stages."
)
@click.option("--from", "start", type=PATH, metavar="GRAMMAR", help="Refine this one.")
@options.limit("--generations", limits.GENERATIONS, "N", "At the most.")
@options.seed
@options.time_limit(limits.BREEDING_SECONDS)
@options.quiet
def evolve(output: Path, quiet: bool, **settings: Any) -> None:
    """Breed a grammar toward a goal. Ctrl-C keeps the best so far.

    \b
    lpipe evolve --shell 4 6 --seed 1 -o bush
    lpipe evolve --target tree.png -o tree
    """
    outputs.require_writable(output)
    with spinner("starting", quiet=quiet) as tell:
        result = lpipe.evolve(progress=tell, **settings)
        result.save(output)
    _announce(result, output, output)
