"""Write a tree's rule as a grammar: a plain one if its numbers allow, else a parametric one."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from lpipe.core.geometry import extent
from lpipe.core.hints import Hints
from lpipe.inference.drawing.fitting import NEAR_HINT, UNSEEN, roundest
from lpipe.inference.drawing.forms import axiom_of
from lpipe.inference.drawing.successors import Item, ItemPath, spelled, tree_of
from lpipe.inference.drawing.system import Lattice, PlacedSystem
from lpipe.inference.drawing.trees.paint import paint_of
from lpipe.inference.drawing.trees.tree_rule import BASE, Part, TreeRule
from lpipe.lsystem.build import MIRROR, Operand, branch, joined, module, rule, scale, turn
from lpipe.lsystem.grammar import Grammar, Modules, Number, Start
from lpipe.lsystem.write import spell
from lpipe.vision.drawing.read import Drawing

MOST_REPEATED = 3  # like symbols in a row; with more, a number reads better


def may_be_plain(ratios: Iterable[float]) -> bool:
    """Whether steps shrink by whole factors, so that some rule without numbers may draw them."""
    factors = np.array([1 / ratio for ratio in ratios if ratio])
    return np.allclose(factors, factors.round(), rtol=0.03)


def plain_system(tree: TreeRule) -> PlacedSystem | None:
    """The tree without parameters, if its old branches can lengthen as by `F -> FF`."""
    ratios = {part.size for part in tree.parts if part.kind != "line"}
    turns = [part.turn for part in tree.parts]
    if len(ratios) > 1 or tree.trunk or not (any(turns) and min(ratios) > 0):
        return None
    ratio, angle = min(ratios), min(abs(turn) for turn in turns if turn)
    sizes = [part.size if part.kind == "line" else 0 for part in tree.parts]
    unit = tree.tip * ratio or min(filter(None, sizes))
    counts = np.array([1 / ratio, *np.divide(turns, angle), *np.divide(sizes, unit)])
    is_whole = np.allclose(counts, counts.round()) and np.abs(counts).max() < MOST_REPEATED + 0.5
    if not is_whole or any(part.kind == "mirrored" for part in tree.parts):
        return None
    apex, paths = "G" if tree.tip else "X", {BASE: ItemPath()}
    for i, part in enumerate(tree.parts):
        first, *others = ["F"] * round(sizes[i] / unit) or [apex]
        items = Item(round(part.turn / angle), first), *(Item(0, letter) for letter in others)
        paths[i] = (*paths[part.parent], *items)
    rules = {apex: spelled(tree_of(paths.values()))}
    rules |= {"F": "F" * round(1 / ratio)} if ratio < 1 else {}
    lattice = Lattice(tree.origin, tree.stride * unit * ratio ** (tree.levels - 1), angle)
    return PlacedSystem(apex, rules, tree.levels, "FG" if tree.tip else "F", lattice)


def parametric_grammar(tree: TreeRule, drawing: Drawing, hints: Hints) -> Grammar | None:
    """Such as `A -> F[+(turn)*(ratio)A]...`, or None if the tree is not as the user says."""
    if not _is_as_hinted(tree, hints):
        return None
    axiom, paint = axiom_of(hints) or "A", paint_of(tree, drawing)
    apex = axiom[-1]
    stem = axiom[:-1] or ("G" if apex == "F" else "F")
    parts = sorted(tree.parts, key=_side_first)
    turns = names_for("turn", [abs(part.turn) for part in parts if part.turn])
    ratios = names_for("ratio", [part.size for part in parts if part.kind != "line"])
    numbers = [Number(name, value) for names in (turns, ratios) for value, name in names.items()]
    # An apex that draws takes its length from its first argument.
    has_tip = tree.tip and (tree.tip != 1 or paint.parameters)
    length: list[Operand] = ["tip"] if has_tip else []
    numbers += [Number("tip", tree.tip)] if has_tip else []

    def word_of(part: Part) -> Modules:
        side = "+" if part.turn > 0 else "-"
        turning = module(side, turns[abs(part.turn)]) if part.turn else ()
        if part.kind == "line":
            return turning + _line(stem, part.size)
        mirror = (MIRROR,) if part.kind == "mirrored" else ()
        return turning + mirror + scale(ratios[part.size]) + module(apex, *length, *paint.passed)

    head = module(apex, *("t" for _ in length), *paint.parameters)
    trunk = paint.commands(*paint.first) + _line(stem, tree.trunk) if tree.trunk else ()
    return Grammar(
        trunk + module(apex, *length, *paint.first),
        (rule(head, paint.commands(*paint.parameters), _successor(tree, word_of)),),
        tree.levels,
        start=start_of(tree.root, tree.stride, drawing),
        page=drawing.page,
        pen=drawing.pen,
        draw="".join(sorted(stem + apex if tree.tip else stem)),
        numbers=(*numbers, *paint.numbers),
        steps_grow=True,
    )


def _is_as_hinted(tree: TreeRule, hints: Hints) -> bool:
    """An axiom of two letters is a trunk and an apex, and one that is `F` has to draw."""
    turns, axiom = [abs(part.turn) for part in tree.parts], axiom_of(hints)
    if hints.angle and not any(abs(turn / hints.angle - 1) < NEAR_HINT for turn in turns):
        return False
    letters = 1 + bool(tree.trunk)
    is_tree = axiom.isalpha() and len(set(axiom)) == len(axiom) == letters
    is_named = not axiom or (is_tree and (axiom != "F" or bool(tree.tip)))
    return is_named and hints.steps in (None, tree.levels)


def spelled_out(tree: TreeRule) -> str:
    """The word of the whole figure."""

    def word_of(part: Part) -> Modules:
        if part.kind == "line":
            return turn(part.turn) + _line("F", part.size)
        mirror = (MIRROR,) if part.kind == "mirrored" else ()
        return turn(part.turn) + mirror + scale(part.size) + module("A")

    successor, word = spell(_successor(tree, word_of)), spell(_line("F", tree.tip))
    for _ in range(tree.levels):
        word = successor.replace("A", word)
    return spell(_line("F", tree.trunk)) + word


def _successor(tree: TreeRule, word_of: Callable[[Part], Modules], parent: int = BASE) -> Modules:
    """Side branches come first, `+` before `-`. What goes straight on, or alone, has no bracket."""
    children = [i for i, part in enumerate(tree.parts) if part.parent == parent]
    children.sort(key=lambda i: _side_first(tree.parts[i]))
    words = [word_of(tree.parts[i]) + _successor(tree, word_of, i) for i in children]
    goes_on = len(children) == 1 or any(tree.parts[i].turn == 0 for i in children)
    return joined(*map(branch, words[: len(words) - goes_on]), *words[len(words) - goes_on :])


def _side_first(part: Part) -> tuple[bool, float]:
    return part.turn == 0, -part.turn


def _line(letter: str, steps: float) -> Modules:
    is_whole = steps in range(MOST_REPEATED + 1)
    return module(letter) * int(steps) if is_whole else module(letter, steps)


def names_for(noun: str, values: Sequence[float]) -> dict[float, str]:
    """A name for each value. Equal ones share it, so that one edit keeps the tree symmetric."""
    distinct = dict.fromkeys(values)
    return {v: f"{noun}{i}" if len(distinct) > 1 else noun for i, v in enumerate(distinct, 1)}


def start_of(root: complex, stride: complex, drawing: Drawing) -> Start:
    """A turtle on the page, with no more digits than a figure of the ink's size can tell."""
    ink, size = drawing.ink, extent(drawing.ink.spine)
    at, slack = complex(ink.to_page(np.array(root))), UNSEEN / ink.scale
    return Start(
        complex(roundest(at.real, slack), roundest(at.imag, slack)),
        roundest(-float(np.angle(stride, deg=True)), math.degrees(UNSEEN / size)) % 360,
        roundest(abs(stride) / ink.scale, slack * abs(stride) / size),
    )
