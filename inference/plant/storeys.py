"""Rules that draw a species: its limbs in storeys, each with a size and a shape of its own."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from lpipe.core.arrays import Floats
from lpipe.inference.plant.builds import JOINTS, Build, Limb
from lpipe.inference.plant.rhythm import GOLDEN_ANGLE
from lpipe.vision.plant.tree.polylines import evenly, length

TOP = 0.1  # of the stem's length, at least, which bears no limbs and tapers like one
STOREYS = 5  # groups of limbs, from the lowest to the highest, that each have a shape of their own

_ROSETTE = """
# P(l,g,n) is a rosette of n leaves, of typical length l and girth g (width over length).
# T(c,l,w) is c leaves of one age, l long and w wide. X is one of them.
T(c,l,w) if c > random(0,1) -> +(divergence) \
[+(random(-splay,splay)) X(l*exp(random(-scatter,scatter)),w,random(-bend,bend),0)] T(c-1,l,w)
T(c,l,w) ->
"""
_STEM = """
# P(l,g,k,r,a) is a stem of length l and girth g (width over length), with k nodes (one more than
# its limbs). Its limbs have the typical length l*r, and the insertion angle a.
# T(d,v,c,l,w,a,b,t) is a storey of it, d long and v wide, with c limbs: l long and w wide, which
# leave at the angle a, bend by b and bear t twigs. X is one of them, and Y its twigs.
T(d,v,c,l,w,a,b,t) if c > random(0,1) -> I(d/max(c,1)/2,v,v) /(180*(random(0,1) < alternation)) \
[+(a+random(-splay,splay)) X(l*exp(random(-scatter,scatter)),w,min(b+random(-bend,bend),175-a),t)] \
I(d/max(c,1)/2,v,v) T(d-d/max(c,1),v,c-1,l,w,a,b,t)
T(d,v,c,l,w,a,b,t) -> I(d,v,v) +(random(-lean,lean))
Y(t,l,w) if t > random(0,{joints}) -> [/(180*floor(random(0,2))) +(random(20,60)) \
X(l*twig_ratio*random(0.5,1.5),w*twig_girth,0,0)] Y(t-{joints},l,w)
Y(t,l,w) ->
"""


@dataclass(frozen=True)
class _Storey:
    limbs: list[Limb]
    shapes: Floats  # of each, for its plant: the logs of length and width, insertion and bend

    def median(self, rows: Floats) -> Floats:
        """Of a row for each limb, the long ones counting most."""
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


def body_rules(builds: Sequence[Build]) -> str:
    """The rules from P, a plant, down to internodes."""
    return (_stem_rules if builds[0].stem else _rosette_rules)(builds) + _limb_rule(builds)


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
    """Each holds about the same length of limbs, so that many stubs do not swamp a few branches."""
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


def _rosette_rules(builds: Sequence[Build]) -> str:
    parts, count = [], sum(len(build.limbs) for build in builds)
    for storey in _storeys(builds):
        size, width = np.exp(storey.usual[:2])
        parts.append(f"T(n*{storey.count / count:.2f},l*{size:.2f},l*g*{width:.2f})")
    return f"P(l,g,n) -> {' '.join(parts)}{_ROSETTE}"


def _stem_rules(builds: Sequence[Build]) -> str:
    """A bare foot, the storeys, and a top that is shaped like a limb."""
    storeys, count = _storeys(builds), sum(len(build.limbs) for build in builds)
    places = [*(storey.limbs[0].place for storey in storeys), storeys[-1].end if storeys else 1]
    foot, *spans, top = _spans(builds, [0, *np.minimum(places, 1 - TOP), 1])
    parts = [f"T({foot},0,0,0,0,0,0)"]
    for span, storey in zip(spans, storeys, strict=True):
        (size, width), (insertion, bend) = np.exp(storey.usual[:2]), storey.usual[2:]
        twigs = sum(len(limb.twigs) for limb in storey.limbs) / storey.count
        limb = f"l*r*{size:.2f},l*g*{width:.2f},a{insertion:+.0f},{bend:.0f},{twigs:.1f}"
        parts.append(f"T({span},(k-1)*{storey.count / count:.2f},{limb})")
    return f"P(l,g,k,r,a) -> {' '.join(parts)} X({top},0,0){_STEM.format(joints=JOINTS)}"


def _spans(builds: Sequence[Build], places: Sequence[float]) -> Iterator[str]:
    """The stem's length and width between each two places."""
    stems = [evenly(b.stem.curve, b.stem.widths, 101)[1].clip(1) for b in builds if b.stem]
    taper = np.median([widths / np.median(widths) for widths in stems], axis=0)
    for low, high in pairwise(places):
        width = np.median(taper[round(100 * low) : round(100 * high) + 1])
        yield f"l*{high - low:.3f},l*g*{width:.2f}"


def _limb_rule(builds: Sequence[Build]) -> str:
    """Its outline is the mean of all, the long ones counting most."""
    limbs = [limb for build in builds for limb in build.limbs]
    outlines = [limb.widths / limb.widths.mean() for limb in limbs] or [np.ones(JOINTS + 1)]
    outline = np.average(outlines, axis=0, weights=[limb.length**2 for limb in limbs] or None)
    joint = f" +(b/{JOINTS - 1}) " + "Y(t,l,w) " * bool(builds[0].stem)
    parts = (f"I(l/{JOINTS},w*{foot:.2f},w*{head:.2f})" for foot, head in pairwise(outline))
    return f"X(l,w,b,t) -> {joint.join(parts)}"


def _median(values: ArrayLike) -> float:
    return float(np.median(np.asarray(values))) if np.size(values) else 0.0
