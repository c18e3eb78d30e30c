"""Cut compound paths into the smallest pieces that still paint the same page."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from lpipe.core.arrays import Ints
from lpipe.core.paint import Shape
from lpipe.core.progress import Watch
from lpipe.vision.art.overlaps import Regions, covered_by, insides_of, lines_of, near_pairs
from lpipe.vision.io.painting import Mark, Painting
from lpipe.vision.morphology.components import node_labels

ALIKE_HOLES = 4  # so many make a pattern; fewer are part of a shape, as in the letter B
ALIKE_AREAS = 1.1  # the most by which the areas of such holes differ, as a ratio


def split_compound_paths(painting: Painting, watch: Watch) -> Painting:
    """The painting with a mark for each piece. Holes in a pattern take the colour that shows."""
    pieces = [piece for mark in painting.marks for piece in _islands(mark, watch)]
    if watch.overdue:
        return replace(painting, marks=tuple(pieces))
    backdrop = _Backdrop(pieces, painting.page.paper)
    marks = (part for place in range(len(pieces)) for part in _with_holes_painted(place, backdrop))
    return replace(painting, marks=tuple(marks))


def _is_opaque(look: Shape) -> bool:
    return look.opacity == look.fill_opacity == look.stroke_opacity == 1 and not look.has_gradient


def _islands(mark: Mark, watch: Watch) -> list[Mark]:
    """The mark split into groups of outlines that can be painted separately."""
    is_whole = len(mark.outlines) < 2 or mark.look.has_gradient or watch.overdue
    if is_whole or (bonds := _bonds(mark)) is None:
        return [mark]
    islands, labels = defaultdict(list), node_labels(len(mark.outlines), bonds).tolist()
    for outline, label in zip(mark.outlines, labels, strict=True):
        islands[label].append(outline)
    return [Mark(tuple(outlines), mark.look) for outlines in islands.values()]


def _bonds(mark: Mark) -> Ints | None:
    """(m, 2): pairs of outlines that must share a path. None if there are too many to test."""
    look, none = mark.look, np.empty((0, 2), np.int64)
    may_overlap = _is_opaque(look) and not (look.fill and look.stroke)
    if not look.fill and may_overlap:
        return none
    insides, areas = insides_of(mark.outlines)
    turns = np.sign(areas)
    if may_overlap and not look.evenodd and np.ptp(turns) == 0:
        return none
    reach = insides if look.fill else lines_of(mark.outlines)
    if look.stroke:
        reach = shapely.buffer(reach, look.width / 2, quad_segs=2)
    if (pairs := near_pairs(reach)) is None:
        return None
    shapely.prepare(reach)
    swap = abs(areas[pairs[:, 0]]) < abs(areas[pairs[:, 1]])
    pairs[swap] = pairs[swap, ::-1]
    pairs = pairs[shapely.intersects(*reach[pairs.T])]
    if not look.fill:
        return np.asarray(pairs)
    nested = shapely.covers(*reach[pairs.T])
    outer, inner = pairs[nested].T
    winding = np.bincount(inner, turns[outer], len(turns))  # just outside each outline
    in_ink = winding % 2 == 1 if look.evenodd else winding != 0
    by_area = np.argsort(abs(areas[outer]))
    innermost = by_area[np.unique(inner[by_area], return_index=True)[1]]
    holes = pairs[nested][innermost[in_ink[inner[innermost]]]]
    crossing = pairs[~nested]
    if may_overlap and not look.evenodd:
        crossing = crossing[np.not_equal(*turns[crossing.T]) | in_ink[crossing].any(axis=1)]
    return np.concatenate([holes, crossing])


class _Backdrop:
    """What lies under each piece."""

    def __init__(self, pieces: list[Mark], paper: str | None) -> None:
        self.pieces, self.paper = pieces, paper

    @cached_property
    def _regions(self) -> Regions:
        """Markup may paint anywhere."""
        regions = np.full(len(self.pieces), shapely.box(-1e30, -1e30, 1e30, 1e30))
        drawn = [place for place, piece in enumerate(self.pieces) if piece.outlines]
        regions[drawn] = covered_by([self.pieces[place] for place in drawn])
        return regions

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self._regions)

    def colour(self, hole: shapely.Geometry, place: int) -> str | None:
        """What shows through a hole in the piece at `place`, if that is one flat colour."""
        below = self._tree.query(hole, "intersects")
        if not (below < place).any():
            return self.paper
        top = below[below < place].max()
        piece = self.pieces[top]
        is_flat = len(piece.outlines) == 1 and _is_opaque(piece.look) and not piece.look.stroke
        return piece.look.fill if is_flat and self._regions[top].covers(hole) else None


def _with_holes_painted(place: int, backdrop: _Backdrop) -> list[Mark]:
    """A plate without its holes, and then the holes painted on it; or else the piece as it is."""
    piece = backdrop.pieces[place]
    if len(piece.outlines) <= ALIKE_HOLES or not (piece.look.fill and _is_opaque(piece.look)):
        return [piece]
    insides, areas = insides_of(piece.outlines)
    *holes, rim = np.argsort(abs(areas), kind="stable")
    sizes = abs(areas[holes])
    if not (sizes[ALIKE_HOLES - 1 :] < ALIKE_AREAS * sizes[: 1 - ALIKE_HOLES]).any():
        return [piece]
    shapely.prepare(insides[rim])
    are_holes = piece.look.evenodd or (areas[holes] * areas[rim] < 0).all()
    are_apart = shapely.union_all(insides[holes]).area > 0.999 * sizes.sum()
    if not (are_holes and are_apart and shapely.covers(insides[rim], insides[holes]).all()):
        return [piece]
    fills = {hole: backdrop.colour(insides[hole], place) for hole in sorted(holes)}
    kept = [rim, *(hole for hole, fill in fills.items() if not fill)]
    plate = Mark(tuple(piece.outlines[i] for i in kept), piece.look)
    painted = [(piece.outlines[hole], fill) for hole, fill in fills.items() if fill]
    return [plate, *(Mark((hole,), replace(piece.look, fill=fill)) for hole, fill in painted)]
