"""Well-known systems, from The Algorithmic Beauty of Plants."""

from typing import NamedTuple


class System(NamedTuple):
    axiom: str
    rules: dict[str, str]
    steps: int  # that make a picture of a usual size
    angle: float
    draw: str = "F"

    def text(self, step: float = 14, width: float = 2) -> str:
        """Its grammar file."""
        rules = "".join(f"{letter} -> {successor}\n" for letter, successor in self.rules.items())
        return (
            f"lsys 1\npen width {width}\nstart 0 0 step {step}\nangle {self.angle}\n"
            f"draw {self.draw}\nsteps {self.steps} grows\naxiom {self.axiom}\n{rules}"
        )


CLASSICS = {
    "snowflake": System("F--F--F", {"F": "F+F--F+F"}, 3, 60),
    "island": System("F-F-F-F", {"F": "F-F+F+FF-F-F+F"}, 2, 90),
    "dragon": System("L", {"L": "L+R+", "R": "-L-R"}, 8, 90, "LR"),
    "gasket": System("R", {"L": "R+L+R", "R": "L-R-L"}, 5, 60, "LR"),
    "gosper": System("L", {"L": "L+R++R-L--LL-R+", "R": "-L+RR++R+L--L-R"}, 3, 60, "LR"),
    "hilbert": System("L", {"L": "+RF-LFL-FR+", "R": "-LF+RFR+FL-"}, 4, 90),
    "plant-a": System("F", {"F": "F[+F]F[-F]F"}, 3, 25.7),
    "plant-b": System("F", {"F": "F[+F]F[-F][F]"}, 4, 20),
    "plant-c": System("F", {"F": "FF-[-F+F+F]+[+F-F-F]"}, 3, 22.5),
    "plant-d": System("X", {"X": "F[+X]F[-X]+X", "F": "FF"}, 5, 20),
    "plant-e": System("X", {"X": "F[+X][-X]FX", "F": "FF"}, 5, 25.7),
    "plant-f": System("X", {"X": "F-[[X]+X]+F[+FX]-X", "F": "FF"}, 4, 22.5),
}
