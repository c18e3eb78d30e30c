"""Share a budget among many searches, each in proportion to its weight, on all cores.

A search is a generator. Between its proposals it yields the work that it has done, and so can be
paused. Searches run in rounds and learn of each other only between rounds, so the answer does not
depend on the number of cores.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import repeat
from typing import TypeAlias

from lpipe.core.budget import SECOND, Budget
from lpipe.inference.drawing.system import Proposal

ROUND = 0.003 * SECOND  # work in the first round
LONGER_ROUNDS = 0.08  # the share of the work so far that a round adds; long ones keep cores busy
FIRST_ESTIMATE = 0.001 * SECOND  # the credit that a search needs before it starts


@dataclass(frozen=True)
class Subsearch:
    """A search that another one starts, with its weight relative to that other's."""

    weight: float
    search: "Search"


@dataclass(frozen=True)
class Estimate:
    """The likely work of a search's next piece. It waits until it has that much credit."""

    work: float


Search: TypeAlias = Iterator[Proposal | Subsearch | Estimate | int]


@dataclass(eq=False)
class _Scheduled:
    weight: float
    search: Search
    credit: float = 0
    estimate: float = FIRST_ESTIMATE
    is_done: bool = False

    def run(self, budget: Budget) -> tuple[list[Proposal | Subsearch], int]:
        """Run until the credit or the time is spent. Returns what was found, and the work done."""
        found: list[Proposal | Subsearch] = []
        work = 0
        while self.credit > self.estimate and not self.is_done and not budget.watch.expired:
            match next(self.search, None):
                case None:
                    self.is_done = True
                case Estimate(estimate):
                    self.estimate = estimate
                case int(done):
                    self.credit, self.estimate, work = self.credit - done, 0, work + done
                case event:
                    found.append(event)
        return found, work


def interleave(first: Search, budget: Budget) -> Iterator[list[Proposal]]:
    """Run a search and all that it starts, until the budget is spent. Yields after each round."""
    running = [_Scheduled(1, first)]
    with ThreadPoolExecutor(budget.watch.jobs) as pool:
        while running and not budget.is_spent:
            due, proposals = _credited(running, ROUND + LONGER_ROUNDS * budget.spent), []
            results = list(pool.map(_Scheduled.run, due, repeat(budget)))
            for parent, (events, work) in zip(due, results, strict=True):
                budget.spend(work)
                for event in events:
                    if isinstance(event, Subsearch):
                        running.append(_Scheduled(parent.weight * event.weight, event.search))
                    else:
                        proposals.append(event)
            running = [each for each in running if not each.is_done]
            yield proposals


def _credited(running: list[_Scheduled], work: float) -> list[_Scheduled]:
    """Share out `work`, and more if no search could run otherwise. Returns those that can run."""
    total = sum(each.weight for each in running)
    wait = min((each.estimate - each.credit) * total / each.weight for each in running)
    for each in running:
        each.credit += (work + max(0, wait)) * each.weight / total
    return sorted(
        (each for each in running if each.credit > each.estimate), key=lambda e: -e.credit
    )
