"""Sort figures into families: those alike up to position, turn, size and mirror.

The largest figure that has no family yet founds one. Figures with much the same traits are laid
over it; those that fit are averaged into a truer shape, and all are laid over that.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points
from lpipe.core.outlines import Outline
from lpipe.vision.art.probes import Probes
from lpipe.vision.art.symmetry import PEAK, Symmetry, symmetrised, symmetry_of
from lpipe.vision.art.template import EXACT, Fits, Template, moved

Figure: TypeAlias = tuple[Outline, ...]
Tidy: TypeAlias = Callable[[Outline], Outline]

KIN = 3  # times a figure's allowance: how far its traits may be from the founder's
FOUNDERS_SHARE = 1.5  # times the allowance, since a founder strays as much as any other
FEWEST_SHAKY = 3  # fewer figures that are only roughly alike may well be meant to differ
EXACT_SHARE = 0.05  # of a family; with so many exact copies, the others are meant to differ
LOPSIDED = 3.5  # times the members' error; each lies as suits it, so their mean keeps some
OUTLYING = 5  # times the members' typical error; one that strays more is meant to differ
AVERAGED = 500  # members give a mean that more would not improve
PATIENCE = 20, 5000  # misfits for each figure, and in all; after that only exact copies are sought
LONERS = 300  # figures without a copy whose symmetry is sought; on a busier page it is no use
_BATCH = 5000  # figures laid at once, which bounds the memory


@dataclass(frozen=True)
class Leeway:
    """How far each figure may stray from its family's shape, in page units."""

    unseen: Floats  # without anyone noticing
    shaky: Floats  # if it is one of several shaky copies
    typical: float  # how far most of those may
    noise: float  # how far outlines are off in any case


@dataclass(frozen=True)
class Family:
    """Member i has point z of the outlines at `at + pose * z`, or if mirrored that of conj z."""

    outlines: Figure  # centred, and of size 1
    symmetry: Symmetry  # its axis, if any, is x
    members: Ints
    at: Points
    pose: Points
    mirrored: Mask
    errors: Floats  # page units

    def __getitem__(self, own: Mask) -> "Family":
        poses = self.at[own], self.pose[own], self.mirrored[own]
        return Family(self.outlines, self.symmetry, self.members[own], *poses, self.errors[own])


def families_of(
    figures: Sequence[Figure], probes: Probes, leeway: Leeway, tidy: Tidy
) -> Iterator[Family]:
    """`tidy` redraws a founder as a shape should be drawn."""
    shaky = leeway.shaky / probes.sizes
    kin, misfits, loners = _Kin(probes.traits()), 0, 0
    for founder in np.argsort(-probes.sizes, kind="stable").tolist():
        if not kin.free[founder]:
            continue
        is_patient = misfits < PATIENCE[0] * len(figures) + PATIENCE[1]
        near = kin.near(founder, shaky, is_patient)
        outlines = tuple(map(tidy, figures[founder]))
        loners += len(near) == 1
        if len(near) == 1 and loners > LONERS:
            family = alone(outlines, founder, probes.centres[founder], probes.sizes[founder])
        else:
            family = _gathered(outlines, near, probes[near], leeway)
        misfits += len(near) - len(family.members)
        kin.free[family.members] = False
        yield family


def alone(figure: Figure, member: int, centre: complex, size: float) -> Family:
    outlines = moved(figure, -centre / size, 1 / size)
    place = np.array([centre]), np.array([size], complex), np.array([False])
    return Family(outlines, Symmetry(), np.array([member]), *place, np.zeros(1))


class _Kin:
    """Figures in the order of their first trait, so that like ones are found by bisection."""

    def __init__(self, traits: Floats) -> None:
        self.traits, self.free = traits, np.ones(len(traits), np.bool_)
        self._order = np.argsort(traits[:, 0], kind="stable")
        self._keys = traits[self._order, 0]

    def near(self, founder: int, allowances: Floats, widely: bool) -> Ints:
        """The founder, and then the free figures that may be like it."""
        own = self.traits[founder]
        window = own[0] + np.array([-1, 1]) * (0.5 if widely else KIN * EXACT)
        others = self._order[slice(*np.searchsorted(self._keys, window))]
        others = others[self.free[others] & (others != founder)]
        reach = KIN * allowances[others] + 0.01 if widely else KIN * EXACT
        return np.insert(others[abs(self.traits[others] - own).max(axis=1) <= reach], 0, founder)


def _gathered(founder: Figure, near: Ints, probes: Probes, leeway: Leeway) -> Family:
    """The family of the first figure, among those near it."""
    unseen, shaky = leeway.unseen[near] / probes.sizes, leeway.shaky[near] / probes.sizes
    template = Template.centred(founder)
    fits = _fits(template, probes)
    fitting = _within(fits, FOUNDERS_SHARE * shaky)
    if not _are_shaky(fits.error[fitting], probes.sizes[fitting], leeway.typical):
        shaky, fitting = unseen, _within(fits, unseen)
    if np.median(fits.error[fitting]) > EXACT:
        template = _averaged(template, probes, fits, np.flatnonzero(fitting))
        fits = _fits(template, probes)
        shaky = np.minimum(shaky, np.maximum(unseen, OUTLYING * np.median(fits.error[fitting])))
        fitting = _within(fits, shaky)
        if fits.error[0] > shaky[0] and len(near) > 1:  # the mean has left the founder behind
            return _gathered(founder, near[:1], probes[np.arange(1)], leeway)
    fits, probes = fits[fitting], probes[np.flatnonzero(fitting)]
    error, noise = float(np.median(fits.error)), float(leeway.noise / probes.sizes[0])
    lopsided = max(LOPSIDED * error, 10 * EXACT, noise)
    symmetry = symmetry_of(template, min(lopsided, float(shaky[0])))
    if even := symmetrised(template, symmetry):
        template = Template(even)
        fits = template.settle(probes, fits.shift, fits.turn, fits.mirrored, rounds=1)
    return _posed(template.outlines, symmetry, near[fitting], fits, probes.centres, probes.sizes)


def _are_shaky(errors: Floats, sizes: Floats, typical: float) -> bool:
    """Whether figures that stray so from the first look like careless copies of one shape."""
    copies = np.count_nonzero(errors[1:] < 3 * EXACT)
    return bool(
        len(errors) >= FEWEST_SHAKY
        and copies < max(2, EXACT_SHARE * len(errors))
        and np.median((errors * sizes)[1:]) < FOUNDERS_SHARE * typical
    )


def _fits(template: Template, probes: Probes) -> Fits:
    batches = np.array_split(np.arange(len(probes)), -(-len(probes) // _BATCH))
    parts = [vars(template.fit(probes[batch])).values() for batch in batches]
    return Fits(*map(np.concatenate, zip(*parts, strict=True)))


def _within(fits: Fits, allowances: Floats) -> Mask:
    fitting = (fits.error <= allowances) & (fits.worst <= PEAK * allowances)
    fitting[0] = True
    return np.asarray(fitting)


def _averaged(template: Template, probes: Probes, fits: Fits, members: Ints) -> Template:
    """Large members count for more, as their errors show more."""
    members = members[np.argsort(-probes.sizes[members], kind="stable")[:AVERAGED]]
    own = probes[members]
    points, weights = fits[members].laid(own), own.weights * own.spread(own.sizes**2)
    return Template.centred(template.through(points, weights))


def _posed(
    outlines: Figure, symmetry: Symmetry, members: Ints, fits: Fits, centres: Points, sizes: Floats
) -> Family:
    """Turn the mirror axis onto x, and take the least turn of those that pose a member alike."""
    axis = symmetry.axis or 1
    inverse = -fits.shift / fits.turn, axis / fits.turn
    at, pose = sizes * np.where(fits.mirrored, np.conj(inverse), inverse)
    if symmetry.folds:
        step = 2 * np.pi / symmetry.folds
        pose = pose * np.exp(-1j * step * np.floor(np.angle(pose) / step + 0.499))
    else:
        pose = abs(pose) + 0j
    mirrored = fits.mirrored & (symmetry.axis is None)
    upright = Symmetry(symmetry.folds, symmetry.axis and 1)
    outlines = moved(outlines, 0, 1 / axis)
    return Family(outlines, upright, members, centres + at, pose, mirrored, fits.error * sizes)
