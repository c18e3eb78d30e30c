"""A plant in each frame of a sequence, and its organs across those frames."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from lpipe.core.arrays import Points
from lpipe.vision.plant.organs import Flag, Organ, Plant

History: TypeAlias = dict[int, Organ]  # one organ, by the frames that show it


@dataclass(frozen=True, eq=False)
class State:
    """A plant in one frame, and how it has been moved since the first."""

    plant: Plant
    time: float
    origin: complex  # in the photo: its base, or where that was expected
    warp: complex  # its turn and zoom, as a factor

    @property
    def curves(self) -> list[Points]:
        return [self.unmoved(organ.curve) for organ in self.plant.organs]

    @property
    def numbers(self) -> set[int]:
        return {organ.number for organ in self.plant.organs}

    def unmoved(self, points: Points) -> Points:
        """Points of the photo, from the origin and as if the plant had never been moved."""
        return (points - self.origin) / self.warp

    def in_photo(self, points: Points) -> Points:
        """The inverse of `unmoved`."""
        return self.origin + self.warp * points

    def having(self, *organs: Organ) -> "State":
        return replace(self, plant=replace(self.plant, organs=organs))

    def flagged(self, flag: Flag) -> "State":
        return replace(self, plant=self.plant.flagged(flag))


def histories_of(states: Sequence[State]) -> dict[int, History]:
    """Each organ's, by its number, in the order in which they first show."""
    histories = defaultdict[int, History](dict)
    for frame, state in enumerate(states):
        for organ in state.plant.organs:
            histories[organ.number][frame] = organ
    return dict(histories)
