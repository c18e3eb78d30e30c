"""The turtle, which walks a word in three dimensions and leaves its projection on the page.

Turning and stepping are linear, and so is the projection. The turtle therefore carries only the
projections of its position and of its three axes, as complex numbers. In space x is to the right,
y up, and z toward the eye.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lpipe.core.affine import Affine
from lpipe.core.arrays import Floats, Ints, Points, Segments, kernel
from lpipe.core.errors import Refusal
from lpipe.core.limits import require_within
from lpipe.core.paint import Shape
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.notation import FARTHEST
from lpipe.lsystem.rewrite import derive
from lpipe.lsystem.symbols import POLYGONS, Action, Command, commands
from lpipe.lsystem.word import Letter, Word
from lpipe.render.polygons import Cue, implied_cues, polygons
from lpipe.render.turns import bent, directions_seen, levelled, turned

MARKS = 5_000_000  # lines and shapes in a figure; writing more as SVG takes over a gigabyte
VERTICES = 1_000_000  # with the other symbols of polygons, which are read one by one
OPEN_BRACKETS = 1_000_000  # each holds a copy of the turtle
UNSET = -1  # the colour until the word sets one: lines have the pen's, and shapes their own


@dataclass(frozen=True, eq=False)
class Placements:
    """Copies of shapes, in paint order."""

    shapes: Ints  # places in Figure.shapes
    frames: Points  # (n, 3): the origin on the page, then the images of the x and y unit vectors
    colours: Ints  # 0xrrggbb, or UNSET
    after: Ints  # how many segments are painted before each
    groups: Ints  # (m, 2): the first copy and one past the last, of each bracket round several

    def __len__(self) -> int:
        return len(self.shapes)


@dataclass(frozen=True, eq=False)
class Figure:
    """Everything that a word draws, in page coordinates and in paint order."""

    segments: Segments
    widths: Floats
    colours: Ints  # 0xrrggbb
    placements: Placements
    shapes: tuple[Shape, ...]  # the grammar's, and then one for each polygon
    polygons: tuple[list[Points], ...] = ()  # the vertices of each one's outlines


def figure_of(grammar: Grammar, seed: int = 0) -> Figure:
    """The figure that a grammar draws. The seed picks a stochastic one's sample."""
    return trace(derive(grammar, np.random.default_rng(seed)), grammar)


def trace(word: Word, grammar: Grammar, axes: Points | None = None) -> Figure:
    """The figure that a word draws, seen from the front unless `axes_seen` gives other axes."""
    table = commands(grammar, word.alphabet)
    script, letters = _actions(table)[word.codes], len(table)
    stack = np.empty((_deepest(script) + 1, 7), complex)
    if len((implied := implied_cues(script))[0]):
        word, table = _with_cues(word, *implied), [*table, POLYGONS["."], POLYGONS[";"]]
        script = _actions(table)[word.codes]
    actions, signs = _actions(table), np.array([command.sign for command in table], float)
    is_line = _marks(script) == Action.DRAW
    lines, copies = np.count_nonzero(is_line), np.count_nonzero(~is_line)  # and cues

    axes = axes_seen(grammar.start.heading) if axes is None else axes
    stack[0] = grammar.start.at, *axes, 1, grammar.pen.width, UNSET
    segments, widths = np.empty((lines, 2), complex), np.empty(lines)
    frames, colours = np.empty((copies, 3), complex), np.empty(lines + copies, np.int32)
    fault = walk(
        (word.codes, word.arguments, word.arities, actions, signs),
        float(grammar.start.step),
        float(grammar.angle),
        directions_seen(grammar.tropism, axes_seen(grammar.start.heading), axes),
        stack,
        (segments, widths, frames, colours),
    )
    if fault >= 0:
        what = "scale" if script[fault] == Action.SCALE else "width"
        place = np.count_nonzero(word.codes[: fault + 1] < letters)
        raise Refusal(f"symbol {place:,} of the word sets a negative {what}; expected 0 or more")
    _require_near(segments, widths, frames)

    inks = colours[is_line]
    inks[inks == UNSET] = int(grammar.pen.colour[1:], 16)
    (places,) = np.nonzero((script == Action.PLACE) | (script >= Action.BEGIN))
    shapes = _shape_numbers(word, grammar)[word.codes[places]]
    after, actions = np.flatnonzero(~is_line) - np.arange(copies), script[places]

    is_cue, is_polygon = actions != Action.PLACE, actions == Action.END
    cues = _cues(word, grammar, places[is_cue], actions[is_cue], frames[is_cue])
    traced = list(polygons(cues, grammar.pen.colour))
    drawn = tuple(polygon.shape(number) for number, polygon in enumerate(traced, 1))
    shapes[is_polygon], frames[is_polygon] = len(grammar.shapes) + np.arange(len(drawn)), Affine()
    columns = (
        column[~is_cue | is_polygon] for column in (shapes, frames, colours[~is_line], after)
    )
    placements = Placements(*columns, groups=_groups(script))  # type: ignore[misc]
    corners = tuple(polygon.corners for polygon in traced)
    return Figure(segments, widths, inks, placements, grammar.shapes + drawn, corners)


def axes_seen(heading: float = 90, around: float = 0, above: float = 0) -> Points:
    """The turtle's first heading, left and up, as seen from so many degrees around and above."""
    h, a, e = map(math.radians, (heading, around, above))
    right = np.array([math.cos(a), 0, -math.sin(a)])
    up = np.array([-math.sin(a) * math.sin(e), math.cos(e), -math.cos(a) * math.sin(e)])
    axes = np.array([[math.cos(h), math.sin(h), 0], [-math.sin(h), math.cos(h), 0], [0, 0, 1]])
    return np.asarray(axes @ (right - 1j * up))


FRONT = axes_seen()
DEPTH = np.array([0, 0, 1], complex)  # axes that project onto z alone


def axes_from_side(heading: float) -> Points:
    """Axes under which a point's real part is its z."""
    return np.asarray(DEPTH + 1j * axes_seen(heading).imag)


def _actions(table: list[Command]) -> Ints:
    return np.array([command.action for command in table], np.int8)


def _with_cues(word: Word, places: Ints, actions: Ints) -> Word:
    """The word with a `.` or a `;` before each of the places, as two new letters."""
    alphabet = (*word.alphabet, Letter(".", 0), Letter(";", 0))
    cues = Word(alphabet, len(word.alphabet) + (actions == Action.CLOSE), np.empty(0))
    return Word(alphabet, word.codes, word.arguments).with_inserted(cues, places)


def _cues(
    word: Word, grammar: Grammar, places: Ints, actions: Ints, frames: Points
) -> Iterator[Cue]:
    paints = {shape.name: shape for shape in grammar.shapes}
    for place, action, frame in zip(
        places.tolist(), actions.tolist(), frames.tolist(), strict=True
    ):
        arguments = word.arguments[word.offsets[place] : word.offsets[place + 1]].tolist()
        paint = paints.get(word.alphabet[word.codes[place]].symbol)
        yield Cue(Action(action), Affine(*frame), arguments, paint)


def _groups(script: Ints) -> Ints:
    is_copy = (script == Action.PLACE.value) | (script == Action.END.value)
    if not is_copy.any():
        return np.empty((0, 2), np.int64)
    (places,) = np.nonzero((script == Action.PUSH.value) | (script == Action.POP.value))
    opens = script[places] == Action.PUSH.value
    depths = np.where(opens, 1, -1).cumsum() - opens
    order = depths.argsort(kind="stable")  # at one depth, each ] now follows its [
    (closes,) = np.nonzero(~opens[order])
    groups = is_copy.cumsum()[places[order[np.column_stack([closes - 1, closes])]]]
    return np.asarray(groups[groups[:, 1] - groups[:, 0] > 1])


def _marks(script: Ints) -> Ints:
    """The actions that leave something on the page, or in a polygon."""
    is_cue = script >= Action.BEGIN.value
    marks: Ints = script[(script == Action.DRAW.value) | (script == Action.PLACE.value) | is_cue]
    require_within(int(is_cue.sum()), VERTICES, "vertices of polygons", "use fewer steps")
    require_within(len(marks), MARKS, "lines and shapes", "use fewer steps")
    return marks


def _deepest(script: Ints) -> int:
    """The most brackets that are open at once."""
    change = (script == Action.PUSH.value).astype(np.int8) - (script == Action.POP.value)
    depth = change.cumsum(dtype=np.int32)
    if depth.min(initial=0) < 0:
        place = np.argmax(depth < 0) + 1
        raise Refusal(f"symbol {place:,} of the word is a ']' without a '['; balance the brackets")
    deepest = int(depth.max(initial=0))
    require_within(deepest, OPEN_BRACKETS, "open brackets", "close them")
    return deepest


def _shape_numbers(word: Word, grammar: Grammar) -> Ints:
    numbers = {shape.name: number for number, shape in enumerate(grammar.shapes)}
    return np.array([numbers.get(letter.symbol, -1) for letter in word.alphabet], np.int32)


def _require_near(*arrays: Points | Floats) -> None:
    for array in arrays:
        values = array.view(float)
        if not -FARTHEST <= values.min(initial=0) <= values.max(initial=0) <= FARTHEST:  # or nan
            raise Refusal(
                f"the figure reaches past the limit of {FARTHEST:g} page units; "
                "use smaller lengths, widths and scales"
            )


@kernel
def walk(
    word: tuple[Ints, Floats, Ints, Ints, Floats],
    step: float,
    angle: float,
    directions: Floats,
    stack: Points,
    out: tuple[Segments, Floats, Points, Ints],
) -> int:
    """Fill `out`, from the state in stack[0]. Return the place of a negative size, or else -1."""
    codes, arguments, arities, actions, signs = word
    segments, widths, frames, colours = out
    at, heading, left, up = stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3]
    scale, width, colour = stack[0, 4].real, stack[0, 5].real, stack[0, 6].real
    vertical, pull = directions[0], directions[1]
    bends = pull[0] != 0 or pull[1] != 0 or pull[2] != 0
    lines = copies = depth = offset = 0
    turns = np.empty((len(actions), 3))  # each letter's last: degrees, cosine and sine
    for code in range(len(actions)):
        turns[code, 0] = np.nan
    for place in range(len(codes)):
        code = codes[place]
        action, given = actions[code], arities[code] > 0
        amount = arguments[offset] if given else 1.0
        if action == Action.DRAW:
            segments[lines, 0] = at
            at += heading * (amount * scale * step)
            segments[lines, 1], widths[lines], colours[lines + copies] = at, width, colour
            lines += 1
            if bends:
                heading, left, up = bent(heading, left, up, pull)
        elif action == Action.MOVE:
            at += heading * (amount * scale * step)
        elif action == Action.PLACE or action >= Action.BEGIN:
            amount = amount if action == Action.PLACE else 1.0
            frames[copies, 0], colours[lines + copies] = at, colour
            frames[copies, 1], frames[copies, 2] = heading * amount * scale, -left * amount * scale
            copies += 1
        elif action == Action.YAW or action == Action.PITCH or action == Action.ROLL:
            turn = signs[code] * (amount if given else angle)
            if turn != turns[code, 0]:
                radians = math.radians(turn % 360)
                turns[code, 0] = turn
                turns[code, 1], turns[code, 2] = math.cos(radians), math.sin(radians)
            cos, sin = turns[code, 1], turns[code, 2]
            if action == Action.YAW:
                heading, left = turned(heading, left, cos, sin)
            elif action == Action.PITCH:
                heading, up = turned(heading, up, cos, sin)
            else:
                left, up = turned(left, up, cos, sin)
        elif action == Action.REVERSE:
            heading, left = -heading, -left
        elif action == Action.LEVEL:
            left, up = levelled(heading, left, up, vertical)
        elif action == Action.PUSH:
            depth += 1
            stack[depth, 0], stack[depth, 1], stack[depth, 2] = at, heading, left
            stack[depth, 3], stack[depth, 4], stack[depth, 5] = up, scale, width
            stack[depth, 6] = colour
        elif action == Action.POP:
            at, heading, left = stack[depth, 0], stack[depth, 1], stack[depth, 2]
            up, scale, width = stack[depth, 3], stack[depth, 4].real, stack[depth, 5].real
            colour = stack[depth, 6].real
            depth -= 1
        elif action == Action.COLOUR:
            colour = 0.0
            for channel in range(offset, offset + 3):
                colour = 256 * colour + np.rint(min(max(arguments[channel], 0.0), 255.0))
        elif action != Action.NOTHING and amount < 0:
            return place
        elif action == Action.WIDTH:
            width = amount
        elif action == Action.SCALE:
            scale *= amount
        offset += arities[code]
    return -1
