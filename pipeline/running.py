"""The main job: a picture in, a checked grammar out."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np

from lpipe import files
from lpipe.core.errors import Refusal
from lpipe.core.progress import Watch
from lpipe.frames import Frames, find_frames
from lpipe.job import Job, Outcome
from lpipe.result import Origin, Result, result_of
from lpipe.settings import Options, Settings, settings_of
from lpipe.vision.art.marks import Painting
from lpipe.vision.recognise import recognise


def run(
    source: files.PathLike,
    *,
    progress: Callable[[str], None] | None = None,
    **options: Unpack[Options],
) -> Result:
    """Infer the L-system of a picture, a folder of frames, or a folder of such folders.

    The options are those of `lpipe run`, with `kind` for `--as`. `progress` is told in a few words
    what is being done. Nothing is written until `Result.save`. Bad input raises `Refusal`.
    """
    settings = settings_of(**options)
    return run_frames(find_frames(Path(source)), settings, progress)


def run_frames(
    frames: Frames, settings: Settings, progress: Callable[[str], None] | None = None
) -> Result:
    masks = find_frames(settings.mask) if settings.mask else None
    inputs = tuple(path.absolute() for path in frames.paths + (masks.paths if masks else []))
    origin = Origin(frames.record(), settings.record(), inputs)
    watch, kind = Watch(settings.time_limit, progress), settings.kind
    job = Job(frames, masks, settings.hints, np.random.default_rng(settings.seed), watch)
    kind, outcome = (kind, _solve(kind, job)) if kind else _recognise_and_solve(job)
    outcome = replace(outcome, previews=outcome.previews or job.previews)
    return result_of(kind, outcome, origin, watch)


def _recognise_and_solve(job: Job) -> tuple[str, Outcome]:
    path, *others = job.frames.paths
    if job.masks or job.hints.roi or job.hints.base or job.hints.scale:
        return "plant", _solve("plant", job)
    if others:
        kind = _kind_of_frames(job)
        return kind, _solve(kind, job)
    job.decoded[path] = job.picture(path)
    kind = recognise(job.decoded[path])
    vectors = {path: p for path, p in job.decoded.items() if isinstance(p, Painting)}
    outcome = _solve(kind, job)
    if kind == "drawing" and vectors and not outcome.grammar.rules:
        # Lines that no turtle's rule draws keep their curves and paint as art, and may repeat.
        return "art", _solve("art", replace(job, decoded={**vectors}))
    return kind, outcome


def _kind_of_frames(job: Job) -> str:
    """By the last frame that can be read, as a seedling's first may show next to nothing."""
    for path in reversed(job.frames.sequences[0]):
        with suppress(Refusal):
            return "plant" if recognise(job.picture(path)) == "plant" else "drawing"
    return "drawing"


def _solve(kind: str, job: Job) -> Outcome:
    """Each kind is imported only when it is met, as each needs libraries of its own."""
    if kind == "art":
        from lpipe.kinds import art

        return art.solve(job)
    if kind == "plant":
        from lpipe.kinds import plant

        return plant.solve(job)
    if len(job.frames.paths) > 1:
        from lpipe.kinds import drawn_frames

        return drawn_frames.solve(job)
    from lpipe.kinds import drawing

    return drawing.solve(job)
