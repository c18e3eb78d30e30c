"""Traced frames as the sequence that photos give, and any sequence as RSML files."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
from PIL import ImageColor

from lpipe.core.doubts import skipped
from lpipe.core.errors import naming
from lpipe.core.outlines import decimal
from lpipe.core.scenes import PRECISION, Root, Scene
from lpipe.inference.plant.rules import Look
from lpipe.pipeline import files, previews
from lpipe.pipeline.kinds.job import Job
from lpipe.pipeline.kinds.plant.photos import MOST_SHOWN, THUMBNAIL, PhotoSequence, PlantPhoto
from lpipe.render.exports.rsml import to_rsml
from lpipe.vision.io.raster import Raster
from lpipe.vision.io.rsml.parse import number_in
from lpipe.vision.io.timeline import Timeline, timeline, written
from lpipe.vision.plant.edits import Track
from lpipe.vision.plant.organs import Plant
from lpipe.vision.plant.reading import mask_of
from lpipe.vision.plant.traced import plants_of, system_of, tray_of, tray_properties
from lpipe.vision.plant.tracking import track

ROOT_BROWN = "#8a6438"
UNDATED = datetime(1970, 1, 1)  # a file must have a date, and the same input gives the same files
NOT_UNIFIED = "The ids are missing or repeat, so roots were followed by their shapes."

_COLOUR = re.compile(r"#[0-9a-f]{6}")
_TIME_UNIT = re.compile(r"(days|frames)( since [-0-9: ]{10,19})?")
_NUMBERED = re.compile(r"([1-9][0-9]{0,3})\.([1-9][0-9]{0,5})")  # a plant, and its organ


def traced_sequence(job: Job, paths: Sequence[Path]) -> PhotoSequence:
    """Plants and roots are followed by their ids if those are unified, and else as in photos."""
    line = _timeline({path: job.traced[path].scene for path in paths}, job.frames.days)
    scenes = [job.traced[path].scene for path in line.times]
    is_unified = all(s.is_unified and s.series == scenes[0].series for s in scenes)
    by_ids = is_unified and all(map(_has_ids, scenes))
    if is_unified and not by_ids and scenes[1:]:
        job.notes.append(NOT_UNIFIED)
    numbers = _by_ids(scenes) if by_ids else _by_order(scenes)
    shown, photos = [*line.times][:: -math.ceil(len(scenes) / MOST_SHOWN)], []
    for path in job.watch.in_time(line.times):
        with naming(job.frames.name_of(path)), job.watch.stage("segment", f"painting {path.name}"):
            photos.append(_photo(job, path, line, numbers, is_shown=path in shown))
    with job.watch.stage("cluster", "following organs"):
        frames, times = [photo.plants for photo in photos], [photo.time for photo in photos]
        tracks = _tracks(scenes, frames) if by_ids else track(frames, times, is_traced=True)
    doubts = *map(skipped, job.frames.untimed(paths, line)), *(line.doubts if paths[1:] else ())
    with naming(job.frames.name_of_sequence(paths)):
        tray = tray_of([job.traced[photo.path] for photo in photos]) if by_ids else None
    name = job.frames.sequence_of(paths[0])
    return PhotoSequence(name, photos, line.unit, tracks, doubts, scale=job.hints.scale, tray=tray)


def rsml_files(population: Sequence[PhotoSequence]) -> dict[str, bytes]:
    """A file for each frame, by its path in a result's folder. Ids are the tables' numbers."""
    contents = {}
    for sequence in population:
        folder, scale = files.TRACINGS, sequence.scale
        folder += f"/{sequence.name}" if population[1:] else ""
        for name, scene in zip(sequence.stems, _scenes(sequence), strict=True):
            scaled = replace(scene, unit="mm", resolution=1 / scale) if scale else scene
            if scene.plants:
                text = to_rsml(scaled, name, scene.captured or UNDATED)
                contents[f"{folder}/{name}.rsml"] = text.encode()
    return contents


def _scenes(sequence: PhotoSequence) -> Iterator[Scene]:
    for index, photo in enumerate(sequence.photos):
        states = ((str(n), own[index]) for n, own in enumerate(sequence.tracks, 1))
        yield Scene(
            plants=tuple(system_of(plant, name) for name, plant in states if plant),
            properties={
                "time": decimal(photo.time, PRECISION),
                "time-unit": sequence.unit,
                "image-width": str(photo.look.width),
                "image-height": str(photo.look.height),
                "colour": photo.look.colour,
                **(tray_properties(sequence.tray, index) if sequence.tray else {}),
            },
            image=photo.path.name,
            captured=datetime.fromisoformat(photo.date) if photo.date else None,
            series=sequence.photos[0].path.stem,
            index=index,
            is_unified=True,
        )


def _timeline(scenes: Mapping[Path, Scene], days: Mapping[Path, float]) -> Timeline:
    """By the times that they state; or as photos are timed, with the date of capture for EXIF.

    If neither will do, they are counted in the order of their indices, or else of their names.
    """
    stated = {path: number_in(scene.properties.get("time")) for path, scene in scenes.items()}
    times = {path: time for path, time in stated.items() if time is not None}
    unit, *others = {scene.properties.get("time-unit", "") for scene in scenes.values()}
    is_timed = len({*times.values()}) == len(scenes) and _TIME_UNIT.fullmatch(unit)
    if is_timed and not others and not days:
        dates = {path: scene.captured for path, scene in scenes.items() if scene.captured}
        ordered = {path: times[path] for path in sorted(times, key=times.__getitem__)}
        return Timeline(ordered, unit, dates if len(dates) == len(scenes) else {})
    paths = [*scenes]
    if all(scene.index is not None for scene in scenes.values()):
        paths.sort(key=lambda path: scenes[path].index or 0)
    return timeline(paths, lambda path: scenes[path].captured, days)


def _has_ids(scene: Scene) -> bool:
    """Whether each plant has an id of its own, and each root within its plant."""
    roots = ([root.id for root, _ in plant.walk()] for plant in scene.plants)
    groups = [plant.id for plant in scene.plants], *roots
    return all(all(ids) and len({*ids}) == len(ids) for ids in groups)


def _by_order(scenes: Sequence[Scene]) -> dict[Root, int]:
    plants = (plant for scene in scenes for plant in scene.plants)
    return {root: n for plant in plants for n, (root, _) in enumerate(plant.walk(), 1)}


def _by_ids(scenes: Sequence[Scene]) -> dict[Root, int]:
    """Each root's number: that which lpipe gave it, or else by its id's first appearance."""
    if _are_numbered(scenes):
        return {root: int(root.id.partition(".")[2]) for scene in scenes for root in scene.roots}
    known = defaultdict[str, dict[str, int]](dict)
    return {
        root: known[plant.id].setdefault(root.id, len(known[plant.id]) + 1)
        for scene in scenes
        for plant in scene.plants
        for root, _ in plant.walk()
    }


def _are_numbered(scenes: Sequence[Scene]) -> bool:
    return all(
        scene.is_measured and (found := _NUMBERED.fullmatch(root.id)) and found[1] == plant.id
        for scene in scenes
        for plant in scene.plants
        for root, _ in plant.walk()
    )


def _tracks(scenes: Sequence[Scene], frames: Sequence[Sequence[Plant]]) -> list[Track]:
    """The plants by their ids: as lpipe numbered them, or else from the left."""
    tracks = defaultdict[str, list[Plant | None]](lambda: [None] * len(frames))
    for index, (scene, plants) in enumerate(zip(scenes, frames, strict=False)):
        for system, plant in zip(scene.plants, plants, strict=True):
            tracks[system.id][index] = plant
    if _are_numbered(scenes):
        return [tracks[name] for name in sorted(tracks, key=int)]
    return sorted(tracks.values(), key=lambda states: next(filter(None, states)).base.real)


def _photo(
    job: Job, path: Path, line: Timeline, numbers: Mapping[Root, int], *, is_shown: bool
) -> PlantPhoto:
    frame, thumbnail = job.traced[path], None
    plants, colour = plants_of(frame, numbers), frame.scene.properties.get("colour", "")
    look = Look(*frame.shape[::-1], colour if _COLOUR.fullmatch(colour) else ROOT_BROWN)
    if is_shown:
        is_paper = previews.emboldened((~mask_of(plants, frame.shape)).view(np.uint8), THUMBNAIL)
        pixels = np.array([ImageColor.getrgb(look.colour), (255, 255, 255)], np.uint8)[is_paper]
        job.keep(path, Raster(pixels, None))
        thumbnail = previews.of_pixels(pixels, THUMBNAIL) if len(line.times) > 1 else None
    date = written(line.dates[path]) if line.dates else ""
    return PlantPhoto(path, line.times[path], date, look, plants, thumbnail)
