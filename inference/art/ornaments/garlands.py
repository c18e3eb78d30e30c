"""Spell a garland. More leaves go along the same curve, and each is the nearest that was drawn."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import polynomial

from lpipe.inference.art.ornaments.draft import INDEXED, Draft
from lpipe.inference.art.spelling.productions import AT, total
from lpipe.lsystem.build import MIRROR, Symbolic, apply, branch, joined, module, rule, variables
from lpipe.lsystem.expression import Call, Expression
from lpipe.vision.art.ornaments.garlands import Garland
from lpipe.vision.art.registration import transformed


def spell_garland(garland: Garland, draft: Draft) -> None:
    found, pace = len(garland.nodes), np.linspace(0, 1, len(garland.nodes))
    count = draft.number("leaves", found, grows=True)
    curve = garland.curve.round(draft.decimals)
    headings = polynomial.polyfit(pace, garland.headings, 2).round(1)

    node, leaf, (share, side, number) = draft.letter(), draft.letter(), variables("u s j")
    for j, (marks, u) in enumerate(zip(garland.nodes, pace, strict=True)):
        turn = np.exp(-1j * np.radians(polynomial.polyval(u, headings)))
        shift = -turn * polynomial.polyval(u, curve)
        shapes = (draft.shape(mark.look, transformed(mark.outlines, shift, turn)) for mark in marks)
        draft.rules.append(rule(module(leaf, number), *shapes, when=apply("==", number, j)))
    # Leaves often alternate, so an odd one is taken from the odd ones.
    nearest = 2 * apply("floor", (share * (found - 1) - side) / 2 + 0.5) + side
    last = found - 1 - apply("%", apply("-", found - 1, side), 2)
    word = (
        module(AT.predecessor, _polynomial(curve.real, share), _polynomial(curve.imag, share)),
        module("-", _polynomial(headings, share)),
        module("*", apply("min", 1, apply("sqrt", apply("/", found, count)))),
        module(leaf, apply("min", nearest, last)),
    )
    draft.rules.append(rule(module(node, share, side), branch(*word)))

    member = module(node, INDEXED / apply("max", count - 1, 1), apply("%", INDEXED, 2))
    is_backward = garland.nodes[-1][0].mark < garland.nodes[0][0].mark
    run = draft.repeat(count, member, (), backward=is_backward)
    draft.paint([mark.mark for marks in garland.nodes for mark in marks], run)
    if garland.axis is not None:
        mirror = joined(draft.at(2 * garland.axis), module("|"), (MIRROR,))
        draft.paint([mark.mark for mark in garland.images], branch(mirror, run))


def _polynomial(coefficients: Sequence[float] | np.ndarray, of: Symbolic) -> Expression:
    powers = [of, of**2, of**3]
    pairs = zip(map(float, coefficients[1:]), powers, strict=False)
    return total(float(coefficients[0]), *(Call("*", (k, x.expression)) for k, x in pairs if k))
