"""Run a derivation whose rules are not yet known, choosing each symbol when the turtle needs it.

A successor is a row of slots, and a slot is four choices: a LETTER, a turn BEFORE it, whether there
is MORE, and a TURN. In edge rewriting the letters themselves draw, and TURN follows the letter.
In node rewriting an F is drawn between slots and TURN is the slot's whole turn. The lowest level
then needs neither the letter nor where it stands in the turn, and these wait for the level above.

The axiom's row comes after those of the letters. As a slot's letter, its number means none. Any
further rows are of runs: letters that draw a straight line, whose length depends on the level. Such
a row has a slot for each level, whose LETTER is that length less one.
"""

from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Ints, kernel, subroutine
from lpipe.core.ink import OFF

LETTER, BEFORE, MORE, TURN = range(4)
SLOTS = 32  # in a row
AXIOM_SLOTS = 8
LONGEST_RUN = 200  # steps
UNCHOSEN = -1
STATE = 8  # numbers that a fork keeps, beside the slot of each level
START_MOVES = 200  # moves that take as long as setting out from a start does
MOST_MOVES = 200_000  # in one call, after which other searches may need a turn


class Space(NamedTuple):
    """The graph, and the systems that are tried on it."""

    neighbour: Ints
    edge: Ints
    presets: Ints  # by slot and phase: the one value that a choice has, or UNCHOSEN
    turns: int  # that there are to choose from
    steps: int
    letters: int
    runs: int
    nodes: bool  # whether it is node rewriting
    repeats: int  # how often an edge may be redrawn, on average
    balanced: bool  # whether every successor leaves the turtle heading as it found it


class Stacks(NamedTuple):
    """Working memory for backtracking."""

    chosen: Ints  # by slot and phase
    slots: Ints  # the slot being run at each level
    forks: Ints  # the whole state, at each open choice
    visits: Ints  # by edge; the last stands for all that lie beyond the page
    trail: Ints  # the edges drawn, in order


def new_stacks(space: Space, edges: int) -> Stacks:
    return Stacks(
        chosen=np.empty(space.presets.shape, np.int64),
        slots=np.empty(space.steps + 2, np.int64),
        forks=np.empty((space.presets.size, STATE + space.steps + 2), np.int64),
        visits=np.empty(edges + 1, np.int32),
        trail=np.empty((space.repeats + 2) * (edges + 4), np.int32),
    )


@subroutine
def turn_of(choice: int) -> int:
    """Turns in the order that they are tried: 0, 1, -1, 2, -2 and so on."""
    return (choice + 1) // 2 if choice % 2 else -(choice // 2)


@kernel
def walk_from(
    poses: Ints, space: Space, stacks: Stacks, budget: int, best: Ints, merit: float, spent: Ints
) -> tuple[float, int]:
    """`_walk` from each start and heading in turn, until one beats `merit` or MOST_MOVES are made.

    Returns the merit and how many poses were tried. Each one's moves are written to `spent`.
    """
    total = 0
    for i in range(len(poses)):
        reached, spent[i] = _walk(space, stacks, poses[i, 0], poses[i, 1], budget, best, merit)
        total += spent[i] + START_MOVES
        if reached > merit or total > MOST_MOVES:
            return reached, i + 1
    return merit, len(poses)


@subroutine
def _walk(
    space: Space, stacks: Stacks, node: int, heading: int, budget: int, best: Ints, merit: float
) -> tuple[float, int]:
    """Backtrack through all rules from one start, within a budget of moves.

    Rules that beat `merit`, which is edges covered less a little for size, are written to `best`.
    Returns the merit reached and the moves made.
    """
    neighbour, edge, presets, turns, steps, letters, runs, nodes, repeats, balanced = space
    chosen, slots, forks, visits, trail = stacks
    headings, edges = neighbour.shape[1], len(visits) - 1
    for slot in range(len(presets)):
        for phase in range(4):
            chosen[slot, phase] = presets[slot, phase]
    for step in range(edges + 1):
        visits[step] = 0
    level, phase, used = steps + 1, LETTER, 1  # letters come into use in order
    slots[level] = letters * SLOTS
    depth = drawn = covered = moves = 0
    while moves < budget:
        moves += 1
        slot = slots[level]
        is_run, is_last = slot >= (letters + 1) * SLOTS, phase == TURN and not chosen[slot, MORE]
        calls = level > 1 and (phase == LETTER or chosen[slot, LETTER] != letters)
        needed = calls or is_run or phase > BEFORE or (phase == BEFORE and not nodes)
        if needed and chosen[slot, phase] == UNCHOSEN and not (is_last and level > steps):
            first, end = 0, 2 if phase == MORE else turns
            if is_run:
                first, end = max(level, chosen[slot - 1, LETTER] + 1), LONGEST_RUN
            elif phase == LETTER:
                end = min(letters, used + 1)
            elif is_last and balanced:
                first = _turning_back(chosen, slot, nodes, headings)
                end = first + 1
            chosen[slot, phase] = first
            forks[depth, 0], forks[depth, 1], forks[depth, 2] = level, phase, node
            forks[depth, 3], forks[depth, 4], forks[depth, 5] = heading, drawn, covered
            forks[depth, 6], forks[depth, 7] = used, end
            for i in range(steps + 2):
                forks[depth, STATE + i] = slots[i]
            depth += 1
        choice, draws, stuck = chosen[slot, phase], 0, False
        if is_run:
            level, phase, draws = level + 1, MORE, choice + 1
        elif phase == LETTER:
            phase, used = BEFORE, max(used, choice + 1) if choice < letters else used
        elif phase == BEFORE:
            heading += turn_of(choice) if needed else 0
            phase, draws = MORE, int(level == 1 and not nodes)
            if calls:
                level, phase = level - 1, LETTER
                slots[level] = chosen[slot, LETTER] * SLOTS + level * (
                    chosen[slot, LETTER] > letters
                )
        elif phase == MORE:
            phase = TURN
            if level > steps and calls:  # each letter of the axiom has to do its share
                stuck = covered * AXIOM_SLOTS < 0.7 * edges * (slot % SLOTS + 1)
        elif is_last and level > steps:
            stuck, reached = True, covered - (_size(chosen, letters, used) + visits[edges] / 4) / 8
            if reached > merit:
                merit = reached
                for slot in range(len(chosen)):
                    for phase in range(4):
                        best[slot, phase] = max(0, chosen[slot, phase])
        else:
            heading += turn_of(choice) - (turn_of(chosen[slot, BEFORE]) if nodes and calls else 0)
            if is_last:
                level, phase = level + 1, MORE
            else:
                slots[level], phase, draws = slot + 1, LETTER, int(nodes)
        while draws and not stuck:
            draws, heading = draws - 1, heading % headings
            step, unseen = edge[node, heading], visits[edges]
            if step == edges:
                stuck = unseen >= min(edges, 8 + 2 * covered)
            else:
                is_spare = drawn - covered - unseen < repeats * (covered + 3)
                stuck = step == OFF or (visits[step] > 0 and not is_spare)
            if not stuck:
                covered += visits[step] == 0 and step < edges
                visits[step] += 1
                trail[drawn], node = step, neighbour[node, heading]
                drawn += 1
        if stuck and is_run and depth and forks[depth - 1, STATE + forks[depth - 1, 0]] == slot:
            forks[depth - 1, 7] = 0  # nor will any longer run fit
        while stuck:
            if depth == 0:
                return merit, moves
            fork = depth - 1
            level, phase = forks[fork, 0], forks[fork, 1]
            slot = forks[fork, STATE + level]
            chosen[slot, phase] += 1
            is_letter = phase == LETTER and slot < (letters + 1) * SLOTS
            if is_letter and chosen[slot, phase] == forks[fork, 7] <= letters:  # then none, or runs
                chosen[slot, phase], forks[fork, 7] = letters + (not nodes), letters + 1 + runs
            if chosen[slot, phase] >= forks[fork, 7]:
                chosen[slot, phase], depth = UNCHOSEN, fork
                continue
            stuck, node, heading = False, forks[fork, 2], forks[fork, 3]
            covered, used = forks[fork, 5], forks[fork, 6]
            for i in range(steps + 2):
                slots[i] = forks[fork, STATE + i]
            while drawn > forks[fork, 4]:
                drawn -= 1
                visits[trail[drawn]] -= 1
    return merit, moves


@subroutine
def _turning_back(chosen: Ints, last: int, nodes: bool, headings: int) -> int:
    """The choice of turn that undoes all those of a row before its `last`."""
    first = last - last % SLOTS
    total = 0 if nodes else turn_of(chosen[first, BEFORE])
    for slot in range(first, last):
        total += turn_of(chosen[slot, TURN])
    back = -total % headings
    return 2 * back - 1 if 0 < 2 * back <= headings else 2 * (-back % headings)


@subroutine
def _size(chosen: Ints, letters: int, used: int) -> int:
    """About how many symbols the axiom and the rules in use have."""
    size = 0
    for row in range(letters + 1):
        for slot in range(row * SLOTS, (row + 1) * SLOTS if row < used or row == letters else 0):
            size += abs(turn_of(max(0, chosen[slot, BEFORE]))) + 2 + (chosen[slot, LETTER] == 1)
            size += abs(turn_of(max(0, chosen[slot, TURN])))
            if chosen[slot, MORE] <= 0:
                break
    return size
