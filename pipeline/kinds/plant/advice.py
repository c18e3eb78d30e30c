"""What the user has told of a job's photos: masks, a region, bases and corrections."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.core.errors import Refusal, naming
from lpipe.pipeline import files
from lpipe.pipeline.corrections import Marks
from lpipe.pipeline.folders import masked, stems_of
from lpipe.pipeline.frames import Frames
from lpipe.pipeline.kinds.job import Job
from lpipe.vision.io.raster import Raster, read_samples
from lpipe.vision.plant import edits
from lpipe.vision.plant.edits import Track
from lpipe.vision.plant.given import as_painted, labels_from
from lpipe.vision.plant.reading import Known, viewer_of
from lpipe.vision.plant.strokes import Lesson, Stroke


class Advice:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._marks = job.fix.by_photo(job.frames) if job.fix else {}
        self._masks = _mask_files(job.frames, job.masks) if job.masks else {}
        self._lesson = self._learnt()

    def notes(self) -> Iterator[str]:
        if self._masks and (bare := [p for p in self._job.frames.paths if p not in self._masks]):
            yield (
                f"{len(bare)} of {len(self._job.frames.paths)} photos have no mask, such as "
                f"{bare[0].name}, so lpipe found their plants itself."
            )
        for path in self._masks.keys() & self._marks.keys():
            if self._strokes(path):
                yield f"{path.name} has a mask, so the strokes on it teach only photos without one."

    def about(self, path: Path, photo: Raster, sequence: Sequence[Path]) -> Known:
        """What is known of one photo. A frame without bases takes those of the nearest with any."""
        hints, lesson, place = self._job.hints, self._lesson, sequence.index(path)
        based = [i for i, other in enumerate(sequence) if self._marks_of(other).bases]
        nearest = sequence[min(based, key=lambda i: abs(i - place), default=place)]
        given = (complex(*hints.base),) if hints.base else ()
        return Known(
            roi=hints.roi,
            bases=self._marks_of(path).bases or given or self._marks_of(nearest).bases,
            labels=self._labels(path, photo) if path in self._masks else None,
            correction=partial(lesson.corrected, self._strokes(path)) if lesson else None,
        )

    def edited(self, tracks: list[Track], paths: Sequence[Path]) -> list[Track]:
        """The tracks through these photos, with the user's splits, merges and deletions."""
        frames = [*enumerate(map(self._marks_of, paths))]
        with naming(self._job.fix.path if self._job.fix else ""):
            for frame, marks in frames:
                with naming(paths[frame].name):
                    for pair in marks.split:
                        tracks = edits.split(tracks, frame, *pair)
                    for pair in marks.merge:
                        tracks = edits.merge(tracks, frame, *pair)
            return edits.delete(tracks, [(f, at) for f, marks in frames for at in marks.delete])

    def _marks_of(self, path: Path) -> Marks:
        return self._marks.get(path, Marks())

    def _strokes(self, path: Path) -> list[Stroke]:
        marks = self._marks_of(path)
        sorts = (True, marks.plant), (False, marks.not_plant)
        return [
            Stroke(np.array(points), width, sort) for sort, own in sorts for points, width in own
        ]

    def _learnt(self) -> Lesson | None:
        if not (paths := [path for path in self._marks if self._strokes(path)]):
            return None
        job = self._job
        marked = ((viewer_of(raster_of(job, path), None), self._strokes(path)) for path in paths)
        with job.watch.stage("segment", "learning from the strokes"):
            return Lesson(marked, int(job.rng.integers(2**31)))

    def _labels(self, path: Path, photo: Raster) -> Ints:
        assert self._job.masks
        height, width = photo.pixels.shape[:2]
        with naming(self._masks[path]):
            samples = self._job.masks.stored(self._masks[path], read_samples)
            if samples.colour.shape[:2] != (height, width):
                raise Refusal(
                    f"the mask has not the size of {path.name}; make it {width} by {height}"
                )
            return labels_from(as_painted(samples))


def raster_of(job: Job, path: Path) -> Raster:
    if isinstance(picture := job.picture(path), Raster):
        return picture
    raise Refusal(f"{path}: an SVG is not a photo; give a PNG or JPEG")


def _mask_files(frames: Frames, masks: Frames) -> dict[Path, Path]:
    """Each photo's mask, if it has one: by name, or else by order if they are as many."""
    folders = {path.parent.name for path in frames.paths}
    found = {p: mask for p in frames.paths if (mask := _named_after(p, masks, folders))}
    if not found and len(masks.paths) == len(frames.paths) and not _are_others(masks, frames):
        return dict(zip(frames.paths, masks.paths, strict=True))
    if not found:
        photo = frames.paths[0]
        raise Refusal(f"{photo}: {masks.source} has no mask for it; name each mask as its photo")
    return found


def _are_others(masks: Frames, frames: Frames) -> bool:
    """Whether a folder's masks are named after other photos beside these, as in a batch."""
    if frames.held or not masks.source.is_dir():
        return False
    beside = files.entries(frames.inputs[0].parent)
    return any(_named_after(path, masks, set()) not in (None, path) for path in beside)


def _named_after(photo: Path, masks: Frames, folders: set[str]) -> Path | None:
    """The mask of its name, perhaps ending in `_mask`, and not in another's folder."""
    own = re.compile(re.escape(photo.stem) + r"([-_. ][^0-9]+)?", re.IGNORECASE)
    others = folders - {photo.parent.name}
    named = (m for m in masks.paths if own.fullmatch(m.stem) or masked(m) in stems_of(photo))
    named = (m for m in named if m.parent.name not in others)
    return min(named, key=lambda m: (m.parent.name != photo.parent.name, len(m.stem)), default=None)
