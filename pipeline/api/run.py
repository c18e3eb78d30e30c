"""The main job: a picture in, a checked grammar out."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Unpack

import numpy as np

from lpipe.core.errors import Refusal
from lpipe.core.progress import Watch
from lpipe.pipeline.frames import Frames, Source, find_frames
from lpipe.pipeline.job import Job, Outcome
from lpipe.pipeline.result import Origin, Result, result_of
from lpipe.pipeline.settings import Options, Settings, settings_of
from lpipe.vision.io.painting import Painting
from lpipe.vision.recognise import recognise

NOUNS = {"drawing": "a line drawing", "art": "art", "plant": "a plant"}
UNUSED = "This was read as {}, on which {} has no effect; --as sets the kind."
OVERRULED = (
    "This looks like {}, but was read as a plant because of {}. "
    "Leave that out, or confirm it with --as plant."
)


def run(
    source: Source,
    *,
    jobs: int | None = None,
    progress: Callable[[str], None] | None = None,
    **options: Unpack[Options],
) -> Result:
    """Infer the L-system of a picture, a folder of frames, or a folder of such folders.

    A picture may be an array of grey, RGB or RGBA pixels, and frames a list of those. The options
    are those of `lpipe run`, with `kind` for `--as`. `progress` is told in a few words what is
    being done. Nothing is written until `Result.save`. Bad input raises `Refusal`.

        lpipe.run("fern.png", angle=25).save("fern")
    """
    if jobs is not None and jobs < 1:
        raise Refusal(f"{jobs} jobs do no work; give 1 or more")
    settings = settings_of(**options)
    return run_frames(find_frames(source), settings, jobs, progress)


def run_frames(
    frames: Frames,
    settings: Settings,
    jobs: int | None,
    progress: Callable[[str], None] | None = None,
) -> Result:
    masks = find_frames(settings.mask) if settings.mask else None
    inputs = tuple(path.absolute() for path in frames.paths + (masks.paths if masks else []))
    origin = Origin(frames.record(), settings.record(), inputs)
    watch, kind = Watch(settings.time_limit, progress, jobs), settings.kind
    job = Job(frames, masks, settings.hints, np.random.default_rng(settings.seed), watch)
    kind, outcome = (kind, _solve(kind, job)) if kind else _recognise_and_solve(job, settings)
    unused = [UNUSED.format(NOUNS[kind], flag) for flag in settings.flags_unused_by(kind)]
    outcome = replace(outcome, previews=outcome.previews or job.previews)
    return result_of(kind, _warned(outcome, *unused), origin, watch)


def _recognise_and_solve(job: Job, settings: Settings) -> tuple[str, Outcome]:
    kind = "plant" if job.masks else _kind_of(job)
    vectors = {path: p for path, p in job.decoded.items() if isinstance(p, Painting)}
    if kind != "plant" and not vectors and (flags := settings.flags_for("plant")):
        caution = OVERRULED.format(NOUNS[kind], " and ".join(flags))
        return "plant", _warned(_solve("plant", job), caution)
    outcome = _solve(kind, job)
    if kind == "drawing" and vectors and not outcome.grammar.rules:
        # Lines that no turtle's rule draws keep their curves and paint as art, and may repeat.
        return "art", _solve("art", replace(job, decoded={**vectors}))
    return kind, outcome


def _kind_of(job: Job) -> str:
    """Of frames, by the last that can be read, as a seedling's first may show next to nothing."""
    path, *others = job.frames.paths
    if not others:
        job.decoded[path] = job.picture(path)
        return recognise(job.decoded[path])
    for path in reversed(job.frames.sequences[0]):
        with suppress(Refusal):
            return "plant" if recognise(job.picture(path)) == "plant" else "drawing"
    return "drawing"


def _warned(outcome: Outcome, *warnings: str) -> Outcome:
    return replace(outcome, warnings=(*warnings, *outcome.warnings))


def _solve(kind: str, job: Job) -> Outcome:
    """Each kind is imported only when it is met, as each needs libraries of its own."""
    if kind == "art":
        from lpipe.pipeline.kinds import art

        return art.solve(job)
    if kind == "plant":
        from lpipe.pipeline.kinds import plant

        return plant.solve(job)
    if len(job.frames.paths) > 1:
        from lpipe.pipeline.kinds import drawn_frames

        return drawn_frames.solve(job)
    from lpipe.pipeline.kinds import drawing

    return drawing.solve(job)
