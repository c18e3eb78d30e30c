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

_at = np.uintp  # numba tests every signed index for a minus, which takes a third of a walk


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
    return (choice + 1 >> 1) * (2 * (choice & 1) - 1)


@subroutine
def _turned(heading: int, turn: int, headings: int) -> int:
    """The sum modulo `headings`, for a turn of less than a circle. A division is slower."""
    heading += turn
    return heading + headings * (heading < 0) - headings * (heading >= headings)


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
    for row in range(len(presets)):
        for column in range(4):
            chosen[row, column] = presets[row, column]
    for step in range(edges + 1):
        visits[step] = 0
    level, phase, used = steps + 1, LETTER, 1  # letters come into use in order
    slots[level] = letters * SLOTS
    depth = drawn = covered = moves = 0
    while moves < budget:
        slot = _at(slots[level])
        is_run, letter = slot >= (letters + 1) * SLOTS, chosen[slot, LETTER]
        calls = level > 1 and letter != letters
        # Go through the slot's phases, as far as a line, another slot or a choice that is open.
        first = end = draws = 0
        stuck = False
        if phase == LETTER:
            moves += 1
            if letter == UNCHOSEN and is_run:
                first, end = max(level, chosen[slots[level] - 1, LETTER] + 1), LONGEST_RUN
            elif letter == UNCHOSEN and calls:
                end = min(letters, used + 1)
            elif is_run:
                level, phase, draws = level + 1, MORE, letter + 1
            else:
                phase, used = BEFORE, max(used, letter + 1) if letter < letters else used
        if phase == BEFORE:
            moves += 1
            if (calls or not nodes) and chosen[slot, BEFORE] == UNCHOSEN:
                end = turns
            elif calls:
                heading = _turned(heading, turn_of(chosen[slot, BEFORE]), headings)
                level, phase = level - 1, LETTER
                slots[_at(level)] = letter * SLOTS + level * (letter > letters)
            elif nodes:
                phase = MORE
            else:
                heading = _turned(heading, turn_of(chosen[slot, BEFORE]), headings)
                phase, draws = MORE, int(level == 1)
        if phase == MORE and not draws:
            moves += 1
            if chosen[slot, MORE] == UNCHOSEN:
                end = 2
            else:
                phase = TURN
                if level > steps and calls:  # each letter of the axiom has to do its share
                    stuck = covered * AXIOM_SLOTS < 0.7 * edges * (slots[level] % SLOTS + 1)
        if phase == TURN and not stuck:
            moves += 1
            is_last = not chosen[slot, MORE]
            if is_last and level > steps:
                stuck = True
                reached = covered - (_size(chosen, letters, used) + visits[edges] / 4) / 8
                if reached > merit:
                    merit = reached
                    for row in range(len(chosen)):
                        for column in range(4):
                            best[row, column] = max(0, chosen[row, column])
            elif chosen[slot, TURN] == UNCHOSEN and is_last and balanced:
                first = _turning_back(chosen, slots[level], nodes, headings)
                end = first + 1
            elif chosen[slot, TURN] == UNCHOSEN:
                end = turns
            else:
                heading = _turned(heading, turn_of(chosen[slot, TURN]), headings)
                if nodes and calls:
                    heading = _turned(heading, -turn_of(chosen[slot, BEFORE]), headings)
                if is_last:
                    level, phase = level + 1, MORE
                else:
                    slots[_at(level)] += 1
                    phase, draws = LETTER, int(nodes)
        if end:
            fork, chosen[slot, phase] = _at(depth), first
            forks[fork, 0], forks[fork, 1], forks[fork, 2] = level, phase, node
            forks[fork, 3], forks[fork, 4], forks[fork, 5] = heading, drawn, covered
            forks[fork, 6], forks[fork, 7] = used, end
            for i in range(level, steps + 2):
                forks[fork, _at(STATE + i)] = slots[_at(i)]
            depth, moves = depth + 1, moves - 1  # the phase is gone through again
        while draws and not stuck:
            draws, way = draws - 1, (_at(node), _at(heading))
            step, unseen = edge[way], visits[_at(edges)]
            if step == edges:
                stuck = unseen >= min(edges, 8 + 2 * covered)
            else:
                is_spare = drawn - covered - unseen < repeats * (covered + 3)
                stuck = step == OFF or (visits[_at(step)] > 0 and not is_spare)
            if not stuck:
                covered += visits[_at(step)] == 0 and step < edges
                visits[_at(step)] += 1
                trail[_at(drawn)], node = step, neighbour[way]
                drawn += 1
        if stuck and is_run and depth and forks[depth - 1, STATE + forks[depth - 1, 0]] == slot:
            forks[depth - 1, 7] = 0  # nor will any longer run fit
        while stuck:
            if depth == 0:
                return merit, moves
            fork = _at(depth - 1)
            level, phase = forks[fork, 0], forks[fork, 1]
            slot = _at(forks[fork, _at(STATE + level)])
            choice = chosen[slot, phase] + 1
            is_letter = phase == LETTER and slot < (letters + 1) * SLOTS
            if is_letter and choice == forks[fork, 7] <= letters:  # then none, or runs
                choice, forks[fork, 7] = letters + (not nodes), letters + 1 + runs
            if choice >= forks[fork, 7]:
                chosen[slot, phase], depth = UNCHOSEN, depth - 1
                continue
            chosen[slot, phase], stuck = choice, False
            node, heading = forks[fork, 2], forks[fork, 3]
            covered, used = forks[fork, 5], forks[fork, 6]
            for i in range(level, steps + 2):
                slots[_at(i)] = forks[fork, _at(STATE + i)]
            while drawn > forks[fork, 4]:
                drawn -= 1
                visits[_at(trail[_at(drawn)])] -= 1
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
