"""The word for a placement, and for each kind of rule, whose `i` counts members or levels."""

import cmath
import math
from collections.abc import Mapping

from lpipe.inference.art.board import Motif
from lpipe.inference.art.formulas import (
    MIRROR,
    Word,
    call,
    enclosed,
    move,
    opposite,
    product,
    rounded,
    scale,
    total,
    turn,
    turn_back,
)
from lpipe.inference.art.frames import Place
from lpipe.inference.art.layouts import IDLE, Layout, Ring, Sunflower, Tree
from lpipe.lsystem.expression import Expression
from lpipe.lsystem.grammar import Module, Rule

INDEX = "i"
Terms = Mapping[str, Expression]  # each of a layout's numbers, or its name
AT = Rule("@", (*move("x"), *turn(-90.0), *move("y"), *turn(90.0)), ("x", "y"))


def placed(motif: Motif, place: Place, grain: float, member: Word) -> Word:
    """The member at a place, to within so many of the surrounding units."""
    way, size = way_to(motif, place, grain)
    return enclosed((*way, *_sized(member, size))) if member else ()


def way_to(motif: Motif, place: Place, grain: float) -> tuple[Word, float]:
    """What takes the turtle to a place, and the size there."""
    at, pose, mirrored = place
    share = grain / (motif.radius + abs(complex(motif.centre.at)))
    x, y = rounded(at.real, grain), rounded(at.imag, grain)
    angle = rounded(-math.degrees(cmath.phase(pose)), math.degrees(share / abs(pose)))
    hop = (Module(AT.predecessor, (x, y)),) if y else move(x)
    way = (*hop, *turn(angle if motif.folds else 0), *(MIRROR,) * mirrored)
    return way, rounded(abs(pose), min(share, abs(pose) / 2))


def successor(layout: Layout, terms: Terms, member: Word, rest: Module) -> Word:
    """`terms` include the count; `rest` is the rule itself, one member on."""
    terms = {**{name: float(value) for name, value in IDLE.items()}, **terms}
    if isinstance(layout, Tree):
        return _tree(layout, terms, member, rest)
    if isinstance(layout, Ring):
        here, onward, back = _ring(layout, terms, member)
    elif isinstance(layout, Sunflower):
        here, onward, back = _sunflower(terms, member)
    else:
        here, onward, back = _run(terms, member)
    # Stepping back again, rather than nesting brackets, keeps all the members in one group.
    return (*onward, rest, *back, *here) if layout.backward else (*here, *onward, rest)


def _sized(member: Word, size: Expression) -> Word:
    if size != 1 and len(member) == 1 and len(member[0].symbol) > 1:
        return (Module(member[0].symbol, (size,)),)
    return (*scale(size), *member)


def _run(n: Terms, member: Word) -> tuple[Word, Word, Word]:
    step, swerve = n.get("step", 0.0), total(n["turn"], product(n["bend"], INDEX))
    onward = (*move(step), *turn(swerve), *scale(n["scale"]))
    undone = 1.0 if n["scale"] == 1 else call("/", 1.0, n["scale"])
    back = (*scale(undone), *turn_back(swerve), *move(opposite(step)))
    return enclosed(_posed(n, member, INDEX)), onward, back


def _ring(ring: Ring, n: Terms, member: Word) -> tuple[Word, Word, Word]:
    share = call("/", 360.0, n["count"])
    forth, back = (turn, turn_back) if ring.sense > 0 else (turn_back, turn)
    upright = back(product(share, INDEX)) if ring.upright else ()
    here = enclosed((*move(n["radius"]), *upright, *_posed(n, member, INDEX)))
    return here, forth(share), back(share)


def _sunflower(n: Terms, member: Word) -> tuple[Word, Word, Word]:
    out = call("sqrt", total(INDEX, n.get("offset", 0.0)))
    here = enclosed((*move(product(n["spread"], out)), *_posed(n, member, out)))
    return here, turn(n["turn"]), turn_back(n["turn"])


def _posed(n: Terms, member: Word, along: Expression) -> Word:
    """The member as it is turned and sized where it stands."""
    grown = 1.0 if n["grow"] == 1 else call("^", n["grow"], along)
    tapered = call("max", call("-", 1.0, product(n["taper"], along)), 0.0) if n["taper"] else 1.0
    tilt = turn(total(n["tilt"], product(n["spin"], INDEX)))
    return (*tilt, *_sized(member, product(n["size"], grown, tapered)))


def _tree(tree: Tree, n: Terms, member: Word, rest: Module) -> Word:
    parts = [enclosed(_sized(member, n["size"]))]
    for k in range(1, tree.forks + 1):
        hop = (*turn(n[f"aim{k}"]), *move(n[f"step{k}"]))
        parts.append(enclosed((*hop, *turn(n[f"turn{k}"]), *scale(n[f"scale{k}"]), rest)))
    return sum(parts[::-1] if tree.backward else parts, ())
