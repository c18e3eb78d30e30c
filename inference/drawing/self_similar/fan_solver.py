"""The solver for trees whose branches shrink by a ratio: it writes a fan tree as a grammar."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lpipe.core.budget import Budget
from lpipe.core.hints import Hints
from lpipe.core.neighbours import Neighbours
from lpipe.inference.drawing.candidate import Candidate, Problem, Rounds
from lpipe.inference.drawing.fitting import NEAR_HINT, roundest
from lpipe.inference.drawing.forms import axiom_of, conformed
from lpipe.inference.drawing.self_similar.fans import FanTree, find_fan_trees, fit_tree
from lpipe.inference.drawing.successors import Item, spelled
from lpipe.inference.drawing.system import Lattice, PlacedSystem
from lpipe.lsystem.expression import Call, Expression
from lpipe.lsystem.grammar import Grammar, Module, Number, Rule, Start
from lpipe.render.fit import compare
from lpipe.vision.drawing.read import Drawing

UNSEEN = 0.8  # pixels by which rounding a number may move the branches that it bears on
TAPERS = 1.5  # pixels by which a trunk must be wider than its twigs, to be called so
SPRIG = 0.4  # a tree that draws less of the ink, with one pen, is only a part of the figure
SHARPEST = 3  # turn symbols in a row; with more, numbers read better

Fan = list[tuple[float, float]]  # each branch's turn to the left in degrees, and its ratio


def solve_fan(problem: Problem, _: Budget) -> Rounds:
    """Each fan tree that lies on the ink: first without parameters, if it can be, and then with."""
    drawing, ink, hints = problem.drawing, problem.drawing.ink, problem.hints
    for found in find_fan_trees(drawing):
        tree = _rounded(found, drawing)
        if compare(ink.to_page(np.concatenate(tree.branches())), ink).recall < SPRIG:
            continue
        systems = (conformed(system, hints) for system in plain_systems(tree))
        yield [problem.candidate(system) for system in systems if system]
        if grammar := _parametric_grammar(tree, drawing, hints):
            yield [Candidate(grammar, word=_spelled_out(tree))]


def _rounded(tree: FanTree, drawing: Drawing) -> FanTree:
    """The tree with its fan's numbers rounded as far as the ink allows, and fitted again."""
    slack = max(UNSEEN, 0.3 * drawing.ink.width) / abs(tree.trunk)
    turns = [roundest(-np.angle(b, deg=True), math.degrees(slack / abs(b))) for b in tree.fan]
    ratios = [_round_ratio(abs(branch), slack) for branch in tree.fan]
    tree = replace(tree, fan=np.array(ratios) * np.exp(-1j * np.radians(turns)))
    return fit_tree(tree, drawing.ink, Neighbours(drawing.ink.spine), rigid=True)


def _round_ratio(ratio: float, slack: float) -> float:
    return 1 / 3 if abs(ratio - 1 / 3) < slack else roundest(ratio, slack)


def _fan_of(tree: FanTree) -> Fan:
    fan = [(round(-float(np.angle(b, deg=True)), 6), round(float(abs(b)), 6)) for b in tree.fan]
    return sorted(fan, key=lambda branch: (branch[0] == 0, -branch[0]))


def plain_systems(tree: FanTree) -> Iterator[PlacedSystem]:
    """The tree without parameters, if it can be: its old branches lengthen, as by `F -> FF`."""
    turns, ratios = zip(*_fan_of(tree), strict=True)
    if not (any(turns) and 0 < ratios[0] < 1):  # as rounding leaves a fan no larger than the pen
        return
    growth, angle = round(1 / ratios[0]), min(abs(turn) for turn in turns if turn)
    counts = [round(turn / angle) for turn in turns]
    is_whole = np.allclose(ratios, 1 / growth) and np.allclose(np.multiply(counts, angle), turns)
    if is_whole and max(map(abs, counts)) <= SHARPEST:
        lattice = Lattice(tree.root, tree.trunk / growth ** (tree.levels - 1), angle)
        forks = spelled({Item(count, "X"): {} for count in counts})
        yield PlacedSystem("X", {"X": "F" + forks, "F": "F" * growth}, tree.levels, "F", lattice)
        rules = {"G": "F" * growth + forks.replace("X", "G"), "F": "F" * growth}
        yield PlacedSystem("G", rules, tree.levels - 1, "FG", lattice)
        if growth == 2:  # the book's tree, whose twigs are as long as the branches that bear them
            rules = {"G": rules["G"][1:], "F": "FF"}
            doubled = replace(lattice, stride=2 * lattice.stride)
            yield PlacedSystem("G", rules, tree.levels - 1, "FG", doubled)


def _parametric_grammar(tree: FanTree, drawing: Drawing, hints: Hints) -> Grammar | None:
    """`A -> F[+(turn)*(ratio)A]...`, or None if the tree is not as the user says."""
    fan, axiom = _fan_of(tree), axiom_of(hints) or "A"
    # An apex that draws, or that follows an internode, gives the same tree a step sooner.
    sooner = len(axiom) == 2 or axiom == "F" or hints.steps == tree.levels - 1
    steps, apex = tree.levels - sooner, axiom[-1]
    stem = axiom[:-1] or ("G" if apex == "F" else "F")
    turns_so = not hints.angle or any(abs(abs(t) / hints.angle - 1) < NEAR_HINT for t, _ in fan)
    is_tree = axiom.isalpha() and len(set(axiom)) == len(axiom) <= 2
    if not (is_tree and turns_so and hints.steps in (None, steps)):
        return None
    turns = _names("turn", [abs(turn) for turn, _ in fan if turn])
    ratios = _names("ratio", [ratio for _, ratio in fan])
    numbers = [Number(name, value) for names in (turns, ratios) for value, name in names.items()]
    widths = _widths(tree, drawing)

    def pen(width: Expression) -> list[Module]:
        return [Module("!", (width,))] if widths else []

    def shoot(width: Expression, bare: bool) -> list[Module]:
        """An apex, after its internode unless it is `bare`."""
        internode = pen(width) if bare else [*pen(width), Module(stem)]
        return [*(internode if sooner else []), Module(apex, (width,) if widths else ())]

    successor = [] if len(axiom) == 2 else [*pen("w"), Module(stem)]
    for turn, ratio in fan:
        turning = [Module("+" if turn > 0 else "-", (turns[abs(turn)],))] if turn else []
        branch = shoot(Call("*", ("w", "taper")), len(axiom) == 1)
        successor += [Module("["), *turning, Module("*", (ratios[ratio],)), *branch, Module("]")]
    return Grammar(
        tuple(shoot("width", len(axiom) == 1)),
        (Rule(apex, tuple(successor), ("w",) if widths else ()),),
        steps,
        start=_start(tree, drawing),
        page=drawing.page,
        pen=drawing.pen,
        draw="".join(sorted(stem + apex if sooner and len(axiom) == 1 else stem)),
        numbers=(*numbers, *widths),
        steps_grow=True,
    )


def _names(noun: str, values: Sequence[float]) -> dict[float, str]:
    """A name for each value. Equal ones share it, so that one edit keeps the tree symmetric."""
    distinct = dict.fromkeys(values)
    return {v: f"{noun}{i}" if len(distinct) > 1 else noun for i, v in enumerate(distinct, 1)}


def _start(tree: FanTree, drawing: Drawing) -> Start:
    ink, size = drawing.ink, abs(tree.trunk) / (1 - float(np.abs(tree.fan).mean()))
    at, slack = complex(ink.to_page(np.array(tree.root))), UNSEEN / 2 / ink.scale
    return Start(
        complex(roundest(at.real, slack), roundest(at.imag, slack)),
        roundest(-float(np.angle(tree.trunk, deg=True)), math.degrees(UNSEEN / 2 / size)) % 360,
        roundest(abs(tree.trunk) / ink.scale, slack * abs(tree.trunk) / size),
    )


def _widths(tree: FanTree, drawing: Drawing) -> tuple[Number, ...]:
    """The trunk's width and the ratio by which it tapers; nothing if all is of one width."""
    outline = Neighbours(drawing.outline)
    middles = (level.mean(axis=1) for level in tree.branches())
    widths = np.array([2 * np.median(outline.nearest(points)[0]) for points in middles])
    if drawing.is_vector or widths[0] < widths[-1] + TAPERS:
        return ()
    slope, trunk = np.polyfit(np.arange(tree.levels), np.log(widths), 1, w=widths)
    width = roundest(math.exp(trunk) / drawing.ink.scale, UNSEEN / drawing.ink.scale)
    return Number("width", width), Number("taper", roundest(math.exp(slope), 0.02))


def _spelled_out(tree: FanTree) -> str:
    word = "F"
    for _ in range(tree.levels - 1):
        forks = (
            f"[{'-+'[turn > 0]}({abs(turn):g})*({ratio:g}){word}]" for turn, ratio in _fan_of(tree)
        )
        word = "F" + "".join(forks)
    return word
