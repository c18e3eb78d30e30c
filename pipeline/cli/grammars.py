"""The commands that take a grammar: render, score, edit and export."""

from functools import partial
from pathlib import Path
from typing import Any

import click

import lpipe
from lpipe.core.errors import Refusal
from lpipe.pipeline import files, outputs
from lpipe.pipeline.cli import options
from lpipe.pipeline.cli.options import PATH
from lpipe.pipeline.cli.terminal import spinner

PICTURES = ".svg", ".png", ".obj"
TARGETS = "inkscape", "lindenmayer", "fractint", "lpy", "rsml", "mtg", "python"


@click.command()
@click.argument("grammar", type=PATH)
@options.output("FILE", ".svg, .png, .obj or .txt")
@click.option("--grow", default=0, metavar="K", help="Steps to add, or if negative to take away.")
@click.option("--flatten", is_flag=True, help="Write plain paths, for plotters and cutters.")
@click.option(
    "--view", type=options.numbers, metavar="AROUND,ABOVE", help="Look from there, in degrees."
)
@options.seed
@options.quiet
def render(grammar: Path, output: Path, quiet: bool, **settings: Any) -> None:
    """Draw a grammar, or write the words that it derives.

    GRAMMAR may be typed as in a textbook, or be a file of cpfg, L-Py or Fractint. If Fractint's
    holds several systems, name one after a colon.

    \b
    lpipe render fern/grammar.lsys --grow 2 -o bigger.svg
    lpipe render bush/grammar.lsys --view 30,20 -o bush.png
    lpipe render fractint.l:Koch1 --grow 2 -o koch.svg
    """
    with spinner("drawing", quiet=quiet):
        lpipe.draw(grammar, output, **settings)


@click.command()
@click.argument("grammar", type=PATH)
@click.argument("source", metavar="INPUT", type=PATH)
@click.option("--mask", type=PATH, metavar="PATH", help="Photos: your own mask or masks.")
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


def _pairs(context: Any, option: Any, values: tuple[str, ...]) -> dict[str, str]:
    if lacking := [value for value in values if "=" not in value]:
        raise click.BadParameter(f"{lacking[0]!r} is not of the form {option.metavar}")
    return {name.strip(): rest.strip() for name, _, rest in (v.partition("=") for v in values)}


_change = partial(click.option, multiple=True, callback=_pairs)


@click.command()
@click.argument("grammar", type=PATH)
@options.output("FILE", "A grammar, or a picture of it.  [default: print it]", required=False)
@click.option("--list", "show", is_flag=True, help="Show what can be changed; with -o, label it.")
@_change("--set", "numbers", metavar="NAME=NUMBER", help="Change a count or any other number.")
@_change("--randomise", metavar="NAME=SPREAD", help="Let it stray by up to 5, say, or by 10%.")
@_change("--replace", metavar="PART=NEW", help="A shape, run or group, by an SVG or another.")
def edit(grammar: Path, output: Path | None, show: bool, **changes: Any) -> None:
    """Write a changed grammar. `lpipe render --seed N` picks among a randomised one's figures.

    With no change, it writes a textbook's, L-Py's or Fractint's system in lpipe's notation.

    \b
    lpipe edit koch.txt -o koch.lsys
    lpipe edit flag/grammar.lsys --list -o runs.svg
    lpipe edit flag/grammar.lsys --set stars=15 --replace star=heart.svg -o hearts.lsys
    """
    from lpipe.pipeline.api.edit import editable_parts
    from lpipe.pipeline.api.grammar_files import files_of, is_in_our_notation
    from lpipe.render.parts import labelled

    if not show and not any(changes.values()) and is_in_our_notation(grammar):
        raise Refusal(f"{grammar}: no change was asked for; --list shows what can be changed")
    if output:
        files.require_apart([output], *files_of(grammar), *changes["replace"].values())
    edited = lpipe.edit(grammar, **changes)
    if show:
        click.echo(editable_parts(edited), nl=False)
        if output:
            lpipe.draw(labelled(edited), output)
    elif output and output.suffix.lower() in PICTURES:
        lpipe.draw(edited, output)
    elif output:
        outputs.save_file(output, str(edited))
    else:
        click.echo(edited, nl=False)


@click.command()
@click.argument("grammar", type=PATH)
@click.option("--to", type=click.Choice(TARGETS), required=True, help="The program or format.")
@options.output("FILE", "To write; or a folder, for every frame of a plant's result.")
@options.seed
def export(grammar: Path, output: Path, **settings: Any) -> None:
    """Write a grammar for another program. What the target cannot express is refused.

    \b
    lpipe export wreath/grammar.lsys --to python -o wreath.py
    lpipe export weed/grammar.lsys --to inkscape -o dialog.txt
    lpipe export weed/grammar.lsys --to mtg -o weed.mtg
    lpipe export pot1 --to rsml -o pot1-tracings
    """
    lpipe.export(grammar, output, **settings)
