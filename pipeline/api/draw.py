"""Draw a grammar into a file."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from textwrap import shorten

import numpy as np

from lpipe.core.errors import Refusal
from lpipe.lsystem.grammar import HORIZON, Grammar
from lpipe.lsystem.rewrite import derivation, derive
from lpipe.pipeline import files, outputs
from lpipe.pipeline.api.grammar_files import files_of, open_grammar
from lpipe.render.exports.obj import to_obj
from lpipe.render.png import to_png
from lpipe.render.svg import to_svg
from lpipe.render.turtle import Figure, axes_seen, trace
from lpipe.render.visibility import why_unseen

SUFFIXES = ".svg", ".png", ".obj", ".txt"
FAR = 3  # times the horizon at which a plant's forecast was tested
UNTESTED = (
    "This is {:g} units of time after the last photo, and the forecast was {}. "
    "Take it as an illustration, not as a prediction."
)
NOT_FLAT = (
    "Text, pixels, masks, filters and the like are no plain paths, and a plotter may ignore them. "
    "They were left as they are in: {}"
)


def draw(
    grammar: Grammar | files.PathLike,
    output: files.PathLike,
    *,
    grow: int = 0,
    seed: int = 0,
    flatten: bool = False,
    view: Sequence[float] | None = None,
) -> None:
    """Write a grammar's figure as `.svg`, `.png` or `.obj`, or its words as `.txt`.

    `grow` is added to every number that is marked as growing, with a warning if nothing grows.
    `seed` picks a stochastic sample. `flatten` writes an SVG of plain paths, for plotters and
    cutters. `view` moves the eye so many degrees round the figure, and so many above it. The
    file may be in a textbook's notation, L-Py's or Fractint's, as in `"fractint.l:Koch1"`. A
    warning tells of each guess, and of a picture that is blank.

        lpipe.draw("fern/grammar.lsys", "bigger.svg", grow=2)
    """
    suffix = Path(output).suffix.lower()
    if suffix not in SUFFIXES:
        raise Refusal(f"{output}: the name does not tell a format; end it in {' '.join(SUFFIXES)}")
    if flatten and suffix != ".svg":
        raise Refusal(f"{output}: only an SVG can be flattened; end the name in .svg")
    if view is not None and (len(view) != 2 or not np.isfinite(view).all()):
        raise Refusal("that is no view; give the degrees around and above, such as 30,20")
    files.require_apart([output], *files_of(grammar))
    outputs.require_writable(Path(output), as_file=True)
    with open_grammar(grammar, grow, to_be_seen=suffix in (".svg", ".png")) as grown:
        _warn_if_far_ahead(grown)
        rng = np.random.default_rng(seed)
        if suffix == ".txt":
            content: str | bytes = "".join(f"{word}\n" for word in list(derivation(grown, rng)))
        elif suffix == ".obj":
            content = to_obj(derive(grown, rng), grown)
        else:
            axes = None if view is None else axes_seen(grown.start.heading, *view)
            word, refit = derive(grown, rng), grow != 0 or view is not None
            figure = trace(word, grown, axes)
            if cause := why_unseen(figure, word, grown, on_its_page=not refit):
                lead = "" if isinstance(grammar, Grammar) else f"{grammar}: "
                warnings.warn(lead + cause, stacklevel=2)
            figure, grown = _for_a_plotter(figure, grown) if flatten else (figure, grown)
            write = partial(to_svg, flatten=flatten) if suffix == ".svg" else to_png
            content = write(figure, grown, grown=refit)
    outputs.save_file(output, content)


def _warn_if_far_ahead(grammar: Grammar) -> None:
    """A plant's grammar names its time, its last frame's, and how far ahead it was tested."""
    values = grammar.values
    if {"time", "last", HORIZON} <= values.keys():
        ahead, horizon = values["time"] - values["last"], values[HORIZON]
        if ahead > FAR * horizon:
            tested = f"tested only {horizon:g} ahead" if horizon else "not tested"
            warnings.warn(UNTESTED.format(ahead, tested), stacklevel=3)


def _for_a_plotter(figure: Figure, grammar: Grammar) -> tuple[Figure, Grammar]:
    """The figure with its clips applied, and the grammar without defs that nothing then needs."""
    if not any(shape.markup for shape in grammar.shapes):
        return figure, grammar
    from lpipe.pipeline.flatten import flattened

    figure = flattened(figure, grammar)
    placed = [figure.shapes[number] for number in np.unique(figure.placements.shapes)]
    if left := [shape.name for shape in placed if shape.markup]:
        warnings.warn(NOT_FLAT.format(shorten(", ".join(left), 80, placeholder=" …")), stacklevel=3)
    needs_defs = left or any(shape.has_gradient for shape in placed)
    return figure, grammar if needs_defs else replace(grammar, defs="")
