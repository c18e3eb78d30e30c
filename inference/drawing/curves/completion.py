"""Lengthen a curve's axiom along the ink, past a step that was misread."""

from dataclasses import replace
from itertools import product

import numpy as np

from lpipe.core.ink import Ink
from lpipe.core.neighbours import Neighbours
from lpipe.inference.drawing.curves.backtracking import AXIOM_SLOTS, turn_of
from lpipe.inference.drawing.successors import turn_symbols
from lpipe.inference.drawing.system import PlacedSystem

INKED = 0.97  # the share of a letter's steps that must lie on the ink
FEWEST_STEPS = 20  # fewer may lie on it by chance
SAME_STEP = 0.1  # steps between middles


def completed(system: PlacedSystem, ink: Ink) -> PlacedSystem:
    """The system with letters added to its axiom, for as long as one draws new ink and no paper."""
    if any("[" in word for word in (system.axiom, *system.rules.values())):
        return system
    angle = system.lattice.angle
    turns = [turn_of(choice) for choice in range(round(360 / angle))]
    pieces = {a: replace(system, axiom=a).figure().mean(axis=1) for a in system.rules}
    letters = [letter for letter, middles in pieces.items() if len(middles) >= FEWEST_STEPS]
    for _ in range(AXIOM_SLOTS if letters else 0):
        lines, end, heading = system.walk(angle)
        for turn, letter in product(turns, letters):
            middles = end + heading * np.exp(-1j * np.radians(angle * turn)) * pieces[letter]
            places = system.lattice.place(middles)
            is_inked = ink.holds(places).mean() > INKED and ink.shows(places).mean() > 0.5
            if (
                is_inked
                and np.median(Neighbours(lines.mean(axis=1)).nearest(middles)[0]) > SAME_STEP
            ):
                system = replace(system, axiom=system.axiom + turn_symbols(turn) + letter)
                break
        else:
            break
    return system
