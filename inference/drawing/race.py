"""Let several searches take turns, and keep the system with the shortest description."""

import heapq

import numpy as np

from lpipe.core.geometry import pixel_of, sample
from lpipe.core.ink import OFF
from lpipe.core.progress import Watch
from lpipe.inference.drawing.field import PROBE, Field
from lpipe.inference.drawing.system import Entry, Search, System, figure_of
from lpipe.inference.drawing.tidy import tidied

SECOND = 1e9  # about this much work is done in one
TURN = 0.01 * SECOND
GIVE_UP = 12 * SECOND
A_LINE = 0.1 * SECOND  # of work for each line, up to that: few lines cannot hide long rules
ALL_THE_INK = 500  # symbols that it is worth, so a symbol has to explain a fifth of a percent
ENCORE = 8  # how many times its share of the work the search that is nearly there gets


def race(first: Search, field: Field, lines: int, watch: Watch) -> System | None:
    """Run a search and all that it starts. Each gets work in proportion to its weight."""
    entries, queue = [Entry(1, first)], [(0.0, 0)]
    finish = budget = min(GIVE_UP, SECOND + A_LINE * lines)
    best, shortest, leader, spent = None, float("inf"), None, 0.0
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
            elif event.size < shortest:
                system = tidied(event)
                missed = 1 - _coverage(system, field)
                if (length := system.size + ALL_THE_INK * missed) < shortest:
                    best, shortest, leader = system, length, i if missed < 0.1 else None
                    finish = min(budget, 1.3 * spent + _patience(system.size, missed))
                    watch.tell(f"searching for rules; the best so far draw {1 - missed:.0%}")
            if work >= TURN:
                weight = entries[i].weight * (ENCORE if i == leader else 1)
                heapq.heappush(queue, (due + work / weight, i))
                break
        spent += work
    return best


def _patience(size: int, missed: float) -> float:
    """How much longer to look. It doubles with every 8 symbols, and every 0.6 % of ink missed."""
    return float(0.1 * SECOND * 2 ** ((size - 20) / 8 + missed / 0.006))


def _coverage(system: System, field: Field) -> float:
    points, _ = sample(system.lattice.place(figure_of(system)), PROBE)
    patches = field.patches[pixel_of(points, field.patches.shape)]
    return np.count_nonzero(np.bincount(patches[patches != OFF])) / field.count
