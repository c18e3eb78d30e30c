"""Restate a grammar's markup as plain paths, since a plotter ignores clips."""

from contextlib import suppress
from dataclasses import replace

from lpipe.core.errors import Refusal
from lpipe.core.markup import tag
from lpipe.core.outlines import decimals_for
from lpipe.core.paint import Shape
from lpipe.core.path_data import write_path
from lpipe.lsystem.edit import substituted, unused_name
from lpipe.lsystem.grammar import Grammar, Module
from lpipe.vision.io.svg.read import cut_marks

PRECISION = 1e-6  # of the page's longer side
UNPAGED = 1000  # page units: the size that is assumed without a page


def flattened(grammar: Grammar) -> Grammar:
    """With each piece of markup that only clips plain paths replaced by what shows of those."""
    side = max(grammar.page.width, grammar.page.height) if grammar.page else UNPAGED
    for shape in [shape for shape in grammar.shapes if shape.markup]:
        if (parts := _plain(shape, grammar.defs, side)) is not None:
            grammar = _with_parts(grammar, shape, parts)
    needs_defs = any(shape.markup or shape.has_gradient for shape in grammar.shapes)
    return grammar if needs_defs else replace(grammar, defs="")


def _plain(shape: Shape, defs: str, side: float) -> list[Shape] | None:
    with suppress(Refusal):
        marks = cut_marks(tag("defs", {}, defs) + shape.markup, side)
        if all(mark.outlines and not mark.look.has_gradient for mark in marks):
            paths = (write_path(mark.outlines, decimals_for(PRECISION * side)) for mark in marks)
            pairs = zip(marks, paths, strict=True)
            return [replace(mark.look, path=path, layer=shape.layer) for mark, path in pairs]
    return None


def _with_parts(grammar: Grammar, whole: Shape, parts: list[Shape]) -> Grammar:
    stem = unused_name("cut", [shape.name.partition("_")[0] for shape in grammar.shapes])
    named = [replace(part, name=f"{stem}_{number}") for number, part in enumerate(parts)]
    grammar = substituted(
        grammar, whole.name, lambda old: tuple(Module(part.name, old.arguments) for part in named)
    )
    return replace(grammar, shapes=(*(one for one in grammar.shapes if one is not whole), *named))
