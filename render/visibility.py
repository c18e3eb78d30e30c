"""Seeing to it that a figure can be seen, and saying why when it cannot."""

import math
from dataclasses import replace
from textwrap import shorten

import numpy as np

from lpipe.core.outlines import box
from lpipe.core.paint import PIXELS_PER_UNIT
from lpipe.lsystem.edit import widened
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.notation import numeral, significant
from lpipe.lsystem.symbols import Action, commands
from lpipe.lsystem.word import Word
from lpipe.render.sheet import bounds, overhangs, shape_boxes
from lpipe.render.turtle import Figure, figure_of

SCREEN = 800  # pixels across a figure that has no size of its own
TINY = 100  # pixels across; a smaller figure is an icon, whose lines run together


def has_a_size(grammar: Grammar) -> bool:
    """Whether it says anything in page units: a page, a step, a shape or a vertex's handles."""
    has_handles = any(symbol == "." and arity for symbol, arity in grammar.alphabet)
    has_paths = not all(shape.is_paint for shape in grammar.shapes)
    return bool(grammar.page) or grammar.start.step != 1 or has_paths or has_handles


def filling_a_screen(grammar: Grammar) -> Grammar:
    """The grammar with the step that makes its figure so many pixels across."""
    if not (extent := _extent(figure_of(grammar))):
        return grammar
    step = significant(grammar.start.step * SCREEN / extent, 4)
    return replace(grammar, start=replace(grammar.start, step=step))


def enlarged(grammar: Grammar, *, with_widths: bool = False) -> Grammar:
    """The grammar at the size of a screen, unless it has a size of its own or is larger already."""
    if has_a_size(grammar) or (fitted := filling_a_screen(grammar)).start.step <= 1:
        return grammar
    return widened(fitted, fitted.start.step) if with_widths else fitted


def _extent(figure: Figure) -> float:
    """The longer side of the box round its shapes and the middles of its lines, or else 0."""
    corners = shape_boxes(figure)
    points = np.concatenate([figure.segments, corners[~np.isnan(corners)]], axis=None)
    low, high = box(points) if len(points) else (0j, 0j)
    extent = max((high - low).real, (high - low).imag)
    return extent if extent and math.isfinite(SCREEN / extent) else 0


def why_unseen(figure: Figure, word: Word, grammar: Grammar, *, on_its_page: bool) -> str | None:
    """Why the picture of a word is blank or too small to make out, and what to do; or None."""
    if not len(figure.segments) and not len(figure.placements):
        return f"nothing is drawn: {_why_empty(word, grammar)}"
    if any(shape.markup for shape in figure.shapes):  # which is not measured
        return None
    if not (extent := _extent(figure)):
        return "nothing is drawn but a point: every line has a length of 0, or points at the eye"
    if not len(figure.placements) and not (figure.widths.any() and grammar.pen.opacity):
        return "nothing is drawn: every line has a width or an opacity of 0"
    if (page := grammar.page) and on_its_page:
        left, top, right, bottom = overhangs(page, *bounds(figure, grammar)[::-1])
        is_off = max(left, top, right, bottom) > 0
        return (
            "the figure lies off its page; change `start`, or take `page` away" if is_off else None
        )
    pixels = extent * PIXELS_PER_UNIT[page.unit if page else "px"]
    if pixels < TINY and not page and not has_a_size(grammar):
        line = f"start 0 0 step {numeral(significant(SCREEN / pixels, 2))}"
        return f"the figure is only {pixels:.3g} px across; a line `{line}` enlarges it"
    return None


def _why_empty(word: Word, grammar: Grammar) -> str:
    if not len(word):
        return "the last word is empty; use fewer steps, or rules that erase less"
    table = zip(grammar.alphabet, commands(grammar, grammar.alphabet), strict=True)
    marking = Action.DRAW, Action.PLACE, Action.END
    if drawing := [letter.symbol for letter, command in table if command.action in marking]:
        return (
            f"the last word has no {drawing[0]}; use other steps, or see to the rules' conditions"
        )
    present = dict.fromkeys(word.alphabet[code].symbol for code in np.unique(word.codes))
    letters = shorten(" ".join(sorted(s for s in present if s[0].isalnum())), 40, placeholder=" …")
    return (
        f"only {' '.join(grammar.draw) or 'a symbol after `draw`'} draws, and no word has it; "
        f"add a line such as `draw {letters or 'A'}`, or write the words with `-o words.txt`"
    )
