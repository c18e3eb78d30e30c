"""From a line drawing to the grammar that explains it best."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from lpipe.core.doubts import Doubt, Explanation
from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.inference.drawing.alternatives import alternatives
from lpipe.inference.drawing.conform import as_options, conformed
from lpipe.inference.drawing.lattice.phrases import phrased
from lpipe.inference.drawing.lattice.solver import scout
from lpipe.inference.drawing.lattice.stretch import find_stretch, tilted, unstretched
from lpipe.inference.drawing.patches import make_field
from lpipe.inference.drawing.placement import grammar_of
from lpipe.inference.drawing.scheduler import race
from lpipe.inference.drawing.self_similar.dense.signs import looks_dense
from lpipe.inference.drawing.self_similar.fan_grammar import (
    parametric_grammar,
    plain_systems,
    rounded,
    spell_fans,
)
from lpipe.inference.drawing.self_similar.fans import FanTree, find_trees
from lpipe.inference.drawing.spell import spell_lines, spell_system
from lpipe.inference.drawing.system import ALL_THE_INK
from lpipe.lsystem.grammar import Grammar, Start
from lpipe.lsystem.rewrite import derive
from lpipe.lsystem.write import spell
from lpipe.render.fit import Comparison, compare
from lpipe.render.turtle import Figure, trace
from lpipe.vision.drawing.read import Drawing

GOOD_FIT = 0.97  # less leaves something plainly visible unexplained
FAIR_FIT = 0.75  # rules that draw less than this are no help, even as a start
SPRIG = 0.4  # a tree that draws less of the ink, with one pen, is only a part of the figure
INTRICATE = 40  # lines; a clear figure with fewer has no detail to be read as a whole
PARTIAL = "No rule found: these are the best rules tried, and they miss part of the picture."
FINITE = "No rule that grows was found. These name the repeated parts, and more steps add nothing."
NARROWED = "Only rules with {} were tried; check that, or leave it out."


@dataclass(frozen=True)
class Reading:
    grammar: Grammar
    figure: Figure
    comparison: Comparison
    word: str = ""
    rule_found: bool = False
    alternatives: tuple[Grammar, ...] = ()  # which fit as well, but grow otherwise
    doubts: tuple[Doubt, ...] = ()
    explained_by: Explanation = "rule"


_Way: TypeAlias = Callable[[Drawing, Hints, np.random.Generator, Watch], Reading | None]


def infer_drawing(
    drawing: Drawing, hints: Hints, rng: np.random.Generator, watch: Watch
) -> Reading:
    """The best rules, or, when those are no help, a traced copy that has none."""
    partial = None
    for way in _ways(drawing):
        if (reading := way(drawing, hints, rng, watch)) and reading.rule_found:
            return reading
        partial = partial or reading
        if watch.expired:
            break
    reading = partial or traced(drawing, rng)
    return _noted(reading, NARROWED.format(given)) if (given := as_options(hints)) else reading


def _ways(drawing: Drawing) -> Iterator[_Way]:
    """To read a drawing, the quickest and likeliest first."""
    yield _as_fan
    if is_dense := looks_dense(drawing):
        yield _as_dense
    yield from (_as_stretched, _on_lattice)
    if not is_dense and len(drawing.lines.segments) >= INTRICATE:
        yield _as_dense
    yield _as_phrases


def _noted(reading: Reading, note: str) -> Reading:
    return replace(reading, grammar=replace(reading.grammar, notes=(*reading.grammar.notes, note)))


def _as_fan(drawing: Drawing, hints: Hints, rng: np.random.Generator, _: Watch) -> Reading | None:
    for tree in find_trees(drawing):
        reading = _as_tree(rounded(tree, drawing), drawing, hints, rng)
        if reading and reading.comparison.fit >= GOOD_FIT:
            return replace(reading, rule_found=True)
    return None


def _as_phrases(
    drawing: Drawing, hints: Hints, rng: np.random.Generator, _: Watch
) -> Reading | None:
    if not (found := phrased(drawing, hints.angle)) or not (system := conformed(found, hints)):
        return None
    reading = checked(grammar_of(system, drawing, hints.angle), drawing, rng)
    reading = replace(_noted(reading, FINITE), word=spell_system(system), rule_found=True)
    return reading if reading.comparison.fit >= GOOD_FIT else None


def _as_dense(
    drawing: Drawing, hints: Hints, rng: np.random.Generator, watch: Watch
) -> Reading | None:
    """Rules read from the figure as a whole."""
    from lpipe.inference.drawing.self_similar.dense.solver import dense_grammar, dense_systems

    watch.tell("searching for the rules of a dense figure")
    for system in dense_systems(drawing, hints, rng, watch):
        reading = checked(dense_grammar(system, drawing), drawing, rng)
        if reading.comparison.fit >= GOOD_FIT:
            return replace(reading, word=spell_system(system), rule_found=True)
    return None


def _as_stretched(
    drawing: Drawing, hints: Hints, rng: np.random.Generator, watch: Watch
) -> Reading | None:
    """The rules of a picture that looks stretched, if undoing that reveals any."""
    if not (stretch := find_stretch(drawing)):
        return None
    plain = _on_lattice(unstretched(drawing, stretch), hints, rng, watch)
    if not plain or not plain.rule_found:
        return None
    reading = checked(tilted(plain.grammar, stretch), drawing, rng)
    others = tuple(tilted(grammar, stretch) for grammar in plain.alternatives)
    reading = replace(reading, word=plain.word, rule_found=True, alternatives=others)
    return reading if reading.comparison.fit >= GOOD_FIT else None


def _on_lattice(
    drawing: Drawing, hints: Hints, rng: np.random.Generator, watch: Watch
) -> Reading | None:
    """The best rules of equal steps and turns, unless they are no help."""
    field, lines = make_field(drawing.ink), len(drawing.lines.segments)
    finds = race(scout(drawing, field, hints), field, lines, hints, watch)
    watch.tell("redrawing")
    if not finds:
        return None
    reading = checked(grammar_of(finds[0].system, drawing, hints.angle), drawing, rng)
    if reading.comparison.fit < FAIR_FIT:
        return None
    word = spell_system(finds[0].system)
    if reading.comparison.fit < GOOD_FIT:
        return replace(_noted(reading, PARTIAL), word=word)
    others = tuple(grammar_of(system, drawing, hints.angle) for system in alternatives(finds))
    return replace(reading, word=word, rule_found=True, alternatives=others)


def _as_tree(
    tree: FanTree, drawing: Drawing, hints: Hints, rng: np.random.Generator
) -> Reading | None:
    """Without parameters where that fits, and otherwise with them."""
    if compare(drawing.ink.to_page(np.concatenate(tree.branches())), drawing.ink).recall < SPRIG:
        return None
    plain = [
        (checked(grammar_of(system, drawing, hints.angle), drawing, rng), system)
        for system in filter(None, (conformed(form, hints) for form in plain_systems(tree)))
    ]
    if plain := [pair for pair in plain if pair[0].comparison.fit >= GOOD_FIT]:
        reading, system = min(plain, key=lambda p: p[1].size - ALL_THE_INK * p[0].comparison.fit)
        return replace(reading, word=spell_system(system))
    grammar = parametric_grammar(tree, drawing, hints)
    return replace(checked(grammar, drawing, rng), word=spell_fans(tree)) if grammar else None


def checked(grammar: Grammar, drawing: Drawing, rng: np.random.Generator) -> Reading:
    figure = trace(derive(grammar, rng), grammar)
    return Reading(grammar, figure, compare(figure.segments, drawing.ink, figure.widths))


def traced(drawing: Drawing, rng: np.random.Generator) -> Reading:
    segments = drawing.ink.to_page(drawing.lines.segments)
    digits = max(0, math.ceil(math.log10(3 * drawing.ink.scale)))  # a third of a pixel
    copy = Grammar(
        tuple(spell_lines(segments, digits)),
        steps=0,
        start=Start(0, 0, 1),
        page=drawing.page,
        pen=drawing.pen,
        notes=("No rule found: this is a traced copy of the picture's lines.",),
    )
    return replace(checked(copy, drawing, rng), word=spell(copy.axiom))
