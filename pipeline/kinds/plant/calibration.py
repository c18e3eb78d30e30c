"""The scale of a sequence, from the size markers that were found in its frames."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lpipe.core.doubts import Doubt
from lpipe.core.errors import Refusal
from lpipe.lsystem.notation import significant
from lpipe.vision.plant.markers import Marker

NAMED = 3  # rivals, in a message
PLAIN = 10  # the least plainness that is trusted; slots and shadows of a marker's shape have less
NONE_FOUND = (
    "no marker was found; it must be a plain disc, a plain bar or an ArUco marker, whole and "
    "clear of all else. Give --scale instead"
)
UNSEEN = Doubt(
    "marker_unseen",
    "The marker was not found in this photo, which is measured at the others' scale. Check that "
    "the camera kept its distance.",
)
DISAGREES = Doubt(
    "marker_disagrees",
    "The marker has another size in this photo, which is measured at the others' scale all the "
    "same. If the camera's distance changed, run the photo alone, or take it out.",
)


@dataclass(frozen=True)
class Calibration:
    millimetres: float  # that the marker measures
    size: float  # the same in pixels: the median of the frames
    markers: list[list[Marker]]  # those of that size in each frame
    doubts: tuple[Doubt, ...]

    @property
    def scale(self) -> float:
        """The millimetres in one pixel."""
        return significant(self.millimetres / self.size, 5)

    @property
    def summary(self) -> str:
        return _described(next(own[0] for own in self.markers[::-1] if own), self.size, self.scale)


def calibrated(millimetres: float, found: Sequence[Sequence[Marker]]) -> Calibration:
    """By a code if any was read, else by the shape and size that most frames have, and plainest."""

    def merit(marker: Marker) -> tuple[bool, int, float]:
        frames = sum(any(map(marker.agrees_with, own)) for own in found)
        return marker.shape == "aruco", frames, marker.plainness

    if not (best := max((marker for own in found for marker in own), key=merit, default=None)):
        raise Refusal(NONE_FOUND)
    taken = [[*filter(best.agrees_with, own)] for own in found]
    size = float(np.median([np.mean([marker.size for marker in own]) for own in taken if own]))
    return Calibration(millimetres, size, taken, tuple(_doubts(millimetres, found, taken)))


def _doubts(
    millimetres: float, found: Sequence[Sequence[Marker]], taken: Sequence[Sequence[Marker]]
) -> Iterator[Doubt]:
    def described(marker: Marker) -> str:
        return _described(marker, marker.size, millimetres / marker.size)

    plainest = max((marker for own in taken for marker in own), key=lambda one: one.plainness)
    if plainest.plainness < PLAIN:
        yield Doubt(
            "unsure_marker",
            f"The marker was taken to be {described(plainest)}, which is mottled or blurred. Check "
            "it in the report, and if it is something else, give --scale.",
        )
    frames = [*zip(found, taken, strict=True)]
    for frame, (seen, own) in enumerate(frames, 1):
        if not own:
            doubt = DISAGREES if seen else UNSEEN
            yield Doubt(doubt.code, doubt.message, frame)
    seen, own = max(frames, key=lambda pair: len(pair[0]) - len(pair[1]) if pair[1] else 0)
    if own and (rivals := [marker for marker in seen if marker not in own]):
        yield Doubt(
            "several_markers",
            f"The marker may be {' or '.join(map(described, rivals[:NAMED]))}, and not "
            f"{described(own[0])}, which was taken. Give the right one's scale with --scale.",
        )


def _described(marker: Marker, size: float, scale: float) -> str:
    name, at = "ArUco marker" if marker.shape == "aruco" else marker.shape, marker.centre
    return f"the {name} of {size:.1f} pixels at {at.real:.0f},{at.imag:.0f} (scale {scale:.4g})"
