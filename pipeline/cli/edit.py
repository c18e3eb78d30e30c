from functools import partial
from pathlib import Path
from typing import Any

import click

import lpipe
from lpipe.core.errors import Refusal
from lpipe.pipeline import files
from lpipe.pipeline.cli import options


def _pairs(context: Any, option: Any, values: tuple[str, ...]) -> dict[str, str]:
    if lacking := [value for value in values if "=" not in value]:
        raise click.BadParameter(f"{lacking[0]!r} is not of the form {option.metavar}")
    return {name.strip(): rest.strip() for name, _, rest in (v.partition("=") for v in values)}


_change = partial(click.option, multiple=True, callback=_pairs)


@click.command()
@click.argument("grammar", type=options.PATH)
@click.option("-o", "output", type=options.PATH, metavar="FILE", help="[default: print it]")
@click.option("--list", "show", is_flag=True, help="Show what can be changed; with -o, label it.")
@_change("--set", "numbers", metavar="NAME=NUMBER", help="Change a count or any other number.")
@_change("--randomise", metavar="NAME=SPREAD", help="Let it stray by up to 5, say, or by 10%.")
@_change("--replace", metavar="PART=NEW", help="A shape, run or group, by an SVG or another.")
def edit(grammar: Path, output: Path | None, show: bool, **changes: Any) -> None:
    """Write a changed grammar. `lpipe render --seed N` picks among a randomised one's figures.

    \b
    lpipe edit flag/grammar.lsys --list -o runs.svg
    lpipe edit flag/grammar.lsys --set stars=15 --replace star=heart.svg -o hearts.lsys
    """
    from lpipe.pipeline.api.edit import listing
    from lpipe.pipeline.api.grammar_files import file_of
    from lpipe.render.parts import labelled

    if not show and not any(changes.values()):
        raise Refusal(f"{grammar}: no change was asked for; --list shows what can be changed")
    for source in file_of(grammar), *changes["replace"].values():
        files.require_apart([output] if output else [], source)
    edited = lpipe.edit(grammar, **changes)
    if show:
        click.echo(listing(edited), nl=False)
        if output:
            lpipe.draw(labelled(edited), output)
    elif output:
        files.write(output, str(edited))
    else:
        click.echo(edited, nl=False)
