"""What long work is given, to say what it is doing and to learn when to stop."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Watch:
    def __init__(
        self, seconds: float = math.inf, tell: Callable[[str], None] | None = None
    ) -> None:
        self.tell = tell or (lambda doing: None)
        self.timings: dict[str, float] = {}  # seconds, by stage
        self._seconds = seconds
        self._started: float | None = None
        self._cut_short = False

    @property
    def expired(self) -> bool:
        """Whether a search must stop now. The clock starts the first time that one asks."""
        self._started = self._started or time.monotonic()
        self._cut_short = time.monotonic() - self._started > self._seconds
        return self._cut_short

    @property
    def warnings(self) -> tuple[str, ...]:
        late = f"The time limit of {self._seconds:g} s ended the search; this is its best so far."
        return (late,) if self._cut_short else ()

    @contextmanager
    def stage(self, name: str, doing: str) -> Iterator[None]:
        self.tell(doing)
        start = time.perf_counter()
        yield
        self.timings[name] = round(self.timings.get(name, 0) + time.perf_counter() - start, 3)
