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
from lpipe.vision.art.families import Family, Figure, Leeway, Tidy, alone, families_of
from lpipe.vision.art.names import named
from lpipe.vision.art.overlaps import overlaps_of
from lpipe.vision.art.pieces import pieces_of
from lpipe.vision.art.probes import Probes, probe
from lpipe.vision.art.redraw import straightened
from lpipe.vision.art.scene import OWN, Scene
from lpipe.vision.art.template import moved
from lpipe.vision.io.painting import Mark, Painting

# How far outlines may stray from their shape, as a root mean square, unless the user says.
UNSEEN = 2.5e-4  # of the page's longer side: a quarter of a pixel on a screen
SHAKY = 2.5e-3  # of that side, for copies made by hand
TYPICAL = 1e-3  # of that side, for most such copies: more is design, as in the leaves of a fern
SHAKY_RADIUS = 0.04  # of the element's radius; a hexagon is 0.04 from a disc
SHAKY_STROKE = 0.15  # of the width of its stroke
SHAKY_GIRTH = 0.09  # of the width that its fill would have as a ribbon
SAME_WIDTH = 0.02  # the share by which two strokes may differ and look alike
ROUNDING = 2e-3  # of a shape's radius: the coarsest last digit of its path


@dataclass(frozen=True)
class _Kind:
    """A family, or those of its members that one stroke suits."""

    family: Family
    look: Shape  # with the stroke's width at a pose of 1, unless it is rigid


def scene_of(painting: Painting, *, tolerance: float | None = None) -> Scene:
    """`tolerance` is the share of its radius by which an element may stray from its shape."""
    return scene_from(pieces_of(painting), painting, tolerance=tolerance)


def scene_from(
    pieces: list[Mark],
    painting: Painting,
    *,
    tolerance: float | None = None,
    noise: float = 0,
    tidy: Tidy = straightened,
) -> Scene:
    """For outlines that are off by `noise` page units, and that `tidy` redraws more simply."""
    pieces = [shown for piece in pieces if (shown := _visible(piece))]
    if not pieces:
        raise Refusal("the picture is blank; give one that shows some shapes")
    side = max(painting.page.width, painting.page.height)
    kinds = []
    for places in _alike_in_paint(pieces):
        own = [pieces[place] for place in places]
        for family in _families(own, side, tolerance, noise, tidy):
            kinds += _by_stroke(replace(family, members=places[family.members]), pieces)
    kinds.sort(key=lambda kind: kind.family.members.min())
    return _scene(kinds, pieces, painting)


def _visible(piece: Mark) -> Mark | None:
    """A stroke of no length is a dot, and is given just enough length to have a pose."""
    if not piece.outlines or any(o.curves[0, 0] != o.curves[0, 1] for o in piece.outlines):
        return piece
    if np.ptp(curves := curves_of(piece.outlines)) != 0:
        return piece
    if not piece.look.stroke or piece.look.cap == "butt":
        return None
    ends = curves[0, 0] + piece.look.width * np.array([-0.005, 0.005])
    return Mark((polyline(ends.tolist(), closed=False),), piece.look)


def _alike_in_paint(pieces: list[Mark]) -> list[Ints]:
    """Pieces that could be copies of each other."""
    classes: dict[Hashable, list[int]] = defaultdict(list)
    for place, piece in enumerate(pieces):
        closed = sorted(outline.closed for outline in piece.outlines)
        classes[_style(piece.look), *closed].append(place)
    return [np.array(places) for places in classes.values()]


@lru_cache(maxsize=4096)
def _style(look: Shape) -> Shape:
    """Without what copies may differ in."""
    return replace(look, width=1, fill=look.fill if look.has_gradient else look.fill and "#000000")


def _families(
    pieces: list[Mark],
    side: float,
    tolerance: float | None,
    noise: float,
    tidy: Tidy,
) -> Iterator[Family]:
    look, figures = pieces[0].look, [piece.outlines for piece in pieces]
    if not figures[0]:
        return (alone((), place, 0j, 1) for place in range(len(pieces)))
    probes = probe(figures)
    if look.has_gradient or look.dashes:
        return _unturned(figures, probes)
    return families_of(figures, probes, _leeway(pieces, probes, side, tolerance, noise), tidy)


def _unturned(figures: list[Figure], probes: Probes) -> Iterator[Family]:
    """Gradients and dashes tell how a path was written, so only moved and scaled copies will do."""
    copies: dict[bytes, list[int]] = defaultdict(list)
    for place, figure in enumerate(figures):
        curves = (curves_of(figure) - probes.centres[place]) / probes.sizes[place]
        copies[(curves.round(3) + 0).tobytes()].append(place)
    for first, *others in copies.values():
        members = np.array([first, *others])
        yield replace(
            alone(figures[first], first, probes.centres[first], probes.sizes[first]),
            members=members,
            at=probes.centres[members],
            pose=probes.sizes[members] + 0j,
            mirrored=np.zeros(len(members), np.bool_),
            errors=np.zeros(len(members)),
        )


def _leeway(
    pieces: list[Mark], probes: Probes, side: float, tolerance: float | None, noise: float
) -> Leeway:
    radii = probes.sizes * probes.most(abs(probes.points))
    if tolerance is not None:
        allowed = np.maximum(tolerance * radii, noise)
        return Leeway(allowed, allowed, np.inf, noise)
    if pieces[0].look.stroke:
        slim = SHAKY_STROKE * np.array([piece.look.width for piece in pieces])
    else:
        slim = SHAKY_GIRTH * 2 * probes.areas / probes.lengths
    most = SHAKY_RADIUS * radii
    unseen = np.minimum(UNSEEN * side, most)
    shaky = np.minimum(slim, SHAKY * side).clip(unseen, most)
    return Leeway(np.maximum(unseen, noise), np.maximum(shaky, noise), TYPICAL * side, noise)


def _by_stroke(family: Family, pieces: list[Mark]) -> list[_Kind]:
    """Strokes either grow with their elements or stay the same: whichever needs fewer shapes."""
    look = pieces[family.members[0]].look
    if not (look.stroke and family.outlines):
        return [_Kind(family, look)]
    widths = np.array([pieces[member].look.width for member in family.members])
    scaled = widths / abs(family.pose)
    rigid = _classes(widths).max() < _classes(scaled).max()
    widths = widths if rigid else scaled
    classes = _classes(widths)
    return [
        _Kind(
            family[(own := classes == label)],
            replace(look, width=float(np.median(widths[own])), rigid_stroke=bool(rigid)),
        )
        for label in range(classes.max() + 1)
    ]


def _classes(widths: Floats) -> Ints:
    steps = np.log(widths / widths.min()) // SAME_WIDTH
    return np.unique(steps, return_inverse=True)[1]


def _scene(kinds: list[_Kind], pieces: list[Mark], painting: Painting) -> Scene:
    page, families = painting.page, [kind.family for kind in kinds]
    scales = [float(abs(family.pose).max()) for family in families]
    unnamed, radii = zip(
        *(_shape(*each, pieces, page) for each in zip(kinds, scales, strict=True)), strict=True
    )
    shapes = named(unnamed, families)
    order = np.argsort(np.concatenate([family.members for family in families]))
    numbers = np.repeat(np.arange(len(kinds)), [len(family.members) for family in families])[order]
    at, pose, mirrored, errors = (
        np.concatenate([getattr(family, name) for family in families])[order]
        for name in ("at", "pose", "mirrored", "errors")
    )
    fills = zip((piece.look.fill for piece in pieces), numbers.tolist(), strict=True)
    colours = [int(f[1:], 16) if f and f != shapes[kind].fill else OWN for f, kind in fills]
    return Scene(
        page=page,
        defs=painting.defs,
        shapes=shapes,
        radii=np.array(radii),
        folds=np.array([family.symmetry.folds for family in families]),
        bilateral=np.array([family.symmetry.axis is not None for family in families]),
        kinds=numbers,
        at=at,
        pose=pose / np.array(scales)[numbers],
        mirrored=mirrored,
        colours=np.array(colours),
        errors=errors,
        overlaps=overlaps_of(pieces, UNSEEN * max(page.width, page.height)),
    )


def _shape(kind: _Kind, scale: float, pieces: list[Mark], page: Page) -> tuple[Shape, float]:
    """At the size of its largest element and in their commonest colour; and its radius."""
    family, look, side = kind.family, kind.look, max(page.width, page.height)
    if not family.outlines:
        return look, side
    outlines = moved(family.outlines, 0, scale)
    radius = float(abs(extremes(curves_of(outlines))).max())
    known = float(np.median(family.errors)) / np.sqrt(len(family.errors))
    digit = max(min(ROUNDING * radius, UNSEEN * side), known)
    ((fill, _),) = Counter(pieces[member].look.fill for member in family.members).most_common(1)
    width = float(f"{look.width * (1 if look.rigid_stroke else scale):.4g}") if look.stroke else 1
    path = write_path(outlines, decimals_for(digit))
    return replace(look, path=path, fill=fill, width=width), radius
