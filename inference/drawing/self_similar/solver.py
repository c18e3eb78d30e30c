"""Guess rules from a figure's shape as a whole, and keep those that draw its very pixels."""

from collections.abc import Iterator
from dataclasses import replace

from lpipe.core.budget import Budget
from lpipe.inference.drawing.candidate import Candidate, Problem, Rounds
from lpipe.inference.drawing.fitting import grammar_on_page
from lpipe.inference.drawing.forms import presentable
from lpipe.inference.drawing.self_similar.curves import at_any_angle, guess_curves, on_tilings
from lpipe.inference.drawing.self_similar.guess import Guess
from lpipe.inference.drawing.self_similar.maps import InkMaps, map_ink
from lpipe.inference.drawing.self_similar.overlay import Overlay, by_hull, overlaid
from lpipe.inference.drawing.self_similar.plants import guess_plants
from lpipe.inference.drawing.system import PlacedSystem, description_length
from lpipe.lsystem.notation import significant

MOST_MISFIT = 0.32  # true rules leave up to 0.28; others that fill the same shape, 0.5 or more
ASTRAY = 1.2  # a misfit that no fitting will mend
SURE = 0.14  # a misfit that no other rule will better
UNSEEN = 0.003  # misfit, that rounding the angle may add
LONGEST_STEP = 0.05  # of the figure's size
SHORT, LONG = range(1, 4000), range(4000, 20_000)  # members of a family of curves


def solve_dense(problem: Problem, budget: Budget) -> Rounds:
    """Each system that explains the ink's shades, fitted to them; the best first."""
    budget.watch.tell("searching for the rules of a dense figure")
    drawing, hints, maps = problem.drawing, problem.hints, map_ink(problem.drawing)
    if maps.is_plain:
        return
    for overlay in _search(maps, problem, budget):
        if system := presentable(_rounded(overlay, maps, hints.angle), hints):
            # Merged strokes had seemed wider than the system shows the pen to be.
            width = overlaid(system, maps).width / drawing.ink.scale
            pen = replace(drawing.pen, width=min(drawing.pen.width, significant(width, 2)))
            yield [Candidate(grammar_on_page(system, replace(drawing, pen=pen)), system)]


def _search(maps: InkMaps, problem: Problem, budget: Budget) -> list[Overlay]:
    """The overlays that fit, best first. It ends at a sure one, or when a round betters none."""
    found: list[Overlay] = []
    tried: list[Guess] = []
    for guesses in _guesses(maps, problem, budget):
        fresh = [guess for guess in guesses if not any(map(guess.is_like, tried))]
        tried += fresh
        leader, overlays = found[:1], _fitted(fresh, maps, problem.hints.steps, budget)
        found = sorted(found + [o for o in overlays if o.misfit < MOST_MISFIT], key=_length)
        if budget.is_spent or (found and (found[0].misfit < SURE or found[:1] == leader)):
            break
    return found


def _guesses(maps: InkMaps, problem: Problem, budget: Budget) -> Iterator[list[Guess]]:
    """Rounds of guesses, the cheapest first."""
    angle, rng = problem.hints.angle, problem.rng
    yield guess_curves(maps, on_tilings(SHORT, angle), rng, budget)
    if not maps.symmetries:
        yield from guess_plants(maps, problem.drawing.lines, angle, rng, budget)
    yield guess_curves(maps, on_tilings(LONG, angle), rng, budget)
    if not angle:
        yield guess_curves(maps, at_any_angle(), rng, budget)


def _fitted(
    guesses: list[Guess], maps: InkMaps, steps: int | None, budget: Budget
) -> list[Overlay]:
    """Each guess is laid by its hull at each likely depth; the best go on to the pixels."""
    systems = [
        system
        for guess in guesses
        for depth in guess.depths()
        if (system := guess.at(depth)).lattice.step < LONGEST_STEP * maps.size
    ]
    systems = [s for s in systems if s.steps == steps] or systems
    overlays = [overlaid(by_hull(s, maps), maps) for s in systems if not budget.is_spent]
    for kept, rounds in (5, 2), (2, 5):
        best = [o for o in sorted(overlays, key=_length)[:kept] if o.misfit < ASTRAY]
        overlays = [overlaid(o.system, maps, rounds) for o in best]
    return sorted(overlays, key=_length)


def _length(overlay: Overlay) -> float:
    return description_length(overlay.system.size, overlay.misfit)


def _rounded(overlay: Overlay, maps: InkMaps, hint: float | None) -> PlacedSystem:
    """The system refitted at the user's angle, or else at the roundest that fits as well."""
    system, angle = overlay.system, overlay.system.lattice.angle
    for guess in hint, round(angle), round(2 * angle) / 2, round(angle, 1), round(angle, 2):
        if guess:
            refitted = overlaid(system.at_angle(float(guess)), maps, rounds=3, rigid=True)
            if refitted.misfit <= overlay.misfit + UNSEEN:
                return refitted.system
    return system
