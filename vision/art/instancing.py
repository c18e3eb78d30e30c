"""From a painting to a scene: inverse instancing (Šťava et al. 2010, section 4.1)."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from lpipe.core.arrays import Floats, Ints
from lpipe.core.errors import Refusal
from lpipe.core.outlines import curves_of, decimals_for, extremes, polyline
from lpipe.core.paint import Page, Shape
from lpipe.core.path_data import write_path
from lpipe.core.progress import Watch
from lpipe.vision.art.clustering import (
    Outlines,
    ShapeCluster,
    Simplifier,
    Tolerances,
    cluster_shapes,
    unturned_cluster,
)
from lpipe.vision.art.descriptors import Samples, sample_outlines
from lpipe.vision.art.names import named, noun_for
from lpipe.vision.art.overlaps import overlaps_of
from lpipe.vision.art.registration import transformed
from lpipe.vision.art.scene import OWN, Scene
from lpipe.vision.art.symmetry import Symmetry
from lpipe.vision.io.painting import UNSEEN, Mark, Painting

# How far outlines may stray from their shape, as a root mean square, unless the user says.
SHAKY = 2.5e-3  # of the page's longer side, for copies made by hand
TYPICAL = 1e-3  # of that side, for most such copies: more is design, as in the leaves of a fern
SHAKY_RADIUS = 0.04  # of the element's radius; a hexagon is 0.04 from a disc
SHAKY_STROKE = 0.15  # of the width of its stroke
SHAKY_GIRTH = 0.09  # of the width that its fill would have as a ribbon
SAME_WIDTH = 0.02  # the share by which two strokes may differ and look alike
ROUNDING = 2e-3  # of a shape's radius: the coarsest last digit of its path


@dataclass(frozen=True)
class _Styled:
    """A cluster, or those of its members that one stroke suits."""

    cluster: ShapeCluster
    look: Shape  # with the stroke's width at a pose of 1, unless it is rigid


def find_instances(
    painting: Painting, tolerance: float | None, noise: float, simplify: Simplifier, watch: Watch
) -> Scene:
    """The painting's marks as copies of a few shapes.

    A copy may stray by `tolerance` of its radius, and always by `noise` page units, which is the
    error of the outlines. `simplify` is applied to the outlines that become shapes.
    """
    pieces = [shown for piece in painting.marks if (shown := _visible(piece))]
    if not pieces:
        raise Refusal("the picture is blank; give one that shows some shapes")
    side = max(painting.page.width, painting.page.height)
    styled = []
    for places in _alike_in_paint(pieces):
        own = [pieces[place] for place in places]
        for cluster in _clusters(own, side, tolerance, noise, simplify, watch):
            styled += _by_stroke(replace(cluster, members=places[cluster.members]), pieces)
    styled.sort(key=lambda one: one.cluster.members.min())
    return _scene(styled, pieces, painting, watch)


def _visible(piece: Mark) -> Mark | None:
    """The piece, unless it paints nothing. A dot is given just enough length to have a pose."""
    if not piece.outlines or any(o.curves[0, 0] != o.curves[0, 1] for o in piece.outlines):
        return piece
    if np.ptp(curves := curves_of(piece.outlines)) != 0:
        return piece
    if not piece.look.stroke or piece.look.cap == "butt":
        return None
    ends = curves[0, 0] + piece.look.width * np.array([-0.005, 0.005])
    return Mark((polyline(ends.tolist(), closed=False),), piece.look)


def _alike_in_paint(pieces: list[Mark]) -> list[Ints]:
    """Groups of pieces whose paint allows them to be copies of each other."""
    classes: dict[Hashable, list[int]] = defaultdict(list)
    for place, piece in enumerate(pieces):
        closed = sorted(outline.closed for outline in piece.outlines)
        classes[_style(piece.look), *closed].append(place)
    return [np.array(places) for places in classes.values()]


@lru_cache(maxsize=4096)
def _style(look: Shape) -> Shape:
    """The look without its stroke's width and its flat fill colour, in which copies may differ."""
    return replace(look, width=1, fill=look.fill if look.has_gradient else look.fill and "#000000")


def _clusters(
    pieces: list[Mark],
    side: float,
    tolerance: float | None,
    noise: float,
    simplify: Simplifier,
    watch: Watch,
) -> Iterator[ShapeCluster]:
    look, elements = pieces[0].look, [piece.outlines for piece in pieces]
    if not elements[0]:
        at, pose, _ = np.array([piece.placing for piece in pieces], complex).T
        none = np.zeros(len(pieces))
        yield ShapeCluster((), Symmetry(), np.arange(len(pieces)), at, pose, none > 0, none)
        return
    samples = sample_outlines(elements)
    left = np.ones(len(pieces), bool)
    if not (look.has_gradient or look.dashes):
        tolerances = _tolerances(pieces, samples, side, tolerance, noise)
        clusters = cluster_shapes(elements, samples, tolerances, simplify)
        while not watch.overdue and (cluster := next(clusters, None)):
            left[cluster.members] = False
            yield cluster
    yield from _unturned(elements, samples, np.flatnonzero(left))


def _unturned(elements: list[Outlines], samples: Samples, places: Ints) -> Iterator[ShapeCluster]:
    """Clusters of exact copies, only moved and scaled. That is quick, and suits paint that would
    show a turn, as a gradient or dashes do.
    """
    copies: dict[bytes, list[int]] = defaultdict(list)
    for place in places.tolist():
        curves = (curves_of(elements[place]) - samples.centres[place]) / samples.sizes[place]
        copies[(curves.round(3) + 0).tobytes()].append(place)
    for own in map(np.array, copies.values()):
        yield unturned_cluster(elements[own[0]], own, samples.centres[own], samples.sizes[own])


def _tolerances(
    pieces: list[Mark], samples: Samples, side: float, tolerance: float | None, noise: float
) -> Tolerances:
    radii = samples.sizes * samples.max(abs(samples.points))
    most = SHAKY_RADIUS * radii
    unseen = np.minimum(UNSEEN * side, most)
    if tolerance is not None:
        allowed = np.maximum(tolerance * radii, noise)
        unseen = np.maximum(unseen, noise).clip(max=allowed)
        return Tolerances(unseen, allowed, np.inf, noise, is_given=True)
    if pieces[0].look.stroke:
        slim = SHAKY_STROKE * np.array([piece.look.width for piece in pieces])
    else:
        slim = SHAKY_GIRTH * 2 * samples.areas / samples.lengths
    shaky = np.minimum(slim, SHAKY * side).clip(unseen, most)
    return Tolerances(np.maximum(unseen, noise), np.maximum(shaky, noise), TYPICAL * side, noise)


def _by_stroke(cluster: ShapeCluster, pieces: list[Mark]) -> list[_Styled]:
    """Split by stroke width, which is scaled or rigid: whichever needs fewer shapes."""
    look = pieces[cluster.members[0]].look
    if not (look.stroke and cluster.outlines):
        return [_Styled(cluster, look)]
    widths = np.array([pieces[member].look.width for member in cluster.members])
    scaled = widths / abs(cluster.pose)
    rigid = _width_classes(widths).max() < _width_classes(scaled).max()
    widths = widths if rigid else scaled
    classes = _width_classes(widths)
    return [
        _Styled(
            cluster[(own := classes == label)],
            replace(look, width=float(np.median(widths[own])), rigid_stroke=bool(rigid)),
        )
        for label in range(classes.max() + 1)
    ]


def _width_classes(widths: Floats) -> Ints:
    steps = np.log(widths / widths.min()) // SAME_WIDTH
    return np.unique(steps, return_inverse=True)[1]


def _scene(styled: list[_Styled], pieces: list[Mark], painting: Painting, watch: Watch) -> Scene:
    page, clusters = painting.page, [one.cluster for one in styled]
    scales = [float(abs(cluster.pose).max()) if cluster.outlines else 1 for cluster in clusters]
    drawn = (_shape(one, scale, pieces, page) for one, scale in zip(styled, scales, strict=True))
    unnamed, radii = zip(*drawn, strict=True)
    shapes = named(unnamed, [noun_for(one.outlines, one.symmetry.folds) for one in clusters])
    order = np.argsort(np.concatenate([cluster.members for cluster in clusters]))
    counts = [len(cluster.members) for cluster in clusters]
    kinds = np.repeat(np.arange(len(clusters)), counts)[order]
    at, pose, mirrored, errors = (
        np.concatenate([getattr(cluster, name) for cluster in clusters])[order]
        for name in ("at", "pose", "mirrored", "errors")
    )
    fills = zip((piece.look.fill for piece in pieces), kinds.tolist(), strict=True)
    colours = [int(f[1:], 16) if f and f != shapes[kind].fill else OWN for f, kind in fills]
    return Scene(
        page=page,
        defs=painting.defs,
        layers=painting.layers,
        shapes=shapes,
        radii=np.array(radii),
        folds=np.array([cluster.symmetry.folds for cluster in clusters]),
        bilateral=np.array([cluster.symmetry.axis is not None for cluster in clusters]),
        kinds=kinds,
        at=at,
        pose=pose / np.array(scales)[kinds],
        mirrored=mirrored,
        colours=np.array(colours),
        errors=errors,
        overlaps=overlaps_of(pieces, UNSEEN * max(page.width, page.height), watch),
    )


def _shape(styled: _Styled, scale: float, pieces: list[Mark], page: Page) -> tuple[Shape, float]:
    """The shape at its largest element's size and in the commonest colour, and its radius."""
    cluster, look, side = styled.cluster, styled.look, max(page.width, page.height)
    if not cluster.outlines:
        return look, pieces[cluster.members[0]].placing.radius or side
    outlines = transformed(cluster.outlines, 0, scale)
    radius = float(abs(extremes(curves_of(outlines))).max())
    known = float(np.median(cluster.errors)) / np.sqrt(len(cluster.errors))
    digit = max(min(ROUNDING * radius, UNSEEN * side), known)
    ((fill, _),) = Counter(pieces[member].look.fill for member in cluster.members).most_common(1)
    width = float(f"{look.width * (1 if look.rigid_stroke else scale):.4g}") if look.stroke else 1
    path = write_path(outlines, decimals_for(digit))
    return replace(look, path=path, fill=fill, width=width), radius
