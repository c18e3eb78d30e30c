"""What long work is given, to say what it is doing and to learn its time and its cores."""

import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from lpipe.core.doubts import Doubt


class Watch:
    def __init__(
        self,
        seconds: float = math.inf,
        tell: Callable[[str], None] | None = None,
        jobs: int | None = None,
    ) -> None:
        self.tell = tell or (lambda doing: None)
        self.jobs = jobs or cores()
        self.timings: dict[str, float] = {}  # seconds, by stage
        self._seconds = seconds
        self._started: float | None = None
        self._cut_short = False

    @property
    def expired(self) -> bool:
        """Whether a search must stop now. The clock starts the first time that one asks."""
        self._started = self._started or _now()
        self._cut_short = _now() - self._started > self._seconds
        return self._cut_short

    @property
    def warnings(self) -> tuple[str, ...]:
        late = f"The time limit of {self._seconds:g} s ended the search; this is its best so far."
        return (late,) if self._cut_short else ()

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        advice = " Raise --time-limit to let it finish."
        return tuple(Doubt("cut_short", warning + advice) for warning in self.warnings)

    @contextmanager
    def stage(self, name: str, doing: str) -> Iterator[None]:
        self.tell(doing)
        start = time.perf_counter()
        yield
        self.timings[name] = round(self.timings.get(name, 0) + time.perf_counter() - start, 3)


def _now() -> float:
    """A clock that stands while kernels compile, or the first run would give worse answers."""
    compiler = sys.modules.get("lpipe.core.compiler")  # some searches end sooner than its import
    return time.monotonic() - (compiler.seconds_compiling() if compiler else 0)


def cores() -> int:
    """Those that this process may use, which on a cluster are fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
