"""What to type into Inkscape's dialog, Extensions > Render > L-system."""

from itertools import permutations

from lpipe.core.paint import PIXELS_PER_UNIT
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.symbols import Action
from lpipe.render.exports.plain import Token, is_multiple, plain_system, refuse, transcribed

HEADING = 90  # degrees: its turtle starts up the page
MOST_ORDER = 100  # that the dialog takes
TENTH = 0.1  # the dialog rounds its numbers to this
LONGEST_STEP = 1000  # pixels
MOST_SIGNS = 36  # in spelling one turn; more would not be read
FINEST_PART = 12  # of a turn, that is tried as the dialog's angle

_OTHERS = "use --to fractint or python"
_ALPHABETS = {
    Action.DRAW: "FABCDE",
    Action.MOVE: "GHIJKL",
    Action.NOTHING: "XYZWVUTSRQPONM0123456789",
}
_BRACKETS = {Action.PUSH: "[", Action.POP: "]"}


def to_inkscape(grammar: Grammar) -> str:
    """A line for each of the dialog's fields."""
    system = plain_system(grammar)
    if system.amounts(Action.SCALE):
        refuse("steps of several lengths", _OTHERS)
    if system.amounts(Action.ROLL):
        refuse("mirrored parts", _OTHERS)
    if system.steps > MOST_ORDER:
        refuse(f"more steps than its limit of {MOST_ORDER}")
    turns, opening = system.amounts(Action.YAW), grammar.start.heading - HEADING
    angles = _angles(turns, opening, grammar.angle)

    def spell(token: Token) -> str:
        return _BRACKETS.get(token.action) or _signs(token.amount, *angles) or ""

    axiom, rules = transcribed(system, _ALPHABETS, spell)
    step = grammar.start.step * PIXELS_PER_UNIT[grammar.page.unit if grammar.page else "px"]
    fields = {
        "Axiom": spell(Token(Action.YAW, opening)) + "".join(axiom),
        "Rules": ";".join(f"{letter}={''.join(word)}" for letter, word in rules.items()),
        "Order": system.steps,
        "Step length (px)": f"{min(max(step, TENTH), LONGEST_STEP):.1f}",
        "Randomize step (%)": 0,
        "Left angle": f"{angles[0]:.1f}",
        "Right angle": f"{angles[1]:.1f}",
        "Randomize angle (%)": 0,
    }
    if not _can(opening, angles):
        fields["Then rotate it anticlockwise by"] = f"{opening:g}"
    return "".join(f"{label}: {value}\n" for label, value in fields.items())


def _angles(turns: list[float], opening: float, angle: float) -> tuple[float, float]:
    """The left and right angles that make every turn, and if possible the opening one too."""
    for turn in turns:
        if not is_multiple(turn, TENTH):
            refuse(
                f"a turn of {turn:g} degrees, as it takes one decimal", "round it, or " + _OTHERS
            )
    sizes = list(dict.fromkeys(abs(turn) % 360 for turn in [angle, *turns, opening]))
    pairs = [pair for pair in _candidates(sizes) if all(_can(turn, pair) for turn in turns)]
    if not pairs:
        refuse("turns through so many different angles", _OTHERS)
    return next((pair for pair in pairs if _can(opening, pair)), pairs[0])


def _candidates(sizes: list[float]) -> list[tuple[float, float]]:
    """Pairs of left and right angles to try, the simplest first."""
    sizes = sizes[:FINEST_PART]
    equal = [(size / part, size / part) for part in range(1, FINEST_PART + 1) for size in sizes]
    pairs = [*equal, *permutations(sizes, 2)]
    return [pair for pair in pairs if all(is_multiple(angle, TENTH) for angle in pair)]


def _can(turn: float, angles: tuple[float, float]) -> bool:
    return _signs(turn, *angles) is not None


def _signs(turn: float, left: float, right: float) -> str | None:
    """The fewest signs that turn so far to the left. `|` is a last resort: it reads badly."""
    if turn == 180:
        return "|"
    for about, rest in ("", turn), ("|", turn - 180):
        for count in range(MOST_SIGNS + 1):
            if is_multiple(rest - count * left, 360):
                return about + "+" * count
            if is_multiple(rest + count * right, 360):
                return about + "-" * count
    return None
