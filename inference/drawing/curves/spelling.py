"""Write the slots that a search has filled as a system, in the shortest of its equal forms."""

from dataclasses import replace
from itertools import product, zip_longest
from typing import NamedTuple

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
from lpipe.inference.drawing.system import Lattice, PlacedSystem, half_turn, short_way

EDGES, NODES = "FGHIJK", "XYZW"  # the letters of either kind of rewriting
RUNS = "PRS"
GAINS = {"R": ("D", "U"), "S": ("E", "V")}  # a step that a run gains, and a bud of such a step
AXIOM = ""  # the name of its row


class _Row(NamedTuple):
    letters: list[str]
    turns: list[int]  # to the left: before, between and after them


def curve_system(chosen: Ints, space: Space, lattice: Lattice) -> PlacedSystem | None:
    """The system, unless it has a run whose lengths follow no law."""
    names = [*(NODES if space.nodes else EDGES)[: space.letters], AXIOM, *RUNS[: space.runs]]
    slots = dict(zip(names, chosen.reshape(-1, SLOTS, 4), strict=True))
    rows, pending = dict[str, _Row](), [AXIOM]
    for name in pending:
        if name in rows:
            continue
        if name not in [*RUNS]:
            rows[name] = _row(slots[name], names, space.nodes)
            pending += [letter for letter in rows[name].letters if letter in names]
        elif law := _run_rules(name, slots[name][: space.steps, LETTER]):
            rows |= {a: _Row([*word], [0] * (len(word) + 1)) for a, word in law.items()}
        else:
            return None
    return _written(*_least_turning(rows, lattice.angle, space), space.steps, lattice)


def _least_turning(
    rows: dict[str, _Row], angle: float, space: Space
) -> tuple[dict[str, _Row], int]:
    """Rows of the same curve that have the fewest turns, and by how many the curve then veers.

    A turn may move from the end of a successor to its start. In node rewriting each letter may be
    shifted so by itself, and in edge rewriting all together.
    """
    column = {name: i if space.nodes else min(i, 1) for i, name in enumerate(sorted(rows))}
    columns = range(1, max(column.values()) + 1)  # of the shifts; the first is the axiom's, 0
    amounts = [turn_of(choice) for choice in range(2 * round(180 / angle))]

    def turns(name: str, shifts: Ints) -> Ints:
        inner = (column.get(letter, 0) * space.nodes for letter in rows[name].letters)
        around = shifts[..., [column[name], *inner, column[name]]]
        return short_way(np.subtract(rows[name].turns, np.diff(around)), angle)

    best = np.zeros(len(columns) + 1, np.int64)
    all_at_once, twice_in_turn = [[*columns]], [[each] for each in columns] * 2
    for group in all_at_once if len(columns) < 3 else twice_in_turn:
        tried = np.tile(best, (len(amounts) ** len(group), 1))
        tried[:, group] = [*product(amounts, repeat=len(group))]
        written = {name: turns(name, tried) for name in rows}
        written[AXIOM] = written[AXIOM][:, 1:-1]  # the turns at its ends are not written
        best = tried[np.abs(np.hstack([*written.values()])).sum(axis=1).argmin()]
    shifted = {name: row._replace(turns=turns(name, best).tolist()) for name, row in rows.items()}
    return shifted, 0 if space.nodes else -space.steps * int(best[-1])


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


def _row(slots: Ints, names: list[str], nodes: bool) -> _Row:
    row = _Row([], [0])
    for choices in slots.tolist():
        before, after = turn_of(choices[BEFORE]), turn_of(choices[TURN])
        row.turns[-1] += before
        if letter := names[choices[LETTER]]:
            row.letters.append(letter)
            row.turns.append(0)
        row.turns[-1] += after - before if nodes else after
        if not choices[MORE]:
            break
        if nodes:
            row.letters.append("F")
            row.turns.append(0)
    return row


def _written(rows: dict[str, _Row], veer: int, steps: int, lattice: Lattice) -> PlacedSystem:
    """The system of these rows, with the axiom's first turn moved into the lattice."""
    half = half_turn(lattice.angle)
    about = half if half and half > 2 else None

    def text(letters: list[str], turns: list[int]) -> str:
        symbols = ("|" if turn == about else turn_symbols(turn) for turn in turns)
        return "".join(map("".join, zip_longest(symbols, letters, fillvalue="")))

    letters, (first, *turns) = rows.pop(AXIOM)
    stride = lattice.stride * np.exp(-1j * np.radians(lattice.angle) * (first + veer))
    rules = {a: word for a, row in sorted(rows.items()) if (word := text(*row)) != a}
    draw = "".join(a for a in (*EDGES, *RUNS, *(step for step, _ in GAINS.values())) if a in rows)
    placed = replace(lattice, stride=complex(stride))
    return PlacedSystem(text(letters, [0, *turns[:-1]]), rules, steps, draw or "F", placed)
