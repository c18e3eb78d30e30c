"""The turtle's words for a placement and for each kind of rule, without idle commands."""

import cmath
import math
from collections.abc import Mapping
from functools import reduce

from lpipe.core.outlines import decimals_for
from lpipe.inference.art.layouts import Branching, Layout, Ring, Sunflower
from lpipe.inference.art.motifs import Motif
from lpipe.inference.art.similarities import Similarity
from lpipe.lsystem.build import MIRROR, branch, module, move, scale, turn
from lpipe.lsystem.expression import Call, Expression
from lpipe.lsystem.grammar import Module, Modules, Rule

INDEX = "i"  # the parameter that counts a rule's members or levels
Terms = Mapping[str, Expression]  # each of a layout's numbers, or its name
AT = Rule("@", (*move("x"), *turn(-90.0), *move("y"), *turn(90.0)), ("x", "y"))


def placement_word(motif: Motif, place: Similarity, grain: float, member: Modules) -> Modules:
    """Return the word that draws the member at a place, rounded to within `grain` units."""
    way, size = way_to(motif, place, grain)
    return _enclosed((*way, *_sized(member, size))) if member else ()


def way_to(motif: Motif, place: Similarity, grain: float) -> tuple[Modules, float]:
    """Return the word that takes the turtle to a place, and the scale there."""
    at, pose, mirrored = place
    share = grain / (motif.radius + abs(complex(motif.centre.at)))
    x, y = shortest(at.real, grain), shortest(at.imag, grain)
    angle = shortest(-math.degrees(cmath.phase(pose)), math.degrees(share / abs(pose)))
    hop = module(AT.predecessor, x, y) if y else move(x)
    way = (*hop, *turn(angle if motif.folds else 0))
    if mirrored:
        way += (MIRROR,)
    return way, shortest(abs(pose), min(share, abs(pose) / 2))


def successor(layout: Layout, terms: Terms, member: Modules, rest: Module) -> Modules:
    """Return a rule's successor. `terms` include the count; `rest` calls the rule for i + 1."""
    terms = {**layout.values, **terms}
    if isinstance(layout, Branching):
        return _tree(layout, terms, member, rest)
    if isinstance(layout, Ring):
        here, onward, back = _ring(layout, terms, member)
    elif isinstance(layout, Sunflower):
        here, onward, back = _sunflower(terms, member)
    else:
        here, onward, back = _run(terms, member)
    # Stepping back again, rather than nesting brackets, keeps all the members in one group.
    return (*onward, rest, *back, *here) if layout.backward else (*here, *onward, rest)


def _sized(member: Modules, size: Expression) -> Modules:
    if size != 1 and _is_shape(member):
        return module(member[0].symbol, size)
    return (*scale(size), *member)


def _run(n: Terms, member: Modules) -> tuple[Modules, Modules, Modules]:
    step, swerve = n["step"], total(n["turn"], product(n["bend"], INDEX))
    onward = (*move(step), *turn(swerve), *scale(n["scale"]))
    undone = 1.0 if n["scale"] == 1 else call("/", 1.0, n["scale"])
    back = (*scale(undone), *_turn_back(swerve), *move(_opposite(step)))
    return _enclosed(_posed(n, member, INDEX)), onward, back


def _ring(ring: Ring, n: Terms, member: Modules) -> tuple[Modules, Modules, Modules]:
    share = call("/", 360.0, n["count"])
    forth, back = (turn, _turn_back) if ring.sense > 0 else (_turn_back, turn)
    upright = back(product(share, INDEX)) if ring.upright else ()
    here = _enclosed((*move(n["radius"]), *upright, *_posed(n, member, INDEX)))
    return here, forth(share), back(share)


def _sunflower(n: Terms, member: Modules) -> tuple[Modules, Modules, Modules]:
    out = call("sqrt", total(INDEX, n["offset"]))
    here = _enclosed((*move(product(n["spread"], out)), *_posed(n, member, out)))
    return here, turn(n["turn"]), _turn_back(n["turn"])


def _posed(n: Terms, member: Modules, along: Expression) -> Modules:
    """The member as it is turned and sized where it stands."""
    grown = 1.0 if n["grow"] == 1 else call("^", n["grow"], along)
    tapered = call("max", call("-", 1.0, product(n["taper"], along)), 0.0) if n["taper"] else 1.0
    tilt = turn(total(n["tilt"], product(n["spin"], INDEX)))
    return (*tilt, *_sized(member, product(n["size"], grown, tapered)))


def _tree(tree: Branching, n: Terms, member: Modules, rest: Module) -> Modules:
    parts = [_enclosed(_sized(member, n["size"]))]
    for k in range(1, tree.forks + 1):
        hop = (*turn(n[f"aim{k}"]), *move(n[f"step{k}"]))
        parts.append(_enclosed((*hop, *turn(n[f"turn{k}"]), *scale(n[f"scale{k}"]), rest)))
    return sum(parts[::-1] if tree.backward else parts, ())


def call(operation: str, *operands: Expression) -> Expression:
    return Call(operation, operands)


def total(*terms: Expression) -> Expression:
    def add(sum_: Expression, term: Expression) -> Expression:
        if isinstance(term, Call) and term.operation == "*" and _negative(term.operands[0]):
            return call("-", sum_, product(_opposite(term.operands[0]), term.operands[1]))
        return call("-", sum_, _opposite(term)) if _negative(term) else call("+", sum_, term)

    kept = [term for term in terms if term != 0]
    return reduce(add, kept) if kept else 0.0


def product(*factors: Expression) -> Expression:
    kept = [factor for factor in factors if factor != 1]
    return 0.0 if 0 in kept else reduce(lambda a, b: call("*", a, b), kept) if kept else 1.0


def _opposite(term: Expression) -> Expression:
    return call("-", term) if isinstance(term, str | Call) else -term


def _turn_back(degrees: Expression) -> Modules:
    return module("-", degrees) if isinstance(degrees, str | Call) else turn(-degrees)


def _enclosed(word: Modules) -> Modules:
    """Put a word in brackets, unless it is a lone shape, which leaves the turtle as it was."""
    return word if _is_shape(word) or not word else branch(word)


def _is_shape(word: Modules) -> bool:
    return len(word) == 1 and len(word[0].symbol) > 1


def shortest(value: float, within: float) -> float:
    """Return the shortest decimal that is within `within` of the value."""
    digits = decimals_for(2 * within)
    shorter = round(value, max(digits - 1, 0))
    return shorter if abs(shorter - value) <= within else round(value, digits)


def _negative(term: Expression) -> bool:
    return not isinstance(term, str | Call) and term < 0
