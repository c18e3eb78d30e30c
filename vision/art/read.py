"""From a decoded picture to vectors, and from those to a scene. A raster is traced first."""

from dataclasses import dataclass, replace
from functools import partial

from lpipe.core.arrays import Bytes
from lpipe.core.outlines import Outline
from lpipe.core.progress import Watch
from lpipe.vision.art.compound_paths import split_compound_paths
from lpipe.vision.art.curve_fitting import fit_curves, straightened
from lpipe.vision.art.instancing import find_instances
from lpipe.vision.art.merged_copies import split_merged_copies
from lpipe.vision.art.registration import transformed
from lpipe.vision.art.scene import Scene
from lpipe.vision.art.vectorise import abridged, page_of, rgba_of, trace_patches, unmix
from lpipe.vision.io.painting import Painting
from lpipe.vision.io.raster import Raster

CLEAN_ERROR = 0.3  # pixels by which an outline may be off, since pixels blunt its corners
NOISY_ERROR = 0.02  # further pixels, for each level of noise


@dataclass(frozen=True)
class Vectors:
    """A picture with a mark for each piece that can be painted alone."""

    painting: Painting
    pixel: float = 0  # page units across one, if it was traced from pixels
    noise: float = 0  # page units by which its outlines are then off

    def simplify(self, outline: Outline) -> Outline:
        return fit_curves(outline, self.pixel) if self.pixel else straightened(outline)

    def simplified(self) -> "Vectors":
        marks = (
            replace(mark, outlines=tuple(map(self.simplify, mark.outlines)))
            for mark in self.painting.marks
        )
        return replace(self, painting=replace(self.painting, marks=tuple(marks)))


def read_vectors(picture: Raster | Painting, watch: Watch) -> Vectors:
    if isinstance(picture, Painting):
        return Vectors(split_compound_paths(picture, watch))
    page, mixture = page_of(picture), unmix(rgba_of(picture), watch)
    painting = split_compound_paths(trace_patches(mixture, page, watch), watch)
    pixel = page.width / mixture.main.shape[1]
    return Vectors(painting, pixel, pixel * (CLEAN_ERROR + NOISY_ERROR * mixture.noise))


def retraced(painting: Painting, pixels: Bytes, watch: Watch) -> Vectors:
    """The vectors of a painting's RGBA pixels, on its own page. Only what shows is left."""
    traced = read_vectors(Raster(pixels[..., :3], pixels[..., 3]), watch)
    zoom = painting.page.width / traced.painting.page.width
    marks = (replace(m, outlines=transformed(m.outlines, 0, zoom)) for m in traced.painting.marks)
    page = replace(painting.page, paper=traced.painting.page.paper)
    return Vectors(Painting(page, tuple(marks)), zoom * traced.pixel, zoom * traced.noise)


def read_scene(vectors: Vectors, tolerance: float | None, watch: Watch) -> Scene:
    """`tolerance` is the share of its radius by which an element may stray from its shape."""
    scene_of = partial(
        find_instances,
        tolerance=tolerance,
        noise=vectors.noise,
        simplify=vectors.simplify,
        watch=watch,
    )
    scene = scene_of(painting := vectors.painting)
    if not vectors.pixel:
        return scene
    if watch.overdue and len(scene.shapes) > len((less := abridged(painting)).marks):
        return scene_of(less)
    parted = split_merged_copies(painting, scene, vectors.pixel, watch)
    if len(parted.marks) > len(painting.marks) and not watch.overdue:
        return scene_of(parted)
    return scene
