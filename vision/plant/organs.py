"""A plant's architecture: a rooted tree of organs, each a curve with a width."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from statistics import mode
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from lpipe.core.arrays import Floats, Points
from lpipe.core.errors import Refusal
from lpipe.vision.plant.regions import Region

Habit: TypeAlias = Literal["shoot", "rosette", "root"]
OrganKind: TypeAlias = Literal["leaf", "stem", "root"]

BASE = 0  # the parent of an organ that grows from the plant's base


class NoPlant(Refusal):
    """A photo or a mask that shows none, as a tray's first frames may."""


class Pot(NamedTuple):
    """A place on a tray, counted from 1 at the top left."""

    row: int
    column: int


class Flag(StrEnum):
    """Why a plant's or an organ's measures may be wrong, in the words of the tables."""

    AT_EDGE = "touches the edge"
    ENTANGLED = "touches another plant"
    TRACKING_LOST = "tracking lost"
    MIXED_VIEWS = "unlike its neighbours"
    OTHER_SIZE = "photo of another size"
    OTHER_SCALE = "photo at another scale"
    TOO_THIN = "too thin"
    UNSURE_MASK = "mask unsure"
    UNSURE_ORGANS = "organs unsure"
    UNSURE_BASE = "base unsure"
    LEFT_OUT = "pieces left out"
    UNLIKE_A_PLANT = "unlike a plant"
    NO_WIDTH = "width assumed"
    SEVERAL = "several in one pot"
    BETWEEN_POTS = "between pots"
    VANISHED = "vanished"  # about a pot that had a plant
    # These are about one organ.
    CUT_OFF = "cut off"
    HIDDEN = "hidden"
    INFERRED = "inferred"
    SHRUNK = "shorter than before"


@dataclass(frozen=True, eq=False)
class Organ:
    """A stem, leaf or root, from where it leaves its parent's middle line to its own tip."""

    number: int  # from 1, counted from the base; in a sequence, the same in every frame
    parent: int  # an organ's number, or BASE
    place: float  # pixels along the parent
    curve: Points  # its middle line in the photo's pixels, evenly spaced
    widths: Floats  # in pixels, at each point of the curve
    tip: OrganKind = "leaf"  # what it ends as; a stem often runs on into its last leaf
    region: Region = Region()  # the pixels that show it  # noqa: RUF009
    is_hidden: bool = False  # under other leaves, and taken to be as it was last seen
    is_inferred: bool = False  # not told from its neighbours, but placed by the frame after

    def renumbered(self, new: Callable[[int], int]) -> "Organ":
        """With the new numbers for its own and its parent's. The base keeps its number."""
        parent = BASE if self.parent == BASE else new(self.parent)
        return replace(self, number=new(self.number), parent=parent)


@dataclass(frozen=True, eq=False)
class Plant:
    base: complex  # in the photo's pixels
    habit: Habit
    organs: tuple[Organ, ...]  # parents before their children
    doubts: tuple[Flag, ...] = ()
    pot: Pot | None = None  # if it grows on a tray

    @property
    def area(self) -> int:
        """That which shows, in pixels."""
        return sum(organ.region.area for organ in self.organs)

    @property
    def usual_width(self) -> float:
        """The median along all of its organs, in pixels."""
        return float(np.median(np.concatenate([organ.widths for organ in self.organs])))

    @property
    def is_whorl(self) -> bool:
        """Whether it is a rosette of leaves that all start at its base."""
        return self.habit == "rosette" and all(organ.parent == BASE for organ in self.organs)

    def bearing(self, other: "Plant") -> "Plant":
        """With another's organs too, numbered after its own."""
        shift = max(organ.number for organ in self.organs)
        more = (organ.renumbered(lambda number: number + shift) for organ in other.organs)
        return replace(self, organs=(*self.organs, *more)).flagged(*other.doubts)

    def flagged(self, *flags: Flag) -> "Plant":
        return replace(self, doubts=tuple(dict.fromkeys((*self.doubts, *flags))))


def limb(organs: Sequence[Organ], first: Organ) -> list[Organ]:
    """An organ of a plant, and then all that it bears."""
    found = [first]
    for bearer in found:
        found += [organ for organ in organs if organ.parent == bearer.number]
    return found


def habit_of(states: Sequence[Plant]) -> Habit:
    """That of one plant in most frames. A rosette whose organs mostly fork is a shoot."""
    habit = mode(plant.habit for plant in states)
    are_whorls = 2 * sum(plant.is_whorl for plant in states) > len(states)
    return "shoot" if habit == "rosette" and not are_whorls else habit


def parents_first(organs: Iterable[Organ]) -> tuple[Organ, ...]:
    """Order by order, and each organ's branches from its foot to its tip."""
    children = defaultdict(list)
    for organ in sorted(organs, key=lambda organ: organ.place):
        children[organ.parent].append(organ)
    ordered = children[BASE]
    for parent in ordered:
        ordered.extend(children[parent.number])
    return tuple(ordered)
