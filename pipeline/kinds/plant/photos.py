"""Read a sequence of photos one at a time, keeping only their plants and a few thumbnails."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from statistics import mode

import cv2
import numpy as np

from lpipe.core.arrays import Mask
from lpipe.core.doubts import Doubt, skipped
from lpipe.core.errors import Refusal, naming
from lpipe.inference.plant.rules import Look
from lpipe.pipeline.frames import Frames
from lpipe.pipeline.kinds.job import Job
from lpipe.pipeline.kinds.plant.advice import Advice, raster_of
from lpipe.pipeline.previews import JPEG, Preview, reduced
from lpipe.vision.io.raster import Raster
from lpipe.vision.io.timeline import NO_TIME, written
from lpipe.vision.plant.edits import Track
from lpipe.vision.plant.organs import Flag, Plant
from lpipe.vision.plant.reading import mask_of, read_plants
from lpipe.vision.plant.tracking import track

THUMBNAIL = 1400  # pixels along its longer side, at most
MOST_SHOWN = 60  # frames whose pictures are kept
LEAF_GREEN = "#3f7d32"  # for a plant that is known only by a mask, or is too pale to see
PALE = 235  # of 255, in every channel
NOT_REACHED = "{} and {} more after it, since the time was up"


@dataclass(frozen=True)
class PlantPhoto:
    path: Path
    time: float
    date: str  # empty if it has none
    look: Look
    plants: list[Plant]
    thumbnail: Preview | None  # if it is among those that are shown

    @property
    def shape(self) -> tuple[int, int]:
        return self.look.height, self.look.width


@dataclass(frozen=True)
class PhotoSequence:
    photos: list[PlantPhoto]  # in order of time
    unit: str  # of that time
    tracks: list[Track]  # each plant in each photo, its organs numbered alike
    doubts: tuple[Doubt, ...]  # about its files

    @property
    def times(self) -> list[float]:
        return [photo.time for photo in self.photos]

    @property
    def mask(self) -> Mask:
        """Of the last photo."""
        return mask_of(self.plants(), self.photos[-1].shape)

    @cached_property
    def labels(self) -> dict[tuple[int, int], int]:
        """A label from 1 for each organ, by its plant's number and its own."""
        organs = {
            (number, organ.number)
            for number, states in enumerate(self.tracks, 1)
            for plant in filter(None, states)
            for organ in plant.organs
        }
        return {organ: label for label, organ in enumerate(sorted(organs), 1)}

    def plants(self, frame: int = -1) -> list[Plant]:
        return [plant for states in self.tracks if (plant := states[frame])]

    def edited(self, advice: Advice) -> "PhotoSequence":
        tracks = advice.edited(self.tracks, [photo.path for photo in self.photos])
        if not any(states[-1] for states in tracks):
            raise Refusal(f"{self.photos[-1].path}: every organ in it is deleted; delete fewer")
        return replace(self, tracks=tracks)

    def without_thumbnails(self) -> "PhotoSequence":
        return replace(self, photos=[replace(photo, thumbnail=None) for photo in self.photos])


def read_sequence(job: Job, advice: Advice, paths: Sequence[Path]) -> PhotoSequence:
    """The photos' plants, tracked. Of several frames, one with no readable plant is skipped."""
    paths, faults = _pictures(job.frames, paths)
    line = job.frames.timeline(paths)
    faults += [f"{path}: {NO_TIME}" for path in paths if path not in line.times]
    ordered, shown = [*line.times], _spread([*line.times], MOST_SHOWN)
    photos: list[PlantPhoto] = []
    for place, path in enumerate(ordered):
        if photos and job.watch.overdue:
            faults.append(NOT_REACHED.format(path, len(ordered) - place - 1))
            break
        date = written(line.dates[path]) if line.dates else ""
        try:
            photo = _read(job, advice, path, ordered, line.times[path], date)
        except Refusal as refusal:
            faults.append(str(refusal))
            continue
        if photos and photos[-1].path not in shown:  # the latest is kept, as it may be the last
            job.previews.pop(photos[-1].path, None)
            photos[-1] = replace(photos[-1], thumbnail=None)
        photos.append(photo)
    if not photos:
        folder = paths[0].parent if job.frames.sequences[1:] else job.frames.source
        lead = f"{folder}: no frame shows a plant. The first is "
        raise Refusal(lead + faults[0] if job.frames.is_folder else faults[0])
    with job.watch.stage("cluster", "following organs"):
        tracks = track(_by_frame(photos), [photo.time for photo in photos])
    doubts = *map(skipped, faults), *(line.doubts if paths[1:] else ())
    return PhotoSequence(photos, line.unit, tracks, doubts)


def _by_frame(photos: Sequence[PlantPhoto]) -> list[list[Plant]]:
    """Each photo's plants, flagged if it has not the usual size, and so perhaps not the scale."""
    usual = mode(photo.shape for photo in reversed(photos))
    return [
        [
            plant if photo.shape == usual else plant.flagged(Flag.OTHER_SIZE)
            for plant in photo.plants
        ]
        for photo in photos
    ]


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
    job: Job, advice: Advice, path: Path, paths: Sequence[Path], time: float, date: str
) -> PlantPhoto:
    raster = raster_of(job, path)
    known = advice.about(path, raster, paths)
    with naming(path), job.watch.stage("segment", f"finding the plant in {path.name}"):
        plants = read_plants(raster, known, job.watch)
    height, width = raster.pixels.shape[:2]
    look = Look(width, height, _colour(raster, mask_of(plants, (height, width))))
    return PlantPhoto(path, time, date, look, plants, _thumbnail(raster) if paths[1:] else None)


def _thumbnail(raster: Raster) -> Preview:
    small = cv2.cvtColor(reduced(raster.pixels, THUMBNAIL), cv2.COLOR_RGB2BGR)
    return Preview(JPEG, cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, 85])[1].tobytes())


def _spread(paths: Sequence[Path], most: int) -> list[Path]:
    """At most so many of the paths, evenly spread from the first to the last."""
    return [paths[i] for i in np.unique(np.linspace(0, len(paths) - 1, most).round().astype(int))]


def _colour(raster: Raster, mask: Mask) -> str:
    red, green, blue = map(round, cv2.mean(raster.pixels, mask.view(np.uint8))[:3])
    return LEAF_GREEN if min(red, green, blue) > PALE else f"#{red:02x}{green:02x}{blue:02x}"
