import sys
from pathlib import Path
from typing import Any

import click

import lpipe
from lpipe.pipeline import files
from lpipe.pipeline.cli import options
from lpipe.pipeline.cli.terminal import abridged, shown, spinner


@click.command()
@click.argument("source", metavar="INPUT", type=options.PATH)
@click.option("-o", "output", type=options.PATH, metavar="DIR", help="[default: named after INPUT]")
@options.of_pictures
@options.seed
@options.jobs
@options.time_limit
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
    folder = output or _folder_for(source)
    with spinner("starting", quiet=quiet) as tell:
        result = lpipe.run(source, progress=tell, **settings)
        result.save(folder)
    announce(result, source, folder)


def announce(result: "lpipe.Result", source: Path, folder: Path) -> None:
    grammar = shown(result.grammar, result.warnings)
    click.echo(abridged(grammar) if sys.stdout.isatty() else grammar)
    click.echo(f"verdict {result._verdict}")
    remark = "" if result.rule_found else ", no rule found"
    report = click.format_filename(folder / files.REPORT)
    click.echo(f"fit {result.fit:.3f}{remark}; see {report}")
    options.warn(source, result.warnings)


def _folder_for(source: Path) -> Path:
    folder = Path(source.resolve().name if source.is_dir() else source.stem)
    return (
        Path(f"{folder}-lpipe")
        if folder.is_file() or folder.resolve() == source.resolve()
        else folder
    )
