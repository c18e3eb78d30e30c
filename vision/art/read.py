"""From a decoded picture to a scene. A raster is vectorised first."""

from functools import partial

from lpipe.vision.art.compound_paths import split_compound_paths
from lpipe.vision.art.curve_fitting import fit_curves, straightened
from lpipe.vision.art.instancing import find_instances
from lpipe.vision.art.merged_copies import split_merged_copies
from lpipe.vision.art.scene import Scene
from lpipe.vision.art.vectorise import page_of, rgba_of, trace_patches, unmix
from lpipe.vision.io.painting import Painting
from lpipe.vision.io.raster import Raster

CLEAN_ERROR = 0.3  # pixels by which an outline may be off, since pixels blunt its corners
NOISY_ERROR = 0.02  # further pixels, for each level of noise


def read_scene(picture: Raster | Painting, *, tolerance: float | None = None) -> Scene:
    """`tolerance` is the share of its radius by which an element may stray from its shape."""
    if isinstance(picture, Raster):
        return _from_raster(picture, tolerance)
    return find_instances(split_compound_paths(picture), tolerance, noise=0, simplify=straightened)


def _from_raster(raster: Raster, tolerance: float | None) -> Scene:
    page, mixture = page_of(raster), unmix(rgba_of(raster))
    painting = split_compound_paths(trace_patches(mixture, page))
    pixel = page.width / mixture.main.shape[1]
    noise = pixel * (CLEAN_ERROR + NOISY_ERROR * mixture.noise)
    simplify = partial(fit_curves, pixel=pixel)
    scene = find_instances(painting, tolerance, noise, simplify)
    parted = split_merged_copies(painting, scene, pixel)
    if len(parted.marks) > len(painting.marks):
        return find_instances(parted, tolerance, noise, simplify)
    return scene
