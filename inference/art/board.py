"""What is on the page as the search goes on: each rule's members give way to copies of the rule."""

from dataclasses import dataclass, field

import numpy as np

from lpipe.core.arrays import Floats, Ints
from lpipe.inference.art.frames import Copies, Frames, frames
from lpipe.inference.art.layouts import Layout
from lpipe.vision.art.scene import Scene

# Unless the user sets a tolerance, an element may stray by what cannot be seen, plus its noise.
UNSEEN = 0.03  # of its radius
UNSEEN_ON_PAGE = 0.002  # of the page's longer side, if that is less
NOISE = 4.0  # times the typical error of its outline; the worst of thousands is within that
FINEST = 1e-6  # of the page; so that even a point has some slack
GRAIN = 0.05  # of the slack: what rounding a number may move an element by


@dataclass(frozen=True, eq=False)
class Motif:
    """A terminal, which is a shape; or a non-terminal, which lays out other motifs."""

    radius: float
    folds: int
    bilateral: bool
    shape: int = -1
    layout: Layout | None = None
    parts: tuple["Motif", ...] = ()  # a group's, one for each place; else the one that repeats
    centre: Frames = field(default_factory=frames)  # seen from where the turtle begins it


class Board:
    """Copies are numbered as they come, the scene's elements first."""

    def __init__(self, motifs: list[Motif], elements: Copies, overlaps: Ints) -> None:
        count = len(elements)
        spare = np.arange(2 * count) % max(count, 1)  # each new copy takes the place of two or more
        self.motifs, self.elements = motifs, count
        self.samples = np.unique(elements.kinds, return_index=True)[1]  # one of each terminal
        self.copies = elements[spare]
        self.population = np.bincount(elements.kinds, minlength=len(motifs)).tolist()
        self.owner = np.arange(2 * count)  # the copy that each is a member of, or else itself
        self.rank = np.arange(2 * count)  # when its first element is painted
        self.overlaps = overlaps  # a free copy, and one that must be painted after it
        self._count = count

    def free(self) -> Ints:
        return np.flatnonzero(self.owner[: self._count] == np.arange(self._count))

    def unused(self, members: Ints) -> Ints:
        """The rows in which every copy is still free."""
        rows: Ints = members[(self.owner[members] == members).all(axis=1)]
        return rows

    def outermost(self) -> Ints:
        """The free copy that each is part of."""
        owner = self.owner
        while (owner != (above := owner[owner])).any():
            owner = above
        return owner

    def add(self, motif: Motif, members: Ints, places: Frames) -> None:
        """Put a copy of the motif, with the turtle at each place, instead of each row."""
        new = self._count + np.arange(len(members))
        centres = places @ motif.centre
        values = {
            **vars(centres),
            "mirrored": centres.mirrored & (not motif.bilateral),
            "kinds": len(self.motifs),
            "radius": motif.radius,
            "folds": motif.folds,
            "bilateral": motif.bilateral,
            "slack": self.copies.slack[members].mean(axis=1),
        }
        for name, array in vars(self.copies).items():
            array[new] = values[name]
        for kind in self.copies.kinds[members[0]]:
            self.population[kind] -= len(members)
        self.motifs.append(motif)
        self.population.append(len(members))
        self.owner[members], self.rank[new] = new[:, None], self.rank[members].min(axis=1)
        overlaps = self.owner[self.overlaps]
        self.overlaps = overlaps[overlaps[:, 0] != overlaps[:, 1]]
        self._count += len(members)


def terminals(scene: Scene, kinds: Ints, tolerance: float | None) -> tuple[list[Motif], Copies]:
    """A motif for each of `kinds`, which may tell more elements apart than their shapes do."""
    _, first, kinds = np.unique(kinds, return_index=True, return_inverse=True)
    page = max(scene.page.width, scene.page.height)
    radii = np.where(scene.radii > 0, scene.radii, page)
    motifs = [
        Motif(float(radii[s]), int(scene.folds[s]), bool(scene.bilateral[s]), int(s))
        for s in scene.kinds[first]
    ]
    reach = radii[scene.kinds] * np.abs(scene.pose)
    if tolerance is None:
        noise = _typical(scene.errors / reach, kinds) * reach
        noise = np.maximum.reduce([noise, _typical(scene.errors, kinds), scene.errors])
        slack = np.minimum(UNSEEN * reach, UNSEEN_ON_PAGE * page) + NOISE * noise
    else:
        slack = tolerance * reach
    at, pose = scene.at.astype(complex), scene.pose.astype(complex)
    folds, bilateral = scene.folds[scene.kinds].astype(np.int64), scene.bilateral[scene.kinds]
    slack += FINEST * page
    return motifs, Copies(
        at, pose, scene.mirrored, kinds, radii[scene.kinds], folds, bilateral, slack
    )


def _typical(values: Floats, kinds: Ints) -> Floats:
    """For each element, the median over its kind."""
    counts = np.bincount(kinds)
    medians: Floats = values[np.lexsort([values, kinds])][counts.cumsum() - counts + counts // 2]
    return medians[kinds]
