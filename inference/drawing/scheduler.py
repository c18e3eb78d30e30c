"""Run many searches side by side, and keep the system with the shortest description.

They run in rounds, and learn of each other's finds only between rounds. So the answer does not
depend on how many cores share a round.
"""

import math
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np

from lpipe.core.geometry import pixel_of, sample
from lpipe.core.hints import Hints
from lpipe.core.ink import OFF
from lpipe.core.progress import Watch
from lpipe.inference.drawing.conform import conformed
from lpipe.inference.drawing.patches import PROBE, Field
from lpipe.inference.drawing.system import Entry, Find, Price, Search, System, figure_of
from lpipe.inference.drawing.tidy import tidied

SECOND = 1e9  # about this much work is done in one, on one core
ROUND = 0.02 * SECOND  # at the least; later rounds are longer, and so keep more cores busy
FEE = 0.001 * SECOND  # what a search must have saved up before it starts
GIVE_UP = 9 * SECOND
A_LINE = 0.1 * SECOND  # of work for each line, up to that: few lines cannot hide long rules
SYMBOLS_A_LINE = 2  # what a turn and a step take; rules any longer are a tracing in disguise
LONGER = 4  # symbols by which a system may exceed the best one, and be nearly as short


@dataclass(eq=False)
class _Runner:
    weight: float
    search: Search
    credit: float = 0
    price: float = FEE
    spent: int = 0
    done: bool = False

    def run(self, watch: Watch) -> list[Find | Entry]:
        """For as long as it can pay."""
        found = []
        for event in () if watch.expired else self.search:
            if isinstance(event, Price):
                self.price = event.work
            elif isinstance(event, int):
                self.credit, self.spent, self.price = self.credit - event, self.spent + event, 0
            else:
                found.append(event)
            if self.credit <= self.price or watch.expired:
                return found
        self.done = True
        return found


def race(first: Search, field: Field, lines: int, hints: Hints, watch: Watch) -> list[Find]:
    """Run a search and all that it starts. Each gets work in proportion to its weight.

    Returns the systems that agree with the hints and led or nearly did, the best first.
    """
    runners, finds = [_Runner(1, first)], list[Find]()
    finish = budget = min(GIVE_UP, 3 * SECOND + A_LINE * lines)
    shortest, spent = math.inf, 0
    with ThreadPoolExecutor(watch.jobs) as pool:
        while spent < finish and not watch.expired and not all(r.done for r in runners):
            claims = _round(runners, ROUND + spent / 20, pool, watch)
            spent = sum(runner.spent for runner in runners)
            for claim in sorted(claims, key=lambda claim: claim.length):
                if claim.length > shortest + LONGER or any(_is_twin(claim, f) for f in finds):
                    continue
                find = _checked(claim, field, hints)
                if not find or find.system.size >= SYMBOLS_A_LINE * lines:
                    continue
                finds.append(find)
                if find.length < shortest:
                    shortest, finish = find.length, min(budget, 1.3 * spent + _patience(find))
                    watch.tell(f"searching for rules; the best so far draw {1 - find.missed:.0%}")
    return sorted(finds, key=lambda find: find.length)


def _round(runners: list[_Runner], work: float, pool: Executor, watch: Watch) -> list[Find]:
    """Share out the work, and run those that can pay. The searches that they start join in."""
    running = [runner for runner in runners if not runner.done]
    total = sum(runner.weight for runner in running)
    wait = min((runner.price - runner.credit) * total / runner.weight for runner in running)
    for runner in running:
        runner.credit += (work + max(0, wait)) * runner.weight / total
    due = sorted((r for r in running if r.credit > r.price), key=lambda runner: -runner.credit)
    finds = []
    for runner, events in zip(due, pool.map(_Runner.run, due, repeat(watch)), strict=True):
        for event in events:
            if isinstance(event, Entry):
                runners.append(_Runner(runner.weight * event.weight, event.search))
            else:
                finds.append(event)
    return finds


def _is_twin(claim: Find, find: Find) -> bool:
    """Many searches come to the same rules."""
    is_same = replace(claim.system, lattice=find.system.lattice) == find.system
    return is_same and claim.missed >= find.missed - 0.002


def _checked(claim: Find, field: Field, hints: Hints) -> Find | None:
    """Tidied, unless only the form in which it was found agrees with the hints."""
    for form in tidied(claim.system), claim.system:
        if system := conformed(form, hints):
            return Find(system, 1 - _coverage(system, field))
    return None


def _patience(best: Find) -> float:
    """How much longer to look. It doubles with every 10 symbols, and every 0.6 % of ink missed."""
    return float(0.06 * SECOND * 2 ** min(20, (best.system.size - 20) / 10 + best.missed / 0.006))


def _coverage(system: System, field: Field) -> float:
    points, _ = sample(system.lattice.place(figure_of(system)), PROBE)
    patches = field.patches[pixel_of(points, field.patches.shape)]
    return np.count_nonzero(np.bincount(patches[patches != OFF])) / field.count
