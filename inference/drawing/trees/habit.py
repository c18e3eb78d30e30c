"""A short stochastic grammar that grows new trees of the same habit as an irregular one.

An apex lengthens its axis at each step, and at intervals puts out a weaker one to the side. The
numbers are first measured on the tree's axes, and then corrected until samples have its size and
density (the method of simulated moments).
"""

import math
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Floats, Segments
from lpipe.core.geometry import extent, sample
from lpipe.inference.drawing.trees.axes import SPUR, Axis, Shoot, axes_of
from lpipe.lsystem.build import branch, joined, module
from lpipe.lsystem.grammar import Grammar, Number
from lpipe.lsystem.notation import significant
from lpipe.lsystem.rewrite import derive
from lpipe.render.turtle import trace
from lpipe.vision.drawing.rooted_tree import RootedTree

RULES = """lsys 1
# A model of the tree's habit; each seed draws another tree. An apex has the vigour v, has grown d
# of the way to its next side shoot, puts that on side s, and curls to side c.{note}
axiom A(1,1-bare,1,0{first})
A(v,d,s,c{w}) if d < 1 -> {pen}+(c*curl+random(-wander,wander)) F(v) \
A(v,d+v^crowding/spacing*random(0.6,1.4),s,c{onward})
A(v,d,s,c{w}) -> [B(v,s{aside})] -(s*veer) F(v) A(v,d-1,-s,c{onward}) with {alone}
A(v,d,s,c{w}) -> [B(v,s{aside})] [B(v,-s{aside})] F(v) A(v,d-2,s,c{onward}) with {paired}
B(v,s{w}) -> {pen}+(s*(fork+random(-spread,spread))) F(twig) \
A(v*ratio*random(1-vary,1+vary),0,s,s{w})
"""
TAPERING = {  # what the rules gain if the strokes taper
    "note": " Its width is w.",
    "first": ",width",
    "w": ",w",
    "pen": "!(max(w,thinnest)) ",
    "onward": ",w*taper",
    "aside": ",w*slender",
}

FEWEST_STEPS, MOST_STEPS = 20, 48
GRIDS = 8, 32  # cells along the figure, that are counted where they hold ink
# How much a number is raised, as a share, for what samples lack in each of `_moments`.
GAINS = {
    "step": (1, 0, 0, 0),
    "ratio": (0, 1, 0.5, -0.3),
    "fork": (0, 0.25, 0, 0),
    "spacing": (0, 0.3, 0, -1.5),
    "twig": (0, 0, 0.5, 0),
    "crowding": (0, 0, 1, -1),
}
LIMITS = {"spacing": (0.5, 100), "ratio": (0.05, 0.95), "fork": (5, 110), "crowding": (0.2, 1.3)}
ROUNDS, SAMPLES = 12, 12  # trees are grown in each round
WANDER = 1, 10  # degrees a step, at the least and the most; with more, axes lose their way
FEWEST_FORKS = 3
MOST_GAPS = 0.15  # of its length; with more, it is separate marks
MOST_SHOOTS = 400  # a thicket with more would take long to fit, and its axes are guesses


def habit_model(
    tree: RootedTree, traced: Grammar, widths: Floats | None, rng: np.random.Generator
) -> Grammar | None:
    """The model of a tree on the page, or None if it has too few forks or too many gaps."""
    main, shoots = axes_of(tree)
    forks = np.unique([round(shoot.at / main.length / SPUR) for shoot in shoots])
    gaps = np.abs(tree.runs[~tree.inked]).sum() / np.abs(tree.runs).sum()
    if len(forks) < FEWEST_FORKS or len(shoots) > MOST_SHOOTS or gaps > MOST_GAPS:
        return None
    numbers, steps, paired = _measured(main, shoots)
    if widths is not None:
        numbers |= _widths(tree, widths, main, shoots, numbers["step"])
    parts = dict.fromkeys(TAPERING, "") if widths is None else TAPERING
    text = RULES.format(**parts, alone=round(1 - paired, 2), paired=paired)
    names = "".join(f"let {name} = 1\n" for name in numbers if name != "step")
    points, _ = sample(tree.segments, numbers["step"] / 4)
    heading = round(-float(np.angle(points.mean() - tree.points[0], deg=True))) % 360
    model = replace(
        Grammar.parse(text + names),
        steps=steps,
        steps_grow=True,
        start=replace(traced.start, heading=heading),
        pen=traced.pen,
    )
    return _with(model, _calibrated(model, numbers, _moments(tree.segments, heading), rng))


def _measured(main: Axis, shoots: list[Shoot]) -> tuple[dict[str, float], int, float]:
    """The model's numbers, its steps, and the chance that side shoots come in a pair."""
    places = np.sort([shoot.at for shoot in shoots if shoot.axis.order == 1])
    pairs = int(np.count_nonzero(np.diff(places) < SPUR * main.length))
    steps = int(np.clip(4 * len(places), FEWEST_STEPS, MOST_STEPS))
    step = main.length / steps
    spacing = max(1, (main.length - places[0]) / (len(places) + 0.5) / step - 1)
    sizes, left, fork, veer, curl = np.array(
        [(s.axis.length, s.left, s.fork, s.veer, s.curl) for s in shoots]
    ).T
    twig, sides = 0.7 * np.quantile(sizes, 0.2), np.sign(fork)
    ratios = (sizes - twig).clip(0) / left.clip(step)
    ratio, angle = np.average(ratios, weights=left), np.average(np.abs(fork), weights=sizes)
    # The least changes of bend are clear of forks, and a steady curl cancels in them.
    bends = np.concatenate([np.diff(a.bends(2 * step)) for a in (main, *(s.axis for s in shoots))])
    numbers = {
        "step": step,
        "spacing": spacing,
        "bare": places[0] / step / spacing,
        "crowding": 0.6,
        "twig": twig / step,
        "fork": angle,
        "spread": round(min(angle / 2, 2 * np.median(np.abs(np.abs(fork) - angle)))),
        "ratio": ratio,
        "vary": np.clip(np.average(abs(ratios - ratio), weights=left) / ratio, 0.1, 0.5),
        "veer": round(np.median(np.repeat(-sides * veer, np.ceil(sizes / step).astype(int)))),
        "curl": round(np.median(sides * curl) / (0.5 * steps), 1),
        "wander": round(np.clip(2 * np.quantile(np.abs(bends), 0.3), *WANDER)),
    }
    paired = np.clip(round(pairs / (len(places) - pairs), 1), 0.05, 0.95)
    return _bounded({name: float(value) for name, value in numbers.items()}), steps, float(paired)


def _widths(
    tree: RootedTree, widths: Floats, main: Axis, shoots: list[Shoot], step: float
) -> dict[str, float]:
    """How the main axis tapers, and how wide a side shoot starts beside the axis that bears it."""
    sizes = np.diff(main.places)
    middles = (main.places[1:] - sizes / 2) / step
    slope, base = np.polyfit(middles, np.log(widths[main.nodes]), 1, w=np.sqrt(sizes))
    firsts = [shoot.axis.nodes[0] for shoot in shoots]
    slender = np.median(widths[firsts] / widths[tree.parents[firsts]])
    return {
        "width": min(math.exp(base), float(widths.max())),
        "taper": min(1, math.exp(slope)),
        "slender": min(1, float(slender)),
        "thinnest": float(np.quantile(widths[tree.inked], 0.1)),
    }


def _calibrated(
    model: Grammar, numbers: dict[str, float], wanted: Floats, rng: np.random.Generator
) -> dict[str, float]:
    """Grow samples, and correct the numbers by ever smaller steps (Robbins and Monro)."""
    for turn in range(ROUNDS):
        numbers = _thinned(numbers, model.iterations() or 0)
        lacking = (wanted - _mean_moments(_with(model, numbers), rng)) * 3 / (4 + turn)
        factors = {name: math.exp(lacking @ gains) for name, gains in GAINS.items()}
        moved = _bounded({name: value * factors.get(name, 1) for name, value in numbers.items()})
        numbers = moved | {"bare": numbers["bare"] * numbers["spacing"] / moved["spacing"]}
    return _thinned(numbers, model.iterations() or 0)


def _thinned(numbers: dict[str, float], steps: int) -> dict[str, float]:
    """The numbers with wider spacing, if samples would be expected to have too many shoots."""
    orders = np.arange(steps)
    intervals = 1 + numbers["spacing"] / numbers["ratio"] ** (orders * numbers["crowding"])
    left = (steps - numbers["bare"] * numbers["spacing"] - intervals.cumsum() + intervals).clip(0)
    if np.cumprod(left / intervals / (orders + 1)).sum() <= MOST_SHOOTS:
        return numbers
    wider = {"spacing": 1.2 * numbers["spacing"], "bare": numbers["bare"] / 1.2}
    return _thinned(numbers | wider, steps)


def _mean_moments(model: Grammar, rng: np.random.Generator) -> Floats:
    """The samples are grown in one word, and told apart by their colours."""
    grove = joined(*(branch(module("'", 0, 0, k), model.axiom) for k in range(SAMPLES)))
    figure = trace(derive(replace(model, axiom=grove), rng), model)
    trees = (figure.segments[figure.colours == k] for k in range(SAMPLES))
    return np.asarray(np.mean([_moments(tree, model.start.heading) for tree in trees], axis=0))


def _moments(segments: Segments, heading: float) -> Floats:
    """The logarithms of a figure's size, its breadth over height, and its cells in each grid."""
    size, corner = extent(segments), complex(segments.real.min(), segments.imag.min())
    points, _ = sample(np.asarray((segments - corner) / size * 0.999, complex), 0.5 / GRIDS[-1])
    cells = ((n * points.real).astype(int) * n + (n * points.imag).astype(int) for n in GRIDS)
    counts = [np.count_nonzero(np.bincount(each)) for each in cells]
    upright = points * np.exp(1j * np.radians(heading))
    height, breadth = (np.ptp(part) + 1 / GRIDS[-1] for part in (upright.real, upright.imag))
    return np.asarray(np.log(np.r_[size, breadth / height, counts]))


def _bounded(numbers: dict[str, float]) -> dict[str, float]:
    return numbers | {name: float(np.clip(numbers[name], *span)) for name, span in LIMITS.items()}


def _with(model: Grammar, numbers: dict[str, float]) -> Grammar:
    values = {name: significant(value, 2) for name, value in numbers.items()}
    start = replace(model.start, step=values.pop("step"))
    return replace(model, start=start, numbers=tuple(Number(*each) for each in values.items()))
