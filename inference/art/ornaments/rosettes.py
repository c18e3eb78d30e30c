"""Spell a rosette. When its count changes, each fold narrows by the ratio of the counts.

A vertex is written as a radius and a bearing from straight up, and only the bearing is scaled. So
the pieces still meet, lines stay straight, and arcs about the centre stay arcs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lpipe.core.geometry import as_xy
from lpipe.core.outlines import Outline, along, box, curves_of, decimals_for, extremes, is_line
from lpipe.inference.art.ornaments.draft import CLOSE, INDEXED, Draft, nodes_of, noun
from lpipe.lsystem.build import Symbolic, apply, branch, joined, module, rule, variables
from lpipe.lsystem.grammar import Module, Modules
from lpipe.lsystem.notation import significant
from lpipe.vision.art.descriptors import rough_lengths
from lpipe.vision.art.names import plural
from lpipe.vision.art.ornaments.rosettes import ROOMY, Layer, Ring, Rosette, bearings
from lpipe.vision.art.registration import transformed

WIDEST = 50  # degrees about the centre; a curve that spans more is halved, so that it narrows truly
HUB = 0.01  # of a ring's radius, within which a bearing means nothing
SHALLOW = 0.35  # of its radius: the depth of a gear's teeth, at most
SAME = 0.02  # the share by which the lengths of one shape's copies may differ
MANY = 5  # rings, which make a figure of arms and not of one kind of part


@dataclass(frozen=True)
class _Count:
    name: Symbolic
    value: int
    noun: str  # of the whole

    def of(self, ring: Ring) -> Symbolic:
        return self.name if ring.order == self.value else ring.order // self.value * self.name

    def narrowed(self, degrees: Symbolic | float) -> Symbolic:
        return apply("*", degrees, self.value) / self.name


def is_plain(rosette: Rosette) -> bool:
    """Whether copies say as much.

    They do if each ring has its own count, if the only one has room, or if it is a square grid.
    """
    rings = rosette.rings
    if _is_grid(rings):
        return True
    if any(layer.is_one_path for layer in rosette.layers):
        return False
    if rings[1:]:
        return len({ring.order for ring in rings}) == len(rings)
    return (rings[0].room or 0) >= ROOMY * rings[0].order


def _is_grid(rings: Sequence[Ring]) -> bool:
    """Whether they are four-fold rings of one shape, at the points of a square lattice.

    It may have gaps, so that no wallpaper is found in it.
    """
    if len(rings) < 2 or any(ring.order != 4 or ring.stride is not None for ring in rings):
        return False
    curves = [curves_of(ring.outlines) for ring in rings]
    lengths = [rough_lengths(own).sum() for own in curves]
    offsets = abs(as_xy(np.array([sum(box(extremes(own))) / 2 for own in curves])))
    steps = offsets / offsets[offsets >= SAME * offsets.max()].min()
    return bool(np.ptp(lengths) < SAME * max(lengths) and abs(steps - steps.round()).max() < 0.1)


def spell_rosette(rosette: Rosette, draft: Draft) -> None:
    counts = _counts(rosette.rings, draft)
    for layer in rosette.layers:
        upward = draft.at(layer.centre) + module("+", 90)
        draft.paint(layer.marks, branch(upward, _layer(layer, counts, draft)))


def _counts(rings: Sequence[Ring], draft: Draft) -> dict[int, _Count]:
    """The count for each order. It is that of a lower one which divides it, but for fine teeth."""
    bases: dict[int, int] = {}
    for order in sorted({ring.order for ring in rings}):
        is_toothed = any(ring.stride for ring in rings if ring.order == order)
        shares = (
            n for n in bases.values() if order % n == 0 and (order <= 2 * n or not is_toothed)
        )
        bases[order] = next(shares, order)
    counts = {}
    for base in dict.fromkeys(bases.values()):
        parts, whole = _nouns([ring for ring in rings if bases[ring.order] == base], base)
        counts[base] = _Count(draft.number(parts, base, grows=True), base, whole)
    return {order: counts[base] for order, base in bases.items()}


def _nouns(rings: Sequence[Ring], order: int) -> tuple[str, str]:
    """What is counted, by the outermost ring, and what that makes."""
    ring = max((r for r in rings if r.order == order), key=lambda r: _radii(r).max())
    curves, depth = curves_of(ring.outlines), np.ptp(_radii(ring)) / _radii(ring).max()
    if len(rings) >= MANY:
        return "arms", "rosette"
    if ring.stride is None:
        part = noun(ring.outlines)
        is_vague = part in ("shape", "curve", "zigzag", "line", "rect") or rings[1:]
        return ("arms" if depth > 0.5 else "rays") if is_vague else plural(part), "part"
    if is_line(curves).all() and len(curves) <= 2:
        return ("sides", "polygon") if len(curves) == abs(ring.stride) == 1 else ("points", "star")
    return ("teeth", "gear") if depth < SHALLOW else ("arms", "rosette")


def _radii(ring: Ring) -> np.ndarray:
    return abs(curves_of(ring.outlines)[:, ::3])


def _layer(layer: Layer, counts: dict[int, _Count], draft: Draft) -> Modules:
    """The turtle is at the centre, and faces up."""
    if not layer.rings:
        return draft.shape(layer.look, _upright(layer.fixed))
    first = layer.rings[0]
    count = counts[first.order]
    if layer.is_one_path:
        rings = (branch(_in_path(ring, counts[ring.order], draft)) for ring in layer.rings)
        fixed = _outlines(_upright(layer.fixed), draft)
        return draft.polygon(layer.look, count.noun, joined(*rings, fixed))
    if first.room:
        way, outlines = _whole(first, count, draft)
        return _round(first, count, branch(way, draft.shape(layer.look, outlines)), draft)
    part = draft.polygon(layer.look, noun(first.outlines), _narrowed(first, count, draft))
    return _round(first, count, draft.define(part), draft)


def _in_path(ring: Ring, count: _Count, draft: Draft) -> Modules:
    if ring.room:
        way, outlines = _whole(ring, count, draft)
        return _round(ring, count, branch(way, draft.define(_outlines(outlines, draft))), draft)
    if ring.stride and 2 * abs(ring.stride) == ring.order:
        return _bars(ring, count, draft)
    piece, order = draft.define(_narrowed(ring, count, draft)), count.of(ring)
    if ring.stride is None:
        return _round(ring, count, piece, draft)
    if abs(ring.stride) <= 1:
        return draft.repeat(order, piece, _turn(360 * ring.stride, order)) + CLOSE
    stride = Symbolic(float(abs(ring.stride)))
    if len(curves_of(ring.outlines)) == 1:  # a star's side may not reach halfway round
        stride = apply("min", stride, apply("floor", (order - 1) / 2))
    return _starred(piece, order, stride, ring.stride > 0, draft)


def _bars(ring: Ring, count: _Count, draft: Draft) -> Modules:
    """Outlines that cross at the centre. Their halves go on reaching about halfway round."""
    order = count.of(ring)
    stride = apply("floor", order / 2)
    halves = _Count(order / (2 * stride), 1, count.noun)  # which narrows only at an odd order
    points = along(_upright(ring.outlines)[0].curves, np.linspace(0, 1, 9))
    squares = points**2 * rough_lengths(ring.outlines[0].curves)[:, None]
    tip = round(float(np.angle(squares.sum(), deg=True)) / 2, 2)  # the bearing of its long axis
    aim = module("-", count.narrowed(tip) - halves.narrowed(tip))
    piece = draft.define(_narrowed(ring, halves, draft))
    return aim + _starred(piece, order, stride, (ring.stride or 0) > 0, draft)


def _starred(
    piece: Modules, order: Symbolic, stride: Symbolic, is_clockwise: bool, draft: Draft
) -> Modules:
    """As in a hexagram, the outline may close before it has been through every fold."""
    onward = module("-" if is_clockwise else "+", 360 * stride / order)
    letter, has_closed = draft.letter(), apply("==", apply("%", INDEXED * stride, order), 0)
    draft.rules.append(rule(module(letter, INDEXED), CLOSE, _turn(360, order), when=has_closed))
    return draft.repeat(order, piece, onward + module(letter, INDEXED + 1))


def _round(ring: Ring, count: _Count, part: Modules, draft: Draft) -> Modules:
    return draft.repeat(count.of(ring), part, _turn(-360 if ring.backward else 360, count.of(ring)))


def _turn(degrees: int, parts: Symbolic) -> Modules:
    """A share of a turn clockwise."""
    return module("-" if degrees > 0 else "+", apply("/", abs(degrees), parts))


def _upright(outlines: Sequence[Outline]) -> tuple[Outline, ...]:
    """In the frame of a turtle that faces up."""
    return transformed(outlines, 0, 1j)


def _outlines(outlines: Sequence[Outline], draft: Draft) -> Modules:
    return joined(*(draft.vertices(nodes_of(outline)) + CLOSE for outline in outlines))


def _whole(ring: Ring, count: _Count, draft: Draft) -> tuple[Modules, tuple[Outline, ...]]:
    """The way to a part that keeps its form, and its outlines from there. It shrinks if crowded."""
    outlines = _upright(ring.outlines)
    spoke = np.exp(1j * np.angle(sum(box(extremes(curves_of(outlines))))))
    middle = spoke * sum(box(extremes(curves_of(outlines) / spoke))) / 2
    radius, bearing = round(abs(middle), draft.decimals), round(np.angle(middle, deg=True), 2)
    size = apply("min", 1, apply("/", significant(ring.room or 0, 3), count.of(ring)))
    aim = module("-", count.narrowed(bearing)) if bearing else ()
    way = joined(aim, module("f", radius), module("*", size))
    return way, transformed(outlines, -radius, np.exp(-1j * np.radians(bearing)))


def _narrowed(ring: Ring, count: _Count, draft: Draft) -> Modules:
    """The vertices of one fold. The last of a piece is left to the next, which begins there."""
    reach, word, middle = float(_radii(ring).max()), list[Module](), None
    decimals = decimals_for(np.degrees(10.0**-draft.decimals / reach))
    for outline in _upright(ring.outlines):
        outline = _halved(_halved(outline, HUB * reach), HUB * reach)
        nodes = nodes_of(outline)
        angles = bearings(outline, HUB * reach)[: len(nodes)]
        middle = angles.mean() if middle is None else middle
        angles -= 360 * round((angles.mean() - middle) / 360)  # a hole stays within its part
        handles = nodes[:, 1:] * np.exp(-1j * np.radians(angles))[:, None]
        if ring.stride is not None:
            handles[0, 0] = handles[-1, 0]
        rows = [
            [round(abs(vertex), draft.decimals), round(angle, decimals) + 0.0, *draft.rounded(*own)]
            for vertex, angle, own in zip(*map(list, (nodes[:, 0], angles, handles)), strict=True)
        ]
        word += draft.listed(_polar(count, draft), rows if ring.stride is None else rows[:-1])
        word += CLOSE if outline.closed else ()
    return tuple(word)


def _halved(outline: Outline, hub: float) -> Outline:
    from svgpathtools.bezier import split_bezier

    is_wide = (abs(np.diff(bearings(outline, hub))) > WIDEST) & ~is_line(outline.curves)
    pairs = zip(outline.curves, is_wide, strict=True)
    curves = [
        half for curve, wide in pairs for half in (split_bezier(curve, 0.5) if wide else [curve])
    ]
    return Outline(np.array(curves, complex), outline.closed)


def _polar(count: _Count, draft: Draft) -> str:
    """The letter of a vertex at a radius and a bearing. Its handles narrow as the bearing does."""
    radius, bearing, a, b, c, d = variables("r t a b c d")
    way = module("-", count.narrowed(bearing)) + module("f", radius)
    handles = module(".", a, count.narrowed(b), c, count.narrowed(d))
    return draft.shared(
        count.name.expression,
        lambda letter: [
            rule(module(letter, radius, bearing), branch(way, module("."))),
            rule(module(letter, radius, bearing, a, b, c, d), branch(way, handles)),
        ],
    )
