"""What each symbol tells the turtle: the one table behind both the drawing and the manual."""

from enum import IntEnum, auto
from typing import NamedTuple

from lpipe.lsystem.grammar import Grammar


class Action(IntEnum):
    NOTHING = auto()
    DRAW = auto()
    MOVE = auto()
    PLACE = auto()
    YAW = auto()
    PITCH = auto()
    ROLL = auto()
    REVERSE = auto()
    PUSH = auto()
    POP = auto()
    WIDTH = auto()
    SCALE = auto()
    COLOUR = auto()
    LEVEL = auto()
    BEGIN = auto()  # this and those after it make polygons
    VERTEX = auto()
    CLOSE = auto()
    END = auto()
    PAINT = auto()


class Command(NamedTuple):
    action: Action
    parameters: str
    meaning: str
    sign: int = 1  # the sense of a turn
    needs: int = 0  # with fewer arguments than this it does nothing


_NOTHING = Command(Action.NOTHING, "", "Nothing")
_DRAW = Command(Action.DRAW, "n", "Draw a line `n` steps long, or one step")
_MOVE = Command(Action.MOVE, "n", "Move `n` steps, or one step, without drawing")
_PLACE = Command(Action.PLACE, "s", "Place the shape, at `s` times its size or at its own")
FIXED = {
    "+": Command(Action.YAW, "a", "Turn left by `a` degrees, or by `angle`"),
    "-": Command(Action.YAW, "a", "Turn right likewise", sign=-1),
    "^": Command(Action.PITCH, "a", "Pitch up likewise, at first out of the page"),
    "&": Command(Action.PITCH, "a", "Pitch down likewise", sign=-1),
    "/": Command(Action.ROLL, "a", "Roll right likewise; `/(180)` mirrors what follows"),
    "\\": Command(Action.ROLL, "a", "Roll left likewise", sign=-1),
    "|": Command(Action.REVERSE, "", "Turn round"),
    "[": Command(Action.PUSH, "", "Save position, orientation, scale, width and colour"),
    "]": Command(Action.POP, "", "Return to what the matching `[` saved"),
    "!": Command(Action.WIDTH, "w", "Set the line width, in page units", needs=1),
    "*": Command(Action.SCALE, "s", "Multiply the step and the size of shapes by `s`", needs=1),
    "'": Command(Action.COLOUR, "r,g,b", "Colour lines and shapes' fills, from 0 to 255", needs=3),
}
_PAINT = Command(Action.PAINT, "", "Give the polygon this paint")
LEVEL = Command(Action.LEVEL, "", "Roll until the left is level")  # `$`, from version 2 on
POLYGONS = {  # likewise
    "{": Command(Action.BEGIN, "", "Begin a polygon"),
    ".": Command(Action.VERTEX, "a,b,c,d", "Add a vertex here; `a,b` and `c,d` are its handles"),
    ";": Command(Action.CLOSE, "", "Close the outline; the next vertex begins another"),
    "}": Command(Action.END, "", "Paint the polygon"),
}


def commands(grammar: Grammar, letters: tuple[tuple[str, int], ...]) -> list[Command]:
    """The command of each symbol with so many arguments. What the grammar declares comes first."""
    table = {
        **FIXED,
        **({**POLYGONS, "$": LEVEL} if grammar.version > 1 else {}),
        **dict.fromkeys(grammar.move, _MOVE),
        **dict.fromkeys(grammar.draw, _DRAW),
        **{shape.name: _PAINT if shape.is_paint else _PLACE for shape in grammar.shapes},
    }
    found = ((table.get(symbol, _NOTHING), arity) for symbol, arity in letters)
    return [command if arity >= command.needs else _NOTHING for command, arity in found]


def actions_of(grammar: Grammar) -> set[Action]:
    """All that its words may tell the turtle."""
    return {command.action for command in commands(grammar, grammar.alphabet)}


def has_shapes(grammar: Grammar) -> bool:
    """Whether it may draw more than lines."""
    return bool(grammar.shapes) or Action.END in actions_of(grammar)
