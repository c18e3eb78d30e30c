"""From a raster to a scene."""

from functools import partial

from lpipe.vision.art.contours import trace_patches
from lpipe.vision.art.group import scene_from
from lpipe.vision.art.original import rgba_of
from lpipe.vision.art.palette import page_of, unmix
from lpipe.vision.art.pieces import pieces_of
from lpipe.vision.art.redraw import redrawn
from lpipe.vision.art.scene import Scene
from lpipe.vision.art.untangle import untangled
from lpipe.vision.io.raster import Raster

CLEAN_ERROR = 0.3  # pixels by which an outline may be off, since pixels blunt its corners
NOISY_ERROR = 0.02  # further pixels, for each level of noise


def scene_in(raster: Raster, *, tolerance: float | None = None) -> Scene:
    """`tolerance` is the share of its radius by which an element may stray from its shape."""
    page, mixture = page_of(raster), unmix(rgba_of(raster))
    painting, pixel = trace_patches(mixture, page), page.width / mixture.main.shape[1]
    grouped = partial(
        scene_from,
        painting=painting,
        tolerance=tolerance,
        noise=pixel * (CLEAN_ERROR + NOISY_ERROR * mixture.noise),
        tidy=partial(redrawn, pixel=pixel),
    )
    pieces = pieces_of(painting)
    scene = grouped(pieces)
    parted = untangled(pieces, scene, pixel)
    return grouped(parted) if len(parted) > len(pieces) else scene
