"""What the user already knows, and how they want it searched."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from lpipe.core.errors import Refusal

METHODS = "default", "paper"
MOST_POTS = 2000  # the largest trays and plates have 1,536


class Weights(NamedTuple):
    """What makes a repetition in art important, each from 0 to 1 (Šťava et al. 2010, eq. 5)."""

    number: float = 1.0  # it explains many elements
    nearness: float = 0.4  # they lie close together
    likeness: float = 0.0  # they are copies of one shape
    length: float = 0.3  # its runs are long


@dataclass(frozen=True, kw_only=True)
class Hints:
    method: str = "default"
    rules: int | None = None  # how many successors there are, for a method that must be told
    axiom: str | None = None
    angle: float | None = None  # degrees
    steps: int | None = None
    constants: str = ""  # symbols that are never rewritten
    drawn: bool = False  # the word comes from a picture, where every drawing letter shows as F
    tolerance: float | None = None  # how far an element of art may stray, as a share of its radius
    weights: Weights = Weights()  # noqa: RUF009
    roi: tuple[float, ...] | None = None  # a photo's region: left, top, width and height in pixels
    base: tuple[float, ...] | None = None  # x and y of the point that its plant grows from
    scale: float | None = None  # millimetres to one of its pixels
    marker: float | None = None  # millimetres that a marker in it measures, which gives the scale
    grid: tuple[int, ...] | None = None  # the rows and columns of its tray's pots

    def __post_init__(self) -> None:
        require_among(self.method, METHODS, "method")
        if self.rules is not None and (self.method != "paper" or self.rules < 1):
            raise Refusal("--rules is a count from 1 up, and only --method paper needs it")
        if self.angle is not None and not (math.isfinite(self.angle) and 0 < self.angle < 360):
            raise Refusal(f"an angle of {self.angle:g} is no turn; give degrees between 0 and 360")
        if self.steps is not None and self.steps < 1:
            raise Refusal(f"{self.steps} steps rewrite nothing; give 1 or more")
        if self.axiom is not None and not self.axiom.strip():
            raise Refusal("the axiom is empty; give a symbol or more")
        if self.tolerance is not None and not 0 < self.tolerance <= 1:
            raise Refusal(
                f"a tolerance of {self.tolerance:g} is no share of an element's radius; "
                "give a number above 0 and up to 1, such as 0.1"
            )
        if len(self.weights) != len(Weights()) or not all(0 <= w <= 1 for w in self.weights):
            raise Refusal(f"give four weights from 0 to 1, for {', '.join(Weights._fields)}")
        if self.roi is not None and not (_are_numbers(self.roi, 4) and min(self.roi[2:]) > 0):
            raise Refusal("that is no region; give its left, top, width and height in pixels")
        if self.base is not None and not _are_numbers(self.base, 2):
            raise Refusal("that is no point; give the base's x and y in pixels")
        if self.scale is not None and not 0 < self.scale < math.inf:
            raise Refusal(f"{self.scale:g} is no scale; give the millimetres in one pixel")
        if self.marker is not None and not 0 < self.marker < math.inf:
            raise Refusal(f"{self.marker:g} is no size; give the marker's in millimetres")
        if self.marker and self.scale:
            raise Refusal("--marker and --scale both set the scale; give one of them")
        if self.grid is not None and not _is_grid(self.grid):
            raise Refusal(
                "that is no grid; give its rows and columns, such as 4x5, "
                f"for {MOST_POTS:,} pots at most"
            )


def _are_numbers(values: tuple[float, ...], count: int) -> bool:
    return len(values) == count and all(map(math.isfinite, values))


def _is_grid(counts: tuple[int, ...]) -> bool:
    return len(counts) == 2 and min(counts) > 0 and math.prod(counts) <= MOST_POTS


def require_among(value: str | None, choices: tuple[str, ...], what: str) -> None:
    if value is not None and value not in choices:
        raise Refusal(f"{value!r} is not a {what}; choose from {', '.join(choices)}")
