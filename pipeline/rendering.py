"""Draw a grammar into a file."""

from pathlib import Path

import numpy as np

from lpipe import files
from lpipe.core.errors import Refusal
from lpipe.grammars import opened
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derivation, derive
from lpipe.render.png import to_png
from lpipe.render.svg import to_svg
from lpipe.render.turtle import trace


def draw(
    grammar: Grammar | files.PathLike,
    output: files.PathLike,
    *,
    grow: int = 0,
    seed: int = 0,
    flatten: bool = False,
) -> None:
    """Write a grammar's figure as `.svg` or `.png`, or its words as `.txt`.

    `grow` is added to every number that is marked as growing. `seed` picks a stochastic sample.
    `flatten` writes an SVG of plain paths, for plotters and cutters.
    """
    suffix = Path(output).suffix.lower()
    if suffix not in (".svg", ".png", ".txt"):
        raise Refusal(f"{output}: the name does not tell a format; end it in .svg, .png or .txt")
    if flatten and suffix != ".svg":
        raise Refusal(f"{output}: only an SVG can be flattened; end the name in .svg")
    if not isinstance(grammar, Grammar):
        files.require_apart([output], grammar)
    with opened(grammar) as stored:
        rng = np.random.default_rng(seed)
        content = _content(stored.grown(grow), suffix, rng, grown=grow != 0, flatten=flatten)
    files.write(output, content)


def _content(
    grammar: Grammar, suffix: str, rng: np.random.Generator, *, grown: bool, flatten: bool
) -> str | bytes:
    if suffix == ".txt":
        return "".join(f"{word}\n" for word in list(derivation(grammar, rng)))
    figure = trace(derive(grammar, rng), grammar)
    if suffix == ".svg":
        return to_svg(figure, grammar, grown=grown, flatten=flatten)
    return to_png(figure, grammar, grown=grown)
