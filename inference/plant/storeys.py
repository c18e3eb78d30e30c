"""Rules that draw a species: its limbs in storeys, each with a size and a shape of its own."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from lpipe.core.arrays import Floats
from lpipe.inference.plant.builds import JOINTS, Build, Limb
from lpipe.inference.plant.rhythm import GOLDEN_ANGLE
from lpipe.lsystem.build import Symbolic, apply, branch, module, rule, turn, variables
from lpipe.lsystem.grammar import Rule
from lpipe.vision.plant.polylines import evenly, length

TOP = 0.1  # of the stem's length, at least, which bears no limbs and tapers like one
STOREYS = 5  # groups of limbs, from the lowest to the highest, that each have a shape of their own

# The notes that a grammar file has on these rules.
_ROSETTE = """\
P(l,g,n) is a rosette of n leaves, of typical length l and girth g (width over length).
T(c,l,w) is c leaves of one age, l long and w wide. X is one of them."""
_STEM = """\
P(l,g,k,r,a) is a stem of length l and girth g (width over length), with k nodes (one more than
its limbs). Its limbs have the typical length l*r, and the insertion angle a.
T(d,v,c,l,w,a,b,t) is a storey of it, d long and v wide, with c limbs: l long and w wide, which
leave at the angle a, bend by b and bear t twigs. X is one of them, and Y its twigs."""

# The rules' parameters.
_LENGTH, _WIDTH, _GIRTH, _ANGLE, _BEND = variables("l w g a b")


@dataclass(frozen=True)
class _Storey:
    limbs: list[Limb]
    shapes: Floats  # of each, for its plant: the logs of length and width, insertion and bend

    def median(self, rows: Floats) -> Floats:
        """The median of a row for each limb, weighted by the limbs' lengths."""
        weights = np.exp(self.shapes[:, 0])
        return np.asarray(np.quantile(rows, 0.5, axis=0, weights=weights, method="inverted_cdf"))

    @property
    def usual(self) -> Floats:
        return self.median(self.shapes)

    @property
    def end(self) -> float:
        """Its highest place, were its limbs evenly spaced."""
        places = np.array([limb.place for limb in self.limbs])
        return float(2 * self.median(places) - places[0])

    @property
    def count(self) -> float:
        """How many limbs of the usual shape are as long as these."""
        return float(np.exp(self.shapes[:, 0] - self.usual[0]).sum())


def body_rules(builds: Sequence[Build]) -> tuple[str, list[Rule]]:
    """A note on the rules from P, a plant, down to internodes, and those rules."""
    if builds[0].stem:
        return _STEM, [_stem_rule(builds), *_storey_rules(), *_twig_rules(), _limb_rule(builds)]
    return _ROSETTE, [*_rosette_rules(builds), _limb_rule(builds)]


def varied(spread: str) -> Symbolic:
    """A random number within the named spread of 0."""
    return apply("random", -Symbolic(spread), spread)


def variation(builds: Sequence[Build]) -> dict[str, float]:
    """How the limbs of one storey vary, and what else the rules name."""
    misses = [storey.median(abs(storey.shapes - storey.usual)) for storey in _storeys(builds)]
    scatter, _, splay, bend = (2 * np.median(misses or [np.zeros(4)], axis=0)).tolist()
    numbers = {"scatter": scatter, "splay": splay, "bend": bend}
    stems = [build.stem for build in builds if build.stem]
    if not stems:
        return numbers | {"divergence": GOLDEN_ANGLE}
    twigs = [(twig, limb) for build in builds for limb in build.limbs for twig in limb.twigs]
    chords = [np.diff(evenly(stem.curve, stem.widths, STOREYS + 1)[0]) for stem in stems]
    changes = [a.side != b.side for build in builds for a, b in pairwise(build.limbs)]
    return numbers | {
        "lean": _median(np.degrees(np.arctan2(abs(np.real(chords)), abs(np.imag(chords))))),
        "alternation": float(np.mean(changes or [True])),
        "twig_ratio": _median([length(twig.curve) / limb.length for twig, limb in twigs]),
        "twig_girth": _median([twig.widths.mean() / limb.widths.mean() for twig, limb in twigs]),
    }


def _storeys(builds: Sequence[Build]) -> list[_Storey]:
    """Storeys of about equal total length of limbs, so that stubs do not swamp the branches."""
    shapes = {limb: _shape(limb, build.traits) for build in builds for limb in build.limbs}
    limbs = sorted(shapes, key=lambda limb: limb.place)
    sizes = np.exp([shapes[limb][0] for limb in limbs])
    floors = (STOREYS * (sizes.cumsum() - sizes / 2) / max(sizes.sum(), 1e-9)).astype(int)
    groups = ([limbs[i] for i in np.flatnonzero(floors == floor)] for floor in np.unique(floors))
    return [_Storey(group, np.array([shapes[limb] for limb in group])) for group in groups]


def _shape(limb: Limb, traits: dict[str, float]) -> tuple[float, ...]:
    usual = traits["length"] * (traits["ratio"] if traits["nodes"] > 1 else 1)
    width = limb.widths.mean() / (traits["length"] * traits["girth"])
    insertion = limb.insertion - traits["insertion"]
    return math.log(limb.length / usual), math.log(width), insertion, limb.bend


def _rosette_rules(builds: Sequence[Build]) -> list[Rule]:
    parts, total = [], sum(len(build.limbs) for build in builds)
    for storey in _storeys(builds):
        share, size, width = _rounded([storey.count / total, *np.exp(storey.usual[:2])], 2)
        parts.append(module("T", Symbolic("n") * share, _LENGTH * size, _LENGTH * _GIRTH * width))
    count = Symbolic("c")
    leaves, rest = (module("T", left, _LENGTH, _WIDTH) for left in (count, count - 1))
    length = _LENGTH * apply("exp", varied("scatter"))
    leaf = branch(turn(varied("splay")), module("X", length, _WIDTH, varied("bend"), 0))
    return [
        rule(module("P", _LENGTH, _GIRTH, "n"), *parts),
        rule(leaves, turn("divergence"), leaf, rest, when=count > apply("random", 0, 1)),
        rule(leaves),
    ]


def _stem_rule(builds: Sequence[Build]) -> Rule:
    """A stem is a bare foot, the storeys, and a top that is shaped like a limb."""
    storeys, count = _storeys(builds), sum(len(build.limbs) for build in builds)
    places = [*(storey.limbs[0].place for storey in storeys), storeys[-1].end if storeys else 1]
    foot, *spans, top = _spans(builds, [0, *np.minimum(places, 1 - TOP), 1])
    parts = [module("T", *foot, 0, 0, 0, 0, 0, 0)]
    for span, storey in zip(spans, storeys, strict=True):
        share, size, width = _rounded([storey.count / count, *np.exp(storey.usual[:2])], 2)
        insertion, bend = storey.usual[2:].tolist()
        angle = apply("-" if insertion < 0 else "+", _ANGLE, round(abs(insertion)))
        twigs = sum(len(limb.twigs) for limb in storey.limbs) / storey.count
        limb = _LENGTH * "r" * size, _LENGTH * _GIRTH * width, angle, round(bend), round(twigs, 1)
        parts.append(module("T", *span, (Symbolic("k") - 1) * share, *limb))
    return rule(module("P", _LENGTH, _GIRTH, "k", "r", _ANGLE), *parts, module("X", *top, 0, 0))


def _spans(builds: Sequence[Build], places: Sequence[float]) -> Iterator[tuple[Symbolic, Symbolic]]:
    """The stem's length and width between each two places."""
    stems = [evenly(b.stem.curve, b.stem.widths, 101)[1].clip(1) for b in builds if b.stem]
    taper = np.median([widths / np.median(widths) for widths in stems], axis=0)
    for low, high in pairwise(map(float, places)):
        width = float(np.median(taper[round(100 * low) : round(100 * high) + 1]))
        yield _LENGTH * round(high - low, 3), _LENGTH * _GIRTH * round(width, 2)


def _storey_rules() -> list[Rule]:
    """A storey gives its limbs one at a time, each in the middle of an equal piece of stem."""
    span, width, count, twigs = variables("d v c t")
    chance = apply("random", 0, 1)
    piece, limbs = span / apply("max", count, 1), (_LENGTH, _WIDTH, _ANGLE, _BEND, twigs)
    storey = module("T", span, width, count, *limbs)
    half = module("I", piece / 2, width, width)
    side = module("/", 180 * (chance < "alternation"))
    length = _LENGTH * apply("exp", varied("scatter"))
    bend = apply("min", _BEND + varied("bend"), 175 - _ANGLE)
    limb = branch(turn(_ANGLE + varied("splay")), module("X", length, _WIDTH, bend, twigs))
    rest = module("T", span - piece, width, count - 1, *limbs)
    return [
        rule(storey, half, side, limb, half, rest, when=count > chance),
        rule(storey, module("I", span, width, width), turn(varied("lean"))),
    ]


def _twig_rules() -> list[Rule]:
    """Each joint of a limb bears its share of the twigs, on either side by chance."""
    twigs = Symbolic("t")
    joint, rest = (module("Y", left, _LENGTH, _WIDTH) for left in (twigs, twigs - JOINTS))
    side = module("/", 180 * apply("floor", apply("random", 0, 2)))
    length, width = _LENGTH * "twig_ratio" * apply("random", 0.5, 1.5), _WIDTH * "twig_girth"
    twig = branch(side, turn(apply("random", 20, 60)), module("X", length, width, 0, 0))
    return [rule(joint, twig, rest, when=twigs > apply("random", 0, JOINTS)), rule(joint)]


def _limb_rule(builds: Sequence[Build]) -> Rule:
    """A limb's outline is the mean of all, weighted by the squares of their lengths."""
    limbs = [limb for build in builds for limb in build.limbs]
    outlines = [limb.widths / limb.widths.mean() for limb in limbs] or [np.ones(JOINTS + 1)]
    outline = np.average(outlines, axis=0, weights=[limb.length**2 for limb in limbs] or None)
    joint = turn(_BEND / (JOINTS - 1))
    if builds[0].stem:
        joint += module("Y", "t", _LENGTH, _WIDTH)
    widths = (_WIDTH * width for width in _rounded(outline, 2))
    first, *rest = (module("I", _LENGTH / JOINTS, *ends) for ends in pairwise(widths))
    return rule(module("X", _LENGTH, _WIDTH, _BEND, "t"), first, *(joint + i for i in rest))


def _rounded(values: Iterable[float], decimals: int) -> list[float]:
    return [round(float(value), decimals) for value in values]


def _median(values: ArrayLike) -> float:
    return float(np.median(np.asarray(values))) if np.size(values) else 0.0
