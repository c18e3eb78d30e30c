"""Write the slots that a search has filled as a system, in the shortest of its equal forms."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.inference.drawing.curves.backtracking import (
    BEFORE,
    LETTER,
    MORE,
    SLOTS,
    TURN,
    Space,
    turn_of,
)
from lpipe.inference.drawing.successors import turn_symbols
from lpipe.inference.drawing.system import Lattice, PlacedSystem, half_turn

EDGES, NODES = "FGHIJK", "XYZW"  # the letters of either kind of rewriting
RUNS = "PRS"
GAINS = {"R": ("D", "U"), "S": ("E", "V")}  # a step that a run gains, and a bud of such a step

Tokens: TypeAlias = list[int | str]  # turns to the left, and letters


def curve_system(chosen: Ints, space: Space, lattice: Lattice) -> PlacedSystem | None:
    """The system, unless it has a run whose lengths follow no law.

    The curve is the same if a turn moves from the start of a successor to its end. In node
    rewriting each letter may be shifted so by itself, and in edge rewriting all together.
    """
    slots, nodes, steps = chosen.reshape(-1, SLOTS, 4), space.nodes, space.steps
    letters = [*(NODES if nodes else EDGES)[: space.letters], "", *RUNS[: space.runs]]
    axiom, rules = _tokens(slots[space.letters], letters, nodes), dict[str, Tokens]()
    pending = [token for token in axiom if token in letters]
    for letter in map(str, pending):
        if letter in rules:
            continue
        row = slots[letters.index(letter)]
        if letter not in RUNS:
            rules[letter] = _tokens(row, letters, nodes)
            pending += [token for token in rules[letter] if token in letters]
        elif law := _run_rules(letter, row[:steps, LETTER]):
            rules |= {a: [*word] for a, word in law.items()}
        else:
            return None
    used = sorted(rules)

    def shifted(shifts: Mapping[str, int]) -> PlacedSystem:
        wraps: dict[str, Tokens] = {a: [-by, a, by] for a, by in shifts.items() if nodes}

        def wrapped(tokens: Tokens) -> Tokens:
            return [part for token in tokens for part in wraps.get(str(token), [token])]

        moved = {a: [shifts[a], *wrapped(tokens), -shifts[a]] for a, tokens in rules.items()}
        veer = 0 if nodes else -steps * max(shifts.values(), default=0)
        return _written(wrapped(axiom), moved, steps, lattice, veer)

    amounts = [turn_of(choice) for choice in range(2 * round(180 / lattice.angle))]
    if not nodes:
        return min((shifted(dict.fromkeys(used, by)) for by in amounts), key=lambda s: s.size)
    shifts = dict.fromkeys(used, 0)
    for group in [used] if len(used) < 3 else [[letter] for letter in used] * 2:
        options = product(amounts, repeat=len(group))
        tried = (shifts | dict(zip(group, option, strict=True)) for option in options)
        shifts = min(tried, key=lambda each: shifted(each).size)
    return shifted(shifts)


def _run_rules(run: str, lengths: Ints) -> dict[str, str] | None:
    """Rules that give a run these lengths, if what it gains is multiplied every step or two."""
    if not any(gains := np.diff(lengths).tolist()):
        return {run: run}
    gain, bud = GAINS[run]
    for period in 1, 2:  # the longer law needs a length to spare, to check it by
        factor = gains[-1] // max(1, gains[-1 - period]) if len(gains) >= 2 * period else 0
        if factor and all(b == factor * a for a, b in zip(gains, gains[period:], strict=False)):
            if period == 1:
                return {run: run + gain * gains[0], gain: gain * factor}
            return {run: run + gain * gains[0] + bud * gains[1], gain: bud * factor, bud: gain}
    return None


def _tokens(slots: Ints, letters: list[str], nodes: bool) -> Tokens:
    tokens: Tokens = []
    for choices in slots.tolist():
        before, turn = turn_of(choices[BEFORE]), turn_of(choices[TURN])
        tokens += [before, *letters[choices[LETTER]], turn - before if nodes else turn]
        if not choices[MORE]:
            break
        tokens += ["F"] if nodes else []
    return tokens


def _written(
    axiom: Tokens, rules: dict[str, Tokens], steps: int, lattice: Lattice, veer: int
) -> PlacedSystem:
    """The system with its turns summed, and the axiom's first turn moved into the lattice."""
    half = half_turn(lattice.angle)
    first, *middle, _ = _summed(axiom, half)
    about = half if half and half > 2 else None

    def text(row: Tokens) -> str:
        return "".join(
            t if isinstance(t, str) else "|" if t == about else turn_symbols(t) for t in row
        )

    stride = lattice.stride * np.exp(-1j * np.radians(lattice.angle) * (int(first) + veer))
    successors = {a: text(_summed(tokens, half)) for a, tokens in sorted(rules.items())}
    successors = {a: word for a, word in successors.items() if word != a}
    draw = (
        "".join(a for a in (*EDGES, *RUNS, *(step for step, _ in GAINS.values())) if a in rules)
        or "F"
    )
    return PlacedSystem(
        text(middle), successors, steps, draw, replace(lattice, stride=complex(stride))
    )


def _summed(tokens: Tokens, half: int | None) -> Tokens:
    """Letters, with one turn before, between and after them, each the short way round."""
    summed: Tokens = []
    turn = 0
    for token in [*tokens, ""]:
        if isinstance(token, int):
            turn += token
        else:
            summed += [half - (half - turn) % (2 * half) if half else turn, token]
            turn = 0
    return summed[:-1]
