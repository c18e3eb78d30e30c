"""A page of art as copies of a few shapes."""

from dataclasses import dataclass

from lpipe.core.arrays import Floats, Ints, Mask, Points
from lpipe.core.paint import Layer, Page, Shape

OWN = -1  # the colour of an element that has its shape's fill


@dataclass(frozen=True)
class Scene:
    """Element i puts point z of its shape at `at + pose * z`, with z conjugated if mirrored."""

    page: Page
    defs: str
    # For each shape. Its centre is its origin, and any mirror axis that it has is its x axis.
    shapes: tuple[Shape, ...]
    radii: Floats  # how far it reaches from its centre
    folds: Ints  # how many turns leave it the same: 1 for most, 5 for a star, 0 for a disc
    bilateral: Mask  # whether mirroring leaves it the same; its elements are then never mirrored
    # For each element, in paint order.
    kinds: Ints  # its shape
    at: Points
    pose: Points
    mirrored: Mask
    colours: Ints  # its fill as 0xrrggbb, or OWN
    errors: Floats  # page units by which its outline typically strays from the placed shape's

    overlaps: Ints  # (m, 2): an element and a later one, where swapping them would show
    layers: tuple[Layer, ...] = ()
