"""Let several searches take turns, and keep the system with the shortest description."""

import heapq
from dataclasses import dataclass

import numpy as np

from lpipe.core.geometry import pixel_of, sample
from lpipe.core.hints import Hints
from lpipe.core.ink import OFF
from lpipe.core.progress import Watch
from lpipe.inference.drawing.conform import conformed
from lpipe.inference.drawing.field import PROBE, Field
from lpipe.inference.drawing.system import Entry, Search, System, figure_of
from lpipe.inference.drawing.tidy import tidied

SECOND = 1e9  # about this much work is done in one
TURN = 0.01 * SECOND
GIVE_UP = 12 * SECOND
A_LINE = 0.1 * SECOND  # of work for each line, up to that: few lines cannot hide long rules
ALL_THE_INK = 500  # symbols that it is worth, so a symbol has to explain a fifth of a percent
ENCORE = 8  # how many times its share of the work the search that is nearly there gets
LONGER = 4  # symbols by which a system may exceed the best one, and be nearly as short


@dataclass(frozen=True)
class Find:
    system: System
    missed: float  # the share of the ink

    @property
    def length(self) -> float:
        return self.system.size + ALL_THE_INK * self.missed


def race(first: Search, field: Field, lines: int, hints: Hints, watch: Watch) -> list[Find]:
    """Run a search and all that it starts. Each gets work in proportion to its weight.

    Returns the systems that agree with the hints and led or nearly did, the best first.
    """
    entries, queue = [Entry(1, first)], [(0.0, 0)]
    finish = budget = min(GIVE_UP, SECOND + A_LINE * lines)
    finds, shortest, leader, spent = list[Find](), float("inf"), None, 0.0
    while queue and spent < finish and not watch.expired:
        due, i = heapq.heappop(queue)
        work = 0
        for event in entries[i].search:
            if isinstance(event, int):
                work += event
            elif isinstance(event, Entry):
                heapq.heappush(
                    queue, (due + TURN / (entries[i].weight * event.weight), len(entries))
                )
                entries.append(Entry(entries[i].weight * event.weight, event.search))
            elif event.size <= shortest + LONGER and (system := _accepted(event, hints)):
                missed = 1 - _coverage(system, field)
                finds.append(Find(system, missed))
                if finds[-1].length < shortest:
                    shortest, leader = finds[-1].length, i if missed < 0.1 else None
                    finish = min(budget, 1.3 * spent + _patience(system.size, missed))
                    watch.tell(f"searching for rules; the best so far draw {1 - missed:.0%}")
            if work >= TURN:
                weight = entries[i].weight * (ENCORE if i == leader else 1)
                heapq.heappush(queue, (due + work / weight, i))
                break
        spent += work
    return sorted(finds, key=lambda find: find.length)


def _accepted(system: System, hints: Hints) -> System | None:
    """Tidied, unless only the form in which it was found agrees with the hints."""
    tidy = tidied(system)
    return conformed(tidy, hints) or (None if tidy == system else conformed(system, hints))


def _patience(size: int, missed: float) -> float:
    """How much longer to look. It doubles with every 8 symbols, and every 0.6 % of ink missed."""
    return float(0.1 * SECOND * 2 ** ((size - 20) / 8 + missed / 0.006))


def _coverage(system: System, field: Field) -> float:
    points, _ = sample(system.lattice.place(figure_of(system)), PROBE)
    patches = field.patches[pixel_of(points, field.patches.shape)]
    return np.count_nonzero(np.bincount(patches[patches != OFF])) / field.count
