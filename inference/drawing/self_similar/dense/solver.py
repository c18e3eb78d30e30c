"""Guess rules from a figure's shape as a whole, and keep those that draw its very pixels."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.inference.drawing.conform import conformed
from lpipe.inference.drawing.placement import grammar_in_place
from lpipe.inference.drawing.self_similar.dense.curves import at_any_angle, guess_curves, on_tilings
from lpipe.inference.drawing.self_similar.dense.guess import Guess
from lpipe.inference.drawing.self_similar.dense.overlay import Overlay, by_hull, overlaid
from lpipe.inference.drawing.self_similar.dense.plants import guess_plants
from lpipe.inference.drawing.self_similar.dense.roots import likely_roots
from lpipe.inference.drawing.self_similar.dense.views import Target, make_target
from lpipe.inference.drawing.system import System
from lpipe.inference.drawing.tidy import tidied
from lpipe.lsystem.grammar import Grammar
from lpipe.vision.drawing.read import Drawing

MOST_MISFIT = 0.32  # true rules leave up to 0.28; others that fill the same shape, 0.5 or more
ASTRAY = 1.2  # a misfit that no fitting will mend
FLOOR = 0.02  # misfits below this are all as good
SURE = 0.14  # a misfit that no other rule will better
SYMBOL_COST = 0.015  # the share of the misfit that a symbol has to explain
UNSEEN = 0.003  # misfit, that rounding the angle may add
LONGEST_STEP = 0.05  # of the figure's size
SHORT, LONG = range(1, 4000), range(4000, 20_000)  # members of a family of curves


def dense_systems(
    drawing: Drawing, hints: Hints, rng: np.random.Generator, watch: Watch
) -> Iterator[System]:
    """Those that explain the ink's shades, fitted to them and with round angles; the best first."""
    if watch.expired:
        return
    target = make_target(drawing)
    if target.is_plain:
        return
    for overlay in _search(target, drawing, hints, rng, watch):
        system = _rounded(overlay, target, hints.angle)
        if agreeing := conformed(tidied(system), hints) or conformed(system, hints):
            yield agreeing


def dense_grammar(system: System, drawing: Drawing) -> Grammar:
    """With the pen that the system shows: merged strokes had seemed wider than they are."""
    width = overlaid(system, make_target(drawing)).width / drawing.ink.scale
    pen = replace(drawing.pen, width=min(drawing.pen.width, float(f"{width:.2g}")))
    return grammar_in_place(system, replace(drawing, pen=pen))


def _search(
    target: Target, drawing: Drawing, hints: Hints, rng: np.random.Generator, watch: Watch
) -> list[Overlay]:
    """It ends at a sure fit, or at a fair one that the next round of guesses does not better."""
    found: list[Overlay] = []
    tried: list[Guess] = []
    for guesses in _rounds(target, drawing, hints.angle, rng, watch):
        fresh = [guess for guess in guesses if not any(map(guess.is_like, tried))]
        tried += fresh
        leader, overlays = found[:1], _fitted(fresh, target, hints.steps, watch)
        found = sorted(found + [o for o in overlays if o.misfit < MOST_MISFIT], key=_cost)
        if watch.expired or (found and (found[0].misfit < SURE or found[:1] == leader)):
            break
    return found


def _rounds(
    target: Target, drawing: Drawing, angle: float | None, rng: np.random.Generator, watch: Watch
) -> Iterator[list[Guess]]:
    """The cheapest first."""
    yield guess_curves(target, on_tilings(SHORT, angle), rng, watch)
    if not target.symmetries:
        roots = likely_roots(target, drawing.lines)
        yield from guess_plants(target, roots, angle, rng, watch)
    yield guess_curves(target, on_tilings(LONG, angle), rng, watch)
    if not angle:
        yield guess_curves(target, at_any_angle(), rng, watch)


def _fitted(guesses: list[Guess], target: Target, steps: int | None, watch: Watch) -> list[Overlay]:
    """Each guess is laid by its hull at each likely depth; the best go on to the pixels."""
    systems = [
        system
        for guess in guesses
        for depth in guess.depths()
        if (system := guess.at(depth)).lattice.step < LONGEST_STEP * target.size
    ]
    systems = [s for s in systems if s.steps == steps] or systems
    overlays = [overlaid(by_hull(s, target), target) for s in systems if not watch.expired]
    for kept, rounds in (5, 2), (2, 5):
        best = [o for o in sorted(overlays, key=_cost)[:kept] if o.misfit < ASTRAY]
        overlays = [overlaid(o.system, target, rounds) for o in best]
    return sorted(overlays, key=_cost)


def _cost(overlay: Overlay) -> float:
    return (overlay.misfit + FLOOR) * (1 + SYMBOL_COST * overlay.system.size)


def _rounded(overlay: Overlay, target: Target, hint: float | None) -> System:
    """With the user's angle or else the roundest, of those that fit as well."""
    system, angle = overlay.system, overlay.system.lattice.angle
    for guess in hint, round(angle), round(2 * angle) / 2, round(angle, 1), round(angle, 2):
        if guess:
            turned = replace(system, lattice=replace(system.lattice, angle=float(guess)))
            refitted = overlaid(turned, target, rounds=3, rigid=True)
            if refitted.misfit <= overlay.misfit + UNSEEN:
                return refitted.system
    return system
