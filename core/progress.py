"""The time limit, progress messages and core count that a long search is given."""

import math
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from lpipe.core.doubts import Doubt

_Item = TypeVar("_Item")

CUT_SHORT = (
    "The time limit of {:g} s ended the work; this is its best so far. "
    "Raise --time-limit to let it finish."
)


class SearchClock:
    """A clock that stands still while kernels compile, so that a first run searches as far as any.

    Any thread may read it. Only the thread that holds numba's compiler lock pauses it.
    """

    def __init__(self) -> None:
        self.listeners: list[Callable[[bool], None]] = []  # each is told whether it is paused
        self._depth = 0  # pauses nest, since a kernel's compilation holds those of its callees
        self._state = 0.0, math.inf  # seconds of past pauses, and when the present one began

    def now(self) -> float:
        """Return seconds from an arbitrary start."""
        present = time.monotonic()
        skipped, paused_at = self._state
        return min(present, paused_at) - skipped

    def pause(self) -> None:
        self._depth += 1
        if self._depth == 1:
            self._state = self._state[0], time.monotonic()
            self._tell(paused=True)

    def resume(self) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._state = time.monotonic() - self.now(), math.inf
            self._tell(paused=False)

    def _tell(self, *, paused: bool) -> None:
        for listener in self.listeners:
            listener(paused)


CLOCK = SearchClock()


class Watch:
    """The limit bounds the search, from when that starts; or if it `bounds_all`, all from now."""

    def __init__(
        self,
        seconds: float = math.inf,
        tell: Callable[[str], None] | None = None,
        jobs: int | None = None,
        *,
        bounds_all: bool = False,
    ) -> None:
        self.tell = tell or (lambda doing: None)
        self.jobs = jobs or cores()
        self.timings: dict[str, float] = {}  # seconds, by stage
        self._seconds = seconds
        self._bounds_all = bounds_all
        self._started = CLOCK.now() if bounds_all else None
        self._cut_short = self._has_stopped = False  # this search, and an earlier one

    @property
    def expired(self) -> bool:
        """Whether a search must stop. Once true, it stays so."""
        if self._started is None:
            self._started = CLOCK.now()
        if CLOCK.now() - self._started > self._seconds:
            self._cut_short = True
        return self._cut_short

    @property
    def overdue(self) -> bool:
        """Whether even a stage that is no search must stop, with its best so far."""
        return self._bounds_all and self.expired

    def restart(self) -> None:
        """Give the next search a limit of its own, unless the limit bounds all."""
        if not self._bounds_all:
            self._started = None
            self._has_stopped, self._cut_short = self._has_stopped or self._cut_short, False

    def in_time(self, items: Iterable[_Item]) -> Iterator[_Item]:
        """The first item, and as many more as there is time for."""
        for number, item in enumerate(items):
            if number and self.overdue:
                return
            yield item

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        is_cut = self._cut_short or self._has_stopped
        return (Doubt("cut_short", CUT_SHORT.format(self._seconds)),) if is_cut else ()

    @contextmanager
    def stage(self, name: str, doing: str) -> Iterator[None]:
        self.tell(doing)
        start = time.perf_counter()
        yield
        self.timings[name] = round(self.timings.get(name, 0) + time.perf_counter() - start, 3)


def cores() -> int:
    """Return how many cores this process may use; on a cluster, the machine has more."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
