"""Forms of a system that draw the same figure: the tidiest, and those that hints ask for."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np

from lpipe.core.hints import Hints
from lpipe.inference.drawing.fitting import NEAR_HINT
from lpipe.inference.drawing.prediction import rotation_onto
from lpipe.inference.drawing.successors import turn_symbols
from lpipe.inference.drawing.system import PlacedSystem, short_way
from lpipe.lsystem.d0l import MOVE, rewritten

WOBBLE = 0.25  # a change of roundness from one step to the next that no growing figure shows
SAME_PLACE = 0.05  # steps
TURNS = "+-|"
COMMANDS = TURNS + "[]"
SPARE_LETTERS = "FGXYABC"  # for those of a system that must make way for the user's
_MIRROR = str.maketrans("+-", "-+")


def presentable(system: PlacedSystem, hints: Hints) -> PlacedSystem | None:
    """The system in a form that agrees with the hints, tidied if possible; None if it has none."""
    return conformed(tidied(system), hints) or conformed(system, hints)


def tidied(system: PlacedSystem) -> PlacedSystem:
    """The system in the form that a person would have written."""
    return _widened(_steadied(_unwound(_merged(system))))


def _merged(system: PlacedSystem) -> PlacedSystem:
    """The system without those letters that draw and grow just as an earlier one does."""
    for kept, twin in combinations(system.rules, 2):
        rules = {letter: word.replace(twin, kept) for letter, word in system.rules.items()}
        steps_alike = (kept in system.draw) == (twin in system.draw) and MOVE not in (kept, twin)
        if steps_alike and rules.pop(twin) == rules[kept]:
            axiom, draw = system.axiom.replace(twin, kept), system.draw.replace(twin, "")
            return _merged(replace(system, axiom=axiom, rules=rules, draw=draw))
    return system


def _unwound(system: PlacedSystem) -> PlacedSystem:
    """The system from a step earlier, if its axiom is one letter's successor but for end turns."""
    for letter, successor in system.rules.items():
        if len(system.axiom) > 1 and successor.strip(TURNS) == system.axiom.strip(TURNS):
            earlier = replace(system, axiom=letter).later(1)
            return _laid_over(earlier, system) or system
    return system


def _widened(system: PlacedSystem) -> PlacedSystem:
    """The system at the widest angle that serves: `+` at 120 degrees for `++` at 60."""
    turns = re.compile(r"\++|-+")
    unit = math.gcd(*map(len, turns.findall(" ".join([system.axiom, *system.rules.values()]))))
    if not 0 < (angle := unit * system.lattice.angle) < 179:
        return system

    def fewer(word: str) -> str:
        return turns.sub(lambda run: run[0][::unit], word)

    rules = {letter: fewer(word) for letter, word in system.rules.items()}
    return replace(system, axiom=fewer(system.axiom), rules=rules).at_angle(angle)


def _steadied(system: PlacedSystem) -> PlacedSystem:
    """The system with two steps made one, if that is shorter or it gets there by half steps.

    `X -> YF+X-FY` and its mate draw Peano's square at even steps, but an oblong at odd ones.
    """
    if system.steps < 4:
        return system
    idles = len(system.rules) < 3 and any(len(word) == 1 for word in system.rules.values())
    doubled = _doubled(system)
    return doubled if idles or doubled.size < system.size or _wobbles(system) else system


def _doubled(system: PlacedSystem) -> PlacedSystem:
    """The system that takes two of its steps at once."""
    axiom = rewritten(system.axiom, system.rules) if system.steps % 2 else system.axiom
    angle, rules = system.lattice.angle, system.rules
    twice = {a: _cancelled(rewritten(word, rules), angle) for a, word in rules.items()}
    used = axiom
    for _ in twice:
        used += "".join(word for letter, word in twice.items() if letter in used)
    rules = {letter: word for letter, word in twice.items() if letter in used}
    draw = "".join(letter for letter in system.draw if letter in used)
    return replace(system, axiom=axiom, rules=rules, steps=system.steps // 2, draw=draw)


def _wobbles(system: PlacedSystem) -> bool:
    now, last, before = (_roundness(system.later(-k)) for k in range(3))
    return abs(now - last) > WOBBLE > 2 * abs(now - before)


def _roundness(system: PlacedSystem) -> float:
    """0 for a figure that lies along a line, 1 for one that spreads alike in all directions."""
    points = system.figure().ravel()
    if not len(points):
        return 0
    return float(1 - abs(np.mean((points - points.mean()) ** 2)) / points.var())


def _cancelled(word: str, angle: float) -> str:
    """The word with each run of turns summed."""

    def summed(run: re.Match[str]) -> str:
        turns = run[0].count("+") - run[0].count("-") + run[0].count("|") * round(180 / angle)
        return turn_symbols(short_way(turns, angle))

    return re.sub(r"[-+|]{2,}", summed, word)


def axiom_of(hints: Hints) -> str:
    return "".join((hints.axiom or "").split())


def as_options(hints: Hints) -> str:
    """What the user gave, as they would type it."""
    given = {
        "angle": hints.angle and f"{hints.angle:g}",
        "steps": hints.steps,
        "axiom": hints.axiom,
    }
    return " ".join(f"--{name} {value}" for name, value in given.items() if value)


def conformed(system: PlacedSystem, hints: Hints) -> PlacedSystem | None:
    """A form of the system that agrees with the hints and draws the same, if it has one."""
    if hints.angle and abs(system.lattice.angle / hints.angle - 1) > NEAR_HINT:
        return None
    if not (axiom := axiom_of(hints)):
        return system if hints.steps in (None, system.steps) else None
    counts = [n for n in (system.steps, system.steps - 1, system.steps + 1) if n > 0]
    counts = [n for n in counts if hints.steps in (None, n)]
    forms = (
        replace(form, axiom=axiom, steps=steps)
        for steps, renamed in product(counts, _renamings(system, axiom))
        for form in _reflections(renamed)
    )
    placed = (
        _laid_over(form, system) for form in forms if form.line_count() == system.line_count()
    )
    return next(filter(None, placed), None)


def _renamings(system: PlacedSystem, axiom: str) -> Iterator[PlacedSystem]:
    """Each way to give the axiom's letters to those of the system, the least change first."""
    ours = _letters(system.axiom + "".join(system.rules.values()))
    theirs = _letters(axiom)
    choices = permutations(ours, len(theirs)) if len(theirs) <= len(ours) else ()
    for chosen in sorted(choices, key=lambda chosen: sum(map(str.__ne__, chosen, theirs))):
        spare = (letter for letter in SPARE_LETTERS if letter not in ours + theirs)
        names = dict(zip(chosen, theirs, strict=True))
        names |= {
            letter: next(spare) for letter in ours if letter in theirs and letter not in names
        }
        table = str.maketrans(names)
        rules = {a.translate(table): word.translate(table) for a, word in system.rules.items()}
        yield replace(system, rules=rules, draw="".join(sorted(system.draw.translate(table))))


def _letters(word: str) -> list[str]:
    return [symbol for symbol in dict.fromkeys(word) if symbol not in COMMANDS]


def _reflections(system: PlacedSystem) -> Iterator[PlacedSystem]:
    """The system and its mirror image; and for a curve, each walked from its other end."""
    is_curve = not any("[" in word for word in system.rules.values())
    for way, table in product((1, -1) if is_curve else (1,), ({}, _MIRROR)):
        rules = {letter: word[::way].translate(table) for letter, word in system.rules.items()}
        yield replace(system, rules=rules)


def _laid_over(system: PlacedSystem, model: PlacedSystem) -> PlacedSystem | None:
    """The system with its turtle moved so that it draws the model's figure, if it can be."""
    ours, theirs = (each.figure().mean(axis=1) for each in (system, model))
    lattice = model.lattice
    turn = rotation_onto(ours - ours.mean(), theirs - theirs.mean(), lattice.angle, SAME_PLACE)
    if turn is None:
        return None
    origin = complex(lattice.place(theirs.mean() - turn * ours.mean()))
    return replace(system, lattice=replace(lattice, origin=origin, stride=lattice.stride * turn))
