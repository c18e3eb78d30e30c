"""Rules and their place on the ink, with the number of steps still open."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from lpipe.inference.drawing.system import Lattice, PlacedSystem

FINEST = 0.7  # pixels; shorter steps cannot be told from those of the derivation before
MOST_LINES = 150_000  # that a figure draws
NEAR = 2.0  # degrees; guesses with the same rules that differ by less are one


@dataclass(frozen=True)
class Guess:
    axiom: str
    rules: dict[str, str]
    draw: str
    lattice: Lattice  # of step 0, whose one stride spans what F becomes
    growth: complex  # by which each step multiplies that span

    def at(self, steps: int) -> PlacedSystem:
        lattice = replace(self.lattice, stride=self.lattice.stride / self.growth**steps)
        return PlacedSystem(self.axiom, self.rules, steps, self.draw, lattice)

    def is_like(self, other: "Guess") -> bool:
        """Whether fitting it to the pixels would make it the other."""
        near = abs(self.lattice.angle - other.lattice.angle) < NEAR
        return near and (self.axiom, self.rules) == (other.axiom, other.rules)

    def turned(self, centre: complex, turn: complex) -> "Guess":
        origin, stride = centre + (self.lattice.origin - centre) * turn, self.lattice.stride * turn
        return replace(self, lattice=Lattice(origin, stride, self.lattice.angle))

    def depths(self, finest: float = FINEST, most: int = MOST_LINES) -> Iterator[int]:
        """Each depth from 2 up with steps of at least `finest` pixels and at most `most` lines."""
        for steps, lines in enumerate(self.at(0).line_counts()):
            if lines > most or self.lattice.step < finest * abs(self.growth) ** steps:
                return
            if steps >= 2 and lines:
                yield steps
