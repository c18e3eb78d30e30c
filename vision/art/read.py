"""From a decoded picture to a scene. A raster is vectorised first."""

from functools import partial

from lpipe.core.progress import Watch
from lpipe.vision.art.compound_paths import split_compound_paths
from lpipe.vision.art.curve_fitting import fit_curves, straightened
from lpipe.vision.art.instancing import find_instances
from lpipe.vision.art.merged_copies import split_merged_copies
from lpipe.vision.art.scene import Scene
from lpipe.vision.art.vectorise import abridged, page_of, rgba_of, trace_patches, unmix
from lpipe.vision.io.painting import Painting
from lpipe.vision.io.raster import Raster

CLEAN_ERROR = 0.3  # pixels by which an outline may be off, since pixels blunt its corners
NOISY_ERROR = 0.02  # further pixels, for each level of noise


def read_scene(
    picture: Raster | Painting, *, tolerance: float | None = None, watch: Watch | None = None
) -> Scene:
    """`tolerance` is the share of its radius by which an element may stray from its shape."""
    watch = watch or Watch()
    if isinstance(picture, Raster):
        return _from_raster(picture, tolerance, watch)
    return find_instances(split_compound_paths(picture, watch), tolerance, 0, straightened, watch)


def _from_raster(raster: Raster, tolerance: float | None, watch: Watch) -> Scene:
    page, mixture = page_of(raster), unmix(rgba_of(raster), watch)
    painting = split_compound_paths(trace_patches(mixture, page, watch), watch)
    pixel = page.width / mixture.main.shape[1]
    noise = pixel * (CLEAN_ERROR + NOISY_ERROR * mixture.noise)
    simplify = partial(fit_curves, pixel=pixel)
    scene = find_instances(painting, tolerance, noise, simplify, watch)
    if watch.overdue and len(scene.shapes) > len((less := abridged(painting)).marks):
        return find_instances(less, tolerance, noise, simplify, watch)
    parted = split_merged_copies(painting, scene, pixel, watch)
    if len(parted.marks) > len(painting.marks) and not watch.overdue:
        return find_instances(parted, tolerance, noise, simplify, watch)
    return scene
