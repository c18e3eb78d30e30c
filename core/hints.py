"""What the user already knows, and how they want it searched."""

import math
from dataclasses import dataclass

from lpipe.core.errors import Refusal

METHODS = "default", "paper"


@dataclass(frozen=True, kw_only=True)
class Hints:
    method: str = "default"
    rules: int | None = None  # how many successors there are, for a method that must be told
    axiom: str | None = None
    angle: float | None = None  # degrees
    steps: int | None = None
    constants: str = ""  # symbols that are never rewritten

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


def require_among(value: str | None, choices: tuple[str, ...], what: str) -> None:
    if value is not None and value not in choices:
        raise Refusal(f"{value!r} is not a {what}; choose from {', '.join(choices)}")
