"""What to type into Inkscape's dialog, Extensions > Render > L-system."""

from collections.abc import Iterator
from itertools import permutations

from lpipe.core.paint import PIXELS_PER_UNIT
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.symbols import Action
from lpipe.render.exports.plain import Token, is_whole, plain, refuse, spelled

HEADING = 90  # degrees: its turtle starts up the page
MOST_ORDER = 100  # that the dialog takes
MOST_SIGNS = 36  # in spelling one turn; more would not be read
FINEST_PART = 12  # of a turn, that is tried as the dialog's angle

_ALPHABETS = {
    Action.DRAW: "FABCDE",
    Action.MOVE: "GHIJKL",
    Action.NOTHING: "XYZWVUTSRQPONM0123456789",
}
_BRACKETS = {Action.PUSH: "[", Action.POP: "]"}


def to_inkscape(grammar: Grammar) -> str:
    """A line for each of the dialog's fields."""
    system = plain(grammar)
    if system.amounts(Action.SCALE):
        refuse("steps of several lengths", "use --to fractint or python")
    if system.amounts(Action.ROLL):
        refuse("mirrored parts", "use --to fractint or python")
    if system.steps > MOST_ORDER:
        refuse(f"more steps than its limit of {MOST_ORDER}")
    turns, opening = system.amounts(Action.YAW), grammar.start.heading - HEADING
    angles = _angles(turns, opening, grammar.angle)

    def spell(token: Token) -> str:
        return _BRACKETS.get(token.action) or _signs(token.amount, *angles) or ""

    axiom, rules = spelled(system, _ALPHABETS, spell)
    step = grammar.start.step * PIXELS_PER_UNIT[grammar.page.unit if grammar.page else "px"]
    fields = {
        "Axiom": spell(Token(Action.YAW, opening)) + "".join(axiom),
        "Rules": ";".join(f"{letter}={''.join(word)}" for letter, word in rules.items()),
        "Order": system.steps,
        "Step length (px)": f"{step:.12g}",
        "Randomize step (%)": 0,
        "Left angle": f"{angles[0]:.15g}",
        "Right angle": f"{angles[1]:.15g}",
        "Randomize angle (%)": 0,
    }
    return "".join(f"{label}: {value}\n" for label, value in fields.items())


def _angles(turns: list[float], opening: float, angle: float) -> tuple[float, float]:
    """The left and right angles of which every turn can be made."""
    sizes = list(dict.fromkeys(abs(turn) % 360 for turn in [angle, *turns, opening]))
    fitting = (pair for pair in _candidates(sizes) if all(_can(t, pair) for t in turns))
    pairs = list(fitting) or refuse("turns through so many different angles")
    return next((pair for pair in pairs if _can(opening, pair)), None) or refuse(
        f"the start's heading of {opening + HEADING:g}, which its turns do not reach",
        f"change it to {HEADING} in the grammar, and rotate the figure in Inkscape",
    )


def _candidates(sizes: list[float]) -> Iterator[tuple[float, float]]:
    """The plainest first."""
    sizes = sizes[:FINEST_PART]
    yield from ((size / part,) * 2 for part in range(1, FINEST_PART + 1) for size in sizes)
    yield from permutations(sizes, 2)


def _can(turn: float, angles: tuple[float, float]) -> bool:
    return _signs(turn, *angles) is not None


def _signs(turn: float, left: float, right: float) -> str | None:
    """The fewest that turn so far to the left. `|` is a last resort, since it reads badly."""
    if turn == 180:
        return "|"
    for about, rest in ("", turn), ("|", turn - 180):
        for count in range(MOST_SIGNS + 1):
            if is_whole(rest - count * left, 360):
                return about + "+" * count
            if is_whole(rest + count * right, 360):
                return about + "-" * count
    return None
