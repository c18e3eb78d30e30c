"""Spell a Truchet tiling: a tile that a stochastic rule turns, and the turns that were found."""

from dataclasses import replace

from lpipe.core.arrays import Points
from lpipe.core.geometry import as_xy
from lpipe.inference.art.ornaments.draft import CLOSE, INDEXED, Draft, nodes_of
from lpipe.lsystem.build import Symbolic, apply, branch, joined, module, plus, rule, variables
from lpipe.lsystem.grammar import Grammar, Modules
from lpipe.vision.art.ornaments.contours import Contour
from lpipe.vision.art.ornaments.tilings import Tiling
from lpipe.vision.art.registration import transformed

DIGITS = 12  # turns that are written as one number


def spell_tiling(tiling: Tiling, draft: Draft) -> Grammar:
    """With `as_found` at 0, or beyond the grid that was found, the turns are left to chance."""
    (height, width), side = tiling.turns.shape, round(tiling.side, draft.decimals + 1)
    columns = draft.number("columns", width, grows=True)
    rows, as_found = draft.number("rows", height, grows=True), draft.number("as_found", 1)
    grid, row, turn, chance = (draft.letter() for _ in range(4))
    i, j = INDEXED, *variables("j")
    outlines = ((mark.look, transformed(mark.outlines, -tiling.middle, 1)) for mark in tiling.tile)
    cell = branch(module(turn, i, j), draft.define(joined(*(draft.shape(*o) for o in outlines))))
    down = module("@", 0, side), module(grid, j + 1)
    draft.rules += [
        rule(module(grid, j), branch(module(row, 0, j)), *down, when=j < rows),
        rule(module(row, i, j), cell, module("f", side), module(row, i + 1, j), when=i < columns),
    ]
    for y, turns in enumerate(tiling.turns.tolist()):
        for start in range(0, width, DIGITS):
            own = turns[start : start + DIGITS]
            digits = int("".join(map(str, own[::-1])))  # from the right, one for each column
            digit = apply(
                "%", apply("floor", apply("/", digits, apply("^", 10, plus(i, -start)))), 10
            )
            is_known = as_found & apply("==", j, y) & (i < start + len(own))
            draft.rules.append(rule(module(turn, i, j), module("-", 90 * digit), when=is_known))
    draft.rules.append(rule(module(turn, i, j), module(chance)))
    for quarters in range(tiling.poses):
        one = rule(module(chance), module("-", 90 * quarters))
        draft.rules.append(replace(one, probability=1 / tiling.poses))
    first = branch(draft.at(tiling.middle), module(grid, 0))
    draft.paint([mark.mark for mark in tiling.marks], first)
    added = side * plus(columns, -width), side * plus(rows, -height)
    grid_box = tiling.middle - side * (0.5 + 0.5j), side * complex(width, height)
    for frame in tiling.frames:
        draft.paint([frame.mark], _stretched(frame, *grid_box, added, draft))
    draft.keep_the_rest()
    page = draft.painting.page

    def longer(length: float, count: Symbolic, found: int) -> Symbolic:
        return plus(side * count, round(length - side * found, 9))

    size = longer(page.width, columns, width), longer(page.height, rows, height)
    return replace(draft.grammar(), page_size=(size[0].expression, size[1].expression))


def _stretched(
    frame: Contour, corner: complex, size: complex, added: tuple[Symbolic, Symbolic], draft: Draft
) -> Modules:
    """A ground or a frame, whose vertices take their shares of the lengths added to the grid."""

    def vertex(node: Points) -> Modules:
        shares = (as_xy(node[:1] - corner) / [size.real, size.imag]).clip(0, 1).round(3).ravel()
        way = (
            share * length if share else 0
            for share, length in zip(shares.tolist(), added, strict=True)
        )
        return branch(module("@", *way), draft.vertices(node[None]))

    words = [
        joined(*map(vertex, nodes_of(one)), CLOSE if one.closed else ()) for one in frame.outlines
    ]
    if all(outline.closed for outline in frame.outlines):
        words = [joined(*words)]
    return joined(*(draft.polygon(frame.look, "frame", word) for word in words))
