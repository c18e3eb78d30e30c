"""Put a system that a search found into the form that a person would have written."""

import math
import re
from dataclasses import replace

import numpy as np

from lpipe.inference.drawing.system import System, figure_of

WOBBLE = 0.25  # a change of roundness from one step to the next that no growing figure shows


def tidied(system: System) -> System:
    return _widened(_steadied(system))


def _widened(system: System) -> System:
    """With the widest angle that serves: no `++` at 60 degrees where `+` at 120 would do."""
    turns = re.compile(r"\++|-+")
    unit = math.gcd(*map(len, turns.findall(" ".join([system.axiom, *system.rules.values()]))))
    if not 0 < unit * system.lattice.angle < 179:
        return system

    def fewer(word: str) -> str:
        return turns.sub(lambda run: run[0][::unit], word)

    rules = {letter: fewer(word) for letter, word in system.rules.items()}
    lattice = replace(system.lattice, angle=system.lattice.angle * unit)
    return replace(system, axiom=fewer(system.axiom), rules=rules, lattice=lattice)


def _steadied(system: System) -> System:
    """Two steps at a time, if the system gets to its figure by half steps.

    `X -> YF+X-FY` and its mate draw Peano's square at even steps, but an oblong at odd ones.
    """
    idles = any(len(successor) == 1 for successor in system.rules.values())
    if system.steps < 4 or not (idles or _wobbles(system)):
        return system
    table = str.maketrans(system.rules)
    axiom = system.axiom.translate(table) if system.steps % 2 else system.axiom
    twice = {letter: _cancelled(word.translate(table)) for letter, word in system.rules.items()}
    used = axiom + axiom.translate(str.maketrans(twice))
    used += used.translate(str.maketrans(twice))
    rules = {letter: word for letter, word in twice.items() if letter in used}
    draw = "".join(letter for letter in system.draw if letter in used)
    return replace(system, axiom=axiom, rules=rules, steps=system.steps // 2, draw=draw)


def _wobbles(system: System) -> bool:
    now, last, before = (_roundness(replace(system, steps=system.steps - k)) for k in range(3))
    return abs(now - last) > WOBBLE > 2 * abs(now - before)


def _roundness(system: System) -> float:
    """0 for a figure that lies along a line, 1 for one that spreads alike in all directions."""
    points = figure_of(system).ravel()
    if not len(points):
        return 0
    return float(1 - abs(np.mean((points - points.mean()) ** 2)) / points.var())


def _cancelled(word: str) -> str:
    shorter = re.sub(r"\+-|-\+", "", word)
    return word if shorter == word else _cancelled(shorter)
