"""What a stage reports about how far its answer can be trusted."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

# A short grammar that generalises; a fitted one, whose samples resemble the input; or a tracing.
Explanation: TypeAlias = Literal["rule", "model", "copy"]

GOOD_DRAWING_FIT = 0.97  # less leaves something plainly visible unexplained
FAIR_DRAWING_FIT = 0.75  # with less, whole parts of a figure are wrong, and its rules are no help


@dataclass(frozen=True)
class Doubt:
    """A reason to look at a result before using it. A result that has one is never good."""

    code: str  # for programs; docs/outputs.md lists them
    message: str  # for people; it says what to do
    frame: int | None = None  # counted from 1, if the doubt is about one frame
    sequence: str | None = None  # its name, if the doubt is about one of several

    def about(self, sequence: str | None) -> "Doubt":
        """The doubt as one about that sequence of several, which its message then names too."""
        if not sequence:
            return self
        return replace(self, message=f"{sequence}: {self.message}", sequence=sequence)


def skipped(fault: str, frame: int | None = None) -> Doubt:
    """The doubt about a frame that was left out. `fault` names its file and the cause."""
    return Doubt("skipped_frame", f"Skipped {fault}", frame)
