"""Read a sequence of photos one at a time, keeping only their plants and small pictures."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from statistics import mode

import cv2
import numpy as np
from PIL import ImageColor

from lpipe.core.arrays import Mask, Points
from lpipe.core.doubts import Doubt, skipped
from lpipe.core.errors import Refusal, naming
from lpipe.core.geometry import as_xy
from lpipe.inference.plant.rules import Look
from lpipe.pipeline.footage import Box, Tile, tiles_of
from lpipe.pipeline.frames import Frames
from lpipe.pipeline.kinds.job import Job
from lpipe.pipeline.kinds.plant.advice import Advice, raster_of
from lpipe.pipeline.kinds.plant.calibration import Calibration, calibrated
from lpipe.pipeline.previews import Preview, as_jpeg, reduced
from lpipe.vision.io.raster import Raster
from lpipe.vision.io.timeline import written
from lpipe.vision.plant.edits import Track
from lpipe.vision.plant.empty_pots import PotSearch
from lpipe.vision.plant.markers import Marker
from lpipe.vision.plant.organs import Flag, NoPlant, Plant, Pot
from lpipe.vision.plant.reading import (
    mask_of,
    no_plant,
    opaque,
    read_plants,
    read_with_markers,
    window_of,
    without,
)
from lpipe.vision.plant.tracking import track
from lpipe.vision.plant.tray_pattern import Pattern
from lpipe.vision.plant.trays import Tray, find_tray

THUMBNAIL = 1400  # pixels along its longer side, at most
MOST_SHOWN = 60  # frames whose thumbnails are kept, for the animation
LEAF_GREEN = "#3f7d32"  # for a plant that is known only by a mask, or is too pale to see
PALE = 235  # of 255, in every channel
TRAY = "This was read as a tray of {}x{} pots, in rows and columns; if it is not, give --grid."
NOT_REACHED = "{} and {} more after it, since the time was up"


@dataclass(frozen=True)
class PlantPhoto:
    path: Path
    time: float
    date: str  # empty if it has none
    look: Look
    plants: list[Plant]
    thumbnail: Preview | None  # if it is among those that are shown
    markers: Sequence[Marker] = ()  # all that may be one, if one was asked for
    fault: str = ""  # why it is skipped, if it has no plant and is not of a tray
    unsure_pots: Sequence[Pot] = ()  # those in which no plant was found, but one may be
    tiles: Sequence[Tile] = ()  # for the scrubber

    @property
    def shape(self) -> tuple[int, int]:
        return self.look.height, self.look.width


@dataclass(frozen=True)
class PhotoSequence:
    name: str  # which tells it from the others of a population
    photos: list[PlantPhoto]  # in order of time
    unit: str  # of that time
    tracks: list[Track]  # each plant in each photo, its organs numbered alike
    doubts: tuple[Doubt, ...]  # about its files
    scale: float | None = None  # the millimetres in one pixel
    calibration: Calibration | None = None  # if that is from a marker
    tray: Tray | None = None  # whose pots that never had a plant have no track
    bare: Sequence[PlantPhoto] = ()  # those that were skipped for showing no plant

    @property
    def paths(self) -> list[Path]:
        return [photo.path for photo in self.photos]

    @property
    def pots(self) -> list[Pot | None]:
        """Each track's row and column, or None if it is on no tray."""
        return [next(filter(None, states)).pot for states in self.tracks]

    @property
    def times(self) -> list[float]:
        return [photo.time for photo in self.photos]

    @property
    def mask(self) -> Mask:
        """Of the last photo."""
        return mask_of(self.plants(), self.photos[-1].shape)

    @property
    def region(self) -> Box:
        """Round the plants of every frame, with each photo brought to the last one's size."""
        last = self.photos[-1].look
        size = np.array([last.width, 1j * last.height])
        points = [
            as_xy(extent_of(self.plants(frame))) @ (size / photo.shape[::-1])
            for frame, photo in enumerate(self.photos)
        ]
        return Box.around(np.concatenate(points), last.width, last.height)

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

    @cached_property
    def names(self) -> dict[int, str]:
        """What each organ is called in pictures, by its label: its number, after any plant's."""
        has_plants = len(self.tracks) > 1
        return {
            n: f"{p}.{organ}" if has_plants else str(organ) for (p, organ), n in self.labels.items()
        }

    @property
    def stems(self) -> list[str]:
        """What each frame's own files are called. Two photos with one stem keep their suffixes."""
        counts = Counter(path.stem.casefold() for path in self.paths)
        return [
            path.stem if counts[path.stem.casefold()] == 1 else path.name for path in self.paths
        ]

    def moment(self, photo: PlantPhoto) -> str:
        """When a photo was taken, in words."""
        return photo.date or f"{self.unit.removesuffix('s')} {photo.time:g}"

    def plants(self, frame: int = -1) -> list[Plant]:
        return [plant for states in self.tracks if (plant := states[frame])]

    def edited(self, advice: Advice) -> "PhotoSequence":
        tracks = advice.edited(self.tracks, self.paths)
        if not any(states[-1] for states in tracks):
            raise Refusal(f"{self.photos[-1].path}: every organ in it is deleted; delete fewer")
        return replace(self, tracks=tracks)

    def without_thumbnails(self) -> "PhotoSequence":
        return replace(self, photos=[replace(photo, thumbnail=None) for photo in self.photos])


class BareSequence(Refusal):
    """No frame of a sequence shows a plant. Among others, its photos can still be marked."""

    def __init__(self, message: str, photos: Sequence[PlantPhoto] = ()) -> None:
        super().__init__(message)
        self.photos = photos


def read_sequence(job: Job, advice: Advice, paths: Sequence[Path]) -> PhotoSequence:
    """The photos' plants, tracked.

    Of several frames, one with no readable plant is skipped, unless it is of a tray that has some
    later.
    """
    paths, faults = _pictures(job.frames, paths)
    line = job.frames.timeline(paths)
    faults += job.frames.untimed(paths, line)
    ordered, shown = [*line.times], _spread([*line.times], MOST_SHOWN)
    photos: list[PlantPhoto] = []
    latest: int | None = None  # of those with a plant; it is shown, as it may be the last
    for place, path in enumerate(ordered):
        if latest is not None and job.watch.overdue:
            faults.append(NOT_REACHED.format(job.frames.name_of(path), len(ordered) - place - 1))
            break
        date = written(line.dates[path]) if line.dates else ""
        try:
            photos.append(_read(job, advice, path, ordered, line.times[path], date))
        except Refusal as refusal:
            faults.append(str(refusal))
            continue
        spare: int | None = len(photos) - 1
        if photos[-1].plants:
            spare, latest = latest, spare
        if spare is not None and photos[spare].path not in shown:
            job.previews.pop(photos[spare].path, None)
            photos[spare] = replace(photos[spare], thumbnail=None)
    if latest is None:
        faults += [photo.fault for photo in photos]
        lead = f"{job.frames.name_of_sequence(paths)}: no frame shows a plant. The first is "
        bare = [replace(photo, thumbnail=None) for photo in photos]
        raise BareSequence(lead + faults[0] if job.frames.is_folder else faults[0], bare)
    with job.watch.stage("cluster", "finding pots"):
        tray = _tray(job, photos[: latest + 1])
    kept = photos[: latest + 1] if tray else [photo for photo in photos if photo.plants]
    used = {photo.path for photo in kept}
    bare = [replace(photo, thumbnail=None) for photo in photos if photo.path not in used]
    faults += [photo.fault for photo in bare]
    if tray:
        kept = [*_searched(job, advice, ordered, kept, tray)]
        job.notes.extend([] if job.hints.grid else [TRAY.format(tray.rows, tray.columns)])
    with job.watch.stage("cluster", "following organs"):
        tracks = _tracks(kept, tray)
    doubts = *map(skipped, faults), *(line.doubts if paths[1:] else ())
    name = job.frames.sequence_of(paths[0])
    return _scaled(PhotoSequence(name, kept, line.unit, tracks, doubts, tray=tray, bare=bare), job)


def _scaled(sequence: PhotoSequence, job: Job) -> PhotoSequence:
    if not job.hints.marker:
        return replace(sequence, scale=job.hints.scale or (job.fix.scale if job.fix else None))
    with naming(job.frames.name_of_sequence(sequence.paths)):
        found = calibrated(job.hints.marker, [photo.markers for photo in sequence.photos])
    doubts = (
        doubt.about(sequence.name if job.frames.sequences[1:] else None) for doubt in found.doubts
    )
    return replace(
        sequence, scale=found.scale, calibration=found, doubts=(*sequence.doubts, *doubts)
    )


def _tray(job: Job, photos: Sequence[PlantPhoto]) -> Tray | None:
    def pattern_of(frame: int) -> Pattern:
        photo = photos[frame]
        hidden = np.ones(photo.shape, bool)
        hidden[window_of(job.hints.roi, photo.shape)] = False
        return Pattern.of(opaque(_again(job, photo)), hidden | mask_of(photo.plants, photo.shape))

    bounds = window_of(job.hints.roi, mode(photo.shape for photo in photos[::-1] if photo.plants))
    return find_tray([photo.plants for photo in photos], pattern_of, bounds, job.hints.grid)


def _searched(
    job: Job, advice: Advice, paths: Sequence[Path], photos: Sequence[PlantPhoto], tray: Tray
) -> Iterator[PlantPhoto]:
    """The photos with any seedlings that their empty pots show, and no pot for a marker."""
    colour = ImageColor.getrgb(photos[-1].look.colour)
    for frame, photo in enumerate(photos):
        plants, planted = [*photo.plants], tray.potted(photo.plants, frame)
        markers = [marker for marker in photo.markers if not tray.is_pot(marker, frame)]
        unsure = []
        if empty := [pot for pot in tray.pots if pot not in planted]:
            with suppress(NoPlant), job.watch.stage("segment", f"searching {photo.path.name}"):
                raster, taken = _again(job, photo), mask_of(plants, photo.shape)
                seen = without(markers, raster, advice.about(photo.path, raster, paths))
                search = PotSearch(*seen, taken, colour)
                for pot in job.watch.in_time(empty):
                    plants += (found := search.seedlings(outline := tray.outline(pot, frame)))
                    unsure += [] if found or search.is_bare(outline) else [pot]
        yield replace(photo, plants=plants, markers=markers, unsure_pots=unsure)


def _again(job: Job, photo: PlantPhoto) -> Raster:
    """A photo's pixels, with no further preview."""
    raster = job.frames.decoded(photo.path, job.frames.read(photo.path))
    assert isinstance(raster, Raster)
    return raster


def _tracks(photos: Sequence[PlantPhoto], tray: Tray | None) -> list[Track]:
    """From left to right. On a tray, each pot's plant is followed alone."""
    frames: list[dict[Pot | None, list[Plant]]] = [
        tray.potted(plants, frame) if tray else {None: plants}
        for frame, plants in enumerate(_by_frame(photos))
    ]
    tracks = [
        [plant and replace(plant, pot=pot) for plant in states]
        for pot in dict.fromkeys(pot for frame in frames for pot in frame)
        for states in track([frame.get(pot, []) for frame in frames], [p.time for p in photos])
    ]
    if tray:
        tracks.sort(key=lambda states: next(filter(None, states[::-1])).base.real)
    return tracks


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
    faults = [f"{frames.name_of(path)}: {fault}" for path in paths if not frames.is_picture(path)]
    return list(filter(frames.is_picture, paths)), faults


def _read(
    job: Job, advice: Advice, path: Path, paths: Sequence[Path], time: float, date: str
) -> PlantPhoto:
    raster, name = raster_of(job, path), job.frames.name_of(path)
    plants, markers, fault = list[Plant](), list[Marker](), ""
    try:
        known = advice.about(path, raster, paths)
        with naming(name), job.watch.stage("segment", f"finding the plant in {path.name}"):
            if job.hints.marker:
                plants, markers = read_with_markers(raster, known, job.watch)
            else:
                plants = read_plants(raster, known, job.watch)
            if not plants:
                raise no_plant(known)
    except NoPlant as refusal:
        fault = str(refusal)
    height, width = raster.pixels.shape[:2]
    look = Look(width, height, _colour(raster, mask_of(plants, (height, width))))
    tiles = tiles_of(opaque(raster), extent_of(plants), len(job.frames.paths))
    return PlantPhoto(path, time, date, look, plants, _thumbnail(raster), markers, fault, (), tiles)


def extent_of(plants: Iterable[Plant]) -> Points:
    """The points of their organs' middle lines."""
    return np.concatenate([[], *(organ.curve for plant in plants for organ in plant.organs)])


def _thumbnail(raster: Raster) -> Preview:
    return as_jpeg(reduced(raster.pixels, THUMBNAIL), 85)


def _spread(paths: Sequence[Path], most: int) -> list[Path]:
    """At most so many of the paths, evenly spread from the first to the last."""
    return [paths[i] for i in np.unique(np.linspace(0, len(paths) - 1, most).round().astype(int))]


def _colour(raster: Raster, mask: Mask) -> str:
    red, green, blue = map(round, cv2.mean(raster.pixels, mask.view(np.uint8))[:3])
    return LEAF_GREEN if min(red, green, blue) > PALE else f"#{red:02x}{green:02x}{blue:02x}"
