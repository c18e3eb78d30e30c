"""Read a sequence of photos one at a time, keeping only their plants and a few thumbnails."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from lpipe.core.arrays import Mask
from lpipe.core.doubts import Doubt
from lpipe.core.errors import Refusal, naming
from lpipe.inference.plant.spell import Look
from lpipe.pipeline.frames import Frames
from lpipe.pipeline.kinds.job import Job
from lpipe.pipeline.kinds.outcome import skipped
from lpipe.pipeline.previews import JPEG, Preview, reduced
from lpipe.vision.io.dates import Timeline, date_in, exif_date, timeline, written
from lpipe.vision.io.raster import Raster
from lpipe.vision.plant.architecture import plants_in
from lpipe.vision.plant.organs import Plant
from lpipe.vision.plant.plausibility import with_checks
from lpipe.vision.plant.segment import learn, mask_from, segment
from lpipe.vision.plant.tracking import track

THUMBNAIL = 1400  # pixels along its longer side, at most
MOST_SHOWN = 60  # frames whose pictures are kept
TRAINING_FRAMES = 4  # frames from which a sequence's colours are learnt
LEAF_GREEN = "#3f7d32"  # for a plant that is known only by a mask, or is too pale to see
PALE = 235  # of 255, in every channel
UNDATED = Doubt(
    "undated",
    "Not every frame has a date of its own, so time is counted in frames. "
    "Put a date in each file's name.",
)


@dataclass(frozen=True)
class PlantPhoto:
    path: Path
    time: float
    date: str  # empty if it has none
    look: Look
    plants: list[Plant]
    thumbnail: Preview | None  # if it is among those that are shown


@dataclass(frozen=True)
class PhotoSequence:
    photos: list[PlantPhoto]  # in order of time
    unit: str  # of that time
    tracks: list[list[Plant | None]]  # each plant in each photo, its organs numbered alike
    mask: Mask  # of the last photo
    doubts: tuple[Doubt, ...]  # about its files

    @property
    def times(self) -> list[float]:
        return [photo.time for photo in self.photos]

    def plants(self, frame: int = -1) -> list[Plant]:
        return [plant for states in self.tracks if (plant := states[frame])]

    def without_thumbnails(self) -> "PhotoSequence":
        return replace(self, photos=[replace(photo, thumbnail=None) for photo in self.photos])


def read_sequence(job: Job, paths: Sequence[Path]) -> PhotoSequence:
    """The photos' plants, tracked. Of several frames, one with no readable plant is skipped."""
    paths, faults = _pictures(job.frames, paths)
    line = timeline([path.stem for path in paths], lambda i: exif_date(job.frames.read(paths[i])))
    order = {paths[index]: index for index in np.argsort(line.times).tolist()}
    find, shown = _segmenter(job, [*order]), _spread([*order], MOST_SHOWN)
    photos: list[PlantPhoto] = []
    for path, index in order.items():
        try:
            photo, mask = _read(job, path, line, index, find, photos[-1:])
        except Refusal as refusal:
            faults.append(str(refusal))
            continue
        if photos and photos[-1].path not in shown:  # the latest is kept, as it may be the last
            job.previews.pop(photos[-1].path, None)
            photos[-1] = replace(photos[-1], thumbnail=None)
        photos.append(photo)
    if not photos:
        lead = f"{paths[0].parent}: no frame shows a plant. The first is "
        raise Refusal(lead + faults[0] if job.frames.is_folder else faults[0])
    with job.watch.stage("cluster", "following organs"):
        tracks = track([photo.plants for photo in photos])
    doubts = [skipped(fault) for fault in faults]
    if not line.is_dated and any(date_in(path.stem) for path in paths):
        doubts.append(UNDATED)
    return PhotoSequence(photos, line.unit, tracks, mask, tuple(doubts))


def _pictures(frames: Frames, paths: Sequence[Path]) -> tuple[list[Path], list[str]]:
    """The files that are pictures, and a fault for each other.

    Those others have no EXIF, and would otherwise cost the pictures their dates.
    """
    if len(paths) == 1 or not any(map(frames.is_picture, paths)):
        return list(paths), []
    fault = "this is not a picture; replace it or take it out"
    faults = [f"{path}: {fault}" for path in paths if not frames.is_picture(path)]
    return list(filter(frames.is_picture, paths)), faults


def _read(
    job: Job,
    path: Path,
    line: Timeline,
    index: int,
    find: Callable[[Raster], Mask],
    before: Sequence[PlantPhoto],
) -> tuple[PlantPhoto, Mask]:
    raster = _raster(job, path)
    given = _given_mask(job, path, raster)
    base = complex(*job.hints.base) if job.hints.base else None
    with naming(path), job.watch.stage("segment", f"finding the plant in {path.name}"):
        mask = find(raster) if given is None else given
        former = before[0].plants if before else ()
        plants = plants_in(mask, base, before=former, pixels=raster.pixels) if mask.any() else []
        if not plants:
            raise Refusal("no plant was found here; check --roi, or give a mask with --mask")
    height, width = mask.shape
    thumbnail = _thumbnail(raster) if len(line.times) > 1 else None
    date = written(line.dates[index]) if line.dates else ""
    look = Look(width, height, _colour(raster, mask))
    return PlantPhoto(path, line.times[index], date, look, with_checks(plants), thumbnail), mask


def _thumbnail(raster: Raster) -> Preview:
    small = cv2.cvtColor(reduced(raster.pixels, THUMBNAIL), cv2.COLOR_RGB2BGR)
    return Preview(JPEG, cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, 85])[1].tobytes())


def _raster(job: Job, path: Path) -> Raster:
    if isinstance(picture := job.picture(path), Raster):
        return picture
    raise Refusal(f"{path}: an SVG is not a photo; give a PNG or JPEG")


def _segmenter(job: Job, paths: Sequence[Path]) -> Callable[[Raster], Mask]:
    """One way to tell plant from ground for the whole sequence, so that masks do not flicker."""
    if len(paths) > 1 and not job.masks:
        with suppress(Refusal), job.watch.stage("segment", "learning the plant's colours"):
            return learn(_training_frames(job, paths), job.hints.roi)
    return partial(segment, roi=job.hints.roi)


def _training_frames(job: Job, paths: Sequence[Path]) -> Iterator[Raster]:
    for path in _spread(paths, TRAINING_FRAMES):
        with suppress(Refusal):
            yield _raster(job, path)


def _spread(paths: Sequence[Path], most: int) -> list[Path]:
    """At most so many of the paths, evenly spread from the first to the last."""
    return [paths[i] for i in np.unique(np.linspace(0, len(paths) - 1, most).round().astype(int))]


def _given_mask(job: Job, path: Path, photo: Raster) -> Mask | None:
    if not job.masks:
        return None
    source = _mask_file(job.frames, job.masks, path)
    raster = _raster(job, source)
    with naming(source):
        mask, (height, width) = mask_from(raster), photo.pixels.shape[:2]
        if mask.shape != (height, width):
            raise Refusal(f"the mask has not the size of {path.name}; make it {width} by {height}")
    left, top, wide, high = job.hints.roi or (0, 0, width, height)
    rows, columns = np.ogrid[:height, :width]
    return mask & (top <= rows) & (rows < top + high) & (left <= columns) & (columns < left + wide)


def _mask_file(frames: Frames, masks: Frames, photo: Path) -> Path:
    """The mask with the photo's name, perhaps ending in `_mask`; else the one in its position."""
    own = re.compile(re.escape(photo.stem) + r"([-_. ][^0-9]+)?", re.IGNORECASE)
    named = [mask for mask in masks.paths if own.fullmatch(mask.stem)]
    if named:
        return min(named, key=lambda m: (m.parent.name != photo.parent.name, len(m.stem)))
    stems = {path.stem for path in frames.paths}
    if len(masks.paths) == len(frames.paths) and not any(m.stem in stems for m in masks.paths):
        return masks.paths[frames.paths.index(photo)]
    raise Refusal(f"{photo}: {masks.source} has no mask for it; name each mask as its photo")


def _colour(raster: Raster, mask: Mask) -> str:
    red, green, blue = map(round, cv2.mean(raster.pixels, mask.view(np.uint8))[:3])
    return LEAF_GREEN if min(red, green, blue) > PALE else f"#{red:02x}{green:02x}{blue:02x}"
