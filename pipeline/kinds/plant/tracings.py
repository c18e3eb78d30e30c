"""Read a job's RSML files, and lay their scenes on pages of one scale, as if they were photos."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from lpipe.core import limits
from lpipe.core.doubts import Doubt, skipped
from lpipe.core.errors import Refusal, naming
from lpipe.core.hints import Hints
from lpipe.core.outlines import box
from lpipe.core.scenes import Scene, distances
from lpipe.lsystem.notation import significant
from lpipe.pipeline import files
from lpipe.pipeline.kinds.job import Job
from lpipe.vision.io.rsml.parse import number
from lpipe.vision.io.rsml.read import read_rsml
from lpipe.vision.plant.plausibility import BORDER
from lpipe.vision.plant.polylines import length
from lpipe.vision.plant.traced import WIDTH, Projection, TracedFrame

_Scenes = Mapping[Path, Scene]  # of one sequence, by their frames' paths

SPAN = 1500  # pixels, about, that a scene is given if its coordinates are lengths
MARGIN = 20  # pixels of page beyond the roots, and their width
FLAT = 0.999  # of its length; a projection that keeps so much loses nothing that tables show
PROJECTED = (
    "The tracing is in three dimensions, and is measured as projected on x and {}, which keeps "
    "{:.0%} of its length. For true lengths, use a program that measures in three."
)
MOVED = "It reaches past the page's left or top, so x and y in the results are moved by {:g}, {:g}."
REDRAWN = "Its coordinates were redrawn at {:g} mm to a pixel, in which the grammar, x and y are."
NO_DIAMETERS = (
    f"Roots without diameters are drawn {WIDTH:g} pixels wide, so their width and area are no "
    "measurements."
)


def with_tracings(job: Job) -> Job:
    """The job with a frame for each time point, the tracings' scale, and no other hint.

    A file of several time points is a sequence by itself.
    """
    sequences = _read_all(job)
    scales = {p: job.hints.scale or scene.scale for own in sequences for p, scene in own.items()}
    pixel = _pixel_size(sequences, scales)
    zooms = {path: (scale or 1) / (pixel or 1) for path, scale in scales.items()}
    if any(not math.isclose(zoom, 1) for zoom in zooms.values()):
        job.notes.append(REDRAWN.format(pixel))
    if any(r.diameters is None for own in sequences for s in own.values() for r in s.roots):
        job.notes.append(NO_DIAMETERS)
    traced = {path: frame for own in sequences for path, frame in _laid_out(job, own, zooms)}
    frames = replace(job.frames, sequences=tuple(map(tuple, sequences)))
    return replace(
        job, frames=frames, masks=None, fix=None, hints=Hints(scale=pixel), traced=traced
    )


def _read_all(job: Job) -> list[_Scenes]:
    """Of several files, one that cannot be read is skipped."""
    sequences: list[_Scenes] = []
    faults = []
    for paths in job.frames.sequences:
        singles = {}
        for path in job.watch.in_time(paths):
            try:
                first, *later = scenes = _read(job, path)
            except Refusal as refusal:
                faults.append(refusal)
                continue
            if later:  # a sequence is named after its frames' folder
                names = (f"{path.stem}-frame{n}.rsml" for n in range(1, len(scenes) + 1))
                folder = path if paths[1:] else path.parent
                sequences.append({folder / n: s for n, s in zip(names, scenes, strict=True)})
            else:
                singles[path] = first
        sequences += [singles] if singles else []
    if not sequences:
        raise faults[0]
    job.doubts.extend(skipped(str(fault)) for fault in faults)
    return sequences


def _read(job: Job, path: Path) -> list[Scene]:
    name = job.frames.name_of(path)
    with job.watch.stage("read", f"reading {path.name}"):
        data = files.read_bytes(path, limits.TEXT_BYTES, name=name)
        with naming(name):
            tracing = read_rsml(data)
    lead = f"{path.name}: " if job.frames.is_folder else ""
    job.notes.extend(tracing.notes)
    job.doubts.extend(Doubt("content_lost", lead + loss) for loss in tracing.losses)
    return tracing.scenes


def _pixel_size(sequences: Sequence[_Scenes], scales: Mapping[Path, float | None]) -> float | None:
    """The millimetres in a pixel of every page: those of the finest tracing, if it has pixels."""
    if not (known := {path: scale for path, scale in scales.items() if scale}):
        return None
    if bare := [path for path in scales if path not in known]:
        raise Refusal(
            f"{bare[0]}: this has no scale, and {next(iter(known)).name} has; give each a unit "
            "and a resolution, or give --scale"
        )
    scenes = {path: scene for own in sequences for path, scene in own.items()}
    if not all(s.scale and s.resolution == 1 and not s.is_measured for s in scenes.values()):
        return significant(min(known.values()), 8)
    spans = (
        known[path] * np.ptp(np.vstack([root.points for root in scene.roots]), axis=0).max()
        for path, scene in scenes.items()
    )
    return significant(max(spans) / SPAN, 1)


def _laid_out(
    job: Job, scenes: _Scenes, zooms: Mapping[Path, float]
) -> Iterator[tuple[Path, TracedFrame]]:
    """On their photos' pages if lpipe wrote them, and else on one that holds them all."""
    down = _down(job, [*scenes.values()])
    ontos = {path: Projection(down, zooms[path]) for path in scenes}
    roots = [(root, ontos[path]) for path, scene in scenes.items() for root in scene.roots]
    low, high = box(np.concatenate([onto(root) for root, onto in roots]))
    widths = (r.diameters.max() * onto.zoom for r, onto in roots if r.diameters is not None)
    margin = math.ceil(MARGIN + max(widths, default=0))
    shift = complex(*(margin - math.floor(x) if x < BORDER else 0 for x in (low.real, low.imag)))
    is_measured = all(scene.is_measured for scene in scenes.values())
    if shift and not is_measured:
        job.notes.append(MOVED.format(shift.real, shift.imag))
    for path, scene in scenes.items():
        onto, corner = replace(ontos[path], shift=shift), high + shift + margin * (1 + 1j)
        with naming(path):
            if is_measured:
                sides = (number(scene.properties.get(f"image-{s}"), s) for s in ("width", "height"))
                onto, corner = ontos[path], complex(*sides) * zooms[path]
            height, width = max(1, round(corner.imag)), max(1, round(corner.real))
            advice = "move the roots toward 0, 0, or state their unit and resolution"
            limits.require_within(width * height, limits.PIXELS, "pixels of page", advice)
        yield path, TracedFrame(scene, onto, (height, width))


def _down(job: Job, scenes: Sequence[Scene]) -> tuple[float, float]:
    """The page's y is the scenes' own, unless their roots lead farther along z."""
    roots = [root for scene in scenes for root in scene.roots]
    if not any(np.ptp(root.points[:, 2]) for root in roots):
        return 1, 0
    _, y, z = np.sum([root.points[-1] - root.points[0] for root in roots], axis=0).tolist()
    down = (0.0, math.copysign(1, z)) if abs(z) > abs(y) else (1.0, 0.0)
    kept = sum(length(Projection(down)(root)) for root in roots)
    share = kept / sum(distances(root.points)[-1] for root in roots)
    message = PROJECTED.format("z" if down[1] else "y", share)
    if share < FLAT:
        job.doubts.append(Doubt("projected", message))
    else:
        job.notes.append(message)
    return down
