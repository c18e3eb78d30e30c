"""A plant's architecture: a rooted tree of organs, each a curve with a width."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, TypeAlias

from lpipe.core.arrays import Floats, Points

Habit: TypeAlias = Literal["shoot", "rosette", "root"]

BASE = 0  # the parent of an organ that grows from the plant's base


class Flag(StrEnum):
    """Why a plant's or an organ's measures may be wrong, in the words of the tables."""

    AT_EDGE = "touches the edge"
    ENTANGLED = "touches another plant"
    TRACKING_LOST = "tracking lost"
    MIXED_VIEWS = "unlike its neighbours"
    TOO_THIN = "too thin"
    ON_GROUND = "organs along the ground"
    # These are about one organ.
    CUT_OFF = "cut off"
    HIDDEN = "hidden"
    SHRUNK = "shorter than before"


@dataclass(frozen=True, eq=False)
class Organ:
    """A stem, leaf or root, from where it leaves its parent's middle line to its own tip."""

    number: int  # from 1, counted from the base; in a sequence, the same in every frame
    parent: int  # an organ's number, or BASE
    place: float  # pixels along the parent
    curve: Points  # its middle line in the photo's pixels, evenly spaced
    widths: Floats  # in pixels, at each point of the curve
    is_hidden: bool = False  # under other leaves, and taken to be as it was last seen


@dataclass(frozen=True, eq=False)
class Plant:
    base: complex  # in the photo's pixels
    habit: Habit
    organs: tuple[Organ, ...]  # parents before their children
    area: float  # of its mask, in pixels
    doubts: tuple[Flag, ...] = ()
