import json
import sys
from pathlib import Path
from typing import Any

import click

import lpipe
from lpipe.core import limits
from lpipe.core.errors import naming
from lpipe.pipeline import files
from lpipe.pipeline.cli import options
from lpipe.pipeline.cli.terminal import shown, spinner


@click.command()
@click.argument("source", metavar="WORDS", type=options.PATH)
@click.option("-o", "output", type=options.PATH, metavar="GRAMMAR", help="Also write it there.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a grammar file.")
@click.option(
    "--as", "kind", type=click.Choice(["d0l", "s0l", "parametric"]), help="[default: the shortest]"
)
@options.hints
@options.seed
@options.time_limit
@options.quiet
def infer(source: Path, output: Path | None, as_json: bool, quiet: bool, **settings: Any) -> None:
    """Find the grammar of a sequence of words.

    WORDS has one a line, and a blank line between sequences; - reads them from standard input.

    \b
    lpipe infer words.txt -o rules.lsys
    lpipe infer words.txt --as s0l --constants '+-[]' --json
    """
    files.require_apart([output] if output else [], source)
    if str(source) == "-":
        with naming(name := "standard input"):
            data = sys.stdin.buffer.read(limits.TEXT_BYTES + 1)
            limits.require_within(len(data), limits.TEXT_BYTES, "bytes", "give fewer words")
            found = _inferred([files.decode_text(data)], quiet, settings)
    else:
        name, found = str(source), _inferred(source, quiet, settings)
    if output:
        files.write(output, str(found.grammar))
    text = json.dumps(found.as_json()) + "\n" if as_json else shown(found.grammar, found.warnings)
    click.echo(text, nl=False)
    if found.doubts or sys.stderr.isatty():  # standard output must stay a grammar's file
        options.warn(name, [f"verdict {found._verdict}"])
    options.warn(name, found.warnings)


def _inferred(words: Path | list[str], quiet: bool, settings: dict[str, Any]) -> "lpipe.Inference":
    with spinner("reading words", quiet=quiet) as tell:
        return lpipe.infer(words, progress=tell, **settings)
