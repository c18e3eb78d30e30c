"""Write a painted tree as a grammar, whose apex `A(s,n)` knows its size and its level."""

import math
from collections.abc import Sequence

import numpy as np

from lpipe.core.arrays import Points
from lpipe.core.outlines import decimal
from lpipe.core.paint import Pen, Shape
from lpipe.inference.drawing.painted.colours import Colours
from lpipe.inference.drawing.painted.tree import THINNEST, PaintedTree, Place
from lpipe.inference.drawing.trees.spelling import names_for
from lpipe.lsystem.build import (
    MIRROR,
    Operand,
    Symbolic,
    apply,
    branch,
    joined,
    module,
    rule,
    turn,
    variables,
)
from lpipe.lsystem.grammar import Grammar, Modules, Number, Start
from lpipe.lsystem.notation import significant
from lpipe.vision.silhouette import Silhouette

SIZE, LEVEL = variables("s n")


def painted_grammar(tree: PaintedTree, colours: Colours, silhouette: Silhouette) -> Grammar:
    numbers, places = tree.numbers.round(6), tree.places
    along, aside, turns, ratios = (
        numbers[places == place].tolist()
        for place in (Place.ALONG, Place.ASIDE, Place.TURN, Place.RATIO)
    )
    order = sorted(range(len(turns)), key=lambda i: (along[i] * tree.is_stroked, -turns[i]))
    # A polygon fits its branches only at one angle, so that is not offered for editing.
    turn_names = names_for("turn", [abs(turns[i]) for i in order if turns[i] and tree.is_stroked])
    ratio_names = names_for("ratio", [ratios[i] for i in order])
    named = [Number(name, v) for names in (turn_names, ratio_names) for v, name in names.items()]
    has_level = bool(colours.changes or tree.by_level or tree.taper != 1)

    def apex(size: Operand, level: Operand) -> Modules:
        return module("A", size, level) if has_level else module("A", size)

    def fork(i: int) -> Modules:
        ratio = Symbolic(ratio_names[ratios[i]])
        if not tree.is_stroked:
            way = _offset(along[i], aside[i], turns[i])
        else:
            way = module("f", SIZE * along[i]) if along[i] < 1 else ()
            if turns[i]:
                way += module("+" if turns[i] > 0 else "-", turn_names[abs(turns[i])])
        child = apex(ratio ** (LEVEL + 1) if tree.by_level else SIZE * ratio, LEVEL + 1)
        return branch(way, (MIRROR,) if tree.forks[i].is_mirrored else (), child)

    low = [i for i in order if tree.is_stroked and along[i] < 1]
    stem = module("F" if tree.is_stroked else "stem", SIZE)
    width, pen, widths = _width(tree, silhouette.scale)
    successor = [_colour(colours), width, *map(fork, low), stem]
    successor += [fork(i) for i in order if i not in low]
    rules, when = [], None
    if len(tree.leaf):  # which falls when its twig forks
        successor.append(module("leaf", SIZE if tree.leaf_shrinks else 1))
        rules.append(rule(module("leaf", SIZE)))
    if tree.finest:
        largest = max(ratios)
        detail = round(math.log(tree.finest) / math.log(largest), 1)
        named.append(Number("detail", detail, grows=True))
        when = apply(">", SIZE, Symbolic(ratio_names[largest]) ** "detail")
    return Grammar(
        (module("F", tree.trunk) if tree.trunk else ()) + apex(1, 0),
        (rule(apex(SIZE, LEVEL), *successor, when=when), *rules),
        None if tree.finest else tree.levels,
        start=_start(tree, silhouette),
        page=silhouette.page,
        pen=Pen(_hex(colours.trunk), pen) if tree.is_stroked else Pen(),
        numbers=(*named, *widths),
        shapes=_shapes(tree, colours, silhouette.scale),
        steps_grow=not tree.finest,
    )


def _offset(along: float, aside: float, degrees: float) -> Modules:
    """Go ahead, then to the right, and end with this turn from the first heading."""
    if not aside:
        return module("f", SIZE * along) + turn(degrees)
    side = math.copysign(90, -aside)
    moves = module("f", SIZE * along), turn(side), module("f", SIZE * abs(aside))
    return joined(*moves, turn(round(degrees - side, 6)))


def _width(tree: PaintedTree, scale: float) -> tuple[Modules, float, list[Number]]:
    """The command that sets a stroke's width, the trunk's width, and the numbers that it names."""
    trunk = significant(tree.width / scale, 3)
    if not tree.is_stroked or (tree.taper == 1 and not tree.swell):
        return (), trunk, []
    width, numbers = Symbolic("width"), [Number("width", trunk)]
    if tree.swell:
        width *= SIZE
    if tree.taper != 1:
        width *= Symbolic("taper") ** LEVEL
        numbers.append(Number("taper", tree.taper))
    if tree.limbs.radii.min() <= THINNEST / 2:
        width = apply("max", significant(THINNEST / scale, 2), width)
    return module("!", width), trunk, numbers


def _colour(colours: Colours) -> Modules:
    def channel(i: int) -> Operand:
        total = Symbolic(float(colours.trunk[i]))
        for level, is_sudden, by in colours.changes:
            if by[i]:
                share = apply(">", LEVEL, level) if is_sudden else apply("min", 1, LEVEL / level)
                total = apply("+" if by[i] > 0 else "-", total, abs(by[i]) * share)
        return total

    return module("'", *map(channel, range(3))) if colours.changes else ()


def _start(tree: PaintedTree, silhouette: Silhouette) -> Start:
    at = silhouette.to_page(np.array(tree.root(complex(-tree.trunk))))
    heading = round(-float(np.angle(tree.root.step, deg=True)), 6) % 360
    return Start(
        complex(np.round(at, 1)), heading, round(abs(tree.root.step) / silhouette.scale, 2)
    )


def _shapes(tree: PaintedTree, colours: Colours, scale: float) -> tuple[Shape, ...]:
    step = abs(tree.root.step) / scale
    if len(tree.leaf):
        return (Shape("leaf", _path(tree.leaf * step), _hex(colours.leaf or colours.trunk)),)
    if tree.is_stroked:
        return ()
    path, fill = _path(tree.corners * step), _hex(colours.trunk)
    if not colours.outline:
        return (Shape("stem", path, fill),)
    width = significant(max(THINNEST, tree.width) / scale, 2)
    return (
        Shape("stem", path, fill, _hex(colours.outline), width, rigid_stroke=True, join="round"),
    )


def _path(corners: Points) -> str:
    return "M" + "L".join(f"{decimal(z.real, 1)} {decimal(z.imag, 1)}" for z in corners) + "Z"


def _hex(colour: Sequence[int]) -> str:
    return "#" + bytes(colour).hex()
