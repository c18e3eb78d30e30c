"""The solver for trees in which every branch ends in the same fan of shorter branches."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from lpipe.core.arrays import Floats, Points, Segments
from lpipe.core.budget import Budget
from lpipe.core.geometry import lengths, pixel_of
from lpipe.core.hints import Hints
from lpipe.core.ink import OFF, Ink
from lpipe.core.least_squares import gauss_newton_step, robust_weights
from lpipe.core.neighbours import Neighbours
from lpipe.inference.drawing.candidate import Candidate, Problem, Rounds
from lpipe.inference.drawing.fitting import DAMPING, NEAR_HINT, direction, roundest
from lpipe.inference.drawing.forms import axiom_of, conformed
from lpipe.inference.drawing.successors import Item, spelled
from lpipe.inference.drawing.system import Lattice, PlacedSystem
from lpipe.lsystem.build import Operand, Symbolic, branch, module, rule, scale
from lpipe.lsystem.grammar import Grammar, Modules, Number, Start
from lpipe.render.fit import compare
from lpipe.vision.drawing.lines import FREE, SHALLOWEST
from lpipe.vision.drawing.read import Drawing

TRUNKS, FORKS = 4, 2  # the longest lines that are tried, and the lowest forks on each
LEAST_RATIO, MOST_RATIO = 0.25, 0.92  # less is too small to see twice, and more is no shrinking
WIDEST_FAN = 4  # branches
RAYS = np.radians(np.arange(-150, 150, 0.2))  # the turns that are tried at a fork
APART = np.radians(8)  # rays that differ less follow the same branch
INKED = 0.85  # the share of a level that must lie on the ink
MOST_BRANCHES = 20_000  # in a level; more would be solid ink
MOST_FITTED = 300  # branches of a level; more would not move the fit
NUDGE = 1e-6  # to differentiate a figure by its numbers
UNSEEN = 0.8  # pixels by which rounding a number may move the branches that it bears on
TAPERS = 1.5  # pixels by which a trunk must be wider than its twigs, to be called so
SPRIG = 0.4  # a tree that draws less of the ink, with one pen, is only a part of the figure
SHARPEST = 3  # turn symbols in a row; with more, numbers read better

Fan = list[tuple[float, float]]  # each branch's turn to the left in degrees, and its ratio


@dataclass(frozen=True)
class FanTree:
    root: complex  # in the ink's pixels
    trunk: complex  # from the root to the first fork
    fan: Points  # each branch of a fork, divided by the branch that bears it
    levels: int  # the trunk is the first

    def branches(self) -> list[Segments]:
        """The branches of each level."""
        starts, runs, found = np.array([self.root]), np.array([self.trunk]), []
        for _ in range(self.levels):
            found.append(np.column_stack([starts, starts + runs]))
            starts, runs = (starts + runs).repeat(len(self.fan)), np.outer(runs, self.fan).ravel()
        return found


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


def find_fan_trees(drawing: Drawing) -> Iterator[FanTree]:
    """Each tree of three levels or more that lies on the ink, though it may not draw all of it."""
    ink = drawing.ink
    for root, fork in _trunks(drawing):
        fan = _fan(fork, fork - root, ink)
        if fan is not None:
            tree = _deepened(FanTree(root, fork - root, fan, 2), ink)
            if tree.levels > 2:
                yield tree


def _trunks(drawing: Drawing) -> Iterator[tuple[complex, complex]]:
    """Likely roots and first forks: the tip of a long line, and where another long one meets it."""
    segments, size = drawing.lines.segments, lengths(drawing.lines.segments)
    for root, ahead, length in islice(_tips(drawing), TRUNKS):
        start, run = (segments[:, 0] - root) / ahead, np.diff(segments)[:, 0] / size / ahead
        along = -start.imag / np.where(np.abs(run.imag) > SHALLOWEST, run.imag, np.nan)
        reach, slack = start.real + along * run.real, 0.03 * length + 2 * drawing.ink.width
        touches = (along > -slack) & (along < size + slack) & (size > LEAST_RATIO * reach)
        forks = np.sort(reach[touches & (reach > 0.1 * length) & (reach < length + slack)])
        for fork in np.split(forks, 1 + np.flatnonzero(np.diff(forks) > slack))[:FORKS]:
            if len(fork):
                yield root, root + complex(ahead * np.median(fork))


def _tips(drawing: Drawing) -> Iterator[tuple[complex, complex, float]]:
    """Where the longest lines end with the ink, each with the way along it and its length."""
    lines, ink = drawing.lines, drawing.ink
    line, side = np.nonzero(lines.meets == FREE)
    tips = lines.segments[line, side]
    runs = lines.segments[line, 1 - side] - tips
    for i in np.argsort(-np.abs(runs), kind="stable")[: 4 * TRUNKS]:
        ahead, reach = complex(runs[i] / abs(runs[i])), 3 + ink.width
        # A line also ends freely where it slides off a stroke that is all but parallel to it.
        if np.abs(ink.spine - (tips[i] - 2 * reach * ahead)).min() > reach:
            yield complex(tips[i]), ahead, float(abs(runs[i]))


def _fan(fork: complex, trunk: complex, ink: Ink) -> Points | None:
    """The ways that the ink leaves a fork, each as far as the first copy of that fork."""
    stub = np.linspace(0.3, 1, 12) * LEAST_RATIO
    rays = _closeness(fork + trunk * np.outer(np.exp(1j * RAYS), stub), ink).mean(axis=1)
    turns: list[float] = []
    while rays.max() > 0.5 and len(turns) <= WIDEST_FAN:
        turns.append(RAYS[rays.argmax()])
        rays[np.abs(RAYS - turns[-1]) < APART] = 0
    if not 2 <= len(turns) <= WIDEST_FAN:
        return None
    ways = np.exp(1j * np.sort(turns))
    copy = np.append(1 + np.outer(ways, stub[1::2]), [0.5, 0.75, 1])
    ratios = np.arange(LEAST_RATIO, MOST_RATIO, 1 / abs(trunk))
    fan = []
    for way in ways:
        tried = np.outer(ratios, way * np.exp(1j * np.radians(np.arange(-1.2, 1.3, 0.2)))).ravel()
        scores = _closeness(fork + trunk * np.outer(tried, copy), ink).mean(axis=1)
        if not len(tried) or scores.max() < 0.5:
            return None
        # A branch that goes straight on passes later copies too.
        first = np.abs(tried[np.argmax(scores > 0.85 * scores.max())])
        fan.append(tried[np.argmax(scores * (np.abs(tried) < first + 0.04))])
    return np.array(fan)


def _closeness(points: Points, ink: Ink) -> Floats:
    """1 on the spine, less beside it, and 0 off the ink."""
    index = ink.nearest[pixel_of(points, ink.nearest.shape)]
    gap = np.abs(ink.spine[index] - points) / (2 + ink.width / 2)
    return np.asarray((index != OFF) / (1 + gap**2))


def _deepened(tree: FanTree, ink: Ink) -> FanTree:
    """Add a level at a time while the ink has it, and correct the numbers before errors add up."""
    spine = Neighbours(ink.spine)
    while len(tree.fan) ** tree.levels <= MOST_BRANCHES:
        deeper = fit_tree(replace(tree, levels=tree.levels + 1), ink, spine)
        twigs = deeper.branches()[-1]
        twigs = twigs[lengths(twigs) > ink.width / 2 + 2]  # shorter ones hide in their parent's tip
        probes = twigs @ np.array([[0.5, 0.1], [0.5, 0.9]])
        if not len(twigs) or np.mean(_closeness(probes, ink) > 0) < INKED:
            break
        tree = deeper
    return tree


def fit_tree(tree: FanTree, ink: Ink, spine: Neighbours, *, rigid: bool = False) -> FanTree:
    """Slide the tree onto the spine by robust Gauss-Newton steps. A rigid one keeps its fan."""
    numbers = np.array([tree.root, tree.trunk, *tree.fan])
    free = np.eye(len(numbers))[: 2 if rigid else None]

    def grown(numbers: Points) -> FanTree:
        return FanTree(complex(numbers[0]), complex(numbers[1]), numbers[2:], tree.levels)

    for scatter in 3, 1.5, 0.7, 0.7:  # pixels; a point that is further off is given less weight
        points, runs = _probes(grown(numbers))
        normals = 1j * direction(runs)
        gap, index = spine.nearest(points)
        aside = ((ink.spine[index] - points) * normals.conj()).real
        weights = np.abs(runs).clip(max=100) * robust_weights(gap, scatter)
        # The figure is a polynomial in the numbers, so one derivative serves both their parts.
        moves = np.array([_probes(grown(numbers + NUDGE * n))[0] - points for n in free]) / NUDGE
        jacobian = (np.vstack([moves, 1j * moves]) * normals.conj()).real
        real, imaginary = gauss_newton_step(jacobian, aside, weights, DAMPING).reshape(2, -1)
        numbers = numbers + (real + 1j * imaginary) @ free
    return grown(numbers)


def _probes(tree: FanTree) -> tuple[Points, Points]:
    """Points on the branches, clear of the forks where the spine bends, and each one's branch."""
    some = np.concatenate([level[:: len(level) // MOST_FITTED + 1] for level in tree.branches()])
    along = np.linspace(0.3, 0.8, 6)
    return (some @ np.array([1 - along, along])).ravel(), np.diff(some).repeat(len(along))


def _rounded(tree: FanTree, drawing: Drawing) -> FanTree:
    """The tree with its fan's numbers rounded as far as the ink allows, and fitted again."""
    slack = max(UNSEEN, 0.3 * drawing.ink.width) / abs(tree.trunk)
    turns = [roundest(-np.angle(b, deg=True), math.degrees(slack / abs(b))) for b in tree.fan]
    ratios = [1 / 3 if abs(r - 1 / 3) < slack else roundest(r, slack) for r in map(abs, tree.fan)]
    tree = replace(tree, fan=np.array(ratios) * np.exp(-1j * np.radians(turns)))
    return fit_tree(tree, drawing.ink, Neighbours(drawing.ink.spine), rigid=True)


def _fan_of(tree: FanTree) -> Fan:
    fan = [(round(-float(np.angle(b, deg=True)), 6), round(float(abs(b)), 6)) for b in tree.fan]
    return sorted(fan, key=lambda b: (b[0] == 0, -b[0]))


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

    def with_width(symbol: str, width: Operand) -> Modules:
        return module(symbol, width) if widths else module(symbol)

    def pen(width: Operand) -> Modules:
        return module("!", width) if widths else ()

    def shoot(width: Operand) -> Modules:
        """An apex, after its internode if the axiom has one."""
        internode = pen(width) + module(stem) if len(axiom) == 2 else pen(width)
        return (internode if sooner else ()) + with_width(apex, width)

    successor = () if len(axiom) == 2 else pen("w") + module(stem)
    for turn, ratio in fan:
        turning = module("+" if turn > 0 else "-", turns[abs(turn)]) if turn else ()
        successor += branch(turning, scale(ratios[ratio]), shoot(Symbolic("w") * "taper"))
    return Grammar(
        shoot("width"),
        (rule(with_width(apex, "w"), successor),),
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
