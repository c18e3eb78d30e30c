from pathlib import Path
from typing import Any

import click

import lpipe
from lpipe.cli import options
from lpipe.core.hints import Weights
from lpipe.terminal import spinner

_WEIGHTS = " ".join(f"{weight:g}" for weight in Weights())


@click.command()
@click.argument("source", metavar="INPUT", type=options.PATH)
@click.option("-o", "output", type=options.PATH, metavar="DIR", help="[default: named after INPUT]")
@click.option(
    "--as", "kind", type=click.Choice(["drawing", "art"]), help="[default: told from the picture]"
)
@options.hints
@click.option(
    "--tolerance",
    type=float,
    metavar="SHARE",
    help="Art: how far an element may stray, as a share of its radius. More evens out more.",
)
@click.option(
    "--weights",
    type=float,
    nargs=len(Weights()),
    default=Weights(),
    metavar=" ".join(Weights._fields).upper(),
    help=f"Art: what makes a repetition matter, each from 0 to 1.  [default: {_WEIGHTS}]",
)
@options.seed
@options.time_limit
@options.quiet
def run(source: Path, output: Path | None, quiet: bool, **settings: Any) -> None:
    """Infer the grammar of a picture or a folder of frames, redraw it, and write both to a folder.

    \b
    lpipe run fern.png
    lpipe run flag.svg --tolerance 0.1
    lpipe run frames/ -o results/fern
    """
    folder = output or _folder_for(source)
    with spinner("starting", quiet=quiet) as tell:
        result = lpipe.run(source, progress=tell, **settings)
        result.save(folder)
    click.echo(result.grammar)
    verdict = "" if result.rule_found else ", no rule found"
    click.echo(f"fit {result.fit:.3f}{verdict}; written to {click.format_filename(folder)}")
    options.warn(source, result.warnings)


def _folder_for(source: Path) -> Path:
    folder = Path(source.resolve().name if source.is_dir() else source.stem)
    return (
        Path(f"{folder}-lpipe")
        if folder.is_file() or folder.resolve() == source.resolve()
        else folder
    )
