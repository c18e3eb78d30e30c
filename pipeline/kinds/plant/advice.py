"""What the user has told of a job's photos: masks, a region, bases and corrections."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.core.errors import Refusal, naming
from lpipe.pipeline import files
from lpipe.pipeline.corrections import Marks
from lpipe.pipeline.folders import masked, stems_of
from lpipe.pipeline.frames import Frames, find_frames
from lpipe.pipeline.kinds.job import Job
from lpipe.vision.io.raster import Raster, read_samples
from lpipe.vision.plant import edits
from lpipe.vision.plant.edits import Track
from lpipe.vision.plant.given import as_painted, labels_from
from lpipe.vision.plant.reading import Known, viewer_of
from lpipe.vision.plant.strokes import Lesson, Stroke

Edit: TypeAlias = tuple[Callable[..., list[Track]], int, tuple[complex, complex]]  # in that frame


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
        for path in filter(self._is_marked_outside, self._job.frames.paths):
            yield f"{path.name} has plant or a base marked outside --roi, where none is looked for."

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
        marked = [
            (paths.index(path), marks) for path, marks in self._marks.items() if path in paths
        ]
        splits = [(edits.split, frame, pair) for frame, marks in marked for pair in marks.split]
        merges = [(edits.merge, frame, pair) for frame, marks in marked for pair in marks.merge]
        with naming(self._job.fix.path if self._job.fix else ""):
            tracks = _after(splits + merges, tracks, paths)
            return edits.delete(tracks, [(f, at) for f, marks in marked for at in marks.delete])

    def _marks_of(self, path: Path) -> Marks:
        return self._marks.get(path, Marks())

    def _is_marked_outside(self, path: Path) -> bool:
        if not (roi := self._job.hints.roi):
            return False
        marks, (left, top, width, height) = self._marks_of(path), roi
        points = *marks.bases, *(point for line, _ in marks.plant for point in line)
        return not all(0 <= p.real - left <= width and 0 <= p.imag - top <= height for p in points)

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
        marked = ((viewer_of(self._photo(path), None), self._strokes(path)) for path in paths)
        with job.watch.stage("segment", "learning from the strokes"):
            return Lesson(marked, int(job.rng.integers(2**31)))

    def _photo(self, path: Path) -> Raster:
        """A marked photo. In a batch it may be another input's, and a page of that one's stack."""
        if path in self._job.frames.paths:
            return raster_of(self._job, path)
        frames = find_frames(path.parent if path.parent.is_file() else path)
        return raster_of(replace(self._job, frames=frames, previews={}), path)

    def _labels(self, path: Path, photo: Raster) -> Ints:
        assert self._job.masks
        height, width = photo.pixels.shape[:2]
        with naming(self._job.masks.name_of(self._masks[path])):
            samples = self._job.masks.stored(self._masks[path], read_samples)
            if samples.colour.shape[:2] != (height, width):
                raise Refusal(
                    f"the mask has not the size of {path.name}; make it {width} by {height}"
                )
            return labels_from(as_painted(samples))


def raster_of(job: Job, path: Path) -> Raster:
    if isinstance(picture := job.picture(path), Raster):
        return picture
    raise Refusal(f"{job.frames.name_of(path)}: an SVG is not a photo; give a PNG or JPEG")


def _after(waiting: Sequence[Edit], tracks: list[Track], paths: Sequence[Path]) -> list[Track]:
    """The tracks after these edits. One that is refused waits, for another may make its organ."""
    while waiting:
        refused = []
        for edit in waiting:
            change, frame, pair = edit
            try:
                with naming(paths[frame].name):
                    tracks = change(tracks, frame, *pair)
            except Refusal as refusal:
                refused.append((edit, refusal))
        if len(refused) == len(waiting):
            raise refused[0][1]
        waiting = [edit for edit, _ in refused]
    return tracks


def _mask_files(frames: Frames, masks: Frames) -> dict[Path, Path]:
    """Each photo's mask, if it has one: by name, or else by order if they are as many."""
    folders = {path: frames.file_of(path).parent.name for path in frames.paths}
    names = set(folders.values())
    found = {
        path: mask
        for path, folder in folders.items()
        if (mask := _named_after(path, masks, folder, names - {folder}))
    }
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
    return any(_named_after(p, masks, p.parent.name, set()) not in (None, p) for p in beside)


def _named_after(photo: Path, masks: Frames, folder: str, others: set[str]) -> Path | None:
    """The mask of its name, perhaps ending in `_mask`: best in its folder, never in the others."""
    own = re.compile(re.escape(photo.stem) + r"([-_. ][^0-9]+)?", re.IGNORECASE)
    named = (m for m in masks.paths if own.fullmatch(m.stem) or masked(m) in stems_of(photo))
    folders = {m: name for m in named if (name := masks.file_of(m).parent.name) not in others}
    return min(folders, key=lambda m: (folders[m] != folder, len(m.stem)), default=None)
