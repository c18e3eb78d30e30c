"""The part of a report that shows a sequence's frames and its curves of growth."""

from dataclasses import dataclass

from lpipe.pipeline.kinds.outcome import Outcome
from lpipe.pipeline.previews import Panel
from lpipe.pipeline.report.panels import frames


@dataclass(frozen=True)
class Growth:
    frames: list[Panel]
    curves: list[Panel]
    scripts: tuple[str, ...] = ()


def growth_of(outcome: Outcome) -> Growth:
    return Growth(frames(outcome), list(outcome.curves()))
