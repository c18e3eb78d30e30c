"""Run a derivation whose rules are not yet known, choosing each symbol when the turtle needs it.

A successor is a row of slots, and a slot is four choices: a LETTER, a turn BEFORE it, a TURN, and
whether there is MORE. In edge rewriting the letters themselves draw, and TURN follows the letter.
In node rewriting an F is drawn between slots and TURN is the slot's whole turn. The lowest level
then needs neither the letter nor where it stands in the turn, and these wait for the level above.
"""

from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Ints, kernel, subroutine
from lpipe.core.ink import OFF

LETTER, BEFORE, TURN, MORE = range(4)
AXIOM = 2  # the row after those of the two letters; as a slot's letter, it means none
SLOTS = 32  # in a row
AXIOM_SLOTS = 8
UNCHOSEN = -1
START_MOVES = 200  # moves that take as long as setting out from a start does
MOST_MOVES = 200_000  # in one call, after which other searches may need a turn


class Stacks(NamedTuple):
    """Working memory for backtracking."""

    chosen: Ints  # by slot and phase
    slots: Ints  # the slot being run at each level
    forks: Ints  # the whole state, at each open choice
    visits: Ints  # by edge
    trail: Ints  # the edges drawn, in order


def new_stacks(options: Ints, edges: int, steps: int, repeats: int) -> Stacks:
    return Stacks(
        chosen=np.empty(options.shape, np.int64),
        slots=np.empty(steps + 2, np.int64),
        forks=np.empty((options.size, steps + 8), np.int64),
        visits=np.empty(edges, np.int32),
        trail=np.empty((repeats + 1) * (edges + 4), np.int32),
    )


@subroutine
def turn_of(choice: int) -> int:
    """Turns in the order that they are tried: 0, 1, -1, 2, -2 and so on."""
    return (choice + 1) // 2 if choice % 2 else -(choice // 2)


@kernel
def walk_from(
    poses: Ints,
    neighbour: Ints,
    edge: Ints,
    stacks: Stacks,
    steps: int,
    options: Ints,
    kind: tuple[int, bool, int],
    budget: int,
    best: Ints,
    merit: float,
    spent: Ints,
) -> tuple[float, int]:
    """`_walk` from each start and heading in turn, until one beats `merit` or MOST_MOVES are made.

    Returns the merit and how many poses were tried. Each one's moves are written to `spent`.
    """
    total = 0
    for i in range(len(poses)):
        start, heading = poses[i, 0], poses[i, 1]
        reached, spent[i] = _walk(
            neighbour, edge, stacks, start, heading, steps, options, *kind, budget, best, merit
        )
        total += spent[i] + START_MOVES
        if reached > merit or total > MOST_MOVES:
            return reached, i + 1
    return merit, len(poses)


@subroutine
def _walk(
    neighbour: Ints,
    edge: Ints,
    stacks: Stacks,
    start: int,
    heading: int,
    steps: int,
    options: Ints,
    letters: int,
    nodes: bool,
    repeats: int,
    budget: int,
    best: Ints,
    merit: float,
) -> tuple[float, int]:
    """Backtrack through all rules from one start, within a budget of moves.

    `options` has the number of values of each choice, `nodes` asks for node rewriting, and each
    edge may be redrawn `repeats` times on average. Rules that beat `merit`, which is edges covered
    less a little for size, are written to `best`. Returns the merit reached and the moves made.
    """
    chosen, slots, forks, visits, trail = stacks
    headings, edges = neighbour.shape[1], len(visits)
    for slot in range(len(options)):
        for phase in range(4):
            chosen[slot, phase] = UNCHOSEN if options[slot, phase] > 1 else 0
    for step in range(edges):
        visits[step] = 0
    level, phase, node = steps + 1, LETTER, start
    slots[level] = AXIOM * SLOTS
    depth = drawn = covered = moves = 0
    while moves < budget:
        moves += 1
        slot = slots[level]
        calls = level > 1 and (phase == LETTER or chosen[slot, LETTER] < letters)
        needed = calls or phase > BEFORE or (phase == BEFORE and not nodes)
        if needed and chosen[slot, phase] == UNCHOSEN:
            chosen[slot, phase] = 0
            forks[depth, 0], forks[depth, 1], forks[depth, 2] = level, phase, node
            forks[depth, 3], forks[depth, 4], forks[depth, 5] = heading, drawn, covered
            for i in range(steps + 2):
                forks[depth, 6 + i] = slots[i]
            depth += 1
        choice, draws, stuck = chosen[slot, phase], False, False
        if phase == LETTER:
            phase = BEFORE
        elif phase == BEFORE:
            heading += turn_of(choice) if needed else 0
            phase, draws = TURN, level == 1 and not nodes
            if calls:
                level, phase = level - 1, LETTER
                slots[level] = chosen[slot, LETTER] * SLOTS
        elif phase == TURN:
            heading += turn_of(choice) - (turn_of(chosen[slot, BEFORE]) if nodes and calls else 0)
            phase = MORE
            if level > steps and calls:  # each letter of the axiom has to do its share
                stuck = covered * AXIOM_SLOTS < 0.7 * edges * (slot - AXIOM * SLOTS + 1)
        elif choice:
            slots[level] += 1
            phase, draws = LETTER, nodes
        elif level <= steps:
            level, phase = level + 1, TURN
        else:
            stuck, size = True, 0.0
            for slot in range(len(chosen)):
                size += abs(turn_of(max(0, chosen[slot, BEFORE]))) + 2 * (chosen[slot, MORE] > 0)
                size += abs(turn_of(max(0, chosen[slot, TURN]))) + (chosen[slot, LETTER] == 1)
            if covered - size / 8 > merit:
                merit = covered - size / 8
                for slot in range(len(chosen)):
                    for phase in range(4):
                        best[slot, phase] = max(0, chosen[slot, phase])
        if draws:
            heading %= headings
            step = edge[node, heading]
            stuck = step == OFF or (visits[step] > 0 and drawn - covered >= repeats * (covered + 3))
            if not stuck:
                covered += visits[step] == 0
                visits[step] += 1
                trail[drawn], node = step, neighbour[node, heading]
                drawn += 1
        while stuck:
            if depth == 0:
                return merit, moves
            level, phase = forks[depth - 1, 0], forks[depth - 1, 1]
            slot = forks[depth - 1, 6 + level]
            chosen[slot, phase] += 1
            stuck = chosen[slot, phase] == options[slot, phase]
            if stuck:
                chosen[slot, phase] = UNCHOSEN
                depth -= 1
                continue
            node, heading, covered = forks[depth - 1, 2], forks[depth - 1, 3], forks[depth - 1, 5]
            for i in range(steps + 2):
                slots[i] = forks[depth - 1, 6 + i]
            while drawn > forks[depth - 1, 4]:
                drawn -= 1
                visits[trail[drawn]] -= 1
    return merit, moves
