"""How much work a search may do.

Work is counted and never timed, so every machine gives the same answer, unless the time limit ends
the search first. Each search has its own unit; for drawings it is roughly a nanosecond.
"""

import math
from dataclasses import dataclass

from lpipe.core.progress import Watch

SECOND = 1e9  # about this much work on a drawing takes one second on one core


@dataclass
class Budget:
    watch: Watch
    limit: float = math.inf
    spent: float = 0
    whole: "Budget | None" = None  # of which this is a portion

    @property
    def is_spent(self) -> bool:
        """Whether the search must stop: the work is done, or the time is up."""
        if self.spent >= self.limit:
            return True
        return self.whole.is_spent if self.whole else self.watch.expired

    def spend(self, work: float) -> None:
        self.spent += work
        if self.whole:
            self.whole.spend(work)

    def portion(self, limit: float) -> "Budget":
        """A budget for one part of the search. What it spends counts against this one too."""
        return Budget(self.watch, limit, whole=self)
