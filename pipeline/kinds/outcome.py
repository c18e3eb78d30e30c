"""What a solver returns. Each kind subclasses it, and adds what it alone writes and shows."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from lpipe.core.doubts import Doubt, Explanation
from lpipe.lsystem.grammar import Grammar
from lpipe.pipeline.footage import Footage
from lpipe.pipeline.kinds.table import ResultKind
from lpipe.pipeline.previews import Panel, Preview
from lpipe.render.turtle import Figure


@dataclass(frozen=True, kw_only=True)
class Outcome:
    grammar: Grammar
    figure: Figure  # what the grammar draws
    fit: float
    rule_found: bool
    explained_by: Explanation
    words: tuple[str, ...]  # one a frame, and an empty one between sequences
    doubts: tuple[Doubt, ...] = ()
    notes: tuple[str, ...] = ()  # warnings that cast no doubt on it
    overlay: bytes | None = None  # a PNG of the figure over the input
    alternatives: tuple[Grammar, ...] = ()  # which fit as well, but grow otherwise
    model: Grammar | None = None  # which draws other figures of the kind
    previews: Mapping[Path, Preview] = field(default_factory=dict)  # of the input, in order of time
    footage: tuple[Footage, ...] = ()  # of each sequence of a plant, for checking and correcting

    kind: ClassVar[ResultKind]
    fit_name: ClassVar[str] = "fit"
    stages_title: ClassVar[str] = "Stages"
    has_depth: ClassVar[bool] = False  # whether its figure can leave the plane
    grows_in_time: ClassVar[bool] = False  # whether its growing numbers are times, not counts

    @property
    def judged_fit(self) -> float | None:
        """The fit, or None where it says nothing of the result's quality."""
        return self.fit

    @property
    def fit_meaning(self) -> str:
        return shares_of("ink", self.fit)

    def json_fields(self) -> dict[str, Any]:
        """Its own fields of `result.json`."""
        return {}

    def files(self) -> Mapping[str, str | bytes]:
        """Its own output files, by name."""
        return {}

    def facts(self) -> dict[str, str]:
        """Its own figures at the head of the report, by label."""
        return {}

    def units(self) -> dict[str, str]:
        """The unit of each of its grammar's named numbers, where it knows one."""
        return {}

    def stages(self) -> Iterable[Panel]:
        """The report's pictures of what each stage found."""
        return ()

    def curves(self) -> Iterable[Panel]:
        """The report's charts of growth."""
        return ()


def shares_of(matter: str, fit: float) -> str:
    """What a fit says about the ink or the plant, in a sentence or two."""
    if fit >= 1:
        return f"It draws all of the {matter}, and nothing else."
    share = f"{math.floor(1000 * fit + 1e-6) / 10:g}%"
    return (
        f"The fit is the lesser of two shares: how much of the {matter} the grammar draws, and how "
        f"much of what it draws lies on the {matter}. Here that is {share}."
    )
